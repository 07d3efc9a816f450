/* Gathers instants into groups, and puts them in coding order with their quantisers. */
#ifndef MVD_ENCODER_PLANNER_H
#define MVD_ENCODER_PLANNER_H

#include "encoder/options.h"
#include "encoder/source.h"

enum { MAX_PLANNED_GROUP = 32 };

typedef struct Planner {
    const EncoderOptions *options;
    Source *waiting[MAX_PLANNED_GROUP]; /* in display order */
    int waiting_count;
    Source *planned, *last_planned; /* in coding order */
    int64_t next_key;               /* the number by which a key is due */
    bool started;
} Planner;

/* Takes the source, and plans a group if that completes one. NULL ends the input. */
void mvd_planner_add(Planner *planner, Source *source);

/* The next source to code, which becomes the caller's, or NULL. */
Source *mvd_planner_take(Planner *planner);

void mvd_planner_free(Planner *planner);

#endif
