#include "libio/picture/point_cloud.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avconfig.h>
#include <mvd/projection.h>

#include "libio/picture/colour_convert.h"
#include "libio/picture/float_depth.h"
#include "libio/picture/repack.h"
#include "libio/rig/pose_math.h"

/* A point is hidden from another camera if it lies this much behind the nearest in its cell. */
static const double HIDDEN_RATIO = 1.05;
/* In the rig's unit. Further out, as in map coordinates, floats would lose a millimetre. */
static const double FLOAT_REACH = 8192;

enum { UNKNOWN_GREY = 128 };

typedef struct CloudPoint {
    double place[3];
    uint8_t colour[3];
} CloudPoint;

typedef struct Cloud {
    CloudPoint *points;
    size_t count;
    Diagnostics *diagnostics;
    const char *path;
} Cloud;

bool view_gives_points(const MvdView *view) {
    return view->has_camera && view_has_layer(view, MVD_DEPTH) &&
           view->depth_kind != MVD_DEPTH_UNSCALED;
}

static bool shot_gives_points(const MvdInstant *instant, int view) {
    const MvdShot *shot = instant->shots[view];
    return view_gives_points(instant->rig->views[view]) && shot->layers[MVD_DEPTH]->frame &&
           !shot->pose_lost;
}

static AVFrame *rgb_picture(const Cloud *cloud, const AVFrame *texture) {
    const MvdFormat format = plain_format(AV_PIX_FMT_RGB24, texture->width, texture->height);
    AVFrame *rgb = frame_create(&format);
    if (!rgb)
        diagnose_error(cloud->diagnostics, "out of memory");
    else if (colour_convert(texture, rgb, cloud->path, cloud->diagnostics))
        return rgb;
    av_frame_free(&rgb);
    return NULL;
}

static const uint8_t *rgb_at(const AVFrame *rgb, double x, double y) {
    return frame_row(rgb, 0, av_clip((int)lround(y), 0, rgb->height - 1)) +
           (ptrdiff_t)3 * av_clip((int)lround(x), 0, rgb->width - 1);
}

/* `rgb` may be NULL. */
static void add_points(Cloud *cloud, const MvdInstant *instant, int index, const AVFrame *lengths,
                       const AVFrame *rgb) {
    const MvdView *view = instant->rig->views[index];
    const MvdFormat *full =
        &view->formats[view_has_layer(view, MVD_TEXTURE) ? MVD_TEXTURE : MVD_DEPTH];
    const MvdProjection projection = mvd_shot_projection(instant, index);
    for (int y = 0; y < lengths->height; y++) {
        const float *row = (const float *)frame_row(lengths, 0, y);
        for (int x = 0; x < lengths->width; x++) {
            const double pixel[2] = {(x + 0.5) * full->width / lengths->width - 0.5,
                                     (y + 0.5) * full->height / lengths->height - 0.5};
            CloudPoint *point = &cloud->points[cloud->count];
            if (!isfinite(row[x]) ||
                !mvd_unproject_world(&projection, pixel, view->depth_along, row[x], point->place))
                continue;
            if (rgb)
                memcpy(point->colour, rgb_at(rgb, pixel[0], pixel[1]), sizeof point->colour);
            else
                memset(point->colour, UNKNOWN_GREY, sizeof point->colour);
            cloud->count++;
        }
    }
}

static bool has_colour(const MvdInstant *instant, int view) {
    const AVFrame *texture = instant->shots[view]->layers[MVD_TEXTURE]->frame;
    return texture && colour_components(texture->format) == 3;
}

static int nearest_colour_view(const MvdInstant *instant, int view) {
    int best = -1;
    double least = INFINITY;
    for (int other = 0; other < instant->rig->view_count; other++) {
        const MvdShot *shot = instant->shots[other];
        const double distance = pose_distance(&shot->pose, &instant->shots[view]->pose);
        if (instant->rig->views[other]->has_camera && has_colour(instant, other) &&
            !shot->pose_lost && distance < least) {
            least = distance;
            best = other;
        }
    }
    return best;
}

/* Paints the points from `first` on that the camera sees. The first pass fills a z-buffer, whose
 * cells are about two points wide, so that a near surface leaves no holes in it. */
