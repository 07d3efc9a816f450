/* Draws a depth mesh into z-buffers, a band of rows at a time. */
#ifndef MVD_RASTERISER_H
#define MVD_RASTERISER_H

#include "decoder/render/render_job.h"

/* Finds where each tile lands. Returns false when out of memory. */
bool mvd_mesh_place_tiles(RenderJob *job, DepthMesh *mesh);

/* Clears the band, and draws the tiles that reach it. */
void mvd_mesh_draw(const RenderJob *job, const DepthMesh *mesh, const DepthBand *band);

void mvd_mesh_free(DepthMesh *mesh);

/* The rest is for the kernels. */

typedef struct MeshBox {
    float left, top, right, bottom;
} MeshBox;

static inline void grow_box(MeshBox *box, float left, float top, float right, float bottom) {
    box->left = left < box->left ? left : box->left;
    box->top = top < box->top ? top : box->top;
    box->right = right > box->right ? right : box->right;
    box->bottom = bottom > box->bottom ? bottom : box->bottom;
}

ALWAYS_INLINE Ints is_torn(const DepthMesh *mesh, Floats near, Floats far) {
    return near - far > floats_max(near * mesh->slant, floats_of(mesh->tear));
}

/* Leaves out what is very near the eye, both for the scene and for the camera that saw it. On a
 * real rig, that is the housing of another camera. */
ALWAYS_INLINE Landing clip_near(Landing at, Floats nearness) {
    static const float NEAR_PLANE = 8;
    const Ints clipped = at.nearness > NEAR_PLANE * floats_max(nearness, floats_of(1));
    at.x = (Floats)((Ints)at.x | clipped);
    at.y = (Floats)((Ints)at.y | clipped);
    return at;
}

/* Rounds up, into the range from `low` to `high`, which are not negative. NaN gives `low`. */
static inline int ceiling_within(float value, int low, int high) {
    const float above = value > (float)low ? value : (float)low;
    const float inside = above < (float)high ? above : (float)high;
    const int whole = (int)inside;
    return whole + ((float)whole < inside);
}

static inline void fill_keys(int32_t *keys, int stride, int width, int height, int32_t key) {
    for (int y = 0; y < height; y++, keys += stride)
        for (int x = 0; x < 3 && x < width; x++) /* the constant keeps the loop scalar */
            keys[x] = imax(keys[x], key);
}

/* A convex polygon of up to 6 vertices. It may cross the seam of an equirectangular camera. */
void mvd_draw_polygon(const DepthBand *band, const RayCamera *camera, const MeshVertex *vertices,
                      int count, int trust);

/* A cell across a depth edge, with the vertex (x, y) at its top left. */
void mvd_draw_torn_cell(const DepthBand *band, const DepthMesh *mesh, int x, int y);

#endif
