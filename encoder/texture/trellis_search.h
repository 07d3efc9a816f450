/* The Viterbi search of trellis-coded quantisation, with a lane for each of the eight states. It is
 * compiled once for each version of the operations on `Lanes`, which the includer defines. A
 * `Lane` has at least 16 bits. pick() gives each lane the value of the state that it names, and
 * follow() does too, but gives zero for START. */
#include <stdlib.h>

#include "encoder/texture/quantise.h"

enum { START = -1 }; /* in place of a state: the path begins here, or has no levels in a group */

static const float UNREACHED = 1e30F;
static const float MIN_LAST = 0.55F, MIN_GROUP_PEAK = 0.33F; /* in steps */

/* The best path into each state. Arrays over a group are in raster order. */
typedef struct Trellis {
    const Quantiser *quantiser;
    StateCosts costs;
    Lanes origins;             /* the state in which the path entered the current group */
    Lanes outside[GROUP_AREA]; /* by origin: what other groups add to the tallies */
    Lanes inside[6][6];        /* what each of the path's levels adds; zero past the group */
    Lanes exits[MAX_GROUPS];   /* the state in which the path left each group, by its place */
    Lanes left_behind[MAX_GROUPS][GROUP_AREA]; /* `inside` then, by that state */
    uint64_t tried;                            /* the places of the groups that may have levels */
    Lanes skipped[MAX_GROUPS]; /* by number: the state is best reached by an empty group */
    Lanes previous[MAX_LEVELS], magnitudes[MAX_LEVELS]; /* of the best step into each state */
} Trellis;

ALWAYS_INLINE int32_t lane_at(const Lanes *lanes, int state) {
    Lane value;
    memcpy(&value, (const char *)lanes + state * sizeof(value), sizeof(value));
    return value;
}

ALWAYS_INLINE Lanes own_states(void) {
    return lanes_of((const int32_t[]){0, 1, 2, 3, 4, 5, 6, 7});
}

ALWAYS_INLINE Lanes by_quantiser(int even, int odd) {
    return choose(lanes_of((const int32_t[]){0, -1, 0, -1, 0, -1, 0, -1}), all(odd), all(even));
}

ALWAYS_INLINE StateCosts odd_or_even(StateCosts odd, StateCosts even) {
    return choose_costs(by_quantiser(0, -1), odd, even);
}

static int place_of(ScanPoint group) {
    return group.y * 2 + group.x / 4;
}

/* Adds a neighbouring group's levels to the tallies. Returns -1 for the paths on which it has any.
 */
ALWAYS_INLINE Lanes add_neighbour(Trellis *trellis, ScanPoint group, int dx, int dy) {
    const int place = place_of(group) + dx + 8 * dy;
    if (group.x + 4 * dx >= MAX_CODED_SIDE || place >= MAX_GROUPS || !(trellis->tried >> place & 1))
        return all(0);
    const Lanes exits = trellis->exits[place], *levels = trellis->left_behind[place];
    const int along = dx ? 4 : 1, across = dx ? 1 : 4;
    if (dx && dy)
        trellis->outside[GROUP_AREA - 1] =
            add(trellis->outside[GROUP_AREA - 1], follow(levels[0], exits));
    for (int i = 0; i < 4 * along && !(dx && dy); i += along) {
        const Lanes near =
            add(add(levels[i], levels[i + across]), i < 3 * along ? levels[i + along] : all(0));
        trellis->outside[i + 2 * across] =
            add(trellis->outside[i + 2 * across], follow(levels[i], exits));
        trellis->outside[i + 3 * across] =
            add(trellis->outside[i + 3 * across], follow(near, exits));
    }
    return is_less(all(START), exits);
}

/* The magnitude just under a coefficient in one of the quantisers, and what it and the next do to
 * the error. */
typedef struct Bracket {
    int lower;
    float change[2];
} Bracket;

ALWAYS_INLINE Bracket bracket(float size, int odd) {
    Bracket result = {imin((int)(size + 0.5F * (float)odd), MAX_LEVEL - 1), {0, 0}};
    for (int i = 0; i < 2; i++) {
        const float value = (float)(result.lower + i) - 0.5F * (float)odd;
        result.change[i] = value * (value - 2 * size);
    }
    return result;
}

