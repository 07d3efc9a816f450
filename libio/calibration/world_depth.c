#include "libio/calibration/world_depth.h"

#include <math.h>
#include <stdlib.h>

#include "libio/picture/depth_meaning.h"
#include "libio/picture/picture_sink.h"
#include "libio/picture/picture_source.h"

typedef struct Conversion {
    const MvdView *view;
    double across, down; /* the camera's pixels for each depth sample */
    RigRange range;      /* of the result */
} Conversion;

/* 1/z in the camera, of the point on a sample's ray that has this z in the world. */
static double camera_nearness(const Conversion *conversion, double x, double y, double world_z) {
    const MvdCamera *camera = &conversion->view->camera;
    double ray[3], rise = 0;
    camera_ray(camera, (x + 0.5) * conversion->across - 0.5, (y + 0.5) * conversion->down - 0.5,
               ray);
    for (int i = 0; i < 3; i++)
        rise += camera->pose.rotation[i][2] * ray[i];
    return rise / (world_z - camera->pose.position[2]);
}

/* On a plane, nearness is linear in x and y, so its extremes are at the picture's corners. */
static bool find_range(Conversion *conversion, const MvdFormat *format) {
    double least = INFINITY, most = 0;
    for (int corner = 0; corner < 8; corner++) {
        double nearness = camera_nearness(
            conversion, corner & 1 ? format->width - 1 : 0, corner & 2 ? format->height - 1 : 0,
            corner & 4 ? conversion->view->z_far : conversion->view->z_near);
        if (!(nearness >= 0) || isinf(nearness))
            return false;
        least = fmin(least, nearness);
        most = fmax(most, nearness);
    }
    conversion->range = (RigRange){1 / most, 1 / least};
    return least < most;
}

static void convert_frame(const Conversion *conversion, const AVFrame *from, AVFrame *to) {
    const MvdView *view = conversion->view;
    const MvdShot shot = {.z_near = view->z_near, .z_far = view->z_far};
    int bits = pixel_format_bits(from->format);
    double least = 1 / conversion->range.z_far;
    double scale = UINT16_MAX / (1 / conversion->range.z_near - least);
    for (int y = 0; y < from->height; y++) {
        uint16_t *row = (void *)frame_row(to, 0, y);
        for (int x = 0; x < from->width; x++) {
            int value = frame_sample(from, 0, bits, x, y);
            double world_z = 1 / depth_nearness(view, &shot, value, (1 << bits) - 1);
            double scaled = (camera_nearness(conversion, x, y, world_z) - least) * scale;
            row[x] = depth_is_reading(view, value)
                         ? (uint16_t)lround(av_clipd(scaled, view->invalid_count > 0, UINT16_MAX))
                         : 0;
        }
    }
}

static bool convert_all(const Conversion *conversion, PictureSource *source, const SinkSpec *spec,
                        Diagnostics *diagnostics) {
    PictureSink *sink = picture_sink_open(spec, diagnostics);
    FramePool pool = {0};
    bool ok = sink != NULL;
    for (int64_t number = 0; ok; number++) {
        AVFrame *from = NULL;
        ok = picture_source_read(source, NULL, &from);
        if (!ok || !from)
            break;
        AVFrame *to = frame_pool_get(&pool, &spec->format);
        if (to)
            convert_frame(conversion, from, to);
        ok = to ? picture_sink_write(sink, to, number, number) : DIAGNOSE_MEMORY(diagnostics);
        av_frame_free(&from);
        av_frame_free(&to);
    }
    frame_pool_close(&pool);
    return picture_sink_close(&sink, ok);
}

bool world_depth_convert(RigFile *file, int index, int width, int height, const char *path,
                         Diagnostics *diagnostics) {
    MvdView *view = file->rig->views[index];
    RigSource *depth = &file->entries[index].sources[MVD_DEPTH];
    if (!view->has_camera || view->moves || view->range_varies ||
        view->depth_kind != MVD_DEPTH_INVERSE)
        return DIAGNOSE(diagnostics,
                        "%s: depth along the world's z needs a still camera, and a positive --near "
                        "and --far",
                        view->name);
    PictureSource *source = picture_source_open(depth, view, MVD_DEPTH, NULL, diagnostics);
    if (!source)
        return false;
    const MvdFormat *format = &view->formats[MVD_DEPTH];
    Conversion conversion = {.view = view,
                             .across = width ? (double)width / format->width : 1,
                             .down = height ? (double)height / format->height : 1};
    const SinkSpec spec = {.path = path,
                           .format = plain_format(AV_PIX_FMT_GRAY16, format->width, format->height),
                           .is_depth = true,
                           .frame_rate = file->rig->frame_rate,
                           .time_base = {0, 1}};
    bool ok = find_range(&conversion, format) ||
              DIAGNOSE(diagnostics, "%s: the world's z range is not in front of it", view->name);
    ok = ok && convert_all(&conversion, source, &spec, diagnostics);
    picture_source_close(&source);
    if (!ok)
        return false;
    view->z_near = conversion.range.z_near;
    view->z_far = conversion.range.z_far;
    view->invalid_count = view->invalid_count > 0;
    view->invalid[0] = 0;
    free(depth->format);
    depth->format = NULL;
    depth->width = depth->height = 0;
    return rig_source_set_path(depth, path) || DIAGNOSE_MEMORY(diagnostics);
}
