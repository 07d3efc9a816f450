/* Distortion without a limit on the error, in C that compilers vectorise. */
#include "encoder/depth/wide_distortion.h"

#include <stdbool.h>

#include "libcodec/util/integer.h"

enum { LANES = 8 };

static inline uint16_t saturating_difference(uint16_t a, uint16_t b) {
    return (uint16_t)(a - (a < b ? a : b));
}

/* What is added to the samples, as a rise or a fall, and the value at which they are clipped. */
typedef struct ClippedOffset {
    uint16_t rise, fall, top;
} ClippedOffset;

static ClippedOffset clipped_offset(const DepthTarget *target, int offset) {
    return (ClippedOffset){(uint16_t)imax(offset, 0), (uint16_t)imax(-offset, 0),
                           (uint16_t)target->max_value};
}

static inline uint16_t absolute_error(uint16_t value, uint16_t sample, ClippedOffset offset) {
    const uint16_t room = saturating_difference((uint16_t)(offset.top - sample), offset.rise);
    const uint16_t moved = saturating_difference((uint16_t)(offset.top - room), offset.fall);
    return saturating_difference(moved, value) | saturating_difference(value, moved);
}

/* The bitwise or of all errors. `lanes` is a constant that divides the width. */
ALWAYS_INLINE int error_bits(const uint16_t *values, const uint16_t *samples, ptrdiff_t stride,
                             int width, int height, ClippedOffset offset, int lanes) {
    uint16_t bits[LANES] = {0}, all = 0;
    for (int y = 0; y < height; y++, samples += stride, values += TARGET_STRIDE)
        for (int x = 0; x < width; x += lanes)
#pragma GCC unroll 1
            for (int i = 0; i < lanes; i++)
                bits[i] |=
                    absolute_error(values[(ptrdiff_t)x + i], samples[(ptrdiff_t)x + i], offset);
    for (int i = 0; i < lanes; i++)
        all |= bits[i];
    return all;
}

static bool is_within_limit(const DepthTarget *target, const uint16_t *samples, ptrdiff_t stride,
                            int width, int height, ClippedOffset offset) {
    _Static_assert((MAX_TARGET_ERROR & (MAX_TARGET_ERROR + 1)) == 0, "the limit is a mask");
    const uint16_t *values = target->values;
    const int bits = width >= LANES
                         ? error_bits(values, samples, stride, width, height, offset, LANES)
                     : width == 4 ? error_bits(values, samples, stride, 4, height, offset, 4)
                                  : error_bits(values, samples, stride, width, height, offset, 1);
    return bits >> target->shift <= MAX_TARGET_ERROR;
}

int64_t mvd_wide_distortion(const DepthDsp *dsp, const DepthTarget *target, const uint16_t *samples,
                            ptrdiff_t stride, int width, int height, int offset) {
    const ClippedOffset clipped = clipped_offset(target, offset);
    if (is_within_limit(target, samples, stride, width, height, clipped))
        return dsp->distortion(target, samples, stride, width, height, offset);
    const int shift = target->shift & 15; /* tells the compiler that 16-bit lanes will do */
    uint64_t sum = 0;
    for (int y = 0; y < height; y++, samples += stride) {
        for (int x = 0, i = y * TARGET_STRIDE; x < width; x++, i++) {
            const uint16_t error = absolute_error(target->values[i], samples[x], clipped) >> shift;
            const uint16_t slope = error < target->knees[i] ? error : target->knees[i];
            sum += (uint64_t)((uint32_t)target->weights[i] * slope) * error;
        }
    }
    return (int64_t)sum;
}

void mvd_wide_error_sums(const DepthDsp *dsp, const DepthTarget *target, const uint16_t *samples,
                         ptrdiff_t stride, int width, int height, int64_t sums[2]) {
    if (is_within_limit(target, samples, stride, width, height, clipped_offset(target, 0))) {
        dsp->error_sums(target, samples, stride, width, height, sums);
        return;
    }
    int64_t weights = 0, errors = 0;
    for (int y = 0; y < height; y++, samples += stride) {
        for (int x = 0, i = y * TARGET_STRIDE; x < width; x++, i++) {
            const int weighted = target->weights[i] * (target->values[i] - samples[x]);
            weights += target->weights[i];
            errors += weighted;
        }
    }
    sums[0] = weights;
    sums[1] = errors / (1 << target->shift);
}
