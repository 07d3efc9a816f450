/* The renderer: what a camera that was never there would have seen of an instant. */
#ifndef MVD_RENDER_H
#define MVD_RENDER_H

#include <mvd/instant.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct MvdRenderer MvdRenderer;

/* NULL when out of memory. */
MVD_API MvdRenderer *mvd_renderer_create(void);

/* Clears the pointer. Frames that were rendered stay valid. Accepts a null renderer. */
MVD_API void mvd_renderer_free(MvdRenderer **renderer);

/* The options that mvd_renderer_set() takes: "threads", "cpu", "views" and "holes". NULL past the
 * last. */
MVD_API const MvdOption *mvd_renderer_option(int index);

/* At any time between pictures. */
MVD_API MvdResult mvd_renderer_set(MvdRenderer *renderer, const char *name, const char *value);

/* A virtual camera, in the pixels of a picture of this size. A value, which never grows. */
typedef struct MvdViewpoint {
    MvdCamera camera;
    MvdLens lens; /* all zero for a pinhole */
    int width, height;
} MvdViewpoint;

/* The viewpoint at a position along the rig: 0 is the first view's, 0.5 is midway to the second's.
 * Up to one step past either end, the path goes on. It has the size and the lens model of the view
 * at or before the position. */
MVD_API MvdResult mvd_renderer_viewpoint(MvdRenderer *renderer, const MvdInstant *instant,
                                         double position, MvdViewpoint *viewpoint);

/* Renders from the best views that have a texture, a camera and a scaled depth map: their own, or
 * else that of another view. MVD_OK gives a frame, which the caller frees with av_frame_free(), in
 * the pixel format and colours of the first view with a texture. */
MVD_API MvdResult mvd_renderer_draw(MvdRenderer *renderer, const MvdInstant *instant,
                                    const MvdViewpoint *viewpoint, AVFrame **frame);

/* Sets needed[view][MvdLayerKind], for each of the rig's views, to whether mvd_renderer_draw()
 * would use that layer if the instant had all. It reads the rig and the shots but no frames, so a
 * program can ask first, and decode only those layers. The picture is the same. */
MVD_API MvdResult mvd_renderer_needs(MvdRenderer *renderer, const MvdInstant *instant,
                                     const MvdViewpoint *viewpoint, bool (*needed)[2]);

/* As mvd_renderer_viewpoint(), without the lens. `width` and `height` may be NULL. */
MVD_API MvdResult mvd_renderer_camera(MvdRenderer *renderer, const MvdInstant *instant,
                                      double position, MvdCamera *camera, int *width, int *height);

/* As mvd_renderer_draw(), for a pinhole. */
MVD_API MvdResult mvd_renderer_render(MvdRenderer *renderer, const MvdInstant *instant,
                                      const MvdCamera *camera, int width, int height,
                                      AVFrame **frame);

/* The cause of the latest error. Valid until the next call with this renderer. */
MVD_API const char *mvd_renderer_message(const MvdRenderer *renderer);

#ifdef __cplusplus
}
#endif

#endif
