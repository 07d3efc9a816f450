#include "libcodec/samples/lane_odds.h"

enum {
    RARITY_BITS = 5,
    RARITIES = 1 << RARITY_BITS,
    MIN_SENT_COUNT = 4, /* a context that was counted less often does not repay its odds */
};

/* A symbol's rarity is its odds against the likeliest symbol, in halves of a bit. */
typedef struct LaneOdds {
    int likeliest;
    int rarities[LANE_SYMBOLS];
} LaneOdds;

static const LaneOdds DEFAULT_ODDS = {LANE_SAME, {2, 0, 2, 5, 2}};

static uint32_t weight_of(int rarity) {
    return (rarity & 1 ? 46341U : 65536U) >> (rarity >> 1); /* 2^16 over the root of 2 */
}

/* Returns false if the default will do. A symbol that was not seen counts as half. */
static bool fit_odds(LaneOdds *odds, const uint32_t counts[LANE_SYMBOLS]) {
    uint64_t total = 0;
    for (int s = 0; s < LANE_SYMBOLS; s++) {
        total += counts[s];
        if (counts[s] > counts[odds->likeliest])
            odds->likeliest = s;
    }
    if (total < MIN_SENT_COUNT)
        return false;
    for (int s = 0; s < LANE_SYMBOLS; s++) {
        const uint64_t weight =
            ((2 * (uint64_t)counts[s] + 1) << 16) / (2 * (uint64_t)counts[odds->likeliest] + 1);
        int rarity = weight ? imax(2 * (15 - ilog2((uint32_t)weight)), 0) : RARITIES - 1;
        while (rarity < RARITIES - 1 && 2 * weight < weight_of(rarity) + weight_of(rarity + 1))
            rarity++;
        odds->rarities[s] = rarity;
    }
    return true;
}

/* Every symbol gets a slot, and the likeliest gets what rounding leaves. */
static LaneStarts starts_of(const LaneOdds *odds) {
    uint32_t total = 0, frequencies[LANE_SYMBOLS], left = RANS_TOTAL;
    for (int s = 0; s < LANE_SYMBOLS; s++)
        total += weight_of(odds->rarities[s]);
    for (int s = 0; s < LANE_SYMBOLS; s++) {
        frequencies[s] = 1 + weight_of(odds->rarities[s]) * (RANS_TOTAL - LANE_SYMBOLS) / total;
        left -= frequencies[s];
    }
    frequencies[odds->likeliest] += left;
    LaneStarts starts;
    for (uint32_t s = 0, start = 0; s < LANE_SYMBOLS - 1; s++)
        starts.of[s] = (uint16_t)(start += frequencies[s]);
    return starts;
}

/* The bits go down a tree of contexts, the highest first. */
static int code_rarity(Coder *coder, Context tree[RARITIES], int rarity) {
    int node = 1;
    for (int bit = RARITY_BITS - 1; bit >= 0; bit--)
        node = 2 * node + code_bit(coder, &tree[node], rarity >> bit & 1);
    return node - RARITIES;
}

void mvd_code_lane_odds(Coder *coder, LaneStarts *starts, int context_count,
                        const uint32_t *counts) {
    const LaneStarts usual = starts_of(&DEFAULT_ODDS);
    Context sent[2] = {0}, likeliest[LANE_SYMBOLS - 1] = {0}, trees[LANE_SYMBOLS][RARITIES] = {0};
    int is_sent = 0;
    for (ptrdiff_t i = 0; i < context_count; i++) {
        LaneOdds odds = DEFAULT_ODDS;
        starts[i] = usual;
        is_sent =
            code_bit(coder, &sent[is_sent], counts && fit_odds(&odds, counts + i * LANE_SYMBOLS));
        if (!is_sent)
            continue;
        odds.likeliest =
            mvd_code_unary(coder, likeliest, LANE_SYMBOLS - 1, LANE_SYMBOLS - 1, odds.likeliest);
        for (int s = 0; s < LANE_SYMBOLS; s++)
            odds.rarities[s] =
                s == odds.likeliest ? 0 : code_rarity(coder, trees[s], odds.rarities[s]);
        starts[i] = starts_of(&odds);
    }
}

void mvd_lane_slots(uint32_t slots[IDLE_EVENT + 1], const LaneStarts *starts, int context_count) {
    for (int i = 0; i < context_count; i++) {
        for (uint32_t s = 0, start = 0; s < LANE_SYMBOLS; s++) {
            const uint32_t end = s < LANE_SYMBOLS - 1 ? starts[i].of[s] : RANS_TOTAL;
            slots[i * LANE_SYMBOLS + s] = start << 16 | (end - start);
            start = end;
        }
    }
    slots[IDLE_EVENT] = RANS_TOTAL; /* a certain symbol leaves the state as it is */
}
