/* The Wiener filter's input: copies of the deblocked picture's tiles, each with a margin. */
#ifndef MVD_TEXTURE_WIENER_TILES_H
#define MVD_TEXTURE_WIENER_TILES_H

#include <stdalign.h>

#include "libcodec/texture/wiener.h"

typedef struct WienerTile {
    alignas(32) uint16_t samples[WIENER_TILE_SAMPLES];
} WienerTile;

/* A tile's part of the coded area. */
typedef struct TileArea {
    int x, y, width, height;
} TileArea;

typedef struct WienerWeights {
    alignas(32) int16_t values[WIENER_KINDS * WIENER_TURNS * WIENER_TAPS];
} WienerWeights;

static inline TileArea wiener_tile_area(const Plane *plane, int column, int row) {
    const int x = column * WIENER_TILE, y = row * WIENER_TILE;
    return (TileArea){x, y, imin(plane->coded_width - x, WIENER_TILE),
                      imin(plane->coded_height - y, WIENER_TILE)};
}

/* Outside the coded area, its edges repeat. */
void mvd_wiener_copy_tile(WienerTile *tile, const Picture *picture, int plane, TileArea area);

/* The guide of a chroma tile. */
void mvd_wiener_make_guide(WienerTile *guide, const Picture *picture, TileArea area);

/* `guide` is NULL for luma. */
WienerInput mvd_wiener_input(const Picture *picture, const WienerTile *tile,
                             const WienerTile *guide);

void mvd_wiener_label(uint16_t labels[WIENER_TILE_BLOCKS * WIENER_TILE_BLOCKS],
                      const PictureJob *job, const EdgeMap *edges, const WienerTile *tile,
                      TileArea area);

void mvd_wiener_weights(WienerWeights *weights, const PictureJob *job, int plane,
                        const WienerSet *set, int strength);

#endif
