/* The kernels that prepare a depth map; see render_template.h. */
#ifndef MVD_OUTLINE_TEMPLATE_H
#define MVD_OUTLINE_TEMPLATE_H

#include "decoder/render/rasteriser.h"
#include "decoder/render/render_kernels.h"

static void RENDER_KERNEL(read_depth)(const NearnessReader *reader, int y, float *restrict row) {
    const int width = reader->frame->width;
    const uint8_t *bytes = reader->frame->data[0] + (ptrdiff_t)y * reader->frame->linesize[0];
    const bool linear = reader->view->depth_kind == MVD_DEPTH_LINEAR;
    const int invalid_count = iclip(reader->view->invalid_count, 0, MVD_MAX_INVALID);
    if (reader->wide)
        for (int x = 0; x < width; x++)
            row[x] = ((const uint16_t *)bytes)[x];
    else
        for (int x = 0; x < width; x++)
            row[x] = bytes[x];
    memset(row + width, 0, MAX_FLOAT_LANES * sizeof(float));
    for (int x = 0; x < width; x += FLOAT_LANES) {
        const Floats value = floats_load(row + x);
        Ints valid = value >= (float)linear;
        for (int i = 0; i < invalid_count; i++)
            valid &= value != (float)reader->view->invalid[i];
        const Floats nearness =
            linear ? reader->slope / value : reader->slope * value + reader->intercept;
        floats_store(row + x, floats_or_zero(
                                  valid, floats_clip(nearness, LEAST_NEARNESS, GREATEST_NEARNESS)));
    }
}

/* Taps are taken in opposite pairs, and a pair only if both are on the middle one's surface. So a
 * slope stays where it is, up to its edge. */
static void RENDER_KERNEL(smooth)(float *out, const float *const *lines, int count,
                                  float tolerance) {
    enum { RADIUS = SMOOTHING_TAPS / 2 };
    for (int i = 0; i < count; i += FLOAT_LANES) {
        const Floats middle = floats_load(lines[RADIUS] + i);
        Floats sum = {0};
        for (int k = 1; k <= RADIUS; k++) {
            const Floats a = floats_load(lines[RADIUS - k] + i) - middle,
                         b = floats_load(lines[RADIUS + k] + i) - middle;
            sum += floats_or_zero(floats_max(floats_abs(a), floats_abs(b)) <= tolerance, a + b);
        }
        floats_store(out + i, middle + sum * (1.0F / SMOOTHING_TAPS));
    }
}

ALWAYS_INLINE Floats greatest_around(const float *at, int radius) {
    Floats most = floats_load(at - radius);
    for (int i = 1 - radius; i <= radius; i++)
        most = floats_max(most, floats_load(at + i));
    return most;
}

/* The nearness that two samples both reach. */
ALWAYS_INLINE Floats nearer_pair(const float *a, const float *b) {
    return floats_min(floats_abs(floats_load(a)), floats_abs(floats_load(b)));
}

ALWAYS_INLINE Ints ints_select(Ints mask, int yes, Ints no) {
    return (mask & yes) | (~mask & no);
}

/* The samples on either side of a depth edge mix the colours of both surfaces. Those just behind
 * the edge would leave a ghost of the outline on the background, and are hardly trusted. A
 * slit of one sample has no colour of its own, and is closed. */
static void RENDER_KERNEL(outline)(float *out, const float *const *rows, const DepthMesh *mesh,
                                   float *scratch) {
    const int stride = mesh->map.stride, end = whole_lanes(mesh->map.width);
    float *inner = scratch + MAP_BORDER, *outer = inner + stride, *least = outer + stride;
    for (int i = -MAP_BORDER; i < end + MAX_FLOAT_LANES; i += FLOAT_LANES) {
        Floats column[OUTLINE_ROWS];
        for (int k = 0; k < OUTLINE_ROWS; k++)
            column[k] = floats_abs(floats_load(rows[k] + i));
        const Floats most = floats_max(floats_max(column[1], column[2]), column[3]);
        floats_store(inner + i, most);
        floats_store(outer + i, floats_max(floats_max(column[0], column[4]), most));
        floats_store(least + i, -floats_min(floats_min(column[1], column[2]), column[3]));
    }
    enum { BESIDE_EDGE = 8, NEAR_EDGE = 24 }; /* trusts */
    for (int i = 0; i < end; i += FLOAT_LANES) {
        const Floats given = floats_load(rows[2] + i);
        const Floats nearest = greatest_around(outer + i, 2);
        const Floats far = -greatest_around(least + i, 1);
        if (!mask_bits(is_torn(mesh, nearest, far))) {
            floats_store(out + i, (Floats)(((Ints)floats_abs(given) & ~FULL_TRUST) |
                                           ((given > 0) & FULL_TRUST)));
            continue;
        }
        const Floats near = greatest_around(inner + i, 1);
        const Floats flanks = floats_max(nearer_pair(rows[2] + i - 1, rows[2] + i + 1),
                                         nearer_pair(rows[1] + i, rows[3] + i));
        const Ints sliver = is_torn(mesh, flanks, floats_abs(given));
        const Floats own = floats_select(sliver, flanks, floats_abs(given));
        const Ints beside = is_torn(mesh, (near + own) * 0.5F, own),
                   close = is_torn(mesh, (nearest + 3 * own) * 0.25F, own),
                   rim = is_torn(mesh, own, (own + far) * 0.5F);
        Ints trust = ints_select(rim | close, NEAR_EDGE, (Ints){0} + FULL_TRUST);
        trust = ints_select(beside | sliver, BESIDE_EDGE, trust) & (given > 0);
        floats_store(out + i, (Floats)(((Ints)own & ~FULL_TRUST) | trust));
    }
}

#endif
