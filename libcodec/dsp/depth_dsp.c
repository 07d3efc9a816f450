#include "libcodec/dsp/depth_dsp.h"

#include <stdbool.h>

#include "libcodec/util/integer.h"

static void depth_average_c(uint16_t *target, ptrdiff_t stride, const uint16_t *other,
                            ptrdiff_t other_stride, int width, int height, int jump) {
    for (int y = 0; y < height; y++, target += stride, other += other_stride)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)mix_depths(target[x], other[x], MIX_ONE / 2, jump);
}

static void depth_angular_c(uint16_t *target, ptrdiff_t stride, const uint16_t *above, int width,
                            int height, int angle, int jump) {
    for (int y = 0; y < height; y++, target += stride) {
        const int position = (y + 1) * angle;
        const uint16_t *from = above + (position >> MIX_BITS);
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)mix_depths(from[x], from[x + 1], position & (MIX_ONE - 1), jump);
    }
}

static void depth_add_offset_c(uint16_t *target, ptrdiff_t stride, int width, int height,
                               int offset, int max_value) {
    for (int y = 0; y < height; y++, target += stride)
        for (int x = 0; x < width; x++)
            target[x] = (uint16_t)iclip(target[x] + offset, 0, max_value);
}

static int error_size(const DepthTarget *ideal, int difference) {
    return imin(abs(difference) >> ideal->shift, ideal->is_wide ? UINT16_MAX : MAX_TARGET_ERROR);
}

static int64_t depth_distortion_c(const DepthTarget *ideal, const uint16_t *samples,
                                  ptrdiff_t stride, int width, int height, int offset) {
    int64_t sum = 0;
    for (int y = 0; y < height; y++, samples += stride) {
        for (int x = 0, i = y * TARGET_STRIDE; x < width; x++, i++) {
            const int difference =
                ideal->values[i] - iclip(samples[x] + offset, 0, ideal->max_value);
            const int error = error_size(ideal, difference);
            sum += (int64_t)ideal->weights[i] * error * imin(error, ideal->knees[i]);
            if (abs(difference) > ideal->caps[i])
                sum += ideal->cap_cost;
        }
    }
    return sum;
}

static void depth_error_sums_c(const DepthTarget *ideal, const uint16_t *samples, ptrdiff_t stride,
                               int width, int height, int64_t sums[2]) {
    int64_t weights = 0, errors = 0;
    for (int y = 0; y < height; y++, samples += stride) {
        for (int x = 0, i = y * TARGET_STRIDE; x < width; x++, i++) {
            const int difference = ideal->values[i] - samples[x];
            const int weighted = ideal->weights[i] * error_size(ideal, difference);
            weights += ideal->weights[i];
            errors += difference < 0 ? -weighted : weighted;
        }
    }
    sums[0] = weights;
    sums[1] = errors;
}

static int32_t depth_render_row_c(const ViewRow *row, const int16_t *shifts, int x, int count,
                                  int *cover, int16_t *shown) {
    int32_t sum = 0;
    for (int i = 0; i < count; i++, x++) {
        const int shift = shifts[i], colour = row->colours[x], before = row->colours[x - 1];
        const bool torn = shift - shifts[i - 1] > TEAR;
        const int last = imin(x + (shift >> PLACE_BITS), row->width - 1);
        for (int at = imax(x + (*cover >> PLACE_BITS), 0); at <= last; at++) {
            const int back = imin(shift - (at - x) * PLACE_ONE, PLACE_ONE),
                      lead = shift - row->other_shifts[at];
            const int own = torn ? before : colour + ((before - colour) * back >> PLACE_BITS);
            const int gained =
                imin(imax(abs(lead) - row->tolerance, 0) * row->fade >> 16, MIX_ONE / 2);
            const int share = row->other_shifts[at] == NO_SHIFT ? MIX_ONE
                              : torn                            ? 0
                                     : MIX_ONE / 2 + (lead < 0 ? -gained : gained);
            const int blend =
                row->others[at] + round_shift((own - row->others[at]) * share, MIX_BITS);
            if (shown)
                shown[at] = (int16_t)blend;
            else
                sum += (blend - row->wanted[at]) * (blend - row->wanted[at]) -
                       row->errors[at] * row->errors[at];
        }
        *cover = imax(*cover - PLACE_ONE, shift);
    }
    return sum;
}

static void depth_scale_rows_c(int16_t *out, ptrdiff_t out_stride, const uint16_t *in,
                               ptrdiff_t in_stride, int count, int height, const RowScale *scale) {
    for (int y = 0; y < height; y++, out += out_stride, in += in_stride) {
        for (int i = 0; i < imax(count, RENDER_LANES); i++) {
            const uint16_t raised =
                (uint16_t)(in[scale->mirrored ? count - 1 - i : i] << scale->raise);
            out[i] = (int16_t)((raised * (uint32_t)scale->gain >> 16) - scale->offset);
        }
    }
}

const DepthDsp mvd_depth_dsp_c = {depth_average_c,    depth_angular_c,    depth_add_offset_c,
                                  depth_distortion_c, depth_error_sums_c, depth_render_row_c,
                                  depth_scale_rows_c};

void mvd_depth_dsp_init(DepthDsp *dsp) {
    *dsp = mvd_depth_dsp_c;
}
