/* Trials of the lane model's kernels. A band is `width` by up to 16. */
#include <string.h>

#include "libcodec/dsp/lane_escape.h"
#include "libcodec/dsp/network_data.h"
#include "tests/kernels/trial.h"

enum { MOST_STEPS = 64 + LANE_LAG * LANE_COUNT, MOST_SAMPLES = MOST_STEPS * LANE_COUNT };

typedef struct TrialBand {
    LaneBand band;
    LaneStep ranks[MOST_STEPS], guide[MOST_STEPS];
    uint16_t above[MOST_STEPS + 1];
} TrialBand;

static void draw_band(Trial *t, TrialBand *own) {
    const int spread = t->timing ? 1 : (1 << draw(t, 1, 16)) - 1, low = draw(t, 0, HOLE - spread);
    own->band = (LaneBand){.ranks = own->ranks, .above = own->above};
    own->band.width = t->timing ? t->width : draw(t, 1, t->width);
    own->band.rows = t->timing || draw(t, 0, 1) ? LANE_COUNT : draw(t, 1, LANE_COUNT);
    own->band.uses_median = draw(t, 0, 1);
    own->band.guide = !t->timing && draw(t, 0, 1) ? own->guide : NULL;
    memset(own->above, HOLE & 0xff, sizeof(own->above));
    fill(t, own->above, own->band.width, low, low + spread);
    fill(t, own->ranks, MOST_SAMPLES, low, low + spread);
    for (int i = 0; i < MOST_SAMPLES; i++) {
        uint16_t *rank = &own->ranks[i / LANE_COUNT][i % LANE_COUNT];
        const int dice = draw(t, 0, 1023) * 7 % 32;
        *rank = dice == 1 || dice == 2 ? HOLE : *rank;
        own->guide[i / LANE_COUNT][i % LANE_COUNT] = (uint16_t)(*rank + (dice == 3));
    }
}

/* Some symbols have a single slot, and some nearly all. */
static LaneStarts draw_starts(Trial *t) {
    LaneStarts starts;
    for (int s = 0, start = 0; s < LANE_SYMBOLS - 1; s++)
        starts.of[s] = (uint16_t)(start = draw(t, start + 1, RANS_TOTAL - (LANE_SYMBOLS - 1 - s)));
    return starts;
}

static void draw_states(Trial *t, RansLanes *rans, int least_upper) {
    for (int lane = 0; lane < LANE_COUNT; lane++) {
        rans->states[lane] = (uint32_t)draw(t, least_upper, UINT16_MAX) << 16;
        rans->states[lane] |= draw(t, 0, UINT16_MAX);
    }
}

static void record_states(Trial *t, const RansLanes *rans) {
    memcpy(t->output + TRIAL_SAMPLES / 2, rans->states, sizeof(rans->states));
    record(t, rans->end - rans->words);
}

static void read_lanes(Trial *t) {
    TrialBand own;
    LaneStarts starts[GUIDED_CONTEXTS];
    uint16_t runs[2][MOST_SAMPLES + LANE_PADDING] = {0};
    const int length = draw(t, 1, MOST_SAMPLES);
    draw_band(t, &own);
    for (int i = 0; i < GUIDED_CONTEXTS; i++)
        starts[i] = t->timing ? (LaneStarts){{300, 3700, 4000, 4050}} : draw_starts(t);
    for (int i = 0; i < 2; i++)
        fill(t, runs[i], length, 0, UINT16_MAX);
    RansLanes rans = {.words = (uint8_t *)runs[0], .end = (uint8_t *)(runs[0] + length)};
    EscapeBits escapes = {(uint8_t *)runs[1], 0, (uint64_t)16 * length};
    draw_states(t, &rans, 0);
    TIMED(t, t->dsp->lanes.read(&own.band, starts, &rans, &escapes));
    memcpy(t->output, own.ranks, band_steps(&own.band) * sizeof(LaneStep));
    record(t, escapes.position);
    record_states(t, &rans);
}

static void analyse_lanes(Trial *t) {
    TrialBand own;
    EscapeBits escapes = {.data = (uint8_t *)(t->output + MOST_SAMPLES)};
    draw_band(t, &own);
    TIMED(t, (escapes.position = 0,
              t->dsp->lanes.analyse(&own.band, (LaneStep *)t->output, &escapes)));
    record(t, escapes.position);
}

static void write_lanes(Trial *t) {
    enum { EVENTS = 32 };
    uint32_t slots[EVENTS];
    uint16_t events[MOST_SAMPLES];
    uint8_t words[2 * MOST_SAMPLES + LANE_PADDING];
    RansLanes rans = {.end = words + sizeof(words)};
    for (int i = 0; i < EVENTS; i++) {
        const int frequency = draw(t, 1, 1 << draw(t, 1, RANS_BITS));
        slots[i] = (uint32_t)draw(t, 0, RANS_TOTAL - frequency) << 16 | frequency;
    }
    fill(t, events, MOST_SAMPLES, 0, EVENTS - 1);
    draw_states(t, &rans, 1);
    TIMED(t, (rans.words = rans.end, t->dsp->lanes.write(&rans, events, t->width, slots)));
    memcpy(t->output, rans.words, rans.end - rans.words);
    record_states(t, &rans);
}

const Kernel lane_kernels[] = {
    {"lanes.read", read_lanes},
    {"lanes.analyse", analyse_lanes},
    {"lanes.write", write_lanes},
    {0},
};
