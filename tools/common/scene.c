#include "tools/common/scene.h"

#include <libavutil/common.h>
#include <libavutil/pixdesc.h>
#include <math.h>
#include <mvd/projection.h>

enum { BALLS = 4, WALL = BALLS, FLOOR, PANEL, SKY };

static const double STAGE_DISTANCE = 4; /* to the point on which an arc converges */
static const double ROOM_RADIUS = 7;
static const double FLOOR_Y = 1.2;
static const double WIDEST_ARC = 1.6; /* radians */
static const double Z_NEAR = 1, Z_FAR = 30;

typedef struct ScenePoint {
    double x, y, z;
} ScenePoint;

/* The scene at one time. The origin is the stage's centre. */
typedef struct World {
    uint32_t seed, noise_seed;
    double noise;
    bool holes;
    ScenePoint centres[BALLS], panel;
    double radii[BALLS];
} World;

typedef struct Hit {
    int object;
    double z;
    double u, v; /* on the object's surface */
} Hit;

/* Where a picture's rays start, and their directions, scaled to advance by 1 along the axis. */
typedef struct Rays {
    ScenePoint origin, first, across, down;
    /* Through a lens, these take the place of the last three. */
    bool through_lens;
    MvdProjection projection;
    MvdDepthAlong along;
    double step[2];
} Rays;

static ScenePoint advance(ScenePoint from, ScenePoint direction, double length) {
    return (ScenePoint){from.x + direction.x * length, from.y + direction.y * length,
                        from.z + direction.z * length};
}

