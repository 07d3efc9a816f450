#include "libcodec/dsp/lane_dsp.h"

#include <stdlib.h>

#include "libcodec/dsp/lane_escape.h"
#include "libcodec/dsp/network_data.h"

/* What a lane remembers of its row. */
typedef struct LaneHistory {
    uint16_t last;   /* reading */
    uint16_t misses; /* of the guide, the latest in bit 0 */
} LaneHistory;

typedef struct LanePrediction {
    uint16_t centre, context, spread;
} LanePrediction;

static bool is_inside(const LaneBand *band, int step, int lane) {
    const int x = step - LANE_LAG * lane;
    return x >= 0 && x < band->width && lane < band->rows;
}

/* The rank `dx` to the right of a lane's sample, in its own row or the one above. */
static uint16_t rank_near(const LaneBand *band, int step, int lane, int dx, int dy) {
    if (lane + dy < 0)
        return step + dx < 0 ? HOLE : band->above[step + dx];
    step += dx + LANE_LAG * dy;
    return is_inside(band, step, lane + dy) ? band->ranks[step][lane + dy] : HOLE;
}

static int limited(int difference, int most) {
    return iclip((int16_t)difference, -most, most);
}

static LanePrediction predict_from_neighbours(const LaneBand *band, int step, int lane,
                                              uint16_t last) {
    const int w = rank_near(band, step, lane, -1, 0), n = rank_near(band, step, lane, 0, -1);
    const int nw = rank_near(band, step, lane, -1, -1), ne = rank_near(band, step, lane, 1, -1);
    const int pattern = (w == HOLE) + 2 * (n == HOLE) + 4 * (nw == HOLE) + 8 * (ne == HOLE);
    if (pattern)
        return (LanePrediction){w != HOLE    ? w
                                : n != HOLE  ? n
                                : ne != HOLE ? ne
                                             : last,
                                LANE_SHAPES + pattern, SPREAD_BESIDE_HOLE};
    const int across = (int16_t)(n - nw), gap = (int16_t)(n - w);
    const int bend_w = (int16_t)(w - rank_near(band, step, lane, -2, 0) - across);
    const int bend_ne = (int16_t)(ne - n - across);
    return (LanePrediction){
        w + (band->uses_median ? iclip(across, imin(gap, 0), imax(gap, 0)) : across),
        LANE_SHAPES / 2 + 45 * limited(across, 2) + 9 * limited(w - nw, 2) +
            3 * limited(bend_ne, 1) + limited(bend_w, 1),
        imin(abs(bend_w), abs(bend_ne))};
}

static LanePrediction predict(const LaneBand *band, int step, int lane, LaneHistory history) {
    LanePrediction prediction = predict_from_neighbours(band, step, lane, history.last);
    if (band->guide && !(history.misses & GUIDE_MEMORY)) {
        const uint16_t guide = band->guide[step][lane];
        prediction.context += (2 + limited(guide - prediction.centre, 1)) * LANE_CONTEXTS;
        prediction.centre = guide;
    }
    return prediction;
}

static void remember(LaneHistory *history, const LaneBand *band, int step, int lane) {
    const uint16_t rank = band->ranks[step][lane];
    if (rank != HOLE)
        history->last = rank;
    if (band->guide)
        history->misses = (uint16_t)(history->misses << 1 | (rank != band->guide[step][lane]));
}

static int read_symbol(RansLanes *rans, int lane, const LaneStarts *starts) {
    uint32_t state = rans->states[lane];
    const uint32_t slot = state % RANS_TOTAL;
    int symbol = 0;
    while (symbol < LANE_ESCAPE && slot >= starts->of[symbol])
        symbol++;
    const uint32_t start = symbol ? starts->of[symbol - 1] : 0;
    const uint32_t end = symbol < LANE_ESCAPE ? starts->of[symbol] : RANS_TOTAL;
    state = (end - start) * (state >> RANS_BITS) + slot - start;
    if (state < RANS_LOW) {
        state = state << 16 | rans->words[1] << 8 | rans->words[0];
        rans->words += rans->words < rans->end ? 2 : 0;
    }
    rans->states[lane] = state;
    return symbol;
}

static void lanes_read_c(const LaneBand *band, const LaneStarts *starts, RansLanes *rans,
                         EscapeBits *escapes) {
    LaneHistory histories[LANE_COUNT] = {0};
    for (int step = 0; step < band_steps(band); step++) {
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            band->ranks[step][lane] = HOLE;
            if (!is_inside(band, step, lane))
                continue;
            const LanePrediction p = predict(band, step, lane, histories[lane]);
            const int symbol = read_symbol(rans, lane, &starts[p.context]);
            if (symbol == LANE_ESCAPE)
                band->ranks[step][lane] = (uint16_t)(p.centre + read_escape(escapes, p.spread));
            else if (symbol != LANE_HOLE)
                band->ranks[step][lane] = (uint16_t)(p.centre + symbol - LANE_SAME);
            remember(&histories[lane], band, step, lane);
        }
    }
}

static void lanes_analyse_c(const LaneBand *band, LaneStep *events, EscapeBits *escapes) {
    LaneHistory histories[LANE_COUNT] = {0};
    for (int step = 0; step < band_steps(band); step++) {
        for (int lane = 0; lane < LANE_COUNT; lane++) {
            events[step][lane] = IDLE_EVENT;
            if (!is_inside(band, step, lane))
                continue;
            const LanePrediction p = predict(band, step, lane, histories[lane]);
            const int16_t residual = (int16_t)(band->ranks[step][lane] - p.centre);
            const int symbol = band->ranks[step][lane] == HOLE ? LANE_HOLE
                               : abs(residual) <= 1            ? LANE_SAME + residual
                                                               : LANE_ESCAPE;
            if (symbol == LANE_ESCAPE)
                write_escape(escapes, p.spread, residual);
            events[step][lane] = (uint16_t)(p.context * LANE_SYMBOLS + symbol);
            remember(&histories[lane], band, step, lane);
        }
    }
}

static void lanes_write_c(RansLanes *rans, const uint16_t *events, size_t count,
                          const uint32_t *slots) {
    for (size_t i = count * LANE_COUNT; i-- > 0;) {
        const uint32_t frequency = slots[events[i]] & 0xffff, start = slots[events[i]] >> 16;
        uint32_t state = rans->states[i % LANE_COUNT];
        if (state >> (32 - RANS_BITS) >= frequency) {
            *--rans->words = (uint8_t)(state >> 8);
            *--rans->words = (uint8_t)state;
            state >>= 16;
        }
        rans->states[i % LANE_COUNT] = (state / frequency << RANS_BITS) + state % frequency + start;
    }
}

void mvd_lane_dsp_init(LaneDsp *dsp) {
    *dsp = (LaneDsp){lanes_read_c, lanes_analyse_c, lanes_write_c};
}
