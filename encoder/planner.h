/* Gathers instants into groups, looks ahead through them, and puts them in coding order. */
#ifndef MVD_PLANNER_H
#define MVD_PLANNER_H

#include "encoder/quality.h"

/* The instant before a group, a key that opens it, the group, and a few after it. */
enum { PLANNER_WINDOW = 2 + MAX_PLANNED_GOP + PREFILTER_RADIUS };

typedef struct Planner {
    const EncoderOptions *options;
    const Runtime *runtime;
    ToolSet tools; /* of the lookahead, those that apply */
    int group_size;

    Source *window[PLANNER_WINDOW]; /* in display order */
    int count;
    int seen;     /* how many of them have had their first look */
    bool started; /* window[0] has been planned */
    bool ended;
    int64_t last_key;
    Allocation allocation;

    Source *planned, *last_planned; /* in coding order */
} Planner;

void mvd_planner_start(Planner *planner, const EncoderOptions *options, const Runtime *runtime,
                       AVRational frame_rate);

/* Takes the source; the planner must not be ready. NULL ends the input, at any time. */
void mvd_planner_add(Planner *planner, Source *source);

/* Whether there is enough input to plan a group. */
bool mvd_planner_is_ready(const Planner *planner);

/* Fills `planned`, which is empty. `qp` is about the quality that the group will be coded at. False
 * when out of memory. */
bool mvd_plan_gop(Planner *planner, float qp);

static inline int unplanned_count(const Planner *planner) {
    return planner->count - planner->started;
}

/* The next source to code, which becomes the caller's, or NULL. */
Source *mvd_planner_take(Planner *planner);

void mvd_planner_free(Planner *planner);

#endif
