/* The Viterbi search over the states of trellis-coded quantisation. */
#include <stdlib.h>

#include "encoder/texture/quantise.h"

enum { START = TRELLIS_STATES }; /* where a path comes from at the last level */

static const float UNREACHED = 1e30F;
static const float MIN_LAST = 0.55F, MIN_GROUP_PEAK = 0.33F; /* in steps */

/* The best way into a state, with what its contexts need within the current group. */
typedef struct Path {
    uint16_t tallies[GROUP_AREA];
    uint16_t own[GROUP_AREA]; /* what each chosen level adds to the tallies around it */
} Path;

/* A path as it stood between two groups. */
typedef struct Past {
    uint64_t coded;
    uint8_t states[MAX_GROUPS]; /* the state in which it left each coded group, by group_bit() */
} Past;

typedef struct Step {
    uint16_t magnitude;
    uint8_t from;
} Step;

typedef struct Trellis {
    const Quantiser *quantiser;
    int side; /* which half of the double buffers is current */
    float costs[TRELLIS_STATES];
    uint8_t origins[2][TRELLIS_STATES + 1]; /* the state in which each path entered the group */
    Path paths[2][TRELLIS_STATES + 1];
    Past pasts[TRELLIS_STATES + 1];
    uint16_t left_behind[MAX_GROUPS][TRELLIS_STATES][GROUP_AREA]; /* Path.own at a group's end */
    uint8_t skipped[MAX_GROUPS]; /* a bit for each state that is best reached by an empty group */
    Step steps[MAX_LEVELS][TRELLIS_STATES];
} Trellis;

/* Within a group, by scan position: a bit for each position whose tally counts this one. */
static const uint16_t counted_by[GROUP_AREA] = {
    0x0, 0x1, 0x1, 0x3, 0x7, 0x5, 0xa, 0x1e, 0x36, 0x24, 0xd8, 0x1b8, 0x330, 0xdc0, 0x1b80, 0x7c00};

/* Adds what the groups to the right, below and across the corner contribute to a path's tallies. */
static void enter_group(const Trellis *trellis, const Past *past, ScanPoint group, Path *path) {
    enum { RIGHT = 1, BELOW = 8 };
    static const uint8_t index[4][4] = {
        {0, 2, 5, 9}, {1, 4, 8, 12}, {3, 7, 11, 14}, {6, 10, 13, 15}};
    const int place = group.y * 2 + group.x / 4;
    const bool has_right = group.x < MAX_CODED_SIDE - 4, has_below = group.y < MAX_CODED_SIDE - 4;
    memset(path, 0, sizeof(*path));
    if (has_right && past->coded >> (place + RIGHT) & 1) {
        const uint16_t *own = trellis->left_behind[place + RIGHT][past->states[place + RIGHT]];
        for (int y = 0; y < 4; y++) {
            path->tallies[index[y][2]] += own[index[y][0]];
            path->tallies[index[y][3]] +=
                own[index[y][0]] + own[index[y][1]] + (y < 3 ? own[index[y + 1][0]] : 0);
        }
    }
    if (has_below && past->coded >> (place + BELOW) & 1) {
        const uint16_t *own = trellis->left_behind[place + BELOW][past->states[place + BELOW]];
        for (int x = 0; x < 4; x++) {
            path->tallies[index[2][x]] += own[index[0][x]];
            path->tallies[index[3][x]] +=
                own[index[0][x]] + own[index[1][x]] + (x < 3 ? own[index[0][x + 1]] : 0);
        }
    }
    if (has_right && has_below && past->coded >> (place + RIGHT + BELOW) & 1)
        path->tallies[GROUP_AREA - 1] +=
            trellis->left_behind[place + RIGHT + BELOW][past->states[place + RIGHT + BELOW]][0];
}

typedef struct Arrivals {
    float costs[TRELLIS_STATES];
    Step *steps;
} Arrivals;

static inline void arrive(Arrivals *arrivals, int from, int state, int magnitude, float cost) {
    const int to = next_trellis_state(state, magnitude);
    if (cost < arrivals->costs[to]) {
        arrivals->costs[to] = cost;
        arrivals->steps[to] = (Step){(uint16_t)magnitude, (uint8_t)from};
    }
}

