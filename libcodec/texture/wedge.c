#include "libcodec/texture/wedge.h"

#include <stdlib.h>

#include "libcodec/util/assertion.h"

enum { RAMP_BITS = 8 };

WedgeLine mvd_wedge_line(int wedge, int log2_width, int log2_height) {
    MVD_ASSERT(wedge >= 0 && wedge < WEDGE_COUNT);
    static const int8_t normals[WEDGE_ANGLES][2] = {{4, 0},  {4, 1},  {4, 2},  {3, 3},
                                                    {2, 4},  {1, 4},  {0, 4},  {-1, 4},
                                                    {-2, 4}, {-3, 3}, {-4, 2}, {-4, 1}};
    const int8_t *normal = normals[wedge / WEDGE_OFFSETS];
    const int offset = wedge % WEDGE_OFFSETS - WEDGE_OFFSETS / 2;
    /* The block spans 128 units each way. Neighbouring lines are 21 apart. */
    const int spacing = 21 * imax(abs(normal[0]), normal[1]) + 7 * imin(abs(normal[0]), normal[1]);
    return (WedgeLine){normal[0] * (CTU_SIZE >> log2_width), normal[1] * (CTU_SIZE >> log2_height),
                       -CTU_SIZE * (normal[0] + normal[1]) - offset * spacing};
}

void mvd_wedge_mask(uint8_t *mask, int wedge, const Node *node, int shift) {
    const WedgeLine line = mvd_wedge_line(wedge, node->log2_width, node->log2_height);
    const int width = node_width(node) >> shift, height = node_height(node) >> shift;
    const int length =
        imax(abs(line.a), line.b) * 8 + imin(abs(line.a), line.b) * 3;       /* in eighths */
    const int ramp = imin(node->log2_width, node->log2_height) >= 5 ? 8 : 4; /* luma samples */
    const int gain = (8 << (BLEND_BITS + RAMP_BITS)) / (2 * ramp * length);
    const int half = (1 << (BLEND_BITS + RAMP_BITS - 1)) + (1 << (RAMP_BITS - 1));
    const int step = line.a * gain * (2 << shift);
    for (int y = 0; y < height; y++, mask += width) {
        int value = ((line.a + line.b * (2 * y + 1)) * (1 << shift) + line.c) * gain + half;
        for (int x = 0; x < width; x++, value += step)
            mask[x] = (uint8_t)iclip(value >> RAMP_BITS, 0, 1 << BLEND_BITS);
    }
}
