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

/* The camera at a position along the rig: 0 is the first view's, 0.5 is midway to the second's.
 * Up to one step past either end, the path goes on. The camera is in the pixels of a picture of
 * `*width` by `*height`, the size of the view at or before the position; both may be NULL. */
MVD_API MvdResult mvd_renderer_camera(MvdRenderer *renderer, const MvdInstant *instant,
                                      double position, MvdCamera *camera, int *width, int *height);

/* Renders from the nearest views that have a texture, a camera and a scaled depth map: their own,
 * or else that of another view. MVD_OK gives a frame, which the caller frees with av_frame_free(),
 * in the pixel format and colours of the first view with a texture. */
MVD_API MvdResult mvd_renderer_render(MvdRenderer *renderer, const MvdInstant *instant,
                                      const MvdCamera *camera, int width, int height,
                                      AVFrame **frame);

/* The cause of the latest error. Valid until the next call with this renderer. */
MVD_API const char *mvd_renderer_message(const MvdRenderer *renderer);

#ifdef __cplusplus
}
#endif

#endif
