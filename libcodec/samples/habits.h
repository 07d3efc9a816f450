/* A sensor's habits, as running statistics for the large trained network: the values that it
 * favours, and the columns and rows that registration to another camera has doubled. */
#ifndef MVD_HABITS_H
#define MVD_HABITS_H

#include <mvd/rig.h>

#include "libcodec/samples/neighbours.h"

enum {
    COUNTED_RANKS = 4096, /* ranks are counted modulo this */
    RANK_REACH = 6,       /* the network sees the counts of this many ranks on each side */
    MAX_RANK_COUNT = 1 << 15,
    COUNT_PRIOR = 7,
    ALWAYS_REPEATS = 4096,
};
_Static_assert(2 * RANK_REACH + 4 == PATCH_SIZE, "the habits fill one patch");

/* Starts as zeros. */
typedef struct Habits {
    uint16_t counts[COUNTED_RANKS];
    int16_t log_counts[RANK_REACH + COUNTED_RANKS + RANK_REACH]; /* relative to a count of 0 */
    /* Running means of how often a column repeats the one to its left, and of how often the
     * current row repeats the one above. */
    int16_t column_repeats[1 + MVD_MAX_SIDE + 1], row_repeats;
} Habits;

static inline void count_rank(Habits *habits, int rank) {
    const int place = rank & (COUNTED_RANKS - 1);
    habits->counts[place] += habits->counts[place] < MAX_RANK_COUNT;
    habits->log_counts[RANK_REACH + place] =
        (int16_t)(log_input(habits->counts[place] + COUNT_PRIOR) - log_input(COUNT_PRIOR));
}

/* The counts start from every other row of the first guide. */
static inline void start_habits(Habits *habits, const PlaneTask *task) {
    for (int y = 0; y < task->output->height && task->guide_count; y += 2) {
        const uint16_t *guide = task->guides[0] + y * task->stride;
        for (int x = 0; x < task->output->width; x++)
            if (guide[x] != HOLE)
                count_rank(habits, guide[x]);
    }
}

static inline void fill_habit_inputs(const Habits *habits, int16_t *restrict inputs, int x,
                                     int centre) {
    const int16_t *own = &habits->log_counts[RANK_REACH + (centre & (COUNTED_RANKS - 1))];
    const int16_t *column = &habits->column_repeats[1 + x];
    for (int i = 0; i < 2 * RANK_REACH; i++)
        inputs[i] = narrow_input(2 * (own[i - RANK_REACH + (i >= RANK_REACH)] - own[0]));
    inputs += 2 * RANK_REACH;
    inputs[0] = (int16_t)((column[0] - column[-1]) >> 3);
    inputs[1] = (int16_t)((column[0] - column[1]) >> 3);
    inputs[2] = (int16_t)((column[0] - ALWAYS_REPEATS / 2) >> 3);
    inputs[3] = (int16_t)((habits->row_repeats - ALWAYS_REPEATS / 2) >> 3);
}

static inline void follow_repeats(int16_t *mean, bool repeats) {
    *mean = (int16_t)(*mean + ((repeats * ALWAYS_REPEATS - *mean) >> 4));
}

static inline void note_habits(Habits *habits, int x, const uint16_t *at, ptrdiff_t stride,
                               int rank) {
    follow_repeats(&habits->column_repeats[1 + x], rank == at[-1]);
    follow_repeats(&habits->row_repeats, rank == at[-stride]);
    count_rank(habits, rank);
}

#endif
