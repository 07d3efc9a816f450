/* Estimates the distortion of rendered views from the parallax and the texture's gradients, as
 * 3D-HEVC's view synthesis distortion (VSD) does. */
#include "encoder/depth/view_distortion.h"

#include <math.h>

#include "libcodec/geometry/depth_values.h"

enum { FOLLOW_CELL = 4, PROBE_VALUES = 16, FAR_REACH = 5, EDGE_REACH = 2 };

enum { FOLLOWED_CAP_PARTS = 8 }; /* following one neighbour takes at most one such part of a cap */

/* Tuned models of a sample's squared luma error for a movement of one sample. Each has the factors
 * of the texture's squared change over 1 and over FAR_REACH samples, and a constant, so that depth
 * errors under flat texture still count. */
static const float SQUARE_MODEL[3] = {0.7F, 0.02F, 12}, LINEAR_MODEL[3] = {0.2F, 0.1F, 32};

/* Viewpoints also move up, down and nearer, which moves samples across the baseline. */
static const float ACROSS_SHARE = 0.3F;

/* Without a texture: the extra weight for each sample by which the two sides of a depth edge move
 * apart, and its limit. */
static const float EDGE_GAIN = 2, MAX_EDGE_GAIN = 5;

/* The share of a neighbour's error that is added to the target; the most that it may move a sample;
 * and the movement beyond which the neighbour shows another surface. Movements are in samples. */
static const float FOLLOWED_SHARE = 0.75F, MAX_FOLLOWED = 1, SAME_SURFACE = 3;

void mvd_find_sides(SideViews *sides, const EncodeJob *job) {
    const Picture *picture = job->common.picture;
    *sides = (SideViews){0};
    for (int i = 0; i < 2 && is_metric_depth(picture); i++) {
        const SourceView *view = &job->neighbours[i];
        const Picture *other = view->depth ? view->depth : view->texture;
        if (!other)
            continue;
        const int size[2] = {other->format.width, other->format.height};
        const int own_size[2] = {picture->format.width, picture->format.height};
        const Camera camera = mvd_camera_resized(&other->camera, size, own_size);
        mvd_warp_init(&sides->warps[sides->count], &picture->camera, &camera);
        if (!sides->warps[sides->count].valid)
            continue;
        for (int k = 0; k < job->common.view_count && is_metric_depth(view->depth); k++) {
            const Picture *decoded = job->common.views[k].picture;
            if (mvd_same_pose(&decoded->camera, &other->camera) &&
                memcmp(&decoded->format, &picture->format, sizeof(PictureFormat)) == 0 &&
                memcmp(&other->format, &picture->format, sizeof(PictureFormat)) == 0)
                sides->decoded[sides->count] = decoded;
        }
        sides->sources[sides->count++] = other;
    }
}

float mvd_parallax_at(const SideViews *sides, const EncodeJob *job, int x, int y,
                      float movement[2]) {
    const DepthValues values = depth_values(job->common.picture);
    const Picture *source = job->source, *texture = job->own.texture ? job->own.texture : source;
    const float zoom = (float)texture->format.width / (float)source->format.width;
    const int value = *plane_at(&source->planes[0], x, y);
    const int size = values.scale->kind == DEPTH_LINEAR ? imax(value / PROBE_VALUES, 1)
                                                        : values.max_value / PROBE_VALUES;
    const int probe = value > values.max_value / 2 ? -size : size;
    const int32_t from = nearness_of_value(&values, value),
                  to = nearness_of_value(&values, value + probe);
    float longest = 0;
    movement[0] = movement[1] = 0;
    for (int i = 0; i < sides->count && from >= 0 && to >= 0; i++) {
        int32_t a[2], b[2];
        if (!mvd_warp_point(&sides->warps[i], x * WARP_ONE, y * WARP_ONE, from, a) ||
            !mvd_warp_point(&sides->warps[i], x * WARP_ONE, y * WARP_ONE, to, b))
            continue;
        const float scale = zoom / (float)(2 * WARP_ONE * probe);
        const float across = (float)around_seam(&sides->warps[i], b[0] - a[0]) * scale,
                    down = (float)(b[1] - a[1]) * scale;
        const float length = sqrtf(across * across + down * down);
        if (length > longest) {
            longest = length;
            movement[0] = across;
            movement[1] = down;
        }
    }
    return longest;
}

