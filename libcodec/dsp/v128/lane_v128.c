/* 128-bit kernels for the lane model. A band's lanes are two vectors, or halves. */
#include "libcodec/dsp/lane_escape.h"
#include "libcodec/dsp/network_data.h"
#include "libcodec/dsp/v128/v128_blocks.h"

enum { HALVES = LANE_COUNT / 8, FIRST_FULL_STEP = LANE_LAG * (LANE_COUNT - 1) };

/* The neighbours of eight lanes' samples, and what the lanes remember of their rows. */
typedef struct LaneWindow {
    I16x8 ww, w, nw, n, ne;
    I16x8 last, misses;
} LaneWindow;

typedef struct LaneGuess {
    I16x8 centre, context;
    I16x8 bend_w, bend_ne, is_whole; /* for the spread, which only escapes need */
} LaneGuess;

ALWAYS_INLINE void start_windows(LaneWindow windows[HALVES], const LaneBand *band) {
    const I16x8 holes = splat16(HOLE);
    for (int half = 0; half < HALVES; half++)
        windows[half] = (LaneWindow){holes, holes, holes, holes, holes, {0}, {0}};
    windows[0].ne[0] = (int16_t)band->above[0];
}

/* What a lane had to the west is to the north-east of the lane below it. */
ALWAYS_INLINE void slide_windows(LaneWindow windows[HALVES], const LaneBand *band, int step) {
    for (int half = 0; half < HALVES; half++) {
        LaneWindow *window = &windows[half];
        const I16x8 before = half ? windows[half - 1].w : load16(band->above + step + 1 - 7);
        window->nw = window->n;
        window->n = window->ne;
        window->ne = LANES_FROM(before, window->w, 7);
    }
}

ALWAYS_INLINE I16x8 outside_lanes(const LaneBand *band, int step, int half) {
    const I16x8 lanes = (I16x8){0, 1, 2, 3, 4, 5, 6, 7} + splat16(8 * half);
    const I16x8 x = splat16(step) - lanes * LANE_LAG;
    return (x < 0) | (x >= splat16(band->width)) | (lanes >= splat16(band->rows));
}

ALWAYS_INLINE I16x8 limited(I16x8 v, int most) {
    return max16(min16(v, splat16(most)), splat16(-most));
}

ALWAYS_INLINE LaneGuess predict(const LaneWindow *v, bool uses_median, bool is_guided,
                                I16x8 guide) {
    const I16x8 zero = {0}, across = sub_u16(v->n, v->nw), gap = sub_u16(v->n, v->w);
    const I16x8 no_w = v->w == -1, no_n = v->n == -1, no_ne = v->ne == -1;
    const I16x8 pattern = no_w + 2 * (no_n + 2 * ((v->nw == -1) + 2 * no_ne)); /* negated */
    LaneGuess guess = {.bend_w = sub_u16(sub_u16(v->w, v->ww), across),
                       .bend_ne = sub_u16(sub_u16(v->ne, v->n), across),
                       .is_whole = pattern == 0};
    const I16x8 shape = mul_small(limited(across, 2), 45) +
                        mul_small(limited(sub_u16(v->w, v->nw), 2), 9) +
                        mul_small(limited(guess.bend_ne, 1), 3) + limited(guess.bend_w, 1);
    const I16x8 rise =
        uses_median ? min16(max16(across, min16(gap, zero)), max16(gap, zero)) : across;
    const I16x8 reading =
        select16(no_w, select16(no_n, select16(no_ne, v->last, v->ne), v->n), v->w);
    guess.centre = add_u16(reading, rise & guess.is_whole);
    guess.context =
        ((shape - (LANE_SHAPES - LANE_SHAPES / 2)) & guess.is_whole) + LANE_SHAPES - pattern;
    if (is_guided) {
        const I16x8 trusted = (v->misses & GUIDE_MEMORY) == 0;
        guess.context += (limited(sub_u16(guide, guess.centre), 1) + 2) * LANE_CONTEXTS & trusted;
        guess.centre = select16(trusted, guide, guess.centre);
    }
    return guess;
}

