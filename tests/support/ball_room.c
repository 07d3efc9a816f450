#include "tests/support/ball_room.h"

#include <math.h>
#include <mvd/projection.h>

static const double BALL[3] = {0, 0, 2}, BALL_RADIUS = 0.5, ROOM[3] = {0, 0, 0}, ROOM_RADIUS = 5;

static void describe_view(MvdView *view, const RoomView *given) {
    static const struct {
        int width, height;
        double focal;
        MvdLens lens;
    } MODELS[] = {{160, 120, 130, {MVD_LENS_PINHOLE, {0}}},
                  {160, 120, 120, {MVD_LENS_RADIAL_TANGENTIAL, {-0.2, 0.05, 0.004, -0.003}}},
                  {160, 160, 52, {MVD_LENS_FISHEYE, {-0.01, 0.002}}},
                  {384, 192, 192 / M_PI, {MVD_LENS_EQUIRECTANGULAR, {0}}}};
    const int width = MODELS[given->lens].width, height = MODELS[given->lens].height;
    const double focal = MODELS[given->lens].focal * (given->zoom > 0 ? given->zoom : 1);
    const double c = cos(given->turn), s = sin(given->turn);
    const enum AVPixelFormat formats[2] = {given->deep ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8,
                                           AV_PIX_FMT_GRAY16};
    for (int kind = 0; kind < 2; kind++) {
        if (kind == MVD_DEPTH ? given->no_depth : given->no_texture)
            continue;
        view->formats[kind].pixel_format = formats[kind];
        view->formats[kind].width = width;
        view->formats[kind].height = height;
    }
    view->has_camera = true;
    view->camera = (MvdCamera){focal, focal, (width - 1) / 2.0, (height - 1) / 2.0,
                               .pose = {{{c, 0, -s}, {0, 1, 0}, {s, 0, c}}, {given->x, 0, 0}}};
    view->lens = MODELS[given->lens].lens;
    if (!given->no_depth) {
        view->depth_kind = MVD_DEPTH_LINEAR;
        view->depth_along = given->along_ray ? MVD_ALONG_RAY : MVD_ALONG_AXIS;
        view->unit = 0.001;
        view->invalid_count = 1;
    }
}

/* Where a ray enters a sphere, or with `side` 1 where it leaves. NaN or negative if it misses. */
static double meet_sphere(const double from[3], const double ray[3], const double centre[3],
                          double radius, int side) {
    double along = 0, square = 0;
    for (int i = 0; i < 3; i++) {
        along += (centre[i] - from[i]) * ray[i];
        square += (centre[i] - from[i]) * (centre[i] - from[i]);
    }
    return along + side * sqrt(along * along - square + radius * radius);
}

/* From -1 to 1. */
static double pattern(const double p[3], double scale) {
    const double x = p[0] * scale, y = p[1] * scale, z = p[2] * scale;
    return (sin(x + 2 * sin(0.7 * y)) + sin(1.3 * y + z + 2 * sin(0.6 * x)) +
            sin(2.3 * x - 1.1 * y + 1.7 * z)) /
           3;
}

/* From -1 to 1. */
static double next_noise(uint32_t *state) {
    *state = *state * 1664525 + 1013904223;
    return (*state >> 8) / (double)(1 << 23) - 1;
}

static void film_sample(const MvdProjection *projection, const RoomView *view, int x, int y,
                        uint32_t *state, double values[2]) {
    const MvdPose *pose = &projection->camera.pose;
    double own[3], ray[3], point[3];
    values[MVD_TEXTURE] = values[MVD_DEPTH] = 0;
    if (!mvd_unproject(projection, (const double[]){x, y}, own))
        return;
    for (int i = 0; i < 3; i++)
        ray[i] = pose->rotation[0][i] * own[0] + pose->rotation[1][i] * own[1] +
                 pose->rotation[2][i] * own[2];
    const double ball = meet_sphere(pose->position, ray, BALL, BALL_RADIUS, -1);
    const double distance =
        ball > 0 ? ball : meet_sphere(pose->position, ray, ROOM, ROOM_RADIUS, 1);
    for (int i = 0; i < 3; i++)
        point[i] = pose->position[i] + distance * ray[i];
    const double level = ball > 0 ? 190 + 35 * pattern(point, 14) : 80 + 55 * pattern(point, 4);
    values[MVD_TEXTURE] =
        (level * (1 + view->exposure) + view->noise * next_noise(state)) * (view->deep ? 257 : 1);
    values[MVD_DEPTH] = 1000 * fmax((distance + view->depth_noise * next_noise(state)) *
                                        (view->along_ray ? 1 : own[2]),
                                    0);
}

static void film_view(MvdInstant *instant, int v, const RoomView *view, uint32_t *state) {
    const MvdProjection projection = mvd_shot_projection(instant, v);
    const MvdFormat *formats = instant->rig->views[v]->formats, *size = &formats[view->no_texture];
    AVFrame *frames[2] = {0};
    for (int kind = 0; kind < 2; kind++) {
        if (formats[kind].pixel_format == AV_PIX_FMT_NONE)
            continue;
        AVFrame *frame = frames[kind] = instant->shots[v]->layers[kind]->frame = av_frame_alloc();
        frame->format = formats[kind].pixel_format;
        frame->width = size->width;
        frame->height = size->height;
        av_frame_get_buffer(frame, 0);
    }
    for (int y = 0; y < size->height; y++) {
        for (int x = 0; x < size->width; x++) {
            double values[2];
            film_sample(&projection, view, x, y, state, values);
            for (int kind = 0; kind < 2; kind++) {
                uint8_t *row =
                    frames[kind] ? frames[kind]->data[0] + y * frames[kind]->linesize[0] : NULL;
                if (row && frames[kind]->format == AV_PIX_FMT_GRAY8)
                    row[x] = (uint8_t)lround(values[kind]);
                else if (row)
                    ((uint16_t *)row)[x] = (uint16_t)lround(values[kind]);
            }
        }
    }
}

MvdInstant *room_instant(const RoomView *views, int count, uint32_t seed) {
    MvdRig *rig = mvd_rig_create(count);
    for (int v = 0; v < count; v++)
        describe_view(rig->views[v], &views[v]);
    MvdInstant *instant = mvd_instant_create(rig);
    mvd_rig_free(&rig);
    for (int v = 0; v < count; v++)
        film_view(instant, v, &views[v], &seed);
    return instant;
}
