/* How near the scene is across a picture: from a depth map, or roughly from tracks. */
#ifndef MVD_POSE_RELIEF_H
#define MVD_POSE_RELIEF_H

#include "encoder/pose/window.h"

enum { RELIEF_COLUMNS = 24, RELIEF_ROWS = 16 };

typedef struct Relief {
    float nearness[RELIEF_ROWS][RELIEF_COLUMNS];
    float typical;
} Relief;

/* Each cell takes the nearness of the track that is closest to it in one of the window's frames. */
void mvd_relief_of_tracks(Relief *relief, const Window *window, int frame,
                          const PictureFormat *format);

/* (x, y) is inside a picture of that format. */
static inline double relief_at(const Relief *relief, const PictureFormat *format, int x, int y) {
    return relief->nearness[y * RELIEF_ROWS / format->height][x * RELIEF_COLUMNS / format->width];
}

/* At a position of the texture that the depth map belongs to. Returns 0 near an edge or a hole. */
double mvd_depth_map_nearness(const Picture *depth, const PictureFormat *texture, double x,
                              double y);

#endif
