/* The syntax of quantised coefficients. The choice of contexts is here, inline, because the
 * encoder's quantisers need it for every level that they consider. */
#ifndef MVD_LEVELS_H
#define MVD_LEVELS_H

#include "libcodec/texture/scan.h"
#include "libcodec/texture/texture_contexts.h"

enum {
    MAX_LEVEL = 32767,
    FIRST_ESCAPED_LEVEL = MAGNITUDE_FLAGS + 1,
    RICE_PREFIX = 4, /* longer prefixes continue as Exp-Golomb */
    TRELLIS_STATES = 8,
    TALLY_BITS = 8,
    TALLY_ONE = 1 << TALLY_BITS,
    TALLY_LIMIT = 50, /* five neighbours stay below TALLY_ONE */
    TALLY_STRIDE = MAX_CODED_SIDE + 4,
    TALLY_ORIGIN = 2 * TALLY_STRIDE + 2,
    TALLY_SIZE = TALLY_ORIGIN + MAX_CODED_SIDE * TALLY_STRIDE,
};

/* Which statistics the position of the last level follows. */
typedef enum LevelKind { LEVELS_INTRA, LEVELS_INTER, LEVELS_CHROMA, LEVELS_SECONDARY } LevelKind;

/* All that the syntax of one plane's levels depends on. */
typedef struct LevelLayout {
    Scan scan;
    TransformShape shape;
    LevelKind kind;
    bool trellis;
} LevelLayout;

/* Trellis-coded quantisation (TCQ), which VVC calls dependent quantisation. The parity of each
 * level, from the last to the first, drives a state. Even states reconstruct at even multiples of
 * half a step, odd ones at odd multiples and zero. This is Ungerboeck's code of eight states,
 * numbered so that 16 zeros change no state. */
static inline int next_trellis_state(int state, int level) {
    static const uint8_t next[TRELLIS_STATES][2] = {{0, 2}, {5, 7}, {1, 3}, {6, 4},
                                                    {2, 0}, {4, 6}, {3, 1}, {7, 5}};
    return next[state][level & 1];
}

static inline int significance_set(int state) {
    return state & 1 ? 1 + (state >> 1 & 1) : 0;
}

/* A position's tally sums up its context template, the five neighbours at higher frequencies:
 * TALLY_ONE for each that is not zero, plus their magnitudes. */
static inline int tally_of(int magnitude) {
    return TALLY_ONE + imin(magnitude, TALLY_LIMIT);
}

static inline uint16_t *tally_at(uint16_t *tallies, ScanPoint point) {
    return tallies + TALLY_ORIGIN + point.y * TALLY_STRIDE + point.x;
}

static inline void spread_tally(uint16_t *at, int amount) {
    at[-1] += amount;
    at[-2] += amount;
    at[-TALLY_STRIDE] += amount;
    at[-TALLY_STRIDE - 1] += amount;
    at[-2 * TALLY_STRIDE] += amount;
}

/* Clears the tallies of the first `count` positions. Returns how many elements that spans. */
static inline int clear_tallies(uint16_t *tallies, const Scan *scan, int count) {
    const ScanPoint group = scan->groups[(count - 1) >> 4];
    const int size =
        TALLY_ORIGIN + imin(group.x + group.y + 4, 1 << scan->log2_height) * TALLY_STRIDE;
    memset(tallies, 0, size * sizeof(*tallies));
    return size;
}

/* By the sum of the neighbours' magnitudes, and by its excess over their number. */
static const int32_t SIGNIFICANCE_NEIGHBOURHOODS[8] = {0, 1, 2, 3, 3, 4, 4, 5};
static const int32_t MAGNITUDE_NEIGHBOURHOODS[8] = {1, 2, 3, 3, 4, 4, 4, 5};

static inline int significance_neighbourhood(int tally) {
    return SIGNIFICANCE_NEIGHBOURHOODS[imin(tally % TALLY_ONE, 7)];
}

