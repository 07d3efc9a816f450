/* Kernels of the lane model, which codes exact depth in bands of 16 rows. Each row is a lane with
 * its own rANS state, and lags two samples behind the row above. So one step codes 16 samples that
 * do not depend on each other. Ranks are taken modulo 2^16. */
#ifndef MVD_LANE_DSP_H
#define MVD_LANE_DSP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What a sample is, against its prediction. */
enum { LANE_LESS, LANE_SAME, LANE_MORE, LANE_HOLE, LANE_ESCAPE, LANE_SYMBOLS };

enum {
    LANE_COUNT = 16,
    LANE_LAG = 2,
    LANE_SHAPES = 5 * 5 * 3 * 3,         /* contexts of a neighbourhood without holes */
    LANE_CONTEXTS = LANE_SHAPES + 16,    /* and then those by pattern of holes */
    GUIDED_CONTEXTS = 4 * LANE_CONTEXTS, /* with a guide: not trusted, or below, at or above */
    GUIDE_MEMORY = 0xff, /* a bit for each earlier sample that must equal the guide's */
    IDLE_EVENT = GUIDED_CONTEXTS * LANE_SYMBOLS, /* of a lane that is outside the picture */

    RANS_BITS = 12, /* of frequencies */
    RANS_TOTAL = 1 << RANS_BITS,
    RANS_LOW = 1 << 16, /* states stay at or above this, by words of 16 bits */
    LANE_PADDING = 32,  /* bytes that a kernel may touch past the ends of words and escapes */
};

/* What the lanes hold in one step. Lane i is then at x = step - LANE_LAG i. */
typedef uint16_t LaneStep[LANE_COUNT];

typedef struct LaneBand {
    LaneStep *ranks;
    LaneStep *guide;       /* or NULL */
    const uint16_t *above; /* the row before the band, up to the count of steps; HOLE outside it */
    int width, rows;
    bool uses_median; /* in place of the plane through three neighbours */
} LaneBand;

static inline int band_steps(const LaneBand *band) {
    return band->width + LANE_LAG * (band->rows - 1);
}

/* Escapes are Exp-Golomb codes, least significant bit first. */
typedef struct EscapeBits {
    uint8_t *data;
    uint64_t position, end; /* in bits; only the reader has an end, past which it sees zeros */
} EscapeBits;

/* The reader goes forwards through the little-endian words, and stays at `end`, where there are
 * zeros. The writer goes backwards. */
typedef struct RansLanes {
    uint32_t states[LANE_COUNT];
    uint8_t *words, *end;
} RansLanes;

/* Where each symbol after the first starts, rising strictly between 0 and RANS_TOTAL. */
typedef struct LaneStarts {
    uint16_t of[LANE_SYMBOLS - 1];
} LaneStarts;

typedef struct LaneDsp {
    /* Fills in the band's ranks. `starts` has an entry for each context. */
    void (*read)(const LaneBand *band, const LaneStarts *starts, RansLanes *rans,
                 EscapeBits *escapes);

    /* Gives each sample's event, which is context * LANE_SYMBOLS + symbol, and writes the escapes.
     */
    void (*analyse)(const LaneBand *band, LaneStep *events, EscapeBits *escapes);

    /* Writes `count` steps, the last first. `slots` has start << 16 | frequency for each event. */
    void (*write)(RansLanes *rans, const uint16_t *events, size_t count, const uint32_t *slots);
} LaneDsp;

void mvd_lane_dsp_init(LaneDsp *dsp);
void mvd_lane_dsp_init_v128(LaneDsp *dsp);
void mvd_lane_dsp_init_avx2(LaneDsp *dsp);

#endif
