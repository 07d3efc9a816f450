#include "libcodec/texture/wiener_tiles.h"

#include <string.h>

/* The row holds samples `from` to `to` - 1; repeats its ends out to the tile's margin. */
static void pad_row(uint16_t *row, int from, int to) {
    for (int x = -WIENER_MARGIN; x < from; x++)
        row[x] = row[from];
    for (int x = to; x < WIENER_TILE + WIENER_MARGIN; x++)
        row[x] = row[to - 1];
}

void mvd_wiener_copy_tile(WienerTile *tile, const Plane *plane, TileArea area) {
    const int to = imin(plane->coded_width - area.x, WIENER_TILE + WIENER_MARGIN);
    for (ptrdiff_t y = -WIENER_MARGIN; y < area.height + WIENER_MARGIN; y++) {
        uint16_t *row = tile->samples + WIENER_ORIGIN + y * WIENER_STRIDE;
        const uint16_t *source =
            plane_at(plane, area.x, iclip(area.y + (int)y, 0, plane->coded_height - 1));
        memcpy(row - WIENER_LEAD, source - WIENER_LEAD, WIENER_STRIDE * sizeof(*row));
        pad_row(row, area.x ? -WIENER_MARGIN : 0, to);
    }
}

static void halve_rows(uint16_t *restrict row, const uint16_t *upper, const uint16_t *lower) {
    for (ptrdiff_t x = 0; x < WIENER_STRIDE; x++)
        row[x] =
            (uint16_t)(upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2) >> 2;
}

void mvd_wiener_make_guide(WienerTile *guide, const Picture *picture, TileArea area) {
    const Plane *luma = &picture->planes[0], *chroma = &picture->planes[1];
    if (!picture->format.chroma_shift) {
        mvd_wiener_copy_tile(guide, luma, area);
        return;
    }
    const int to = imin(chroma->coded_width - area.x, WIENER_TILE + WIENER_MARGIN);
    for (ptrdiff_t y = -1; y <= area.height; y++) {
        uint16_t *row = guide->samples + WIENER_ORIGIN + y * WIENER_STRIDE;
        const uint16_t *source = plane_at(luma, 2 * (area.x - WIENER_LEAD),
                                          2 * iclip(area.y + (int)y, 0, chroma->coded_height - 1));
        halve_rows(row - WIENER_LEAD, source, source + luma->stride);
        pad_row(row, area.x ? -WIENER_MARGIN : 0, to);
    }
}

/* Clips grow with the quantiser, as coding errors do. */
WienerInput mvd_wiener_input(const Picture *picture, const WienerTile *tile,
                             const WienerTile *guide) {
    const int bit_depth = picture->format.bit_depth, qp = picture->qp;
    const int scale = (8 + qp % 8) << qp / 8 << (bit_depth - 10);
    return (WienerInput){
        .samples = tile->samples + WIENER_ORIGIN,
        .guide = guide ? guide->samples + WIENER_ORIGIN : NULL,
        .loose = iclip(scale * 3 / 4, 16, WIENER_MAX_CLIP),
        .tight = iclip(scale / 12, 2, WIENER_MAX_CLIP / 4),
        .bit_depth = bit_depth,
    };
}

void mvd_wiener_weights(WienerWeights *weights, int plane, const WienerSet *set, int strength) {
    for (int label = 0; label < (plane ? 1 : WIENER_CLASSES * WIENER_TURNS); label++) {
        const int8_t *taps = set->taps[set->filter_of_class[label / WIENER_TURNS]];
        for (int k = 0; k < WIENER_TAPS; k++)
            weights->values[label * WIENER_TAPS + k] = (int16_t)round_shift_symmetric(
                (int64_t)taps[wiener_turns[label % WIENER_TURNS][k]] * strength,
                WIENER_STRENGTH_BITS);
    }
}
