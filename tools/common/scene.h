/* The built-in scene: a textured room with moving objects, seen by any rig. The same options give
 * the same pictures. Lengths are in metres; everything lies between 1 and 30 from the cameras. */
#ifndef MVD_SCENE_H
#define MVD_SCENE_H

#include <mvd/instant.h>

typedef struct SceneOptions {
    int views;
    int width, height;
    int depth_width, depth_height;     /* 0: as the texture */
    enum AVPixelFormat texture_format; /* AV_PIX_FMT_NONE: no texture */
    enum AVPixelFormat depth_format;   /* AV_PIX_FMT_NONE: no depth */
    MvdDepthKind depth_kind;           /* linear depth of 16 bits is in millimetres */
    bool holes;                        /* patches of depth are 0, for "no reading" */
    bool parallel;                     /* cameras on a line, not on an arc */
    double spacing;                    /* between neighbouring cameras */
    bool moving_camera;
    int cut;      /* the first frame of a second scene; 0 for none */
    double noise; /* its amplitude, in 8-bit steps */
    uint32_t seed;
} SceneOptions;

/* Three cameras on an arc, 320x192, 8-bit 4:2:0 with 8-bit inverse depth. */
SceneOptions scene_defaults(void);

/* The caller frees it. NULL when out of memory or past MVD_MAX_VIEWS. */
MvdRig *scene_rig(const SceneOptions *options);

/* Gives a view of scene_rig() a typical lens of this model, with its focal lengths. The two widest
 * get depth along the ray, and an equirectangular picture goes all the way round. */
void scene_fit_lens(MvdView *view, MvdLensModel model);

/* Renders a frame; the caller frees it. Sizes, formats, cameras and depth scales are taken from
 * `rig`, so a rig from scene_rig() may be changed first; clearing `has_camera` hides a camera from
 * the codec and leaves the pictures alone. A view whose intrinsics vary zooms in. NULL when out of
 * memory. */
MvdInstant *scene_instant(const SceneOptions *options, const MvdRig *rig, int frame);

#endif
