/* The scene's inverse depth across a picture: from a depth map, or roughly from tracks. */
#ifndef MVD_COARSE_DEPTH_H
#define MVD_COARSE_DEPTH_H

#include "encoder/pose/window.h"

enum { COARSE_COLUMNS = 24, COARSE_ROWS = 16 };

typedef struct CoarseDepth {
    float inverse_depth[COARSE_ROWS][COARSE_COLUMNS];
    float typical;
} CoarseDepth;

/* Each cell takes the inverse depth of the track that is closest to it in one of the window's
 * frames. */
void mvd_coarse_depth_of_tracks(CoarseDepth *coarse_depth, const TrackWindow *window, int frame,
                                const PictureFormat *format);

/* (x, y) is inside a picture of that format. */
static inline double coarse_inverse_depth_at(const CoarseDepth *coarse_depth,
                                             const PictureFormat *format, int x, int y) {
    return coarse_depth
        ->inverse_depth[y * COARSE_ROWS / format->height][x * COARSE_COLUMNS / format->width];
}

/* Reads a depth map's inverse depth at a position in its texture. Returns 0 near an edge or a hole.
 */
double mvd_depth_map_inverse_depth(const Picture *depth, const PictureFormat *texture, double x,
                                   double y);

#endif
