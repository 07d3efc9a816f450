/* Gathers instants into GOPs, runs the lookahead over them, and puts them in the coding order of a
 * hierarchy of B pictures. */
#ifndef MVD_PLANNER_H
#define MVD_PLANNER_H

#include "encoder/quality.h"

/* The window holds the instant before a GOP, a key that opens it, the GOP, and the neighbours after
 * it that the MCTF needs. */
enum { PLANNER_WINDOW = 2 + MAX_PLANNED_GOP + PREFILTER_RADIUS };

typedef struct Planner {
    const EncoderOptions *options;
    const Runtime *runtime;
    ToolSet tools; /* the lookahead's tools that are in use */
    int gop_size;

    Source *window[PLANNER_WINDOW]; /* in display order */
    int count;
    int analysed; /* how many of them have their lowres pyramids and their `change` */
    bool started; /* window[0] has been planned */
    bool ended;
    int64_t last_key;
    Allocation allocation;

    Source *planned, *last_planned; /* in coding order */
} Planner;

void mvd_planner_start(Planner *planner, const EncoderOptions *options, const Runtime *runtime,
                       AVRational frame_rate, int longest_gop);

/* Takes the source; the planner must not be ready. NULL ends the input, at any time. */
void mvd_planner_add(Planner *planner, Source *source);

/* Whether there is enough input to plan a GOP. */
bool mvd_planner_is_ready(const Planner *planner);

/* Fills `planned`, which must be empty. `qp` is about the base QP that the GOP will get. Returns
 * false when out of memory. */
bool mvd_plan_gop(Planner *planner, float qp);

static inline int unplanned_count(const Planner *planner) {
    return planner->count - planner->started;
}

/* The first instant of the next GOP, in display order. The planner must be ready. */
static inline const Source *first_unplanned(const Planner *planner) {
    return planner->window[planner->started];
}

/* The next source to code, which becomes the caller's, or NULL. */
Source *mvd_planner_take(Planner *planner);

void mvd_planner_free(Planner *planner);

#endif