static float smaller(float a, float b) {
    return a < b ? a : b;
}
static float larger(float a, float b) {
    return a > b ? a : b;
}

/* The distortion of a movement of d samples is `square` d^2, or `linear` d if that is less. */
typedef struct RowDistortion {
    float square[DEPTH_CTU_SIZE], linear[DEPTH_CTU_SIZE];
} RowDistortion;

static void store_row(const RowDistortion *distortion, float gain, float parallax,
                      uint16_t *restrict weights, uint16_t *restrict knees) {
    const float knee_gain = gain / parallax;
    for (int x = 0; x < DEPTH_CTU_SIZE; x++) {
        const float weight = smaller(larger(distortion->square[x] * gain, 1), MAX_TARGET_WEIGHT);
        weights[x] = (uint16_t)(int)(weight + 0.5F);
        knees[x] =
            (uint16_t)(int)smaller(distortion->linear[x] * knee_gain / weight + 1, MAX_TARGET_KNEE);
    }
}

/* Reads the samples under one row of a CTU from a plane of any size. */
typedef struct RowReader {
    const uint16_t *row;
    const int *columns; /* NULL where they are consecutive */
} RowReader;

static void read_row(RowReader reader, ptrdiff_t offset, float *restrict out) {
    const uint16_t *row = reader.row + offset;
    if (reader.columns)
        for (int x = 0; x < DEPTH_CTU_SIZE; x++)
            out[x] = row[reader.columns[x]];
    else
        for (int x = 0; x < DEPTH_CTU_SIZE; x++)
            out[x] = row[x];
}

/* The mean squared difference to the samples `offset` before and after. */
static void squared_change(RowReader reader, const float *centre, ptrdiff_t offset,
                           float *restrict out) {
    float before[DEPTH_CTU_SIZE], after[DEPTH_CTU_SIZE];
    read_row(reader, -offset, before);
    read_row(reader, offset, after);
    for (int x = 0; x < DEPTH_CTU_SIZE; x++)
        out[x] = ((before[x] - centre[x]) * (before[x] - centre[x]) +
                  (after[x] - centre[x]) * (after[x] - centre[x])) /
                 2;
}

static RowReader row_reader(const DepthFrame *frame, const Plane *plane, const DepthNode *ctu,
                            int y, const int *columns) {
    const uint16_t *row =
        plane_at(plane, 0, texture_position(ctu->y + y, frame->plane.height, plane->height));
    return plane->width == frame->plane.width ? (RowReader){row + ctu->x, NULL}
                                              : (RowReader){row, columns};
}

static ptrdiff_t step_along(const Plane *plane, const float direction[2], int samples) {
    return lrintf(direction[0] * (float)samples) +
           lrintf(direction[1] * (float)samples) * plane->stride;
}

/* The squared change along the baseline, with a share of that at right angles to it. */
static void mixed_change(RowReader reader, const float *centre, const Plane *luma,
                         const float direction[2], int samples, float *restrict out) {
    const float turned[2] = {direction[1], -direction[0]};
    float across[DEPTH_CTU_SIZE];
    squared_change(reader, centre, step_along(luma, direction, samples), out);
    squared_change(reader, centre, step_along(luma, turned, samples), across);
    for (int x = 0; x < DEPTH_CTU_SIZE; x++)
        out[x] += (across[x] - out[x]) * ACROSS_SHARE;
}

/* The texture's change over one sample gives the distortion of small errors, and its change over
 * several gives that of large ones. */
