/* 128-bit kernels for the lookahead and the temporal pre-filter (MCTF). */
#include "libcodec/dsp/analysis_dsp.h"
#include "libcodec/dsp/v128/v128_blocks.h"

/* The sums wrap, as a row may run on into samples that were never set. */
static void KERNEL(halve_row)(uint16_t *target, const uint16_t *source, ptrdiff_t stride,
                              int width) {
    for (int x = 0; x < width; x += 8, source += 16) {
        const I32x4 left = add_pairs16(add_u16(load16(source), load16(source + stride)));
        const I32x4 right = add_pairs16(add_u16(load16(source + 8), load16(source + stride + 8)));
        store16(target + x, add_u16(pack16(left, right), splat16(2)) >> 2);
    }
}

ALWAYS_INLINE I32x4 divide(I32x4 sums, I32x4 totals) {
    return round_f32(__builtin_convertvector(sums, F32x4) / __builtin_convertvector(totals, F32x4));
}

static void KERNEL(mctf_merge)(uint16_t *block, ptrdiff_t stride, int size, const Match *matches,
                               int count) {
    I16x8 slopes[MAX_MATCHES], reaches[MAX_MATCHES], weights[MAX_MATCHES];
    for (int i = 0; i < count; i++) {
        slopes[i] = splat16(match_slope(&matches[i]));
        reaches[i] = splat16(matches[i].reach);
        weights[i] = splat16(matches[i].weight);
    }
    EACH_VECTOR(8, size, size) {
        const I16x8 own = load16(block + y * stride + x);
        I16x8 total = splat16(MATCH_WEIGHT_ONE);
        I32x4 first = {0}, second = {0};
        for (int i = 0; i < count; i++) {
            const I16x8 difference = load16(matches[i].samples + y * size + x) - own;
            const I16x8 distance = min16(abs16(difference), reaches[i]) * slopes[i];
            const I16x8 closeness = INT16_MAX - mul_q15(distance, distance);
            const I16x8 weight = mul_q15(mul_q15(closeness, closeness), weights[i]);
            const I16x8 lower = mul_u16(weight, difference), upper = mul_high16(weight, difference);
            first += (I32x4)zip_low16(lower, upper);
            second += (I32x4)zip_high16(lower, upper);
            total += weight;
        }
        store16(block + y * stride + x, own + pack16(divide(first, low_u16_to_32(total)),
                                                     divide(second, high_u16_to_32(total))));
    }
}

void mvd_analysis_dsp_init_v128(AnalysisDsp *dsp) {
    dsp->halve_row = KERNEL(halve_row);
    dsp->merge_matches = KERNEL(mctf_merge);
}
