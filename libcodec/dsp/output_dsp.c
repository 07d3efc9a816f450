#include "libcodec/dsp/output_dsp.h"

#include "libcodec/util/integer.h"

static void export_bytes_c(uint8_t *restrict target, ptrdiff_t target_stride,
                           const uint16_t *restrict source, ptrdiff_t stride, int width, int height,
                           int shift) {
    for (int y = 0; y < height; y++, target += target_stride, source += stride)
        for (int x = 0; x < width; x++)
            target[x] = (uint8_t)imin(round_shift(source[x], shift), UINT8_MAX);
}

void mvd_output_dsp_init(OutputDsp *dsp) {
    dsp->to_bytes = export_bytes_c;
}