static StateCosts escape_prices(Lanes tallies, int even, int odd) {
    float prices[TRELLIS_STATES];
    for (int state = 0; state < TRELLIS_STATES; state++) {
        const int magnitude = state & 1 ? odd : even;
        prices[state] = magnitude < FIRST_ESCAPED_LEVEL
                            ? 0
                            : mvd_escape_price(lane_at(&tallies, state), magnitude);
    }
    return costs_of(prices);
}

ALWAYS_INLINE StateCosts significance_prices(const float prices[SIGNIFICANCE_SETS][2][PRICE_LANES],
                                             int bit, Lanes neighbourhoods) {
    const StateCosts odd = choose_costs(lanes_of((const int32_t[]){0, 0, -1, -1, 0, 0, -1, -1}),
                                        pick_costs(costs_of(prices[2][bit]), neighbourhoods),
                                        pick_costs(costs_of(prices[1][bit]), neighbourhoods));
    return odd_or_even(odd, pick_costs(costs_of(prices[0][bit]), neighbourhoods));
}

typedef struct Moves {
    StateCosts costs;
    Lanes magnitudes;
} Moves;

ALWAYS_INLINE Moves either(Lanes first, Moves a, Moves b) {
    return (Moves){choose_costs(first, a.costs, b.costs),
                   choose(first, a.magnitudes, b.magnitudes)};
}

/* The best move of each parity out of each state. */
ALWAYS_INLINE void find_moves(const Trellis *trellis, ScanPoint point, Lanes tallies,
                              const Bracket near[2], Moves by_parity[2]) {
    const Quantiser *quantiser = trellis->quantiser;
    const float(*flags)[2][PRICE_LANES] =
        quantiser->prices->significant[significance_zone(quantiser->layout, point)];
    const float(*sizes)[FIRST_ESCAPED_LEVEL][PRICE_LANES] =
        quantiser->prices->magnitude[magnitude_zone(quantiser->layout, point)];
    const Lanes sums = both(tallies, all(TALLY_ONE - 1)),
                excess = subtract(sums, shift_right(tallies, TALLY_BITS));
    const Lanes busy = pick(lanes_of(SIGNIFICANCE_NEIGHBOURHOODS), least(sums, all(7)));
    const Lanes large = keep_unless(pick(lanes_of(MAGNITUDE_NEIGHBOURHOODS), least(excess, all(7))),
                                    is_less(tallies, all(1)));
    const StateCosts lambda = all_costs(quantiser->lambda),
                     flag = significance_prices(flags, 1, busy);
    const Moves zero = {
        add_costs(trellis->costs, times(lambda, significance_prices(flags, 0, busy))), all(0)};
    Moves moves[2];
    for (int i = 0; i < 2; i++) {
        const int even = near[0].lower + i, odd = near[1].lower + i;
        StateCosts bits = odd_or_even(
            pick_costs(costs_of(sizes[1][iclip(odd, 1, FIRST_ESCAPED_LEVEL) - 1]), large),
            pick_costs(costs_of(sizes[0][iclip(even, 1, FIRST_ESCAPED_LEVEL) - 1]), large));
        if (odd >= FIRST_ESCAPED_LEVEL)
            bits = add_costs(bits, escape_prices(tallies, even, odd));
        const StateCosts base =
            add_costs(trellis->costs,
                      odd_or_even(all_costs(near[1].change[i]), all_costs(near[0].change[i])));
        moves[i] =
            (Moves){add_costs(base, times(lambda, add_costs(flag, bits))), by_quantiser(even, odd)};
    }
    const Lanes lower = moves[0].magnitudes, lower_is_odd = is_less(all(0), both(lower, all(1)));
    moves[0] = either(is_less(lower, all(1)), zero, moves[0]);
    by_parity[0] = either(lower_is_odd, moves[1], moves[0]);
    by_parity[1] = either(lower_is_odd, moves[0], moves[1]);
    by_parity[0] = either(both(is_less(lower, all(2)), is_cheaper(zero.costs, by_parity[0].costs)),
                          zero, by_parity[0]);
}