static double dot(ScenePoint a, ScenePoint b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* From 0 to 1. */
static double hash(uint32_t seed, int x, int y) {
    uint32_t h = seed * 0x9e3779b1U + (uint32_t)x * 0x85ebca6bU + (uint32_t)y * 0xc2b2ae35U;
    h = (h ^ h >> 15) * 0x2c1b3c6dU;
    h = (h ^ h >> 13) * 0x297a2d39U;
    return (h >> 8) * (1.0 / (1 << 24));
}

/* floor(), for the scene's small coordinates. */
static int cell(double x) {
    enum { BIAS = 1 << 20 };
    return (int)(x + BIAS) - BIAS;
}

static double smooth_noise(uint32_t seed, double u, double v) {
    int x = cell(u), y = cell(v);
    double a = u - x, b = v - y;
    a *= a * (3 - 2 * a);
    b *= b * (3 - 2 * b);
    return (hash(seed, x, y) * (1 - a) + hash(seed, x + 1, y) * a) * (1 - b) +
           (hash(seed, x, y + 1) * (1 - a) + hash(seed, x + 1, y + 1) * a) * b;
}

static World world_at(const SceneOptions *options, int frame) {
    bool second_scene = options->cut > 0 && frame >= options->cut;
    World world = {.seed = options->seed * 64 + (second_scene ? 32 : 0),
                   .noise_seed = options->seed + (uint32_t)frame * 7919,
                   .noise = options->noise / 255,
                   .holes = options->holes};
    for (int i = 0; i < BALLS; i++) {
        double phase = 6 * hash(world.seed, i, 0) + frame * (0.02 + 0.03 * hash(world.seed, i, 1));
        world.radii[i] = 0.3 + 0.25 * hash(world.seed, i, 2);
        world.centres[i] = (ScenePoint){0.8 * (i - 1.5) + 0.5 * sin(phase), 0.5 * cos(1.3 * phase),
                                        (i & 1 ? 0.6 : -0.6) + 0.3 * cos(phase)};
    }
    world.panel =
        (ScenePoint){1.2 * sin(6 * hash(world.seed, PANEL, 0) + frame * 0.015), -0.3, 1.6};
    return world;
}

static Hit trace(const World *world, ScenePoint origin, ScenePoint ray) {
    Hit hit = {.object = SKY, .z = Z_FAR};
    double flat = ray.x * ray.x + ray.z * ray.z, along = origin.x * ray.x + origin.z * ray.z;
    double outside = origin.x * origin.x + origin.z * origin.z - ROOM_RADIUS * ROOM_RADIUS;
    if (outside < 0 && flat > 0) {
        double z = (sqrt(along * along - flat * outside) - along) / flat;
        ScenePoint p = advance(origin, ray, z);
        if (z < hit.z)
            hit = (Hit){WALL, z, 8 * p.x / (ROOM_RADIUS + fabs(p.z)), p.y * 0.6};
    }
    if (ray.y > 0 && origin.y < FLOOR_Y && FLOOR_Y - origin.y < hit.z * ray.y) {
        double z = (FLOOR_Y - origin.y) / ray.y;
        ScenePoint p = advance(origin, ray, z);
        hit = (Hit){FLOOR, z, p.x, p.z * 0.5};
    }
    if (ray.z > 0) {
        double z = (world->panel.z - origin.z) / ray.z;
        ScenePoint p = advance(advance(origin, ray, z), world->panel, -1);
        if (z > 0 && z < hit.z && fabs(p.x) < 1.1 && fabs(p.y) < 0.8)
            hit = (Hit){PANEL, z, p.x * 1.3, p.y * 1.3};
    }
    double length = dot(ray, ray);
    for (int i = 0; i < BALLS; i++) {
        ScenePoint from = advance(origin, world->centres[i], -1);
        double b = dot(from, ray);
        double root = b * b - length * (dot(from, from) - world->radii[i] * world->radii[i]);
        if (root <= 0)
            continue;
        double z = (-b - sqrt(root)) / length;
        ScenePoint p = advance(from, ray, z);
        if (z > 0 && z < hit.z)
            hit = (Hit){i, z, p.x * 1.7, p.y * 1.7};
    }
    return hit;
}

/* Luma and two colour differences, each from 0 to 1: tiles with sharp edges under a soft grain. */
static void shade(const World *world, Hit hit, double colour[3]) {
    uint32_t seed = world->seed + (uint32_t)hit.object;
    int column = cell(hit.u * 1.5), row = cell(hit.v * 1.5);
    double coarse = smooth_noise(seed, hit.u * 4, hit.v * 4);
    double fine = smooth_noise(~seed, hit.u * 13, hit.v * 13);
    double tile = hash(seed, column, row);
    colour[0] = 0.12 + 0.3 * tile + 0.28 * coarse + 0.18 * fine;
    colour[1] = 0.34 + 0.22 * hash(seed, 0, 999) + 0.1 * coarse;
    colour[2] = 0.34 + 0.22 * hash(seed, 999, 0) + 0.1 * tile;
}

static void to_gbr(double colour[3]) {
    double y = colour[0], u = colour[1] - 0.5, v = colour[2] - 0.5;
    colour[0] = y - 0.344 * u - 0.714 * v;
    colour[1] = y + 1.772 * u;
    colour[2] = y + 1.402 * v;
}

static Rays rays_of(const MvdView *view, const MvdProjection *projection, const AVFrame *picture) {
    const MvdCamera *camera = &projection->camera;
    const MvdPose *pose = &camera->pose;
    const MvdFormat *basis = &view->formats[MVD_TEXTURE];
    if (basis->pixel_format == AV_PIX_FMT_NONE)
        basis = &view->formats[MVD_DEPTH];
    ScenePoint axes[3], zero = {0};
    for (int i = 0; i < 3; i++)
        axes[i] = (ScenePoint){pose->rotation[i][0], pose->rotation[i][1], pose->rotation[i][2]};
    ScenePoint across = advance(zero, axes[0], 1 / camera->fx);
    ScenePoint down = advance(zero, advance(axes[1], across, -camera->skew), 1 / camera->fy);
    double step_x = (double)basis->width / picture->width;
    double step_y = (double)basis->height / picture->height;
    ScenePoint first = advance(axes[2], across, (step_x - 1) / 2 - camera->cx);
    return (Rays){{pose->position[0], pose->position[1], pose->position[2] - STAGE_DISTANCE},
                  advance(first, down, (step_y - 1) / 2 - camera->cy),
                  advance(zero, across, step_x),
                  advance(zero, down, step_y),
                  view->lens.model != MVD_LENS_PINHOLE || view->depth_along == MVD_ALONG_RAY,
                  *projection,
                  view->depth_along,
                  {step_x, step_y}};
}

static Hit look_through_lens(const World *world, const Rays *rays, int x, int y) {
    const double pixel[2] = {(x + 0.5) * rays->step[0] - 0.5, (y + 0.5) * rays->step[1] - 0.5};
    const double *from = rays->projection.camera.pose.position;
    double to[3];
    if (!mvd_unproject_world(&rays->projection, pixel, rays->along, 1, to))
        return (Hit){.object = SKY, .z = Z_FAR};
    return trace(world, rays->origin,
                 (ScenePoint){to[0] - from[0], to[1] - from[1], to[2] - from[2]});
}

static Hit look(const World *world, const Rays *rays, int x, int y) {
    if (rays->through_lens)
        return look_through_lens(world, rays, x, y);
    return trace(world, rays->origin,
                 advance(advance(rays->first, rays->across, x), rays->down, y));
}

static void store(AVFrame *picture, int plane, int x, int y, int maximum, double value) {
    uint8_t *row = picture->data[plane] + (ptrdiff_t)y * picture->linesize[plane];
    int sample = (int)(av_clipd(value, 0, maximum) + 0.5);
    if (maximum > UINT8_MAX)
        ((uint16_t *)row)[x] = (uint16_t)sample;
    else
        row[x] = (uint8_t)sample;
}

static void draw_texture(const World *world, const Rays *rays, AVFrame *picture) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(picture->format);
    int maximum = (1 << layout->comp[0].depth) - 1, shift = layout->log2_chroma_w;
    for (int y = 0; y < picture->height; y++) {
        for (int x = 0; x < picture->width; x++) {
            double colour[3];
            shade(world, look(world, rays, x, y), colour);
            colour[0] += world->noise * (2 * hash(world->noise_seed, x, y) - 1);
            if (layout->flags & AV_PIX_FMT_FLAG_RGB)
                to_gbr(colour);
            store(picture, 0, x, y, maximum, colour[0] * maximum);
            if (layout->nb_components == 1 || ((x | y) & shift))
                continue;
            for (int plane = 1; plane < 3; plane++)
                store(picture, plane, x >> shift, y >> shift, maximum, colour[plane] * maximum);
        }
    }
}

