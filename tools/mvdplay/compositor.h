/* Lays an instant out on a canvas, in one of the player's ways of showing it. */
#ifndef MVD_COMPOSITOR_H
#define MVD_COMPOSITOR_H

#include <mvd/render.h>

#include "tools/mvdplay/canvas.h"
#include "tools/mvdplay/layer_set.h"
#include "tools/mvdplay/orbit.h"

typedef enum Show {
    SHOW_VIEW,
    SHOW_ALL,
    SHOW_DEPTH,
    SHOW_STEREO,
    SHOW_ANAGLYPH,
    SHOW_MODES,
    SHOW_FREE,
} Show;

/* The names of the Show values, followed by NULL. */
extern const char *const show_names[];

typedef struct Panel {
    Box box; /* on the canvas */
    char label[MVD_MAX_NAME + 32];
} Panel;

/* The range of a view's depth values. It follows the depth maps slowly, so that colours do not
 * flicker. */
typedef struct DepthSpread {
    bool known;
    int64_t frame;
    double low, middle, high; /* sample values */
} DepthSpread;

/* All zero at first, but for the settings. */
typedef struct Compositor {
    Show show;
    int view;
    bool depth_modes; /* the mode map is the depth's, not the texture's */
    bool swap_eyes;
    Orbit orbit;
    const char *threads; /* for the renderer, or NULL */

    Canvas canvas;
    double pixel_aspect; /* of the canvas */
    Panel panels[2 * MVD_MAX_VIEWS];
    int panel_count;
    char notice[256];       /* why something else is shown than was asked for, or empty */
    const MvdLayer *legend; /* the instant's layer whose modes are shown, or NULL */

    MvdRenderer *renderer;
    DepthSpread spreads[MVD_MAX_VIEWS];
} Compositor;

/* Finds the layers that compositor_draw() would use of an instant that had all, and adds for
 * `wanted` those that a small move of the free viewpoint would. The instant need have no frames. */
void compositor_needs(Compositor *compositor, const MvdInstant *instant, LayerSet *needed,
                      LayerSet *wanted);

/* Pictures far larger than the window are subsampled. Returns false when out of memory. */
bool compositor_draw(Compositor *compositor, const MvdInstant *instant, int window_width,
                     int window_height);

void compositor_free(Compositor *compositor);

#endif
