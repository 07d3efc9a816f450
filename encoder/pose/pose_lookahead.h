/* What is estimated of the cameras ahead of coding: the rig's calibration, and the leading view's
 * path. */
#ifndef MVD_POSE_LOOKAHEAD_H
#define MVD_POSE_LOOKAHEAD_H

#include "encoder/pose/calibration.h"
#include "encoder/pose/worth.h"

/* The leading view at one instant. */
typedef struct Station {
    int64_t number;
    Source *source;   /* until the instant is steered */
    Picture *texture; /* from then on, if later instants may refer to it */
    PathPoint point;
    bool solved; /* `point` and `pays` are set */
    bool pays;   /* the camera is worth sending */
    struct Station *next;
} Station;

/* The first three fields are set, the rest are zeros. */
typedef struct PoseLookahead {
    const Runtime *runtime;
    bool across_views, across_time;
    Calibration calibration;
    int until_calibration; /* instants */
    Path *path;
    int earlier_pieces; /* of the paths before this one */
    Recent recent;
    int afterglow;
    Station *stations; /* in display order */
} PoseLookahead;

/* Takes each instant in display order. The functions here return false when out of memory. */
bool mvd_survey_add(PoseLookahead *survey, Source *source);

/* Makes sure that an instant's station is solved, together with all that have been added. */
bool mvd_survey_solve(PoseLookahead *survey, int64_t number);

/* NULL if the instant has none. */
Station *mvd_survey_station(const PoseLookahead *survey, int64_t number);

/* Frees the steered stations but for those of the given instants. */
void mvd_survey_keep(PoseLookahead *survey, Instant *const *instants, int count);

void mvd_survey_free(PoseLookahead *survey);

/* The motion from the leading view to another, and that view's lens. False if it is not known. */
bool mvd_survey_mount(const PoseLookahead *survey, const Instant *instant, int view,
                      Transfer *transfer, Pinhole *lens);

#endif