static int largest_sample(enum AVPixelFormat format) {
    return (1 << av_pix_fmt_desc_get(format)->comp[0].depth) - 1;
}

static void draw_depth(const World *world, const Rays *rays, const MvdView *view,
                       const MvdShot *shot, AVFrame *picture) {
    int maximum = largest_sample(picture->format);
    bool inverse = view->depth_kind == MVD_DEPTH_INVERSE;
    double near = inverse ? shot->z_near : Z_NEAR, far = inverse ? shot->z_far : Z_FAR;
    for (int y = 0; y < picture->height; y++) {
        for (int x = 0; x < picture->width; x++) {
            Hit hit = look(world, rays, x, y);
            double value = view->depth_kind == MVD_DEPTH_LINEAR
                               ? hit.z / view->unit
                               : maximum * (1 / hit.z - 1 / far) / (1 / near - 1 / far);
            bool hole = world->holes && smooth_noise(world->seed + 16, hit.u * 3, hit.v * 3) > 0.8;
            store(picture, 0, x, y, maximum, hole ? 0 : fmax(value, 1));
        }
    }
}

static void turn_about_y(MvdPose *pose, double angle) {
    double c = cos(angle), s = sin(angle);
    for (int row = 0; row < 3; row++) {
        double x = pose->rotation[row][0], z = pose->rotation[row][2];
        pose->rotation[row][0] = c * x + s * z;
        pose->rotation[row][2] = c * z - s * x;
    }
}

static void move_camera(MvdPose *pose, int frame) {
    double sway = sin(frame * 0.04);
    turn_about_y(pose, -0.12 * sway);
    pose->position[0] += 0.9 * sway;
    pose->position[1] -= 0.1 * sin(frame * 0.07);
    pose->position[2] += 0.4 * sin(frame * 0.03);
}

static void place_camera(const SceneOptions *options, int index, MvdCamera *camera) {
    camera->fx = camera->fy = FFMAX(options->width, options->height);
    camera->cx = (options->width - 1) / 2.0;
    camera->cy = (options->height - 1) / 2.0;
    double step = fmin(options->spacing / STAGE_DISTANCE, WIDEST_ARC / options->views);
    double angle = step * (index - (options->views - 1) / 2.0);
    if (options->parallel) {
        camera->pose.position[0] = STAGE_DISTANCE * angle;
        return;
    }
    turn_about_y(&camera->pose, -angle);
    camera->pose.position[0] = STAGE_DISTANCE * sin(angle);
    camera->pose.position[2] = STAGE_DISTANCE * (1 - cos(angle));
}

static void describe_layer(MvdFormat *format, enum AVPixelFormat pixel_format, int width,
                           int height) {
    if (pixel_format == AV_PIX_FMT_NONE)
        return;
    format->pixel_format = pixel_format;
    format->width = width;
    format->height = height;
    if (av_pix_fmt_desc_get(pixel_format)->flags & AV_PIX_FMT_FLAG_RGB) {
        format->matrix = AVCOL_SPC_RGB;
        format->range = AVCOL_RANGE_JPEG;
    }
}

