/* The first pass of a cut, which reads headers to find the packets that it takes. */
#ifndef MVD_CUT_PLAN_H
#define MVD_CUT_PLAN_H

#include "decoder/parser.h"

/* An instant is in the range if it passes every bound. */
typedef struct CutRange {
    int64_t start_frame, end_frame;
    int64_t start_time, end_time; /* in nanoseconds from the first frame */
    int64_t frames;               /* the most, from the first that is in the range */
} CutRange;

typedef struct CutPlan {
    int64_t start_position, end_position; /* of the packets, in the input */
    int64_t first_frame, end_frame;       /* that they hold */
    int64_t first_timestamp;
    int64_t first_wanted, end_wanted; /* the frames in the range */
    /* By view: its prediction camera follows the base view's at some instant. */
    bool follows_base[MVD_MAX_VIEWS];
} CutPlan;

/* The reader is at the start of the input. */
MvdResult mvd_plan_cut(CutPlan *plan, const CutRange *range, PacketReader *reader,
                       Message *message);

#endif