static inline int magnitude_neighbourhood(int tally) {
    return tally ? MAGNITUDE_NEIGHBOURHOODS[imin(tally % TALLY_ONE - tally / TALLY_ONE, 7)] : 0;
}

static inline int significance_zone(const LevelLayout *layout, ScanPoint point) {
    const int diagonal = point.x + point.y;
    if (layout->kind == LEVELS_CHROMA)
        return 12 + (diagonal >= 1) + (diagonal >= 3);
    const int log2_area = layout->scan.log2_width + layout->scan.log2_height;
    return 4 * ((log2_area > 5) + (log2_area > 7)) + (diagonal >= 2) + (diagonal >= 4) +
           (diagonal >= 8);
}

static inline int magnitude_zone(const LevelLayout *layout, ScanPoint point) {
    const int diagonal = point.x + point.y;
    if (layout->kind == LEVELS_CHROMA)
        return 6 + (diagonal >= 1);
    return (layout->kind == LEVELS_INTER ? 3 : 0) + (diagonal >= 1) + (diagonal >= 5);
}

static inline int rice_parameter(int tally) {
    const int sum = tally % TALLY_ONE;
    return (sum >= 22) + (sum >= 36) + (sum >= 64) + (sum >= 120) + (sum >= 200);
}

/* `coded` has a bit for each group with levels, at 8 times its row plus its column. */
static inline uint64_t group_bit(ScanPoint group) {
    return (uint64_t)1 << (group.y * 2 + group.x / 4);
}

static inline Context *group_context(LevelContexts *contexts, const LevelLayout *layout,
                                     ScanPoint group, uint64_t coded) {
    const int right = group.x < MAX_CODED_SIDE - 4 && (coded & group_bit(group) << 1);
    const int below = (coded & group_bit(group) << 8) != 0;
    return &contexts->group[layout->kind == LEVELS_CHROMA][right + below];
}

/* The Golomb-Rice code for what is left of a magnitude from FIRST_ESCAPED_LEVEL on. */
int mvd_code_escape(Coder *coder, int rice, int value);

/* The length of that code in bits, which are all raw. */
static inline int escape_length(int rice, int value) {
    if (value >> rice < RICE_PREFIX)
        return (value >> rice) + 1 + rice;
    return RICE_PREFIX + 2 * ilog2(value - (RICE_PREFIX << rice) + (2 << rice)) - rice;
}

/* A magnitude of at least 1. */
ALWAYS_INLINE int code_magnitude_as(Coder *coder, CoderMode mode, Context flags[MAGNITUDE_FLAGS],
                                    int tally, int magnitude) {
    for (int i = 1; i <= MAGNITUDE_FLAGS; i++)
        if (!code_bit_as(coder, mode, &flags[i - 1], magnitude > i))
            return i;
    const int escape =
        mvd_code_escape(coder, rice_parameter(tally), magnitude - FIRST_ESCAPED_LEVEL);
    return imin(FIRST_ESCAPED_LEVEL + escape, MAX_LEVEL);
}

/* The log2 of the side that the last level's coordinate is coded for. */
static inline int last_side(const LevelLayout *layout, int axis) {
    return layout->kind == LEVELS_SECONDARY ? 2
           : axis                           ? layout->shape.log2_height
                                            : layout->shape.log2_width;
}

/* One coordinate of the last level, along a side of 2^log2_side samples. */
int mvd_code_last_coordinate(Coder *coder, LevelContexts *contexts, LevelKind kind, int axis,
                             int log2_side, int value);

struct SignModel;

/* At least one level is not zero. For reading, `levels->values` has room for MAX_LEVELS. Signs are
 * raw bits if `signs` is NULL. */
void mvd_code_levels(Coder *coder, LevelContexts *contexts, const LevelLayout *layout,
                     struct SignModel *signs, Levels *levels);

#endif
