/* Finds the cameras of a window's new frames, by a series of bundle adjustments. */
#ifndef MVD_SOLVER_H
#define MVD_SOLVER_H

#include "encoder/pose/bundle.h"

typedef enum Movement {
    MOVEMENT_UNKNOWN, /* a cut, or no camera explains the tracks */
    MOVEMENT_NONE,
    MOVEMENT_TURN,   /* a pure rotation */
    MOVEMENT_TRAVEL, /* a translation, with parallax */
} Movement;

/* For a window with one frame, set the first two fields and zero the rest. */
typedef struct Solver {
    Bundle *bundle;
    double usual_focal;    /* 0 once the focal length is settled */
    bool finds_distortion; /* until then, too */
    bool has_parallax;     /* the tracks' inverse depths are determined */
    bool given_is_wrong;   /* the last frames' given cameras miss most tracks by far */
    bool out_of_memory;
} Solver;

/* Frames before `first`, which is at least 1, stay as they are. Sets `movements` from there on. */
void mvd_solve_window(Solver *solver, TrackWindow *window, int first,
                      Movement movements[WINDOW_FRAMES]);

#endif