/* Considers this coefficient as the last significant one, where a path starts from state 0. */
ALWAYS_INLINE void consider_start(const Quantiser *quantiser, ScanPoint point, const Bracket *near,
                                  Moves *best, Lanes *from) {
    const float last_price = mvd_last_price(quantiser, point);
    for (int i = near->lower == 0; i < 2; i++) {
        const int magnitude = near->lower + i;
        const float bits =
            last_price +
            magnitude_price(
                quantiser->prices->magnitude[magnitude_zone(quantiser->layout, point)][0], 0,
                magnitude);
        const Moves start = {all_costs(near->change[i] + quantiser->lambda * bits), all(magnitude)};
        const Lanes better = both(is_equal(own_states(), all(next_trellis_state(0, magnitude))),
                                  is_cheaper(start.costs, best->costs));
        *best = either(better, start, *best);
        *from = choose(better, all(START), *from);
    }
}

ALWAYS_INLINE void advance(Trellis *trellis, int index, float scale) {
    /* next_trellis_state(), backwards. */
    static const int32_t PREVIOUS[2][TRELLIS_STATES] = {{0, 2, 4, 6, 5, 1, 3, 7},
                                                        {4, 6, 0, 2, 3, 7, 5, 1}};
    const Quantiser *quantiser = trellis->quantiser;
    const Scan *scan = &quantiser->layout->scan;
    const ScanPoint point = scan_point(scan, index);
    const int x = point.x & 3, y = point.y & 3;
    const float size = (float)abs(quantiser->coefficients[scan_offset(scan, point)]) * scale;
    const Bracket near[2] = {bracket(size, 0), bracket(size, 1)};
    Lanes(*inside)[6] = trellis->inside;
    const Lanes tallies =
        add(add(add(inside[y][x + 1], inside[y][x + 2]), add(inside[y + 1][x], inside[y + 2][x])),
            add(inside[y + 1][x + 1], follow(trellis->outside[4 * y + x], trellis->origins)));
    Moves moves[2];
    find_moves(trellis, point, tallies, near, moves);
    for (int parity = 0; parity < 2; parity++)
        moves[parity] = (Moves){pick_costs(moves[parity].costs, lanes_of(PREVIOUS[parity])),
                                pick(moves[parity].magnitudes, lanes_of(PREVIOUS[parity]))};
    const Lanes odd = is_cheaper(moves[1].costs, moves[0].costs);
    Moves best = either(odd, moves[1], moves[0]);
    Lanes from = choose(odd, lanes_of(PREVIOUS[1]), lanes_of(PREVIOUS[0]));
    if (size >= MIN_LAST)
        consider_start(quantiser, point, &near[0], &best, &from);

    trellis->costs = best.costs;
    trellis->previous[index] = from;
    trellis->magnitudes[index] = best.magnitudes;
    trellis->origins = choose(is_less(from, all(0)), from, pick(trellis->origins, from));
    for (int i = index % GROUP_AREA + 1; i < GROUP_AREA; i++)
        inside[mvd_group_scan[i].y][mvd_group_scan[i].x] =
            follow(inside[mvd_group_scan[i].y][mvd_group_scan[i].x], from);
    inside[y][x] = keep_unless(add(least(best.magnitudes, all(TALLY_LIMIT)), all(TALLY_ONE)),
                               is_less(best.magnitudes, all(1)));
}

/* Lets each state choose between its path through the group and leaving the group empty. */
static void leave_group(Trellis *trellis, int number, int place, StateCosts empty_costs) {
    Lanes any = all(0);
    for (int i = 0; i < GROUP_AREA; i++) {
        trellis->left_behind[place][i] = trellis->inside[i / 4][i % 4];
        any = add(any, trellis->inside[i / 4][i % 4]);
    }
    const Lanes coded = both(is_cheaper(trellis->costs, empty_costs), is_less(all(0), any));
    const Lanes origins = choose(coded, trellis->origins, own_states()),
                fresh = is_less(origins, all(0));
    for (uint64_t rest = trellis->tried; rest; rest &= rest - 1) {
        Lanes *exits = &trellis->exits[__builtin_ctzll(rest)];
        *exits = choose(fresh, origins, pick(*exits, origins));
    }
    trellis->tried |= (uint64_t)1 << place;
    trellis->exits[place] = choose(coded, own_states(), all(START));
    trellis->skipped[number] = is_equal(coded, all(0));
    trellis->costs = choose_costs(coded, trellis->costs, empty_costs);
}

