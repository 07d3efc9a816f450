#include "encoder/views/warped_cost.h"

#include "libcodec/geometry/depth_values.h"
#include "libcodec/geometry/luma_pyramid.h"

enum { BLOCK = 8, MAX_BLOCKS_ACROSS = 48 };

/* Returns false if the reference lacks a part of the block. */
static bool warp_block(const Dsp *dsp, const Originals *view, const Picture *reference,
                       const Warp *warp, int x, int y, uint16_t *samples) {
    const DepthValues values = depth_values(view->depth);
    const Plane *luma = &view->texture->planes[0], *depth = &view->depth->planes[0];
    const FetchSource source = fetch_source(reference, 0);
    int32_t positions[2][BLOCK * BLOCK];
    for (int i = 0; i < BLOCK * BLOCK; i++) {
        const int column = x + i % BLOCK, row = y + i / BLOCK;
        const int32_t nearness = nearness_of_value(
            &values, *plane_at(depth, corresponding_sample(column, luma->width, depth->width),
                               corresponding_sample(row, luma->height, depth->height)));
        int32_t landed[2];
        if (nearness < 0 ||
            !mvd_warp_point(warp, column * WARP_ONE, row * WARP_ONE, nearness, landed) ||
            (unsigned)landed[0] >= (unsigned)source.width * WARP_ONE ||
            (unsigned)landed[1] >= (unsigned)source.height * WARP_ONE)
            return false;
        positions[0][i] = landed[0];
        positions[1][i] = landed[1];
    }
    dsp->geometry.fetch(samples, &source, positions[0], positions[1], BLOCK * BLOCK);
    return true;
}

float mvd_warped_cost(const Dsp *dsp, const Originals *view, const Originals *reference) {
    static const uint16_t FLAT[BLOCK] = {0};
    const Plane *luma = &view->texture->planes[0];
    const int step = imax(imax(luma->width, luma->height) / MAX_BLOCKS_ACROSS, BLOCK);
    uint64_t alone = 1, predicted = 1;
    Warp warp;
    mvd_warp_init(&warp, &view->texture->camera, &reference->texture->camera);
    for (int y = 0; y + BLOCK <= luma->height; y += step) {
        for (int x = 0; x + BLOCK <= luma->width; x += step) {
            const uint16_t *own = plane_at(luma, x, y);
            const uint32_t detail =
                dsp->cost.sad_without_mean(own, luma->stride, FLAT, 0, BLOCK, BLOCK);
            uint16_t samples[BLOCK * BLOCK];
            const uint32_t error =
                warp_block(dsp, view, reference->texture, &warp, x, y, samples)
                    ? dsp->cost.sad_without_mean(own, luma->stride, samples, BLOCK, BLOCK, BLOCK)
                    : detail;
            alone += detail;
            predicted += error < detail ? error : detail;
        }
    }
    return (float)predicted / (float)alone;
}