static void texture_distortion(RowReader reader, const Picture *texture, const float direction[2],
                               RowDistortion *distortion) {

    const float scale = 1 / (float)(1 << 2 * (texture->format.bit_depth - 8));
    float centre[DEPTH_CTU_SIZE], near[DEPTH_CTU_SIZE], far[DEPTH_CTU_SIZE];
    read_row(reader, 0, centre);
    mixed_change(reader, centre, &texture->planes[0], direction, 1, near);
    mixed_change(reader, centre, &texture->planes[0], direction, FAR_REACH, far);
    for (int x = 0; x < DEPTH_CTU_SIZE; x++) {
        distortion->square[x] =
            (near[x] * SQUARE_MODEL[0] + far[x] * SQUARE_MODEL[1]) * scale + SQUARE_MODEL[2];
        distortion->linear[x] =
            (near[x] * LINEAR_MODEL[0] + far[x] * LINEAR_MODEL[1]) * scale + LINEAR_MODEL[2];
    }
}

/* Without the texture, the edges of objects are the only place where it is known to change. */
static void typical_distortion(RowReader reader, const Plane *depth, const float direction[2],
                               float parallax, RowDistortion *distortion) {
    float centre[DEPTH_CTU_SIZE], change[DEPTH_CTU_SIZE];
    read_row(reader, 0, centre);
    squared_change(reader, centre, step_along(depth, direction, EDGE_REACH), change);

    for (int x = 0; x < DEPTH_CTU_SIZE; x++) {
        distortion->square[x] =
            (float)PLAIN_WEIGHT / WEIGHT_OF_SLOPE *
            (1 + smaller(sqrtf(change[x]) * parallax * EDGE_GAIN, MAX_EDGE_GAIN));
        distortion->linear[x] = distortion->square[x];
    }
}

/* Two rows share their visibility, which `shown` keeps. */
static void scale_by_visibility(const Rendering *rendering, int x, int y, float *restrict shown,
                                RowDistortion *distortion) {
    const int count = imin(DEPTH_CTU_SIZE, rendering->width - x);
    if (y % 2 == 0)
        mvd_find_visibility(rendering, x, y, count, shown);
    for (int i = 0; i < count; i++) {
        distortion->square[i] *= shown[i];
        distortion->linear[i] *= shown[i];
    }
}

void mvd_weigh_by_views(const PictureTarget *target, const SideViews *sides, const DepthNode *ctu,
                        CtuTarget *out) {
    const EncodeJob *job = target->job;
    const DepthFrame *frame = target->frame;
    const Plane *depth = &job->source->planes[0];
    const Picture *texture =
        is_judged_by_decoded_texture(job) ? job->common.companion : job->own.texture;
    const Plane *plane = target->measure == MEASURE_TEXTURE ? &texture->planes[0] : depth;
    float direction[2];
    float parallax = mvd_parallax_at(
        sides, job, texture_position(ctu->x + DEPTH_CTU_SIZE / 2, frame->plane.width, depth->width),
        texture_position(ctu->y + DEPTH_CTU_SIZE / 2, frame->plane.height, depth->height),
        direction);
    direction[0] = parallax > 0 ? direction[0] / parallax : 1;
    direction[1] = parallax > 0 ? direction[1] / parallax : 0;
    parallax = parallax > 0 ? larger(parallax, target->parallax / 4) : target->parallax;
    const float gain =
        WEIGHT_OF_SLOPE * (parallax / target->parallax) * (parallax / target->parallax);
    int columns[DEPTH_CTU_SIZE];
    float shown[DEPTH_CTU_SIZE] = {0};
    for (int x = 0; x < DEPTH_CTU_SIZE; x++)
        columns[x] = texture_position(ctu->x + x, frame->plane.width, plane->width);
    for (ptrdiff_t y = 0; y < DEPTH_CTU_SIZE; y++) {
        const RowReader reader = row_reader(frame, plane, ctu, (int)y, columns);
        RowDistortion distortion;
        if (target->measure == MEASURE_TEXTURE)
            texture_distortion(reader, texture, direction, &distortion);
        else
            typical_distortion(reader, depth, direction, parallax, &distortion);
        if (target->rendering.count && ctu->y + y < depth->height)
            scale_by_visibility(&target->rendering, ctu->x, ctu->y + (int)y, shown, &distortion);
        store_row(&distortion, gain, parallax * (float)(1 << target->shift),
                  out->weights + y * TARGET_STRIDE, out->knees + y * TARGET_STRIDE);
    }
}