static StateCosts with_group_flag(const Trellis *trellis, Lanes neighbours, int bit) {
    const Quantiser *quantiser = trellis->quantiser;
    const float *prices = quantiser->prices->group[quantiser->layout->kind == LEVELS_CHROMA][bit];
    return add_costs(trellis->costs,
                     times(all_costs(quantiser->lambda), pick_costs(costs_of(prices), neighbours)));
}

static void cross_group(Trellis *trellis, int number, int last) {
    const Quantiser *quantiser = trellis->quantiser;
    const ScanPoint group = quantiser->layout->scan.groups[number];
    const float scale = 1 / quantiser->step;
    for (int i = 0; i < GROUP_AREA; i++)
        trellis->outside[i] = trellis->inside[i / 4][i % 4] = all(0);
    const Lanes right = add_neighbour(trellis, group, 1, 0),
                below = add_neighbour(trellis, group, 0, 1);
    const Lanes neighbours = subtract(all(0), add(right, below));
    const StateCosts empty_costs = with_group_flag(trellis, neighbours, 0);
    trellis->skipped[number] = all(number > 0 ? -1 : 0);
    if (number > 0 && (float)group_peak(quantiser, group) * scale < MIN_GROUP_PEAK) {
        trellis->costs = empty_costs;
        return;
    }
    add_neighbour(trellis, group, 1, 1);
    if (number > 0)
        trellis->costs = with_group_flag(trellis, neighbours, 1);
    trellis->origins = own_states();
    for (int i = imin(number * GROUP_AREA + GROUP_AREA - 1, last); i >= number * GROUP_AREA; i--)
        advance(trellis, i, scale);
    if (number > 0)
        leave_group(trellis, number, place_of(group), empty_costs);
}

static void trace_back(const Trellis *trellis, int state, Levels *levels) {
    const Quantiser *quantiser = trellis->quantiser;
    const Scan *scan = &quantiser->layout->scan;
    int index = 0;
    while (state != START) {
        if (index % GROUP_AREA == 0 && lane_at(&trellis->skipped[index / GROUP_AREA], state)) {
            memset(levels->values + index, 0, GROUP_AREA * sizeof(*levels->values));
            index += GROUP_AREA;
            continue;
        }
        const int magnitude = lane_at(&trellis->magnitudes[index], state);
        const bool negative =
            quantiser->coefficients[scan_offset(scan, scan_point(scan, index))] < 0;
        state = lane_at(&trellis->previous[index], state);
        levels->values[index++] = (int16_t)(negative ? -magnitude : magnitude);
    }
    levels->count = index;
}

ALWAYS_INLINE float search_trellis(const Quantiser *quantiser, Levels *levels) {
    const int last = mvd_last_candidate(quantiser, MIN_LAST);
    levels->count = 0;
    if (last < 0)
        return 0;

    Trellis trellis;
    float costs[TRELLIS_STATES];
    trellis.quantiser = quantiser;
    trellis.costs = all_costs(UNREACHED);
    trellis.tried = 0;
    for (int i = 0; i < 4; i++)
        trellis.inside[i][4] = trellis.inside[i][5] = trellis.inside[4][i] = trellis.inside[5][i] =
            trellis.inside[4][4] = all(0);
    for (int number = last / GROUP_AREA; number >= 0; number--)
        cross_group(&trellis, number, last);

    int best = 0;
    memcpy(costs, &trellis.costs, sizeof(costs));
    for (int state = 1; state < TRELLIS_STATES; state++)
        best = costs[state] < costs[best] ? state : best;
    if (costs[best] >= 0)
        return 0;
    trace_back(&trellis, best, levels);
    return costs[best];
}
