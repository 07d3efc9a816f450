#include "libcodec/dsp/deblock_dsp.h"

#include <stdbool.h>
#include <stdlib.h>

#include "libcodec/util/integer.h"

/* One line across the edge: the samples before and after it, by distance. */
typedef struct Line {
    int side[2][LONG_REACH + 1];
} Line;

typedef struct Segment {
    Line lines[SEGMENT_LENGTH];
    bool large[2];
    bool narrow; /* a block of four samples lets only one change on each side */
    int change;
    const DeblockLimits *limits;
} Segment;

static int bend_at(const int *s) {
    return abs(s[0] - 2 * s[1] + s[2]);
}

static bool has_small_step(const Segment *segment, const Line *line) {
    return abs(line->side[0][0] - line->side[1][0]) < (5 * segment->change + 1) >> 1;
}

static bool suits_strong(const Segment *segment, const Line *line) {
    const int *p = line->side[0], *q = line->side[1];
    return has_small_step(segment, line) && bend_at(p) + bend_at(q) < segment->limits->flat &&
           abs(p[3] - p[0]) + abs(q[3] - q[0]) < segment->limits->flat;
}

static bool deblock_suits_long_c(const Segment *segment, const Line *line) {
    int bend = 0, slope = 0;
    for (int i = 0; i < 2; i++) {
        const int *s = line->side[i];
        const int far = abs(s[4] - s[5] - s[6] + s[7]) + abs(s[3] - s[7]);
        bend += segment->large[i] ? (bend_at(s) + bend_at(s + 3) + 1) >> 1 : bend_at(s);
        slope += segment->large[i] ? (abs(s[3] - s[0]) + far + 1) >> 1 : abs(s[3] - s[0]);
    }
    return has_small_step(segment, line) && bend < segment->limits->long_bend &&
           slope < segment->limits->long_slope;
}

static void move(int *sample, int to, int limit) {
    *sample = iclip(to, *sample - limit, *sample + limit);
}

static void deblock_long_c(const Segment *segment, Line *line) {
    int sum = 0;
    for (int i = 0; i < 2; i++) {
        const int *s = line->side[i];
        sum += 2 * s[0] + s[1] + s[2];
        sum += segment->large[i] ? s[3] + s[4] + s[5] + s[6] : s[0] + 2 * s[1] + s[2];
    }
    for (int i = 0; i < 2; i++) {
        int *s = line->side[i];
        const int large = segment->large[i], reach = large ? LONG_REACH : SHORT_REACH;
        const int end = (s[reach - 1] + s[reach] + 1) >> 1, rise = round_shift(sum, 4) - end;
        for (int k = 0; k < reach; k++)
            move(&s[k], end + round_shift(rise * ramp_weights[large][k], RAMP_BITS),
                 segment->change * ramp_limits[large][k] >> 1);
    }
}

static void deblock_strong_c(const Segment *segment, Line *line) {
    const Line old = *line;
    for (int i = 0; i < 2; i++) {
        const int *s = old.side[i], *other = old.side[!i];
        const int inner = s[1] + s[0] + other[0];
        move(&line->side[i][0], round_shift(s[2] + 2 * inner + other[1], 3), 3 * segment->change);
        move(&line->side[i][1], round_shift(s[2] + inner, 2), 2 * segment->change);
        move(&line->side[i][2], round_shift(2 * s[3] + 3 * s[2] + inner, 3), segment->change);
    }
}

static void deblock_weak_c(const Segment *segment, Line *line, const bool smooth[2]) {
    const int *p = line->side[0], *q = line->side[1];
    const int change = segment->change, half = change >> 1;
    const int step = round_shift(9 * (q[0] - p[0]) - 3 * (q[1] - p[1]), 4);
    if (abs(step) >= 10 * change)
        return;
    for (int i = 0; i < 2; i++) {
        int *s = line->side[i];
        const int delta = iclip(i ? -step : step, -change, change);
        if (smooth[i])
            s[1] += iclip((((s[2] + s[0] + 1) >> 1) - s[1] + delta) >> 1, -half, half);
        s[0] += delta;
    }
}

/* The first and the last line decide for all. Returns false if nothing changes. */
static bool deblock_lines_c(Segment *segment) {
    const Line *first = &segment->lines[0], *last = &segment->lines[SEGMENT_LENGTH - 1];
    int bends[2];
    bool smooth[2];
    for (int i = 0; i < 2; i++) {
        bends[i] = bend_at(first->side[i]) + bend_at(last->side[i]);
        smooth[i] = !segment->narrow && bends[i] < segment->limits->smooth;
    }
    if (bends[0] + bends[1] >= segment->limits->bend)
        return false;
    const bool is_long = !segment->narrow && (segment->large[0] || segment->large[1]) &&
                         deblock_suits_long_c(segment, first) &&
                         deblock_suits_long_c(segment, last);
    const bool strong =
        !segment->narrow && suits_strong(segment, first) && suits_strong(segment, last);
    for (int n = 0; n < SEGMENT_LENGTH; n++) {
        if (is_long)
            deblock_long_c(segment, &segment->lines[n]);
        else if (strong)
            deblock_strong_c(segment, &segment->lines[n]);
        else
            deblock_weak_c(segment, &segment->lines[n], smooth);
    }
    return true;
}

static void deblock_segment_c(uint16_t *after, ptrdiff_t across, ptrdiff_t along, int code,
                              const DeblockLimits *limits) {
    const int sizes[2] = {code >> 2 & 3, code >> 4 & 3};
    Segment segment = {.large = {sizes[0] == LARGE_SIZE, sizes[1] == LARGE_SIZE},
                       .narrow = sizes[0] == 0 || sizes[1] == 0,
                       .change = limits->change[code & 3],
                       .limits = limits};
    const int reach[2] = {segment.large[0] ? LONG_REACH : SHORT_REACH,
                          segment.large[1] ? LONG_REACH : SHORT_REACH};
    for (int n = 0; n < SEGMENT_LENGTH; n++)
        for (int i = 0; i < 2; i++)
            for (int k = 0; k <= reach[i]; k++)
                segment.lines[n].side[i][k] = after[n * along + (i ? k : -1 - k) * across];
    if (!deblock_lines_c(&segment))
        return;
    for (int n = 0; n < SEGMENT_LENGTH; n++)
        for (int i = 0; i < 2; i++)
            for (int k = 0; k < reach[i]; k++)
                after[n * along + (i ? k : -1 - k) * across] =
                    (uint16_t)iclip(segment.lines[n].side[i][k], 0, limits->max_sample);
}

static void deblock_edge_c(uint16_t *after, ptrdiff_t across, ptrdiff_t along, uint32_t codes,
                           const DeblockLimits *limits) {
    for (; codes; codes >>= 8, after += SEGMENT_LENGTH * along)
        if (limits->change[codes & 3])
            deblock_segment_c(after, across, along, (int)(codes & 0xff), limits);
}

static void deblock_left_edge_c(uint16_t *after, ptrdiff_t stride, uint32_t codes,
                                const DeblockLimits *limits) {
    deblock_edge_c(after, 1, stride, codes, limits);
}

static void deblock_top_edge_c(uint16_t *after, ptrdiff_t stride, uint32_t codes,
                               const DeblockLimits *limits) {
    deblock_edge_c(after, stride, 1, codes, limits);
}

void mvd_deblock_dsp_init(DeblockDsp *dsp) {
    *dsp = (DeblockDsp){{deblock_left_edge_c, deblock_top_edge_c}};
}
