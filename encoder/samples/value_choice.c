/* Chooses the table of values: a greedy cover of the values in use by intervals of the allowed
 * error. */
#include "encoder/samples/value_choice.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/samples/samples.h"
#include "libcodec/util/assertion.h"

enum {
    RELATIVE_BITS = 16,
    TRIAL_ROW_STEP = 8,
    ENTRY_BITS = 4, /* about what a value costs to add to the table */
};

typedef struct ErrorBound {
    const DepthScale *scale;
    int absolute, relative, max;
} ErrorBound;

typedef struct Interval {
    int low, high;
} Interval;

/* Returns the relative bound in values. Inverse depth is first converted to a distance; any other
 * value is one already. */
static int64_t relative_reach(const ErrorBound *bound, int value) {
    const DepthScale *scale = bound->scale;
    if (scale->kind != DEPTH_INVERSE)
        return (int64_t)value * bound->relative >> RELATIVE_BITS;
    /* Nearness n may fall by n r / (1 + r) before the distance grows by the share r, and may rise
     * as far. Divided by the span, n is in values. */
    const int64_t span = (int64_t)scale->nearness_at_max - scale->nearness_at_zero;
    const int64_t nearness = (int64_t)scale->nearness_at_zero * bound->max + span * value;
    if (span == 0 || nearness <= 0)
        return 0;
    return clip64(nearness / llabs(span), 0, INT32_MAX) * bound->relative /
           ((INT64_C(1) << RELATIVE_BITS) + bound->relative);
}

/* The values that may stand for a valid one. They reach equally far each way, so if the table has
 * any of them, its nearest entry is one. */
static Interval allowed_values(const ErrorBound *bound, int value) {
    const int64_t relative = bound->relative ? relative_reach(bound, value) : 0;
    const int reach =
        (int)clip64(relative > bound->absolute ? relative : bound->absolute, 0, bound->max);
    return (Interval){imax(value - reach, 0), imin(value + reach, bound->max)};
}

/* Four samples take one load. */
static void mark_used(uint8_t *used, const Plane *plane) {
    for (int y = 0; y < plane->height; y++) {
        const uint16_t *row = plane_at(plane, 0, y);
        const int width = plane->width;
        int x = 0;
#pragma GCC unroll 2
        for (; x + 4 <= width; x += 4) {
            uint64_t four;
            memcpy(&four, row + x, sizeof(four));
            for (int i = 0; i < 4; i++)
                used[(uint16_t)(four >> 16 * i)] = 1;
        }
        for (; x < width; x++)
            used[row[x]] = 1;
    }
}

static void find_used(uint8_t *used, const Picture *source, const DepthScale *scale) {
    memset(used, 0, VALUE_COUNT);
    for (int p = 0; p < source->format.plane_count; p++)
        mark_used(used, &source->planes[p]);
    for (int i = 0; i < scale->invalid_count; i++)
        used[scale->invalid[i]] = 0;
}

/* The first used value from `from` on, or VALUE_COUNT. */
static int next_used(const uint8_t *used, int from) {
    const uint8_t *found = memchr(used + from, 1, VALUE_COUNT - from);
    return found ? (int)(found - used) : VALUE_COUNT;
}

static bool is_covered(const ValueSet *values, Interval allowed) {
    return mvd_set_next(values, NULL, allowed.low, allowed.high) <= allowed.high;
}

/* Adds as few values as will stand for all the used ones. Returns their number. */
static int cover(ValueSet *values, const uint8_t *used, const ErrorBound *bound) {
    int added = 0;
    for (int value = next_used(used, 0); value < VALUE_COUNT; value = next_used(used, value + 1)) {
        Interval common = allowed_values(bound, value);
        if (is_covered(values, common))
            continue;
        int last = value;
        for (int next; (next = next_used(used, last + 1)) < VALUE_COUNT; last = next) {
            const Interval allowed = allowed_values(bound, next);
            if (allowed.low > common.high || is_covered(values, allowed))
                break;
            common = (Interval){imax(common.low, allowed.low), imin(common.high, allowed.high)};
        }
        int chosen = iclip((value + last) / 2, common.low, common.high);
        if (invalid_index(bound->scale, chosen) < bound->scale->invalid_count)
            chosen = last = value;
        MVD_ASSERT(chosen >= 0 && chosen <= bound->max);
        set_add(values, chosen);
        added++;
        value = last;
    }
    return added;
}

/* A rough size in bits, from the distance in ranks between neighbours in some of the rows. */
static int64_t trial_bits(ValueTable *table, const ValueSet *values, const Plane *plane,
                          const ErrorBound *bound) {
    mvd_value_table_init(table, values, bound->max, bound->scale);
    int64_t bits = 0;
    for (int y = 0; y < plane->height; y += TRIAL_ROW_STEP) {
        const uint16_t *row = plane_at(plane, 0, y);
        for (int x = 1; x < plane->width; x++) {
            const int left = table->ranks[row[x - 1]], here = table->ranks[row[x]];
            bits += left == HOLE || here == HOLE ? 0 : ilog2(2 * abs(here - left) + 1);
        }
    }
    return bits * TRIAL_ROW_STEP;
}

static int set_size(const ValueSet *set) {
    int size = 0;
    for (int i = 0; i < COUNT_OF(set->words); i++)
        size += __builtin_popcountll(set->words[i]);
    return size;
}

/* Unused entries spread the ranks of the others apart. But the models have learnt from the
 * inherited table, so a fresh one must be an eighth cheaper. The lane model learns nothing. */
static bool is_fresh_better(ValueChoice *choice, int fresh_size, const Plane *plane,
                            const ErrorBound *bound, bool learns) {
    if (2 * set_size(&choice->values) < 3 * fresh_size)
        return false;
    if (!learns)
        return true;
    const int64_t fresh =
        trial_bits(&choice->table, &choice->fresh, plane, bound) + (int64_t)fresh_size * ENTRY_BITS;
    return fresh + fresh / 8 < trial_bits(&choice->table, &choice->values, plane, bound);
}

void mvd_choose_values(ValueChoice *choice, const EncodeJob *job) {
    const Picture *picture = job->common.picture;
    const Plane *source = &job->source->planes[0];
    const ErrorBound bound = {&picture->depth_scale, job->common.max_error,
                              job->common.relative_error, (1 << picture->format.bit_depth) - 1};
    find_used(choice->used, job->source, bound.scale);
    memset(&choice->fresh, 0, sizeof(choice->fresh));
    const int fresh_size = cover(&choice->fresh, choice->used, &bound);

    const ValueSet *inherited = mvd_samples_inherited_values(&job->common);
    if (inherited) {
        choice->values = *inherited;
        cover(&choice->values, choice->used, &bound);
    }
    choice->keeps_values =
        inherited && !is_fresh_better(choice, fresh_size, source, &bound, !has_lanes(&job->common));
    if (!choice->keeps_values)
        choice->values = choice->fresh;
}
