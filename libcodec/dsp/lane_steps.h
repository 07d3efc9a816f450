/* The SIMD kernels that read and analyse a band of the lane model, compiled once for each width of
 * vector. The includer defines `LaneVector`, of 16-bit lanes, those operations of v128.h that are
 * used here, and these:
 *
 * shift_in(before, v)               `v` moved up a lane, after the last of the part before it
 * look_up_starts(found, starts, c)  a vector for each symbol, from the entries of the contexts `c`
 * take_words(hungry, &words, end)   the next words, in the lanes of a mask */
#include "libcodec/dsp/lane_escape.h"
#include "libcodec/dsp/network_data.h"

enum {
    WIDTH = sizeof(LaneVector) / sizeof(int16_t),
    PARTS = LANE_COUNT / WIDTH,
    FIRST_FULL_STEP = LANE_LAG * (LANE_COUNT - 1),
};

static const LaneStep LANE_NUMBERS = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/* The neighbours of a vector's samples, and what the lanes remember of their rows. */
typedef struct LaneWindow {
    LaneVector ww, w, nw, n, ne;
    LaneVector last, misses;
} LaneWindow;

typedef struct LaneGuess {
    LaneVector centre, context;
    LaneVector bend_w, bend_ne, is_whole; /* for the spread, which only escapes need */
} LaneGuess;

ALWAYS_INLINE void start_windows(LaneWindow windows[PARTS], const LaneBand *band) {
    const LaneVector holes = splat16(HOLE);
    for (int part = 0; part < PARTS; part++)
        windows[part] = (LaneWindow){holes, holes, holes, holes, holes, {0}, {0}};
    windows[0].ne = shift_in(splat16(band->above[0]), holes);
}

/* What a lane had to the west is to the north-east of the lane below it. */
ALWAYS_INLINE void slide_windows(LaneWindow windows[PARTS], const LaneBand *band, int step) {
    for (int part = 0; part < PARTS; part++) {
        LaneWindow *window = &windows[part];
        const LaneVector before = part ? windows[part - 1].w : splat16(band->above[step + 1]);
        window->nw = window->n;
        window->n = window->ne;
        window->ne = shift_in(before, window->w);
    }
}

ALWAYS_INLINE LaneVector outside_lanes(const LaneBand *band, int step, int part) {
    const LaneVector lanes = load16(LANE_NUMBERS + WIDTH * part);
    const LaneVector x = splat16(step) - lanes * LANE_LAG;
    return (x < 0) | (x >= splat16(band->width)) | (lanes >= splat16(band->rows));
}

ALWAYS_INLINE LaneVector limited(LaneVector v, int most) {
    return max16(min16(v, splat16(most)), splat16(-most));
}

ALWAYS_INLINE LaneGuess predict(const LaneWindow *v, bool uses_median, bool is_guided,
                                LaneVector guide) {
    const LaneVector zero = {0}, across = sub_u16(v->n, v->nw), gap = sub_u16(v->n, v->w);
    const LaneVector no_w = v->w == -1, no_n = v->n == -1, no_ne = v->ne == -1;
    const LaneVector pattern = no_w + 2 * (no_n + 2 * ((v->nw == -1) + 2 * no_ne)); /* negated */
    LaneGuess guess = {.bend_w = sub_u16(sub_u16(v->w, v->ww), across),
                       .bend_ne = sub_u16(sub_u16(v->ne, v->n), across),
                       .is_whole = pattern == 0};
    const LaneVector shape = mul_small(limited(across, 2), 45) +
                             mul_small(limited(sub_u16(v->w, v->nw), 2), 9) +
                             mul_small(limited(guess.bend_ne, 1), 3) + limited(guess.bend_w, 1);
    const LaneVector rise =
        uses_median ? min16(max16(across, min16(gap, zero)), max16(gap, zero)) : across;
    const LaneVector reading =
        select16(no_w, select16(no_n, select16(no_ne, v->last, v->ne), v->n), v->w);
    guess.centre = add_u16(reading, rise & guess.is_whole);
    guess.context =
        ((shape - (LANE_SHAPES - LANE_SHAPES / 2)) & guess.is_whole) + LANE_SHAPES - pattern;
    if (is_guided) {
        const LaneVector trusted = (v->misses & GUIDE_MEMORY) == 0;
        guess.context += (limited(sub_u16(guide, guess.centre), 1) + 2) * LANE_CONTEXTS & trusted;
        guess.centre = select16(trusted, guide, guess.centre);
    }
    return guess;
}

ALWAYS_INLINE LaneVector spread_of(const LaneGuess *guess) {
    return select16(guess->is_whole, min_u16(abs16(guess->bend_w), abs16(guess->bend_ne)),
                    splat16(SPREAD_BESIDE_HOLE));
}