static bool paint_from(Cloud *cloud, size_t first, const MvdProjection *projection,
                       const AVFrame *rgb) {
    const double area = (double)rgb->width * rgb->height;
    const int cell = (int)ceil(2 * sqrt(area / fmax((double)(cloud->count - first), 1)));
    const size_t columns = rgb->width / cell + 1;
    float *nearness = calloc(columns * (rgb->height / cell + 1), sizeof *nearness);
    if (!nearness)
        return DIAGNOSE_MEMORY(cloud->diagnostics);
    for (int pass = 0; pass < 2; pass++) {
        for (CloudPoint *point = cloud->points + first; point < cloud->points + cloud->count;
             point++) {
            double pixel[2], distance;
            if (!mvd_project_world(projection, point->place, MVD_ALONG_RAY, pixel, &distance) ||
                !(pixel[0] >= -0.5 && pixel[0] < rgb->width - 0.5 && pixel[1] >= -0.5 &&
                  pixel[1] < rgb->height - 0.5))
                continue;
            float *nearest = &nearness[(int)pixel[1] / cell * columns + (int)pixel[0] / cell];
            if (pass == 0)
                *nearest = fmaxf(*nearest, (float)(1 / distance));
            else if (distance * *nearest <= HIDDEN_RATIO)
                memcpy(point->colour, rgb_at(rgb, pixel[0], pixel[1]), sizeof point->colour);
        }
    }
    free(nearness);
    return true;
}

static bool borrow_colours(Cloud *cloud, size_t first, const MvdInstant *instant, int view) {
    const int other = has_colour(instant, view) ? -1 : nearest_colour_view(instant, view);
    if (other < 0)
        return true;
    const MvdProjection projection = mvd_shot_projection(instant, other);
    AVFrame *rgb = rgb_picture(cloud, instant->shots[other]->layers[MVD_TEXTURE]->frame);
    const bool ok = rgb && paint_from(cloud, first, &projection, rgb);
    av_frame_free(&rgb);
    return ok;
}

static bool add_view(Cloud *cloud, const MvdInstant *instant, int view) {
    const size_t first = cloud->count;
    const AVFrame *texture = instant->shots[view]->layers[MVD_TEXTURE]->frame;
    AVFrame *lengths =
        depth_lengths(instant->rig->views[view], instant->shots[view], cloud->diagnostics);
    if (!lengths)
        return false;
    CloudPoint *grown =
        realloc(cloud->points, (first + (size_t)lengths->width * lengths->height) * sizeof *grown);
    if (!grown) {
        av_frame_free(&lengths);
        return DIAGNOSE_MEMORY(cloud->diagnostics);
    }
    cloud->points = grown;
    AVFrame *rgb = texture ? rgb_picture(cloud, texture) : NULL;
    const bool ok = rgb || !texture;
    if (ok)
        add_points(cloud, instant, view, lengths, rgb);
    av_frame_free(&rgb);
    av_frame_free(&lengths);
    return ok && borrow_colours(cloud, first, instant, view);
}

static bool needs_doubles(const MvdInstant *instant) {
    const MvdPose origin = pose_identity();
    for (int view = 0; view < instant->rig->view_count; view++)
        if (shot_gives_points(instant, view) &&
            pose_distance(&instant->shots[view]->pose, &origin) > FLOAT_REACH)
            return true;
    return false;
}

static bool write_ply(OutputFile *file, const Cloud *cloud, bool doubles) {
    const char *type = doubles ? "double" : "float";
    char header[320];
    const int length = snprintf(
        header, sizeof header,
        "ply\nformat binary_%s_endian 1.0\nelement vertex %zu\nproperty %s x\nproperty %s y\n"
        "property %s z\nproperty uchar red\nproperty uchar green\nproperty uchar "
        "blue\nend_header\n",
        AV_HAVE_BIGENDIAN ? "big" : "little", cloud->count, type, type, type);
    bool ok = output_write(file, header, (size_t)length);
    for (size_t i = 0; ok && i < cloud->count; i++) {
        const CloudPoint *point = &cloud->points[i];
        const float place[3] = {(float)point->place[0], (float)point->place[1],
                                (float)point->place[2]};
        ok = (doubles ? output_write(file, point->place, sizeof point->place)
                      : output_write(file, place, sizeof place)) &&
             output_write(file, point->colour, sizeof point->colour);
    }
    return ok;
}

bool point_cloud_save(const char *path, const MvdInstant *instant, Diagnostics *diagnostics) {
    Cloud cloud = {.diagnostics = diagnostics, .path = path};
    bool ok = true;
    for (int view = 0; ok && view < instant->rig->view_count; view++)
        ok = !shot_gives_points(instant, view) || add_view(&cloud, instant, view);
    OutputFile *file = ok ? output_open(path, diagnostics) : NULL;
    ok = file && output_close(&file, write_ply(file, &cloud, needs_doubles(instant)));
    free(cloud.points);
    return ok;
}
