#include "encoder/texture/psy.h"

#include <stdlib.h>

enum { PSY_TILE = 8 };

/* The SATD of a tile's own samples, without their mean. */
static int ac_energy(const TextureFrame *frame, const uint16_t *samples, ptrdiff_t stride,
                     int side) {
    static const uint16_t zeros[PSY_TILE];
    const CostDsp *dsp = &frame->dsp->cost;
    const uint32_t dc = 2 * dsp->sad(samples, stride, zeros, 0, side, side) / side;
    return (int)(dsp->satd(samples, stride, zeros, 0, side, side, frame->bit_depth) - dc);
}

double mvd_psy_cost(const Search *search, const Choice *choice, bool with_residual) {
    const TextureFrame *frame = search->frame;
    const Block *block = &choice->block;
    if (search->settings->psy_strength == 0 || !(block->node.planes & PLANES_LUMA))
        return 0;
    alignas(32) uint16_t reconstruction[CTU_AREA + 16];
    const Area area = node_area(frame, &block->node, 0);
    const uint16_t *samples = choice->prediction.data[0];
    if (with_residual && block->residual.coded & PLANES_LUMA) {
        const ResidualLayout layout = mvd_residual_layout(frame, block, 0);
        memcpy(reconstruction, samples, sizeof(*samples) * area.width * area.height);
        mvd_add_residual(frame, block, 0, &layout, &choice->levels[0], search->qp,
                         &(Target){{reconstruction}, {area.width}});
        samples = reconstruction;
    }
    const ptrdiff_t stride = source_stride(search, 0);
    const int side = imin(imin(area.width, area.height), PSY_TILE);
    int change = 0;
    for (ptrdiff_t y = 0; y < area.height; y += side)
        for (int x = 0; x < area.width; x += side)
            change +=
                abs(ac_energy(frame, source_at(search, &area) + y * stride + x, stride, side) -
                    ac_energy(frame, samples + y * area.width + x, area.width, side));
    return search->settings->psy_strength * search->rough_lambda * COST_ONE * change;
}
