/* Chooses two merge candidates and a line between them, from maps of each one's error. */
#include "encoder/texture/inter_search.h"
#include "libcodec/texture/wedge.h"

#include <stdlib.h>

enum { MAP_LOG2 = 3, MAP_SIZE = 1 << MAP_LOG2 };

/* Absolute error on a grid stretched over the block, summed along each row. */
typedef struct ErrorMap {
    int sums[MAP_SIZE][MAP_SIZE + 1];
    int total;
} ErrorMap;

static void map_error(const InterSearch *inter, const uint16_t *prediction, ErrorMap *map) {
    const Area *area = &inter->area;
    const uint16_t *source = source_at(inter->search, area);
    const int columns = area->width >> MAP_LOG2, rows = area->height >> MAP_LOG2;
    map->total = 0;
    for (int row = 0; row < MAP_SIZE; row++) {
        uint16_t errors[ROOT_SIZE] = {0};
        for (int y = 0; y < rows;
             y++, source += source_stride(inter->search, 0), prediction += area->width)
            for (int x = 0; x < area->width; x++)
                errors[x] += (uint16_t)abs((int16_t)(source[x] - prediction[x]));
        int sum = map->sums[row][0] = 0;
        for (int column = 0; column < MAP_SIZE; column++) {
            for (int x = 0; x < columns; x++)
                sum += errors[column * columns + x];
            map->sums[row][column + 1] = sum;
        }
        map->total += sum;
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
    ErrorMap maps[MERGE_CANDIDATES];
    int candidates[MERGE_CANDIDATES], count = 0, whole = INT32_MAX;
    for (int i = 0; i < MERGE_CANDIDATES; i++) {
        if (inter->merge_costs[i] < NO_COST) {
            map_error(inter, search->merge_samples[i], &maps[count]);
            whole = imin(whole, maps[count].total + i * bit);
            candidates[count++] = i;
        }
    }

    Shortlist list;
    start_shortlist(&list, search->settings->coded_trials > 2 ? 3 : 1);
    Block block = inter_block(inter, PREDICT_WEDGE);
    for (int wedge = 0; wedge < WEDGE_COUNT && count > 1; wedge++) {
        Side sides[2] = {{INT32_MAX, 0}, {INT32_MAX, 0}};
        for (int k = 0; k < count; k++) {
            int second = 0;
            for (int row = 0; row < MAP_SIZE; row++)
                second += maps[k].sums[row][search->wedges->spans[wedge][row][1]] -
                          maps[k].sums[row][search->wedges->spans[wedge][row][0]];
            const int costs[2] = {maps[k].total - second + candidates[k] * bit,
                                  second + candidates[k] * bit};
            for (int side = 0; side < 2; side++)
                if (costs[side] < sides[side].cost)
                    sides[side] = (Side){costs[side], candidates[k]};
        }
        const int cost = sides[0].cost + sides[1].cost;
        if (sides[0].candidate == sides[1].candidate || cost + 2 * bit > whole * WORTH_MEASURING)
            continue;
        block.inter.variant = (uint8_t)wedge;
        block.inter.candidate[0] = (uint8_t)sides[0].candidate;
        block.inter.candidate[1] = (uint8_t)sides[1].candidate;
        shortlist(&list, &block, cost);
    }
    for (int i = 0; i < list.count; i++)
        propose(inter, &list.blocks[i], mvd_rough_cost(inter, &list.blocks[i], search->scratch[0]));
}
