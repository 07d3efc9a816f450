/* The search for wedges (VVC's GPM): chooses two merge candidates and a line between them, from
 * maps of each one's error. */
#include "encoder/texture/inter_search.h"
#include "libcodec/texture/wedge.h"

enum { MAP_LOG2 = 3, MAP_SIZE = 1 << MAP_LOG2, LANES = 8 };

/* Each candidate's absolute error on a grid stretched over the block, summed along each row. */
typedef struct ErrorMaps {
    int sums[MAP_SIZE][MAP_SIZE + 1][LANES];
    int totals[LANES];
} ErrorMaps;

static void map_error(const InterSearch *inter, const uint16_t *prediction, ErrorMaps *maps,
                      int lane) {
    const Area *area = &inter->area;
    uint32_t map[MAP_SIZE][MAP_SIZE];
    inter->search->frame->dsp->cost.error_map(map, source_at(inter->search, area),
                                              source_stride(inter->search, 0), prediction,
                                              area->width, area->width, area->height);
    for (int row = 0; row < MAP_SIZE; row++) {
        int sum = 0;
        for (int column = 0; column < MAP_SIZE; column++)
            maps->sums[row][column + 1][lane] = sum += (int)map[row][column];
        maps->totals[lane] += sum;
    }
}

static void sum_second_side(const ErrorMaps *maps, const uint8_t spans[MAP_SIZE][2],
                            int *restrict sums) {
    for (int row = 0; row < MAP_SIZE; row++) {
        const int *restrict first = maps->sums[row][spans[row][0]],
                            *restrict end = maps->sums[row][spans[row][1]];
#pragma GCC unroll 1
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += end[lane] - first[lane];
    }
}

void mvd_map_wedges(WedgeMap *map) {
    for (int wedge = 0; wedge < WEDGE_COUNT; wedge++) {
        const WedgeLine line = mvd_wedge_line(wedge, MAP_LOG2, MAP_LOG2);
        for (int row = 0; row < MAP_SIZE; row++) {
            int first = 0, end = MAP_SIZE;
            while (first < end && !on_second_side(&line, 2 * first + 1, 2 * row + 1))
                first++;
            while (end > first && !on_second_side(&line, 2 * end - 1, 2 * row + 1))
                end--;
            map->spans[wedge][row][0] = (uint8_t)first;
            map->spans[wedge][row][1] = (uint8_t)end;
        }
    }
}

typedef struct Side {
    int cost, candidate;
} Side;

void mvd_search_wedge(InterSearch *inter) {
    static const double WORTH_MEASURING = 0.97;
    Search *search = inter->search;
    const int bit = (int)(search->rough_lambda * COST_ONE * 2 / 3);
    ErrorMaps maps = {0};
    int candidates[MERGE_CANDIDATES], count = 0, whole = INT32_MAX;
    for (int i = 0; i < MERGE_CANDIDATES; i++) {
        if (inter->merge_costs[i] < NO_COST) {
            map_error(inter, search->merge_samples[i], &maps, count);
            whole = imin(whole, maps.totals[count] + i * bit);
            candidates[count++] = i;
        }
    }

    Shortlist list;
    start_shortlist(&list, search->settings->coded_trials > 2 ? 3 : 1);
    Block block = inter_block(inter, PREDICT_WEDGE);
    for (int wedge = 0; wedge < WEDGE_COUNT && count > 1; wedge++) {
        Side sides[2] = {{INT32_MAX, 0}, {INT32_MAX, 0}};
        int second[LANES] = {0};
        sum_second_side(&maps, search->wedges->spans[wedge], second);
        for (int k = 0; k < count; k++) {
            const int costs[2] = {maps.totals[k] - second[k] + candidates[k] * bit,
                                  second[k] + candidates[k] * bit};
            for (int side = 0; side < 2; side++)
                if (costs[side] < sides[side].cost)
                    sides[side] = (Side){costs[side], candidates[k]};
        }
        const int cost = sides[0].cost + sides[1].cost;
        if (sides[0].candidate == sides[1].candidate || cost + 2 * bit > whole * WORTH_MEASURING)
            continue;
        block.inter.wedge = (uint8_t)wedge;
        block.inter.candidate[0] = (uint8_t)sides[0].candidate;
        block.inter.candidate[1] = (uint8_t)sides[1].candidate;
        shortlist(&list, &block, cost);
    }
    for (int i = 0; i < list.count; i++)
        propose(inter, &list.blocks[i], mvd_rough_cost(inter, &list.blocks[i], search->scratch[0]));
}