ALWAYS_INLINE I16x8 spread_of(const LaneGuess *guess) {
    return select16(guess->is_whole, min_u16(abs16(guess->bend_w), abs16(guess->bend_ne)),
                    splat16(SPREAD_BESIDE_HOLE));
}

/* Outside the picture `ranks` are holes. */
ALWAYS_INLINE void remember(LaneWindow *window, I16x8 ranks, I16x8 outside, bool is_guided,
                            I16x8 guide) {
    window->ww = window->w;
    window->w = ranks;
    window->last = select16(ranks == -1, window->last, ranks);
    if (is_guided)
        window->misses = (window->misses & GUIDE_MEMORY) * 2 + 1 + ((ranks == guide) | outside);
}

/* Eight rANS states, as their upper and lower 16 bits. */
typedef struct SplitStates {
    I16x8 upper, lower;
} SplitStates;

/* Transposes the contexts' entries into a vector for each symbol. */
ALWAYS_INLINE void look_up_starts(I16x8 found[4], const LaneStarts *starts, I16x8 contexts) {
    I16x8 pairs[4], fours[4];
    for (int i = 0; i < 4; i++) {
        const uint32_t two = ((U32x4)contexts)[i];
        pairs[i] = zip_low16(load_half(&starts[two & 0xffff]), load_half(&starts[two >> 16]));
    }
    for (int i = 0; i < 4; i += 2) {
        fours[i] = zip_low32(pairs[i], pairs[i + 1]);
        fours[i + 1] = zip_high32(pairs[i], pairs[i + 1]);
    }
    for (ptrdiff_t i = 0; i < 2; i++) {
        found[2 * i] = zip_low64(fours[i], fours[i + 2]);
        found[2 * i + 1] = zip_high64(fours[i], fours[i + 2]);
    }
}

/* Takes a symbol out of each state. past[k] is negative where the symbol is k or less. As unsigned,
 * the least of the distances is from the symbol's start, and the greatest is from its end. */
ALWAYS_INLINE SplitStates take_symbols(SplitStates states, const I16x8 starts[4], I16x8 past[4]) {
    const I16x8 slot = states.lower & (RANS_TOTAL - 1);
    I16x8 from_start = slot, from_end = slot - RANS_TOTAL;
    for (int k = 0; k < 4; k++) {
        past[k] = slot - starts[k];
        from_start = min_u16(from_start, past[k]);
        from_end = max_u16(from_end, past[k]);
    }
    const I16x8 frequency = from_start - from_end, scaled = mul_u16(frequency, splat16(16));
    const I16x8 rest =
        add_u16(mul_u16(frequency, shift_right_u16(states.lower, RANS_BITS)), from_start);
    const I16x8 lower = add_u16(mul_u16(scaled, states.upper), rest);
    const I16x8 no_carry = max_u16(lower, rest) == lower;
    return (SplitStates){add_u16(mul_high_u16(scaled, states.upper), no_carry + 1), lower};
}

/* Each hungry lane takes a word; the count of those up to it says which. */
ALWAYS_INLINE SplitStates refill(SplitStates states, I16x8 hungry, uint8_t **words, uint8_t *end) {
    const I16x8 zero = {0};
    I16x8 bytes = hungry & 0x0202;
    bytes += LANES_FROM(zero, bytes, 7);
    bytes += LANES_FROM(zero, bytes, 6);
    bytes += LANES_FROM(zero, bytes, 4);
    const I16x8 fresh = pick_bytes(load16(*words), bytes - 0x0102);
    uint8_t *next = *words + ((U8x16)bytes)[15];
    *words = next < end ? next : end;
    return (SplitStates){states.upper | (states.lower & hungry),
                         select16(hungry, fresh, states.lower)};
}

