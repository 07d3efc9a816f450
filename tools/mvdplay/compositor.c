#include "tools/mvdplay/compositor.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "libio/picture/depth_meaning.h"
#include "libio/picture/orientation.h"
#include "tools/common/mode_colours.h"
#include "tools/mvdplay/presentation.h"

#define ALL_CHANNELS 0xFFFFFFFFU
#define RED_CHANNEL 0xFFFF0000U
#define ALIGNED_BONUS 1.2  /* favours a layout with each depth map under its texture */
#define SPREAD_FOLLOWS 0.1 /* the weight of a new frame in the spread's running average */

enum {
    SPREAD_GRID = 32,
    SPREAD_TAIL = 100, /* one reading in this many at either end is an outlier */
};

const char *const show_names[] = {"view",     "all",   "depth", "stereo",
                                  "anaglyph", "modes", "free",  NULL};

typedef struct Item {
    int view;
    MvdLayerKind kind;
    const AVFrame *frame; /* in place of the layer's, or NULL */
} Item;

static const AVFrame *layer_frame(const MvdInstant *instant, int view, MvdLayerKind kind) {
    return instant->shots[view]->layers[kind]->frame;
}

/* The view's texture, or its depth if it has none. */
static Item main_item(const MvdInstant *instant, int view) {
    bool has_texture = view_has_layer(instant->rig->views[view], MVD_TEXTURE);
    return (Item){view, has_texture ? MVD_TEXTURE : MVD_DEPTH, NULL};
}

static int compare_values(const void *a, const void *b) {
    return *(const uint16_t *)a - *(const uint16_t *)b;
}

static const DepthSpread *follow_spread(Compositor *compositor, const MvdInstant *instant,
                                        int view) {
    DepthSpread *spread = &compositor->spreads[view];
    const AVFrame *frame = layer_frame(instant, view, MVD_DEPTH);
    if (spread->known && spread->frame == instant->number)
        return spread;
    uint16_t values[SPREAD_GRID * SPREAD_GRID];
    int count = 0, bits = pixel_format_bits(frame->format);
    for (int i = 0; i < SPREAD_GRID * SPREAD_GRID; i++) {
        int value = frame_sample(frame, 0, bits, i % SPREAD_GRID * frame->width / SPREAD_GRID,
                                 i / SPREAD_GRID * frame->height / SPREAD_GRID);
        if (depth_is_reading(instant->rig->views[view], value))
            values[count++] = (uint16_t)value;
    }
    if (!count)
        return spread;
    qsort(values, count, sizeof *values, compare_values);
    bool goes_on =
        spread->known && !instant->new_rig && llabs(instant->number - spread->frame) < 10;
    double share = goes_on ? SPREAD_FOLLOWS : 1;
    int tail = count / SPREAD_TAIL, middle = count / 2;
    spread->low += share * (values[tail] - spread->low);
    spread->middle += share * (values[middle] - spread->middle);
    spread->high += share * (values[count - 1 - tail] - spread->high);
    spread->known = true;
    spread->frame = instant->number;
    return spread;
}

static void notify(Compositor *compositor, const char *text) {
    snprintf(compositor->notice, sizeof compositor->notice, "%s", text);
}

static void paint_item(Compositor *compositor, const MvdInstant *instant, Item item, Box box,
                       uint32_t mask) {
    const MvdView *view = instant->rig->views[item.view];
    const AVFrame *frame = item.frame ? item.frame : layer_frame(instant, item.view, item.kind);
    if (!frame)
        return;
    const bool is_texture = !item.frame && item.kind == MVD_TEXTURE;
    AVFrame *upright =
        is_texture || (item.frame && compositor->show == SHOW_FREE)
            ? present_texture(view, frame,
                              is_texture ? instant->shots[item.view]->alpha->frame : NULL)
            : upright_frame(view, frame);
    if (!upright) {
        notify(compositor, "out of memory");
    } else if (item.frame || is_texture) {
        if (!canvas_paint_texture(&compositor->canvas, box, upright, mask))
            notify(compositor, "colours are approximate: this matrix is not supported");
    } else {
        const DepthSpread *spread = follow_spread(compositor, instant, item.view);
        bool linear = view->depth_kind == MVD_DEPTH_LINEAR;
        canvas_paint_depth(&compositor->canvas, box, upright, view,
                           (int)(linear ? spread->high : spread->low),
                           (int)(linear ? spread->low : spread->high));
    }
    av_frame_free(&upright);
}

