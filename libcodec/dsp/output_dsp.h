/* The kernel that makes the user's 8-bit frames. */
#ifndef MVD_OUTPUT_DSP_H
#define MVD_OUTPUT_DSP_H

#include <stddef.h>
#include <stdint.h>

enum { OUTPUT_LANES = 32 };

typedef struct OutputDsp {
    /* Rounds away `shift` bits, 0 or 2, from samples below 2^14, and clips them to bytes. `width`
     * and the target's address and stride are multiples of OUTPUT_LANES. The stores may bypass the
     * cache, as a frame is seldom read before other pictures have pushed it out. */
    void (*to_bytes)(uint8_t *target, ptrdiff_t target_stride, const uint16_t *source,
                     ptrdiff_t stride, int width, int height, int shift);
} OutputDsp;

void mvd_output_dsp_init(OutputDsp *dsp);
void mvd_output_dsp_init_v128(OutputDsp *dsp);
void mvd_output_dsp_init_avx2(OutputDsp *dsp);

#endif
