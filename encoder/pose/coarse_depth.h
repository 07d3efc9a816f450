/* How near the scene is across a picture: from a depth map, or roughly from tracks. */
#ifndef MVD_COARSE_DEPTH_H
#define MVD_COARSE_DEPTH_H

#include "encoder/pose/window.h"

enum { COARSE_COLUMNS = 24, COARSE_ROWS = 16 };

typedef struct CoarseDepth {
    float nearness[COARSE_ROWS][COARSE_COLUMNS];
    float typical;
} CoarseDepth;

/* Each cell takes the nearness of the track that is closest to it in one of the window's frames. */
void mvd_coarse_depth_of_tracks(CoarseDepth *coarse_depth, const TrackWindow *window, int frame,
                                const PictureFormat *format);

/* (x, y) is inside a picture of that format. */
static inline double coarse_nearness_at(const CoarseDepth *coarse_depth,
                                        const PictureFormat *format, int x, int y) {
    return coarse_depth
        ->nearness[y * COARSE_ROWS / format->height][x * COARSE_COLUMNS / format->width];
}

/* At a position of the texture that the depth map belongs to. Returns 0 near an edge or a hole. */
double mvd_depth_map_nearness(const Picture *depth, const PictureFormat *texture, double x,
                              double y);

#endif