/* A depth map covers its texture's field of view, whatever its own size. */
static MvdFormat item_shape(const MvdInstant *instant, Item item) {
    const MvdView *view = instant->rig->views[item.view];
    return upright_format(view, &view->formats[main_item(instant, item.view).kind]);
}

static void add_panel(Compositor *compositor, const MvdInstant *instant, Item item, Box cell) {
    const MvdFormat shape = item_shape(instant, item);
    double scale = fmin((double)cell.width / shape.width, (double)cell.height / shape.height);
    int width = FFMAX((int)lround(shape.width * scale), 1);
    int height = FFMAX((int)lround(shape.height * scale), 1);
    Panel *panel = &compositor->panels[compositor->panel_count++];
    panel->box = (Box){cell.x + (cell.width - width) / 2, cell.y + (cell.height - height) / 2,
                       width, height};
    const MvdLayer *layer = instant->shots[item.view]->layers[item.kind];
    const char *state = layer->frame ? "" : " (absent)";
    snprintf(panel->label, sizeof panel->label, "%s%s%s", instant->rig->views[item.view]->name,
             layer_suffix(item.kind), layer->concealed ? " (damaged)" : state);
    paint_item(compositor, instant, item, panel->box, ALL_CHANNELS);
}

/* Arranges the items in a grid. If `columns` is 0, it takes the number that makes the pictures
 * largest. */
static bool lay_out(Compositor *compositor, const MvdInstant *instant, const Item *items, int count,
                    int columns, const int window[2]) {
    int width = 1, height = 1;
    for (int i = 0; i < count; i++) {
        width = FFMAX(width, item_shape(instant, items[i]).width);
        height = FFMAX(height, item_shape(instant, items[i]).height);
    }
    double scale = 0, best = 0;
    for (int tried = FFMAX(columns, 1), last = columns ? columns : count; tried <= last; tried++) {
        int rows = (count + tried - 1) / tried;
        double fit = fmin((double)window[0] / (tried * width), (double)window[1] / (rows * height));
        double merit = fit * (tried > 1 && tried == instant->rig->view_count ? ALIGNED_BONUS : 1);
        if (merit > best) {
            best = merit;
            scale = fit;
            columns = tried;
        }
    }
    if (!columns || scale == 0)
        return true;
    int step = FFMAX((int)(1 / scale), 1);
    width = FFMAX(width / step, 1);
    height = FFMAX(height / step, 1);
    if (!canvas_reset(&compositor->canvas, columns * width,
                      (count + columns - 1) / columns * height))
        return false;
    AVRational aspect = item_shape(instant, items[0]).sample_aspect;
    compositor->pixel_aspect = aspect.num > 0 && aspect.den > 0 ? av_q2d(aspect) : 1;
    for (int i = 0; i < count; i++)
        add_panel(compositor, instant, items[i],
                  (Box){i % columns * width, i / columns * height, width, height});
    return true;
}

/* The first view with this layer, counting from `first` in this direction; or -1. */
static int find_view(const MvdRig *rig, int first, int direction, MvdLayerKind kind) {
    for (int view = first; view >= 0 && view < rig->view_count; view += direction)
        if (view_has_layer(rig->views[view], kind))
            return view;
    return -1;
}

static int nearest_view(const MvdRig *rig, int view, MvdLayerKind kind) {
    int found = find_view(rig, view, 1, kind);
    return found >= 0 ? found : find_view(rig, view, -1, kind);
}

/* Each of the following functions chooses the items to show and returns their count. If it cannot,
 * it sets a notice and returns 0. */

static int choose_all(const MvdRig *rig, Item *items) {
    int count = 0;
    for (int kind = 0; kind < 2; kind++)
        for (int view = 0; view < rig->view_count; view++)
            if (view_has_layer(rig->views[view], kind))
                items[count++] = (Item){view, kind, NULL};
    return count;
}

static int choose_depth(Compositor *compositor, const MvdRig *rig, Item *items) {
    items[0] = (Item){nearest_view(rig, compositor->view, MVD_DEPTH), MVD_DEPTH, NULL};
    if (items[0].view < 0)
        notify(compositor, "this stream has no depth");
    return items[0].view >= 0;
}

