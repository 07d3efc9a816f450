/* Fills the holes of a nearness map from the background. Between the passes, a hole holds
 * NO_NEARNESS minus the span of its horizontal run, which saves a second array. */
#include "libcodec/geometry/nearness_map.h"
#include "libcodec/util/integer.h"

enum { ENDLESS = 1 << 20, SHORT_RUN = 2 };

/* Consecutive holes along a row or a column. */
typedef struct HoleRun {
    int length;
    int span;      /* the length; twice that at the map's edge, and ENDLESS between two edges */
    int32_t value; /* NO_NEARNESS between two edges */
} HoleRun;

ALWAYS_INLINE HoleRun measure_run(const int32_t *first, ptrdiff_t step, int position, int size) {
    int length = 1;
    while (position + length < size && first[length * step] < 0)
        length++;
    const int32_t before = position > 0 ? first[-step] : NO_NEARNESS;
    const int32_t after = position + length < size ? first[length * step] : NO_NEARNESS;
    if (before >= 0 && after >= 0)
        return (HoleRun){length, length,
                         length <= SHORT_RUN ? nearness_between(before, after)
                                             : imin(before, after)};
    if (before >= 0 || after >= 0)
        return (HoleRun){length, 2 * length, imax(before, after)};
    return (HoleRun){length, ENDLESS, NO_NEARNESS};
}

/* The first sample from `x` on that is below `limit`, or `width`. */
static int find_below(const int32_t *row, int x, int width, int32_t limit) {
    enum { GROUP = 16 };
    if (x < width && row[x] < limit)
        return x;
    for (; x + GROUP <= width; x += GROUP) {
        int32_t signs = 0;
#pragma GCC unroll 1 /* unrolled, it would not be vectorised */
        for (int k = 0; k < GROUP; k++)
            signs |= row[x + k] - limit;
        if (signs < 0)
            break;
    }
    while (x < width && row[x] >= limit)
        x++;
    return x;
}

/* Fills the runs along rows, or with `mark` only notes their spans. Returns whether holes remain.
 */
static bool visit_rows(const NearnessMap *map, bool mark) {
    bool remain = false;
    for (int y = 0; y < map->height; y++) {
        int32_t *row = map_row(map, y);
        for (int x = 0; (x = find_below(row, x, map->width, 0)) < map->width;) {
            const HoleRun run = measure_run(row + x, 1, x, map->width);
            const int32_t value = mark || run.value < 0 ? NO_NEARNESS - run.span : run.value;
            remain |= value < 0;
            for (int i = 0; i < run.length; i++)
                row[x++] = value;
        }
    }
    return remain;
}

/* Fills the holes whose column's run is the shorter. The others become `otherwise`. */
static void fill_columns(const NearnessMap *map, int32_t otherwise) {
    for (int y = 0; y < map->height; y++) {
        int32_t *row = map_row(map, y);
        for (int x = 0; (x = find_below(row, x, map->width, NO_NEARNESS)) < map->width; x++) {
            const HoleRun run = measure_run(row + x, map->stride, y, map->height);
            int32_t *hole = row + x;
            for (int i = 0; i < run.length; i++)
                hole[i * map->stride] =
                    run.span < NO_NEARNESS - hole[i * map->stride] ? run.value : otherwise;
        }
    }
}

void mvd_map_fill_holes(NearnessMap *map) {
    if (!visit_rows(map, true))
        return;
    fill_columns(map, NO_NEARNESS);
    if (visit_rows(map, false))
        fill_columns(map, 0);
}
