/* Wedges: the lines along which a block may be split between two motions. They are relatives of
 * VVC's geometric partitioning mode (GPM) and AV1's wedge masks. */
#ifndef MVD_WEDGE_H
#define MVD_WEDGE_H

#include "libcodec/texture/texture_block.h"

enum { WEDGE_ANGLES = 12, WEDGE_OFFSETS = 5, WEDGE_COUNT = WEDGE_ANGLES * WEDGE_OFFSETS };

/* a x + b y + c is positive on the side of the second motion. */
typedef struct WedgeLine {
    int a, b, c;
} WedgeLine;

/* Lines are defined on a square and stretched with the block. x and y count half samples from the
 * block's corner, so the middle of the first sample is (1, 1). */
WedgeLine mvd_wedge_line(int wedge, int log2_width, int log2_height);

/* The second motion's weight at each sample of a plane, with rows the plane's width apart. */
void mvd_wedge_mask(uint8_t *mask, int wedge, const Node *node, int shift);

static inline bool on_second_side(const WedgeLine *line, int x, int y) {
    return line->a * x + line->b * y + line->c > 0;
}

#endif