static int choose_eyes(Compositor *compositor, const MvdRig *rig, Item *items) {
    int left = nearest_view(rig, compositor->view, MVD_TEXTURE);
    int right = find_view(rig, left + 1, 1, MVD_TEXTURE);
    if (right < 0) {
        right = left;
        left = find_view(rig, right - 1, -1, MVD_TEXTURE);
    }
    if (left < 0) {
        notify(compositor, "stereo needs two views with textures");
        return 0;
    }
    items[compositor->swap_eyes] = (Item){left, MVD_TEXTURE, NULL};
    items[!compositor->swap_eyes] = (Item){right, MVD_TEXTURE, NULL};
    return 2;
}

static int choose_modes(Compositor *compositor, const MvdInstant *instant, Item *items,
                        AVFrame **made) {
    Item item = main_item(instant, compositor->view);
    if (compositor->depth_modes && view_has_layer(instant->rig->views[compositor->view], MVD_DEPTH))
        item.kind = MVD_DEPTH;
    const MvdLayer *layer = instant->shots[item.view]->layers[item.kind];
    *made = layer->frame && layer->mode_map ? mode_picture(layer) : NULL;
    if (!*made) {
        notify(compositor, "this picture has no mode map");
        return 0;
    }
    compositor->legend = layer;
    items[0] = (Item){item.view, item.kind, *made};
    return 1;
}

/* The pivot is at the scene's middle distance, by the first scaled depth map that was decoded. It
 * stays put while the viewpoint is turned about it, whichever views come and go. */
static void place_pivot(Compositor *compositor, const MvdInstant *instant) {
    Orbit *orbit = &compositor->orbit;
    if (orbit->distance > 0 && (orbit->yaw != 0 || orbit->pitch != 0 || orbit->approach != 0))
        return;
    for (int i = 0; i < instant->rig->view_count; i++) {
        const MvdView *view = instant->rig->views[i];
        const AVFrame *frame = layer_frame(instant, i, MVD_DEPTH);
        if (!frame || view->depth_kind == MVD_DEPTH_UNSCALED)
            continue;
        int value = (int)lround(follow_spread(compositor, instant, i)->middle);
        orbit->distance = 1 / depth_nearness(view, instant->shots[i], FFMAX(value, 1),
                                             (1 << pixel_format_bits(frame->format)) - 1);
        return;
    }
}

static bool open_renderer(Compositor *compositor) {
    if (!compositor->renderer && (compositor->renderer = mvd_renderer_create()) &&
        compositor->threads)
        mvd_renderer_set(compositor->renderer, "threads", compositor->threads);
    return compositor->renderer != NULL;
}

/* The free viewpoint, moved `aside` views along the rig. */
static MvdResult find_viewpoint(Compositor *compositor, const MvdInstant *instant, double aside,
                                MvdViewpoint *viewpoint) {
    const Orbit *orbit = &compositor->orbit;
    const int last = instant->rig->view_count - 1;
    const double position = last ? av_clipd(orbit->position + aside, -1, last + 1) : 0;
    place_pivot(compositor, instant);
    const MvdResult result =
        mvd_renderer_viewpoint(compositor->renderer, instant, position, viewpoint);
    if (result == MVD_OK)
        viewpoint->camera.pose = orbit_pose(orbit, &viewpoint->camera.pose, orbit->distance);
    return result;
}

static int choose_free(Compositor *compositor, const MvdInstant *instant, Item *items,
                       AVFrame **made) {
    MvdViewpoint viewpoint;
    if (!open_renderer(compositor)) {
        notify(compositor, "out of memory");
        return 0;
    }
    if (find_viewpoint(compositor, instant, 0, &viewpoint) != MVD_OK ||
        mvd_renderer_draw(compositor->renderer, instant, &viewpoint, made) != MVD_OK) {
        notify(compositor, mvd_renderer_message(compositor->renderer));
        return 0;
    }
    items[0] = main_item(instant,
                         av_clip((int)compositor->orbit.position, 0, instant->rig->view_count - 1));
    items[0].frame = *made;
    return 1;
}

