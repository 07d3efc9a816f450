#include "encoder/texture/quantise.h"

#include <stdlib.h>

/* In quantiser steps. A smaller coefficient is not worth coding as the last of a block, or as the
 * largest of a group of 4x4. */
static const float MIN_LAST = 0.66F, MIN_GROUP_PEAK = 0.6F;

static void price_magnitudes(float prices[FIRST_ESCAPED_LEVEL][PRICE_LANES], int neighbourhood,
                             const Context flags[MAGNITUDE_FLAGS]) {
    float so_far = 1;
    for (int i = 0; i < MAGNITUDE_FLAGS; i++) {
        prices[i][neighbourhood] = so_far + bit_price(&flags[i], 0);
        so_far += bit_price(&flags[i], 1);
    }
    prices[MAGNITUDE_FLAGS][neighbourhood] = so_far;
}

static void price_flag(float prices[2][PRICE_LANES], int neighbourhood, const Context *context) {
    prices[0][neighbourhood] = bit_price(context, 0);
    prices[1][neighbourhood] = bit_price(context, 1);
}

void mvd_price_levels(LevelPrices *prices, LevelContexts *contexts) {
    memset(prices, 0, sizeof(*prices));
    prices->contexts = contexts;
    for (int chroma = 0; chroma < 2; chroma++)
        for (int n = 0; n < COUNT_OF(contexts->group[0]); n++)
            price_flag(prices->group[chroma], n, &contexts->group[chroma][n]);
    for (int n = 0; n < NEIGHBOURHOODS; n++) {
        for (int set = 0; set < SIGNIFICANCE_SETS; set++)
            for (int zone = 0; zone < SIGNIFICANCE_ZONES; zone++)
                price_flag(prices->significant[zone][set], n, &contexts->significant[set][zone][n]);
        for (int odd = 0; odd < 2; odd++)
            for (int zone = 0; zone < MAGNITUDE_ZONES; zone++)
                price_magnitudes(prices->magnitude[zone][odd], n, contexts->greater[odd][zone][n]);
    }
}

static float coordinate_price(LevelPrices *prices, LevelKind kind, int axis, int log2_side,
                              int value) {
    float *price = &prices->last[kind][axis][log2_side - 2][value];
    if (*price == 0) {
        Coder coder = pricing_coder();
        mvd_code_last_coordinate(&coder, prices->contexts, kind, axis, log2_side, value);
        *price = (float)coder.cost / COST_ONE;
    }
    return *price;
}

float mvd_last_price(const Quantiser *quantiser, ScanPoint point) {
    const LevelLayout *layout = quantiser->layout;
    return coordinate_price(quantiser->prices, layout->kind, 0, last_side(layout, 0), point.x) +
           coordinate_price(quantiser->prices, layout->kind, 1, last_side(layout, 1), point.y);
}

float mvd_escape_price(int tally, int magnitude) {
    return (float)escape_length(rice_parameter(tally), magnitude - FIRST_ESCAPED_LEVEL);
}

int mvd_last_candidate(const Quantiser *quantiser, float threshold) {
    const Scan *scan = &quantiser->layout->scan;
    const int smallest = (int)(threshold * quantiser->step) + 1;
    int first = scan_length(scan) - GROUP_AREA;
    while (first >= 0 && group_peak(quantiser, scan->groups[first / GROUP_AREA]) < smallest)
        first -= GROUP_AREA;
    if (first < 0)
        return -1;
    int last = first + GROUP_AREA - 1;
    while (abs(quantiser->coefficients[scan_offset(scan, scan_point(scan, last))]) < smallest)
        last--;
    return last;
}

/* A level that could be the last, and what ending there would save. */
typedef struct Ending {
    int index;
    float saving;
} Ending;

typedef struct RdoqPass {
    const Quantiser *quantiser;
    int16_t *values;
    float cost;
    int ending_count;
    Ending endings[MAX_LEVELS];
    uint16_t tallies[TALLY_SIZE];
} RdoqPass;

/* Chooses a group's levels one by one, from high frequencies to low. `flag_cost` is the cost of the
 * flag that marks the group as coded. */
