#include "libcodec/texture/alf_tiles.h"

#include <string.h>

/* The row holds samples `from` to `to` - 1; repeats its ends. That goes on past the tile's margin,
 * as the kernels compute whole vectors. */
static void pad_row(uint16_t *row, int from, int to) {
    for (int x = -ALF_LEAD; x < from; x++)
        row[x] = row[from];
    for (int x = to; x < ALF_TILE + ALF_LEAD; x++)
        row[x] = row[to - 1];
}

/* Replaces what pad_row() repeated with the other side of a plane that wraps. `line` is the plane's
 * whole row; with `shift`, the first of the two rows that are halved. */
static void wrap_row(uint16_t *row, const Plane *plane, const uint16_t *line, int shift, int left) {
    const int width = plane->width >> shift, to = width - left;
    for (int k = -ALF_MARGIN; k < ALF_MARGIN; k++) {
        const uint16_t *at = line + (floor_mod(k, width) << shift), *below = at + plane->stride;
        if (k < 0 ? left == 0 : to + k < ALF_TILE + ALF_MARGIN)
            row[k < 0 ? k : to + k] =
                shift ? (uint16_t)(at[0] + at[1] + below[0] + below[1] + 2) >> 2 : at[0];
    }
}

static void cut_to_depth(AlfTile *tile, const Picture *picture, int first_row, int end_row) {
    const int shift = picture->format.bit_depth - ALF_BITS;
    uint16_t *samples = tile->samples + ALF_ORIGIN - ALF_LEAD;
    for (int i = first_row * ALF_STRIDE; shift && i < end_row * ALF_STRIDE; i++)
        samples[i] >>= shift;
}

void mvd_alf_copy_tile(AlfTile *tile, const Picture *picture, int plane, TileArea area) {
    const Plane *from = &picture->planes[plane];
    const int to = imin(from->coded_width - area.x, ALF_TILE + ALF_LEAD);
    for (ptrdiff_t y = -ALF_MARGIN; y < area.height + ALF_MARGIN; y++) {
        uint16_t *row = tile->samples + ALF_ORIGIN + y * ALF_STRIDE;
        const uint16_t *source =
            plane_at(from, area.x, iclip(area.y + (int)y, 0, from->coded_height - 1));
        memcpy(row - ALF_LEAD, source - ALF_LEAD, ALF_STRIDE * sizeof(*row));
        pad_row(row, area.x ? -ALF_LEAD : 0, to);
        if (from->wraps)
            wrap_row(row, from, source - area.x, 0, area.x);
    }
    cut_to_depth(tile, picture, -ALF_MARGIN, area.height + ALF_MARGIN);
}

void mvd_alf_make_guide(AlfTile *guide, const PictureJob *job, TileArea area) {
    const Picture *picture = job->picture;
    const Plane *luma = &picture->planes[0], *chroma = &picture->planes[1];
    if (!picture->format.chroma_shift) {
        mvd_alf_copy_tile(guide, picture, 0, area);
        return;
    }
    const int to = imin(chroma->coded_width - area.x, ALF_TILE + ALF_LEAD);
    for (ptrdiff_t y = -1; y <= area.height; y++) {
        uint16_t *row = guide->samples + ALF_ORIGIN + y * ALF_STRIDE;
        const uint16_t *source = plane_at(luma, 2 * (area.x - ALF_LEAD),
                                          2 * iclip(area.y + (int)y, 0, chroma->coded_height - 1));
        job->dsp->analysis.halve_row(row - ALF_LEAD, source, luma->stride, ALF_STRIDE);
        pad_row(row, area.x ? -ALF_LEAD : 0, to);
        if (luma->wraps)
            wrap_row(row, luma, source - 2 * (ptrdiff_t)(area.x - ALF_LEAD), 1, area.x);
    }
    cut_to_depth(guide, picture, -1, area.height + 1);
}

/* The clip is about 2^(qp / 8): it grows with the quantiser, as coding errors do. */
AlfInput mvd_alf_input(const Picture *picture, const AlfTile *tile, const AlfTile *guide) {
    return (AlfInput){
        .samples = tile->samples + ALF_ORIGIN,
        .guide = guide ? guide->samples + ALF_ORIGIN : NULL,
        .clip = imax((8 + picture->qp % 8) << picture->qp / 8 >> 3, 2),
        .bit_depth = picture->format.bit_depth,
    };
}

void mvd_alf_label(uint16_t labels[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS], const PictureJob *job,
                   const EdgeMap *edges, const AlfTile *tile, TileArea area) {
    const Plane *luma = &job->picture->planes[0];
    const bool has_right = area.x + area.width < luma->coded_width;
    uint8_t touched[ALF_TILE_BLOCKS][ALF_TILE_BLOCKS];
    for (int y = 0; y < area.height / ALF_BLOCK; y++) {
        const ptrdiff_t at = (area.y / ALF_BLOCK + y) * edges->stride + area.x / ALF_BLOCK;
        const uint8_t *left = edges->edges[0][EDGE_LEFT] + at,
                      *top = edges->edges[0][EDGE_TOP] + at;
        const uint8_t *bottom =
            area.y + (y + 1) * ALF_BLOCK < luma->coded_height ? top + edges->stride : top;
        uint8_t right[ALF_TILE_BLOCKS] = {0};
        if (has_right)
            memcpy(right, left + 1, ALF_TILE_BLOCKS);
        else
            memcpy(right, left + 1, ALF_TILE_BLOCKS - 1);
        for (int x = 0; x < ALF_TILE_BLOCKS; x++)
            touched[y][x] = left[x] | right[x] | top[x] | bottom[x];
    }
    job->dsp->alf.classify(labels, tile->samples + ALF_ORIGIN, (const uint8_t *)touched,
                           area.height);
}

void mvd_alf_weights(AlfWeights *weights, const PictureJob *job, int plane, const AlfSet *set,
                     int strength) {
    int16_t *weight = weights->values;
    for (int kind = 0; kind < (plane ? 1 : ALF_KINDS); kind++) {
        const int8_t *sent = set->taps[set->filter_of_class[alf_class(kind)]],
                     *trained = alf_trained(job, kind);
        int16_t taps[ALF_TAPS];
        for (int k = 0; k < ALF_TAPS; k++) {
            const int scaled = (sent[k] * ALF_FULL_STRENGTH + trained[k] * set->trained) * strength;
            taps[k] = (int16_t)round_shift(scaled - (scaled > 0), 2 * ALF_STRENGTH_BITS);
        }
        for (int turn = 0; turn < ALF_TURNS; turn++)
            for (int k = 0; k < ALF_TAPS; k++)
                *weight++ = taps[alf_turns[turn][k]];
    }
}