/* The items of the displays that show layers as they are. */
static int choose_layers(Compositor *compositor, const MvdRig *rig, Item *items) {
    if (compositor->show == SHOW_ALL)
        return choose_all(rig, items);
    if (compositor->show == SHOW_DEPTH)
        return choose_depth(compositor, rig, items);
    if (compositor->show == SHOW_STEREO || compositor->show == SHOW_ANAGLYPH)
        return choose_eyes(compositor, rig, items);
    return 0;
}

/* Returns false if nothing can be rendered. Where a picture that the renderer wants is absent, it
 * may take any other. */
static bool find_rendered_layers(Compositor *compositor, const MvdInstant *instant, double aside,
                                 LayerSet *layers) {
    MvdViewpoint viewpoint;
    if (!open_renderer(compositor) ||
        find_viewpoint(compositor, instant, aside, &viewpoint) != MVD_OK ||
        mvd_renderer_needs(compositor->renderer, instant, &viewpoint, layers->has) != MVD_OK)
        return false;
    for (int i = 0; i < 2 * instant->rig->view_count; i++) {
        const MvdLayer *layer = instant->shots[i / 2]->layers[i % 2];
        if (layers->has[i / 2][i % 2] && !layer->present && !layer->concealed) {
            *layers = all_layers();
            break;
        }
    }
    return true;
}

void compositor_needs(Compositor *compositor, const MvdInstant *instant, LayerSet *needed,
                      LayerSet *wanted) {
    static const double SMALL_MOVE = 0.5; /* in views */
    compositor->view = FFMIN(compositor->view, instant->rig->view_count - 1);
    *needed = (LayerSet){0};
    if (compositor->show == SHOW_FREE && find_rendered_layers(compositor, instant, 0, needed)) {
        *wanted = *needed;
        for (int side = -1; side <= 1; side += 2) {
            LayerSet near = {0};
            find_rendered_layers(compositor, instant, side * SMALL_MOVE, &near);
            add_layers(wanted, &near);
        }
        return;
    }
    Item items[2 * MVD_MAX_VIEWS];
    int count = choose_layers(compositor, instant->rig, items);
    if (!count)
        items[count++] = main_item(instant, compositor->view);
    if (compositor->show == SHOW_MODES && compositor->depth_modes)
        items[count++] = (Item){compositor->view, MVD_DEPTH, NULL};
    for (int i = 0; i < count; i++)
        needed->has[items[i].view][items[i].kind] = true;
    *wanted = *needed;
}

bool compositor_draw(Compositor *compositor, const MvdInstant *instant, int window_width,
                     int window_height) {
    const MvdRig *rig = instant->rig;
    compositor->view = FFMIN(compositor->view, rig->view_count - 1);
    compositor->panel_count = 0;
    compositor->notice[0] = '\0';
    compositor->legend = NULL;

    Item items[2 * MVD_MAX_VIEWS];
    AVFrame *made = NULL;
    int count = choose_layers(compositor, rig, items);
    if (compositor->show == SHOW_MODES)
        count = choose_modes(compositor, instant, items, &made);
    else if (compositor->show == SHOW_FREE)
        count = choose_free(compositor, instant, items, &made);
    Show show = count ? compositor->show : SHOW_VIEW;
    if (!count)
        items[count++] = main_item(instant, compositor->view);

    const int window[2] = {FFMAX(window_width, 1), FFMAX(window_height, 1)};
    bool ok = show == SHOW_ANAGLYPH ? lay_out(compositor, instant, &items[1], 1, 1, window)
                                    : lay_out(compositor, instant, items, count,
                                              show == SHOW_ALL ? 0 : count, window);
    Panel *first = &compositor->panels[0];
    if (ok && show == SHOW_ANAGLYPH) {
        paint_item(compositor, instant, items[0], first->box, RED_CHANNEL);
        snprintf(first->label, sizeof first->label, "%.100s red, %.100s cyan",
                 rig->views[items[0].view]->name, rig->views[items[1].view]->name);
    }
    if (show == SHOW_FREE)
        snprintf(first->label, sizeof first->label, "position %.2f", compositor->orbit.position);
    av_frame_free(&made);
    return ok;
}

void compositor_free(Compositor *compositor) {
    canvas_free(&compositor->canvas);
    mvd_renderer_free(&compositor->renderer);
}
