/* The AVX2 kernel for 8-bit frames. */
#include "libcodec/dsp/output_dsp.h"
#include "libcodec/dsp/x86/vectors.h"

static void export_bytes_avx2(uint8_t *target, ptrdiff_t target_stride, const uint16_t *source,
                              ptrdiff_t stride, int width, int height, int shift) {
    /* Doubling first lets one rounding multiplication serve a shift of 0 too. */
    const V256 factor = splat16(1 << (14 - shift));
    for (int y = 0; y < height; y++, target += target_stride, source += stride) {
        for (int x = 0; x < width; x += OUTPUT_LANES) {
            const V256 left = load256(source + x), right = load256(source + x + 16);
            const V256 bytes =
                _mm256_packus_epi16(_mm256_mulhrs_epi16(_mm256_add_epi16(left, left), factor),
                                    _mm256_mulhrs_epi16(_mm256_add_epi16(right, right), factor));
            __builtin_prefetch(source + x + 2 * stride);
            _mm256_stream_si256((V256 *)(target + x), _mm256_permute4x64_epi64(bytes, 0xd8));
        }
    }
    _mm_sfence();
}

void mvd_output_dsp_init_avx2(OutputDsp *dsp) {
    dsp->to_bytes = export_bytes_avx2;
}