/* Outside the picture `ranks` are holes. */
ALWAYS_INLINE void remember(LaneWindow *window, LaneVector ranks, LaneVector outside,
                            bool is_guided, LaneVector guide) {
    window->ww = window->w;
    window->w = ranks;
    window->last = select16(ranks == -1, window->last, ranks);
    if (is_guided)
        window->misses = (window->misses & GUIDE_MEMORY) * 2 + 1 + ((ranks == guide) | outside);
}

/* rANS states, as their upper and lower 16 bits. */
typedef struct SplitStates {
    LaneVector upper, lower;
} SplitStates;

/* Takes a symbol out of each state. past[k] is negative where the symbol is k or less. As unsigned,
 * the least of the distances is from the symbol's start, and the greatest is from its end. */
ALWAYS_INLINE SplitStates take_symbols(SplitStates states, const LaneVector starts[4],
                                       LaneVector past[4]) {
    const LaneVector slot = states.lower & (RANS_TOTAL - 1);
    LaneVector from_start = slot, from_end = slot - RANS_TOTAL;
    for (int k = 0; k < 4; k++) {
        past[k] = slot - starts[k];
        from_start = min_u16(from_start, past[k]);
        from_end = max_u16(from_end, past[k]);
    }
    const LaneVector frequency = from_start - from_end, scaled = mul_u16(frequency, splat16(16));
    const LaneVector rest =
        add_u16(mul_u16(frequency, shift_right_u16(states.lower, RANS_BITS)), from_start);
    const LaneVector lower = add_u16(mul_u16(scaled, states.upper), rest);
    const LaneVector no_carry = max_u16(lower, rest) == lower;
    return (SplitStates){add_u16(mul_high_u16(scaled, states.upper), no_carry + 1), lower};
}

static __attribute__((noinline)) LaneVector read_escapes(EscapeBits *bits, unsigned lanes,
                                                         LaneVector spreads, LaneVector centres,
                                                         LaneVector ranks) {
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        const LaneVector own = load16(LANE_NUMBERS) == splat16(lane);
        const int residual = read_escape(bits, (uint16_t)spreads[lane]);
        ranks = select16(own, add_u16(centres, splat16(residual)), ranks);
    }
    return ranks;
}

typedef struct BandReader {
    LaneWindow windows[PARTS];
    SplitStates states[PARTS];
    uint8_t *words, *end;
} BandReader;

/* In a `full` step, every lane is inside the picture. */
ALWAYS_INLINE void read_step(bool full, bool is_guided, BandReader *reader, const LaneBand *band,
                             int step, const LaneStarts *starts, EscapeBits *escapes) {
    slide_windows(reader->windows, band, step);
#pragma GCC unroll 2
    for (ptrdiff_t part = 0; part < PARTS; part++) {
        const LaneVector outside = full ? splat16(0) : outside_lanes(band, step, (int)part);
        const LaneVector guide = is_guided ? load16(band->guide[step] + WIDTH * part) : splat16(0);
        const LaneGuess guess =
            predict(&reader->windows[part], band->uses_median, is_guided, guide);
        const SplitStates old = reader->states[part];
        LaneVector found[4], past[4];
        look_up_starts(found, starts, guess.context);
        SplitStates states = take_symbols(old, found, past);
        if (!full)
            states = (SplitStates){select16(outside, old.upper, states.upper),
                                   select16(outside, old.lower, states.lower)};
        const LaneVector hungry = (states.upper == 0) & ~outside;
        const LaneVector words = take_words(hungry, &reader->words, reader->end);
        reader->states[part] = (SplitStates){states.upper | (states.lower & hungry),
                                             select16(hungry, words, states.lower)};

        LaneVector ranks = add_u16(guess.centre, (past[LANE_LESS] >> 15) - (past[LANE_SAME] > -1)) |
                           (past[LANE_MORE] > -1) | outside;
        const LaneVector escaped = (past[LANE_HOLE] > -1) & ~outside;
        if (__builtin_expect(any16(escaped), 0))
            ranks =
                read_escapes(escapes, lane_bits16(escaped), spread_of(&guess), guess.centre, ranks);
        store16(band->ranks[step] + WIDTH * part, ranks);
        remember(&reader->windows[part], ranks, outside, is_guided, guide);
    }
}

ALWAYS_INLINE bool is_full(const LaneBand *band, int step) {
    return step >= FIRST_FULL_STEP && step < band->width && band->rows == LANE_COUNT;
}