static __attribute__((noinline)) I16x8 read_escapes(EscapeBits *bits, unsigned lanes, I16x8 spreads,
                                                    I16x8 centres, I16x8 ranks) {
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        const I16x8 own = (I16x8){0, 1, 2, 3, 4, 5, 6, 7} == splat16(lane);
        const int residual = read_escape(bits, (uint16_t)spreads[lane]);
        ranks = select16(own, add_u16(centres, splat16(residual)), ranks);
    }
    return ranks;
}

typedef struct BandReader {
    LaneWindow windows[HALVES];
    SplitStates states[HALVES];
    uint8_t *words, *end;
} BandReader;

/* In a `full` step, every lane is inside the picture. */
ALWAYS_INLINE void read_step(bool full, bool is_guided, BandReader *reader, const LaneBand *band,
                             int step, const LaneStarts *starts, EscapeBits *escapes) {
    slide_windows(reader->windows, band, step);
#pragma GCC unroll 2
    for (ptrdiff_t half = 0; half < HALVES; half++) {
        const I16x8 outside = full ? splat16(0) : outside_lanes(band, step, (int)half);
        const I16x8 guide = is_guided ? load16(band->guide[step] + 8 * half) : splat16(0);
        const LaneGuess guess =
            predict(&reader->windows[half], band->uses_median, is_guided, guide);
        const SplitStates old = reader->states[half];
        I16x8 found[4], past[4];
        look_up_starts(found, starts, guess.context);
        SplitStates states = take_symbols(old, found, past);
        if (!full)
            states = (SplitStates){select16(outside, old.upper, states.upper),
                                   select16(outside, old.lower, states.lower)};
        reader->states[half] =
            refill(states, (states.upper == 0) & ~outside, &reader->words, reader->end);

        I16x8 ranks = add_u16(guess.centre, (past[LANE_LESS] >> 15) - (past[LANE_SAME] > -1)) |
                      (past[LANE_MORE] > -1) | outside;
        const I16x8 escaped = (past[LANE_HOLE] > -1) & ~outside;
        if (__builtin_expect(any16(escaped), 0))
            ranks =
                read_escapes(escapes, lane_bits16(escaped), spread_of(&guess), guess.centre, ranks);
        store16(band->ranks[step] + 8 * half, ranks);
        remember(&reader->windows[half], ranks, outside, is_guided, guide);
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
    for (ptrdiff_t half = 0; half < HALVES; half++)
        reader.states[half] = (SplitStates){load16(upper + 8 * half), load16(lower + 8 * half)};
    for (int step = 0; step < band_steps(&band); step++) {
        if (is_full(&band, step))
            read_step(true, is_guided, &reader, &band, step, starts, escapes);
        else
            read_step(false, is_guided, &reader, &band, step, starts, escapes);
    }
    for (ptrdiff_t half = 0; half < HALVES; half++) {
        const SplitStates states = reader.states[half];
        store16(rans->states + 8 * half, zip_low16(states.lower, states.upper));
        store16(rans->states + 8 * half + 4, zip_high16(states.lower, states.upper));
    }
    rans->words = reader.words;
}

static void KERNEL(lanes_read)(const LaneBand *band, const LaneStarts *starts, RansLanes *rans,
                               EscapeBits *escapes) {
    if (band->guide)
        read_band(true, *band, starts, rans, escapes);
    else
        read_band(false, *band, starts, rans, escapes);
}

static __attribute__((noinline)) void write_escapes(EscapeBits *bits, unsigned lanes, I16x8 spreads,
                                                    I16x8 residuals) {
    for (; lanes; lanes &= lanes - 1)
        write_escape(bits, (uint16_t)spreads[__builtin_ctz(lanes)],
                     residuals[__builtin_ctz(lanes)]);
}

ALWAYS_INLINE void analyse_step(bool full, bool is_guided, LaneWindow windows[HALVES],
                                const LaneBand *band, int step, uint16_t *events,
                                EscapeBits *escapes) {
    slide_windows(windows, band, step);
#pragma GCC unroll 2
    for (ptrdiff_t half = 0; half < HALVES; half++) {
        const I16x8 outside = full ? splat16(0) : outside_lanes(band, step, (int)half);
        const I16x8 guide = is_guided ? load16(band->guide[step] + 8 * half) : splat16(0);
        const LaneGuess guess = predict(&windows[half], band->uses_median, is_guided, guide);
        const I16x8 ranks = load16(band->ranks[step] + 8 * half) | outside;
        const I16x8 residuals = sub_u16(ranks, guess.centre);
        /* Residuals without a symbol give LANE_HOLE here, and are then raised to LANE_ESCAPE. */
        const I16x8 near =
            min_u16(add_u16(residuals, splat16(LANE_SAME)) | (ranks == -1), splat16(LANE_HOLE));
        const I16x8 escaped = (near == LANE_HOLE) & ~(ranks == -1);
        const I16x8 own = mul_small(guess.context, LANE_SYMBOLS) + near - escaped;
        store16(events + 8 * half, full ? own : select16(outside, splat16(IDLE_EVENT), own));
        if (__builtin_expect(any16(escaped), 0))
            write_escapes(escapes, lane_bits16(escaped), spread_of(&guess), residuals);
        remember(&windows[half], ranks, outside, is_guided, guide);
    }
}

ALWAYS_INLINE void analyse_band(bool is_guided, LaneBand band, LaneStep *events,
                                EscapeBits *escapes) {
    LaneWindow windows[HALVES];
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

/* By the lanes that give a word: the bytes that pack those words at the top of 64 bits, and how
 * many bytes that is. */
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

/* The quotient is below 2^20, so floats give it to within a quarter. Rounding the dividend and the
 * factor up makes the estimate right or one too large. */
ALWAYS_INLINE U32x4 put_symbols(U32x4 states, I32x4 frequencies, U32x4 starts) {
    const F32x4 factor = 0x1.000006p1F / __builtin_convertvector(frequencies, F32x4);
    const F32x4 half = __builtin_convertvector((I32x4)(states >> 1), F32x4) + 0.5F;
    const U32x4 quotient = (U32x4) __builtin_convertvector(half * factor, I32x4);
    const I32x4 rest = (I32x4)(states - quotient * (U32x4)frequencies);
    return (quotient << RANS_BITS) + starts +
           (U32x4)(rest + (rest >> 31 & (frequencies - RANS_TOTAL)));
}

static void KERNEL(lanes_write)(RansLanes *rans, const uint16_t *events, size_t count,
                                const uint32_t *slots) {
    U32x4 states[LANE_COUNT / 4];
    uint8_t *words = rans->words;
    memcpy(states, rans->states, sizeof(states));
    while (count-- > 0) {
#pragma GCC unroll 4
        for (ptrdiff_t i = LANE_COUNT / 4 - 1; i >= 0; i--) {
            const uint16_t *four = events + count * LANE_COUNT + 4 * i;
            const U32x4 slot = {slots[four[0]], slots[four[1]], slots[four[2]], slots[four[3]]};
            const I32x4 frequencies = (I32x4)(slot & 0xffff);
            const I32x4 has_room = frequencies > (I32x4)(states[i] >> (32 - RANS_BITS));
            const unsigned givers = lane_bits32(has_room) ^ 15;
            store_half(words - 8, pick_bytes((I16x8)states[i], load_half(&WORD_PICKS[givers])));
            words -= WORD_BYTES[givers];
            const I32x4 kept = select32(has_room, (I32x4)states[i], (I32x4)(states[i] >> 16));
            states[i] = put_symbols((U32x4)kept, frequencies, slot >> 16);
        }
    }
    memcpy(rans->states, states, sizeof(states));
    rans->words = words;
}

void mvd_lane_dsp_init_v128(LaneDsp *dsp) {
    *dsp = (LaneDsp){KERNEL(lanes_read), KERNEL(lanes_analyse), KERNEL(lanes_write)};
}