/* The two magnitudes around a coefficient in one of the quantisers, and what each does to the
 * error. */
typedef struct Bracket {
    int lower;
    float change[2];
} Bracket;

static Bracket bracket(float size, int odd) {
    Bracket result = {imin((int)(size + 0.5F * (float)odd), MAX_LEVEL - 1), {0, 0}};
    for (int i = 0; i < 2; i++) {
        const float value = (float)(result.lower + i) - 0.5F * (float)odd;
        result.change[i] = value * (value - 2 * size);
    }
    return result;
}

static void extend_paths(Trellis *trellis, int within, const Arrivals *arrivals) {
    const int from = trellis->side, to = !from;
    for (int state = 0; state < TRELLIS_STATES; state++) {
        trellis->costs[state] = arrivals->costs[state];
        if (arrivals->costs[state] == UNREACHED)
            continue;
        const Step step = arrivals->steps[state];
        Path *path = &trellis->paths[to][state];
        *path = trellis->paths[from][step.from];
        trellis->origins[to][state] = trellis->origins[from][step.from];
        if (!step.magnitude)
            continue;
        path->own[within] = (uint16_t)tally_of(step.magnitude);
        for (unsigned rest = counted_by[within]; rest; rest &= rest - 1)
            path->tallies[__builtin_ctz(rest)] += path->own[within];
    }
    trellis->side = to;
}

static void advance(Trellis *trellis, int index) {
    const Quantiser *quantiser = trellis->quantiser;
    const LevelLayout *layout = quantiser->layout;
    const LevelPrices *prices = quantiser->prices;
    const ScanPoint point = scan_point(&layout->scan, index);
    const float size =
        (float)abs(quantiser->coefficients[scan_offset(&layout->scan, point)]) / quantiser->step;
    const float lambda = quantiser->lambda;
    const int zone = significance_zone(layout, point), large_zone = magnitude_zone(layout, point);
    const Bracket brackets[2] = {bracket(size, 0), bracket(size, 1)};
    Arrivals arrivals = {.steps = trellis->steps[index]};

    for (int state = 0; state < TRELLIS_STATES; state++)
        arrivals.costs[state] = UNREACHED;
    for (int state = 0; state < TRELLIS_STATES; state++) {
        const float cost = trellis->costs[state];
        if (cost == UNREACHED)
            continue;
        const int tally = trellis->paths[trellis->side][state].tallies[index % GROUP_AREA];
        const float *significant =
            prices->significant[significance_set(state)][zone][significance_neighbourhood(tally)];
        const float *magnitudes =
            prices->magnitude[state & 1][large_zone][magnitude_neighbourhood(tally)];
        const Bracket *near = &brackets[state & 1];
        if (near->lower <= 1)
            arrive(&arrivals, state, state, 0, cost + lambda * significant[0]);
        for (int i = near->lower == 0; i < 2; i++)
            arrive(&arrivals, state, state, near->lower + i,
                   cost + near->change[i] +
                       lambda *
                           (significant[1] + magnitude_price(magnitudes, tally, near->lower + i)));
    }
    for (int i = brackets[0].lower == 0; i < 2 && size >= MIN_LAST; i++) {
        const int magnitude = brackets[0].lower + i;
        const float bits = mvd_last_price(quantiser, point) +
                           magnitude_price(prices->magnitude[0][large_zone][0], 0, magnitude);
        arrive(&arrivals, START, 0, magnitude, brackets[0].change[i] + lambda * bits);
    }
    extend_paths(trellis, index % GROUP_AREA, &arrivals);
}

static bool is_empty(const Path *path) {
    int any = 0;
    for (int i = 0; i < GROUP_AREA; i++)
        any |= path->own[i];
    return !any;
}