static void quantise_group(RdoqPass *pass, int first, int last, float flag_cost) {
    const Quantiser *quantiser = pass->quantiser;
    const LevelLayout *layout = quantiser->layout;
    const LevelPrices *prices = quantiser->prices;
    const float scale = 1 / quantiser->step, lambda = quantiser->lambda;
    float cost = pass->cost + flag_cost;
    for (int i = last; i >= first; i--) {
        const ScanPoint point = scan_point(&layout->scan, i);
        const int coefficient = quantiser->coefficients[scan_offset(&layout->scan, point)];
        const float size = (float)abs(coefficient) * scale;
        uint16_t *tally = tally_at(pass->tallies, point);
        const float(*flags)[PRICE_LANES] = prices->significant[significance_zone(layout, point)][0];
        const int busy = significance_neighbourhood(*tally);
        const float significant[2] = {flags[0][busy], flags[1][busy]};
        float best = lambda * significant[0];
        int chosen = 0;
        if (size >= 0.5F) {
            const float(*magnitudes)[PRICE_LANES] =
                prices->magnitude[magnitude_zone(layout, point)][0];
            const int nearest = imin((int)(size + 0.5F), MAX_LEVEL);
            /* With no neighbours, keep a level until the choice of the last has seen it. */
            if (pass->ending_count == 0)
                best = 1e30F;
            for (int level = nearest; level >= imax(nearest - 1, 1); level--) {
                const float trial =
                    (float)level * ((float)level - 2 * size) +
                    lambda * (significant[1] + magnitude_price(magnitudes, *tally, level));
                if (trial < best) {
                    best = trial;
                    chosen = level;
                }
            }
        }
        pass->values[i] = (int16_t)(coefficient < 0 ? -chosen : chosen);
        if (chosen) {
            spread_tally(tally, tally_of(chosen));
            pass->endings[pass->ending_count++] = (Ending){i, cost + lambda * significant[1]};
        }
        cost += best;
    }
    pass->cost = cost;
}

/* Takes back the levels from one ending on, which are all in one group. */
static void drop_levels(RdoqPass *pass, int from_ending) {
    for (; pass->ending_count > from_ending; pass->ending_count--) {
        const int index = pass->endings[pass->ending_count - 1].index;
        spread_tally(tally_at(pass->tallies, scan_point(&pass->quantiser->layout->scan, index)),
                     -tally_of(abs(pass->values[index])));
    }
}

static float choose_last(const RdoqPass *pass, Levels *levels) {
    const Quantiser *quantiser = pass->quantiser;
    float best = 0;
    for (int i = 0; i < pass->ending_count; i++) {
        const Ending *ending = &pass->endings[i];
        const float cost =
            pass->cost - ending->saving +
            quantiser->lambda *
                mvd_last_price(quantiser, scan_point(&quantiser->layout->scan, ending->index));
        if (cost < best) {
            best = cost;
            levels->count = ending->index + 1;
        }
        if (abs(pass->values[ending->index]) > 2)
            break;
    }
    return best;
}

float mvd_quantise_scalar(const Quantiser *quantiser, Levels *levels) {
    const LevelLayout *layout = quantiser->layout;
    const int last = mvd_last_candidate(quantiser, MIN_LAST);
    levels->count = 0;
    if (last < 0)
        return 0;

    RdoqPass pass;
    pass.quantiser = quantiser;
    pass.values = levels->values;
    pass.cost = 0;
    pass.ending_count = 0;
    clear_tallies(pass.tallies, &layout->scan, last + 1);
    uint64_t coded = 0;
    for (int first = last & -GROUP_AREA; first >= 0; first -= GROUP_AREA) {
        const ScanPoint group = layout->scan.groups[first / GROUP_AREA];
        if (first == 0 || first + GROUP_AREA > last) {
            quantise_group(&pass, first, imin(first + GROUP_AREA - 1, last), 0);
            coded |= group_bit(group);
            continue;
        }
        const Context *flag = group_context(quantiser->prices->contexts, layout, group, coded);
        const float empty = pass.cost + quantiser->lambda * bit_price(flag, 0);
        if ((float)group_peak(quantiser, group) >= MIN_GROUP_PEAK * quantiser->step) {
            const int endings = pass.ending_count;
            quantise_group(&pass, first, first + GROUP_AREA - 1,
                           quantiser->lambda * bit_price(flag, 1));
            if (pass.cost < empty && pass.ending_count > endings) {
                coded |= group_bit(group);
                continue;
            }
            drop_levels(&pass, endings);
        }
        memset(levels->values + first, 0, GROUP_AREA * sizeof(*levels->values));
        pass.cost = empty;
    }
    return choose_last(&pass, levels);
}