static void describe_depth(const SceneOptions *options, MvdView *view) {
    describe_layer(&view->formats[MVD_DEPTH], options->depth_format,
                   options->depth_width ? options->depth_width : options->width,
                   options->depth_height ? options->depth_height : options->height);
    view->depth_kind = options->depth_kind;
    view->invalid_count = options->holes;
    if (options->depth_kind == MVD_DEPTH_INVERSE) {
        view->z_near = Z_NEAR;
        view->z_far = Z_FAR;
    } else if (options->depth_kind == MVD_DEPTH_LINEAR) {
        view->unit = fmax(0.001, 2 * ROOM_RADIUS / largest_sample(options->depth_format));
    }
}

SceneOptions scene_defaults(void) {
    return (SceneOptions){.views = 3,
                          .width = 320,
                          .height = 192,
                          .texture_format = AV_PIX_FMT_YUV420P,
                          .depth_format = AV_PIX_FMT_GRAY8,
                          .depth_kind = MVD_DEPTH_INVERSE,
                          .spacing = 0.4,
                          .seed = 1};
}

MvdRig *scene_rig(const SceneOptions *options) {
    MvdRig *rig = mvd_rig_create(options->views);
    for (int i = 0; rig && i < rig->view_count; i++) {
        MvdView *view = rig->views[i];
        describe_layer(&view->formats[MVD_TEXTURE], options->texture_format, options->width,
                       options->height);
        if (options->depth_format != AV_PIX_FMT_NONE)
            describe_depth(options, view);
        view->has_camera = true;
        view->moves = options->moving_camera;
        SceneOptions basis = *options;
        if (options->texture_format == AV_PIX_FMT_NONE) {
            basis.width = view->formats[MVD_DEPTH].width;
            basis.height = view->formats[MVD_DEPTH].height;
        }
        place_camera(&basis, i, &view->camera);
    }
    return rig;
}

void scene_fit_lens(MvdView *view, MvdLensModel model) {
    static const struct {
        double focal; /* of the width */
        MvdLens lens;
    } LENSES[] = {{1, {MVD_LENS_PINHOLE, {0}}},
                  {0.6, {MVD_LENS_RADIAL_TANGENTIAL, {-0.28, 0.07, 0.0002, -0.0001}}},
                  {0.3, {MVD_LENS_FISHEYE, {-0.01, 0.003}}},
                  {0.5 / M_PI, {MVD_LENS_EQUIRECTANGULAR, {0}}}};
    view->camera.fx = view->camera.fy = LENSES[model].focal * (2 * view->camera.cx + 1);
    view->lens = LENSES[model].lens;
    view->depth_along = model >= MVD_LENS_FISHEYE ? MVD_ALONG_RAY : MVD_ALONG_AXIS;
}

static bool draw_layer(const World *world, MvdInstant *instant, int index, int kind) {
    const MvdView *view = instant->rig->views[index];
    MvdShot *shot = instant->shots[index];
    const MvdFormat *format = &view->formats[kind];
    if (format->pixel_format == AV_PIX_FMT_NONE)
        return true;
    AVFrame *picture = shot->layers[kind]->frame = av_frame_alloc();
    if (!picture)
        return false;
    picture->format = format->pixel_format;
    picture->width = format->width;
    picture->height = format->height;
    if (av_frame_get_buffer(picture, 0) < 0)
        return false;
    const MvdProjection projection = mvd_shot_projection(instant, index);
    Rays rays = rays_of(view, &projection, picture);
    if (kind == MVD_TEXTURE)
        draw_texture(world, &rays, picture);
    else
        draw_depth(world, &rays, view, shot, picture);
    return true;
}

MvdInstant *scene_instant(const SceneOptions *options, const MvdRig *rig, int frame) {
    MvdInstant *instant = mvd_instant_create(rig);
    World world = world_at(options, frame);
    for (int i = 0; instant && i < rig->view_count; i++) {
        MvdShot *shot = instant->shots[i];
        if (rig->views[i]->moves)
            move_camera(&shot->pose, frame);
        if (rig->views[i]->intrinsics_vary) {
            shot->intrinsics.fx *= 1 + 0.02 * frame;
            shot->intrinsics.fy *= 1 + 0.02 * frame;
        }
        world.noise_seed++;
        if (!draw_layer(&world, instant, i, MVD_TEXTURE) ||
            !draw_layer(&world, instant, i, MVD_DEPTH))
            mvd_instant_free(&instant);
    }
    return instant;
}
