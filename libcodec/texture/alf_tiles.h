/* The ALF's input: copies of the deblocked picture's tiles, each with a margin. */
#ifndef MVD_ALF_TILES_H
#define MVD_ALF_TILES_H

#include <stdalign.h>

#include "libcodec/texture/alf.h"

typedef struct AlfTile {
    alignas(32) uint16_t samples[ALF_TILE_SAMPLES];
} AlfTile;

/* A tile's part of the coded area. */
typedef struct TileArea {
    int x, y, width, height;
} TileArea;

typedef struct AlfWeights {
    alignas(32) int16_t values[ALF_KINDS * ALF_TURNS * ALF_TAPS];
} AlfWeights;

static inline TileArea alf_tile_area(const Plane *plane, int column, int row) {
    const int x = column * ALF_TILE, y = row * ALF_TILE;
    return (TileArea){x, y, imin(plane->coded_width - x, ALF_TILE),
                      imin(plane->coded_height - y, ALF_TILE)};
}

/* Outside the coded area, its edges repeat. */
void mvd_alf_copy_tile(AlfTile *tile, const Picture *picture, int plane, TileArea area);

/* Makes the guide of a chroma tile: luma, downsampled to the size of chroma. */
void mvd_alf_make_guide(AlfTile *guide, const PictureJob *job, TileArea area);

/* `guide` is NULL for luma. */
AlfInput mvd_alf_input(const Picture *picture, const AlfTile *tile, const AlfTile *guide);

void mvd_alf_label(uint16_t labels[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS], const PictureJob *job,
                   const EdgeMap *edges, const AlfTile *tile, TileArea area);

void mvd_alf_weights(AlfWeights *weights, const PictureJob *job, int plane, const AlfSet *set,
                     int strength);

/* Copies what filtering a band will read to `*tiles`, a buffer that the caller returns. Returns
 * false when out of memory. */
bool mvd_alf_copy_band(const PictureJob *job, const Alf *alf, int band, AlfTile **tiles);

/* Filters the band in place. `tile` is the first of those copies. */
void mvd_alf_filter_band(const PictureJob *job, const Alf *alf, const AlfWeights weights[3],
                         int band, const AlfTile *tile);

#endif
