/* The 128-bit kernel for 8-bit frames. */
#include "libcodec/dsp/output_dsp.h"
#include "libcodec/dsp/v128/v128.h"

ALWAYS_INLINE U8x16 clip_to_bytes(I16x8 a, I16x8 b) {
    return (U8x16)ISA(_mm_packus_epi16(NATIVE(a), NATIVE(b)),
                      vcombine_u8(vqmovun_s16(a), vqmovun_s16(b)),
                      wasm_u8x16_narrow_i16x8(NATIVE(a), NATIVE(b)));
}

static void KERNEL(export_bytes)(uint8_t *target, ptrdiff_t target_stride, const uint16_t *source,
                                 ptrdiff_t stride, int width, int height, int shift) {
    const I16x8 half = splat16(1 << shift >> 1);
    for (int y = 0; y < height; y++, target += target_stride, source += stride)
        for (int x = 0; x < width; x += 16)
            store16(target + x, (I16x8)clip_to_bytes(
                                    shift_right_u16(add_u16(load16(source + x), half), shift),
                                    shift_right_u16(add_u16(load16(source + x + 8), half), shift)));
}

void mvd_output_dsp_init_v128(OutputDsp *dsp) {
    dsp->to_bytes = KERNEL(export_bytes);
}