/* Adds a side's errors to one cell, whose samples are taken to land side by side. */
static void follow_cell(const PictureTarget *target, const SideViews *sides, int side,
                        const DepthValues scales[2], int x, int y, float share, uint16_t *values,
                        uint16_t *caps) {
    const Plane *source = &sides->sources[side]->planes[0],
                *decoded = &sides->decoded[side]->planes[0];
    const int downscale = target->job->common.depth_downscale, middle = FOLLOW_CELL / 2;
    const int32_t nearness = nearness_of_value(&scales[0], values[middle * TARGET_STRIDE + middle]);
    int32_t landed[3];
    if (nearness < 0 ||
        !mvd_warp_surface(&sides->warps[side], ((x + middle) << downscale) * WARP_ONE,
                          ((y + middle) << downscale) * WARP_ONE, nearness, landed))
        return;
    const int left = round_shift(landed[0], WARP_BITS) - (middle << downscale),
              top = round_shift(landed[1], WARP_BITS) - (middle << downscale);
    if (left < 0 || top < 0 || left >= source->width || top >= source->height)
        return;
    const int expected = value_of_nearness(&scales[1], landed[2]);
    const int apart = (int)smaller(SAME_SURFACE / target->parallax, UINT16_MAX),
              most = imin((int)smaller(MAX_FOLLOWED / target->parallax, INT16_MAX),
                          target->cap.on_surfaces / FOLLOWED_CAP_PARTS);
    const int factor = (int)(share * MIX_ONE);
    for (int row = 0; row < FOLLOW_CELL; row++, values += TARGET_STRIDE, caps += TARGET_STRIDE) {
        const uint16_t *was = plane_at(source, left, top + (row << downscale)),
                       *is = plane_at(decoded, left, top + (row << downscale));
        for (int i = 0; i < FOLLOW_CELL; i++) {
            const int error = is[i << downscale] - was[i << downscale];
            if (abs(was[i << downscale] - expected) > apart || abs(error) > 2 * most)
                continue;
            const int change = round_shift(iclip(error, -most, most) * factor, MIX_BITS);
            values[i] = (uint16_t)iclip(values[i] + change, 0, scales[0].max_value);
            caps[i] = (uint16_t)(caps[i] - (caps[i] == NO_CAP ? 0 : abs(change)));
        }
    }
}

void mvd_follow_neighbours(const PictureTarget *target, const SideViews *sides,
                           const DepthNode *ctu, CtuTarget *out) {
    const float share = FOLLOWED_SHARE / (float)sides->count;
    const int width = imin(DEPTH_CTU_SIZE, target->frame->plane.width - ctu->x),
              height = imin(DEPTH_CTU_SIZE, target->frame->plane.height - ctu->y);
    for (int side = 0; side < sides->count; side++) {
        if (!sides->decoded[side])
            continue;
        const DepthValues scales[2] = {depth_values(target->job->common.picture),
                                       depth_values(sides->decoded[side])};
        for (int y = 0; y < height; y += FOLLOW_CELL)
            for (int x = 0; x < width; x += FOLLOW_CELL)
                follow_cell(target, sides, side, scales, ctu->x + x, ctu->y + y, share,
                            &out->values[y * TARGET_STRIDE + x], &out->caps[y * TARGET_STRIDE + x]);
    }
}