ALWAYS_INLINE void read_band(bool is_guided, LaneBand band, const LaneStarts *starts,
                             RansLanes *rans, EscapeBits *escapes) {
    BandReader reader = {.words = rans->words, .end = rans->end};
    LaneStep upper, lower;
    start_windows(reader.windows, &band);
    for (int lane = 0; lane < LANE_COUNT; lane++) {
        upper[lane] = (uint16_t)(rans->states[lane] >> 16);
        lower[lane] = (uint16_t)rans->states[lane];
    }
    for (ptrdiff_t part = 0; part < PARTS; part++)
        reader.states[part] =
            (SplitStates){load16(upper + WIDTH * part), load16(lower + WIDTH * part)};
    for (int step = 0; step < band_steps(&band); step++) {
        if (is_full(&band, step))
            read_step(true, is_guided, &reader, &band, step, starts, escapes);
        else
            read_step(false, is_guided, &reader, &band, step, starts, escapes);
    }
    for (ptrdiff_t part = 0; part < PARTS; part++) {
        store16(upper + WIDTH * part, reader.states[part].upper);
        store16(lower + WIDTH * part, reader.states[part].lower);
    }
    for (int lane = 0; lane < LANE_COUNT; lane++)
        rans->states[lane] = (uint32_t)upper[lane] << 16 | lower[lane];
    rans->words = reader.words;
}

static void KERNEL(lanes_read)(const LaneBand *band, const LaneStarts *starts, RansLanes *rans,
                               EscapeBits *escapes) {
    if (band->guide)
        read_band(true, *band, starts, rans, escapes);
    else
        read_band(false, *band, starts, rans, escapes);
}

static __attribute__((noinline)) void write_escapes(EscapeBits *bits, unsigned lanes,
                                                    LaneVector spreads, LaneVector residuals) {
    for (; lanes; lanes &= lanes - 1)
        write_escape(bits, (uint16_t)spreads[__builtin_ctz(lanes)],
                     residuals[__builtin_ctz(lanes)]);
}

ALWAYS_INLINE void analyse_step(bool full, bool is_guided, LaneWindow windows[PARTS],
                                const LaneBand *band, int step, uint16_t *events,
                                EscapeBits *escapes) {
    slide_windows(windows, band, step);
#pragma GCC unroll 2
    for (ptrdiff_t part = 0; part < PARTS; part++) {
        const LaneVector outside = full ? splat16(0) : outside_lanes(band, step, (int)part);
        const LaneVector guide = is_guided ? load16(band->guide[step] + WIDTH * part) : splat16(0);
        const LaneGuess guess = predict(&windows[part], band->uses_median, is_guided, guide);
        const LaneVector ranks = load16(band->ranks[step] + WIDTH * part) | outside;
        const LaneVector residuals = sub_u16(ranks, guess.centre);
        /* Residuals without a symbol give LANE_HOLE here, and are then raised to LANE_ESCAPE. */
        const LaneVector near =
            min_u16(add_u16(residuals, splat16(LANE_SAME)) | (ranks == -1), splat16(LANE_HOLE));
        const LaneVector escaped = (near == LANE_HOLE) & ~(ranks == -1);
        const LaneVector own = mul_small(guess.context, LANE_SYMBOLS) + near - escaped;
        store16(events + WIDTH * part, full ? own : select16(outside, splat16(IDLE_EVENT), own));
        if (__builtin_expect(any16(escaped), 0))
            write_escapes(escapes, lane_bits16(escaped), spread_of(&guess), residuals);
        remember(&windows[part], ranks, outside, is_guided, guide);
    }
}

ALWAYS_INLINE void analyse_band(bool is_guided, LaneBand band, LaneStep *events,
                                EscapeBits *escapes) {
    LaneWindow windows[PARTS];
    start_windows(windows, &band);
    for (int step = 0; step < band_steps(&band); step++) {
        if (is_full(&band, step))
            analyse_step(true, is_guided, windows, &band, step, events[step], escapes);
        else
            analyse_step(false, is_guided, windows, &band, step, events[step], escapes);
    }
}

static void KERNEL(lanes_analyse)(const LaneBand *band, LaneStep *events, EscapeBits *escapes) {
    if (band->guide)
        analyse_band(true, *band, events, escapes);
    else
        analyse_band(false, *band, events, escapes);
}

/* For the writers, by those of four lanes that give a word: the bytes that pack those words at the
 * top of 64 bits, and how many bytes that is. */
static const uint64_t WORD_PICKS[16] = {0,
                                        0x0100000000000000,
                                        0x0504000000000000,
                                        0x0504010000000000,
                                        0x0908000000000000,
                                        0x0908010000000000,
                                        0x0908050400000000,
                                        0x0908050401000000,
                                        0x0d0c000000000000,
                                        0x0d0c010000000000,
                                        0x0d0c050400000000,
                                        0x0d0c050401000000,
                                        0x0d0c090800000000,
                                        0x0d0c090801000000,
                                        0x0d0c090805040000,
                                        0x0d0c090805040100};
static const uint8_t WORD_BYTES[16] = {0, 2, 2, 4, 2, 4, 4, 6, 2, 4, 4, 6, 4, 6, 6, 8};

/* Two, and three steps of a float more: divided by a frequency, it never comes out low. */
static const float RANS_RECIPROCAL = 0x1.000006p1F;