/* Lets each state choose between its path through the group and leaving the group empty. */
static void leave_group(Trellis *trellis, int number, ScanPoint group,
                        const float empty_costs[TRELLIS_STATES]) {
    const int place = group.y * 2 + group.x / 4;
    Past before[TRELLIS_STATES + 1];
    memcpy(before, trellis->pasts, sizeof(before));
    trellis->skipped[number] = 0;
    for (int state = 0; state < TRELLIS_STATES; state++) {
        const Path *path = &trellis->paths[trellis->side][state];
        if (empty_costs[state] <= trellis->costs[state] || is_empty(path)) {
            trellis->costs[state] = empty_costs[state];
            trellis->skipped[number] |= 1 << state;
            continue;
        }
        Past *past = &trellis->pasts[state];
        *past = before[trellis->origins[trellis->side][state]];
        past->coded |= group_bit(group);
        past->states[place] = (uint8_t)state;
        memcpy(trellis->left_behind[place][state], path->own, sizeof(path->own));
    }
}

static void cross_group(Trellis *trellis, int number, int last) {
    const Quantiser *quantiser = trellis->quantiser;
    const ScanPoint group = quantiser->layout->scan.groups[number];
    const bool worth_trying =
        number == 0 || (float)group_peak(quantiser, group) >= MIN_GROUP_PEAK * quantiser->step;
    float empty_costs[TRELLIS_STATES];
    for (int state = 0; state < TRELLIS_STATES; state++) {
        empty_costs[state] = trellis->costs[state];
        if (trellis->costs[state] == UNREACHED)
            continue;
        if (number > 0) {
            const Context *flag = group_context(quantiser->prices->contexts, quantiser->layout,
                                                group, trellis->pasts[state].coded);
            empty_costs[state] += quantiser->lambda * bit_price(flag, 0);
            trellis->costs[state] += quantiser->lambda * bit_price(flag, 1);
        }
        if (worth_trying)
            enter_group(trellis, &trellis->pasts[state], group,
                        &trellis->paths[trellis->side][state]);
        trellis->origins[trellis->side][state] = (uint8_t)state;
    }
    trellis->skipped[number] = worth_trying ? 0 : UINT8_MAX;
    if (!worth_trying) {
        memcpy(trellis->costs, empty_costs, sizeof(empty_costs));
        return;
    }
    for (int i = imin(number * GROUP_AREA + GROUP_AREA - 1, last); i >= number * GROUP_AREA; i--)
        advance(trellis, i);
    if (number > 0)
        leave_group(trellis, number, group, empty_costs);
}

static void trace_back(const Trellis *trellis, int state, Levels *levels) {
    const Quantiser *quantiser = trellis->quantiser;
    const Scan *scan = &quantiser->layout->scan;
    int index = 0;
    while (state != START) {
        if (index % GROUP_AREA == 0 && trellis->skipped[index / GROUP_AREA] >> state & 1) {
            memset(levels->values + index, 0, GROUP_AREA * sizeof(*levels->values));
            index += GROUP_AREA;
            continue;
        }
        const Step step = trellis->steps[index][state];
        const bool negative =
            quantiser->coefficients[scan_offset(scan, scan_point(scan, index))] < 0;
        levels->values[index++] = (int16_t)(negative ? -step.magnitude : step.magnitude);
        state = step.from;
    }
    levels->count = index;
}

float mvd_quantise_trellis(const Quantiser *quantiser, Levels *levels) {
    const int last = mvd_last_candidate(quantiser, MIN_LAST);
    levels->count = 0;
    if (last < 0)
        return 0;

    Trellis trellis;
    trellis.quantiser = quantiser;
    trellis.side = 0;
    memset(trellis.pasts, 0, sizeof(trellis.pasts));
    for (int side = 0; side < 2; side++) {
        memset(&trellis.paths[side][START], 0, sizeof(Path));
        trellis.origins[side][START] = START;
    }
    for (int state = 0; state < TRELLIS_STATES; state++)
        trellis.costs[state] = UNREACHED;
    for (int number = last / GROUP_AREA; number >= 0; number--)
        cross_group(&trellis, number, last);

    int best = 0;
    for (int state = 1; state < TRELLIS_STATES; state++)
        if (trellis.costs[state] < trellis.costs[best])
            best = state;
    if (trellis.costs[best] >= 0)
        return 0;
    trace_back(&trellis, best, levels);
    return trellis.costs[best];
}
