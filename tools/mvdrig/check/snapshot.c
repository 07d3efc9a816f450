#include "tools/mvdrig/check/snapshot.h"

#include <math.h>
#include <stdlib.h>

#include "libio/picture/depth_meaning.h"
#include "libio/picture/frames.h"

enum {
    MAX_SIDE = 512,
    NOISE_RADIUS = 1,
    MEAN_RADIUS = 7,
    USUAL_MEAN = 128, /* of luma; detail is brought to this exposure */
    MAX_GAIN = 8,
};

/* The first plane is luma, or green, which serves as well. */
static void shrink_luma(ViewSnapshot *snapshot, const AVFrame *frame) {
    int step = snapshot->step, bits = pixel_format_bits(frame->format);
    float scale = 1 / (float)(step * step << (bits - 8));
    for (int y = 0; y < snapshot->height * step; y++) {
        float *row = snapshot->luma + y / step * snapshot->width;
        for (int x = 0; x < snapshot->width * step; x++)
            row[x / step] += scale * (float)frame_sample(frame, 0, bits, FFMIN(x, frame->width - 1),
                                                         FFMIN(y, frame->height - 1));
    }
}

/* `sums` is a summed-area table, with one row and one column more than the picture. */
static double box_mean(const ViewSnapshot *snapshot, const double *sums, int x, int y, int radius) {
    int left = FFMAX(x - radius, 0), right = FFMIN(x + radius + 1, snapshot->width);
    int top = FFMAX(y - radius, 0), bottom = FFMIN(y + radius + 1, snapshot->height);
    const double *above = sums + top * (snapshot->width + 1);
    const double *below = sums + bottom * (snapshot->width + 1);
    return (below[right] - below[left] - above[right] + above[left]) /
           ((right - left) * (bottom - top));
}

static bool find_detail(ViewSnapshot *snapshot) {
    int width = snapshot->width, stride = width + 1;
    double *sums = calloc((size_t)stride * (snapshot->height + 1), sizeof *sums);
    if (!sums)
        return false;
    for (int y = 0; y < snapshot->height; y++) {
        double run = 0;
        for (int x = 0; x < width; x++) {
            run += snapshot->luma[y * width + x];
            sums[(y + 1) * stride + x + 1] = sums[y * stride + x + 1] + run;
        }
    }
    const double mean = box_mean(snapshot, sums, 0, 0, 2 * MAX_SIDE);
    const double gain = USUAL_MEAN / fmax(mean, (double)USUAL_MEAN / MAX_GAIN);
    for (int y = 0; y < snapshot->height; y++)
        for (int x = 0; x < width; x++)
            snapshot->detail[y * width + x] =
                (float)(gain * (box_mean(snapshot, sums, x, y, NOISE_RADIUS) -
                                box_mean(snapshot, sums, x, y, MEAN_RADIUS)));
    free(sums);
    return true;
}

static void sample_depth(ViewSnapshot *snapshot, const MvdView *view, const MvdShot *shot) {
    const AVFrame *frame = shot->layers[MVD_DEPTH]->frame;
    int bits = pixel_format_bits(frame->format), top = (1 << bits) - 1;
    double across = (double)snapshot->step * frame->width / snapshot->full_width;
    double down = (double)snapshot->step * frame->height / snapshot->full_height;
    for (int y = 0, i = 0; y < snapshot->height; y++) {
        for (int x = 0; x < snapshot->width; x++, i++) {
            int value =
                frame_sample(frame, 0, bits, FFMIN((int)((x + 0.5) * across), frame->width - 1),
                             FFMIN((int)((y + 0.5) * down), frame->height - 1));
            if (depth_is_reading(view, value)) {
                snapshot->nearness[0][i] = (float)depth_nearness(view, shot, value, top);
                snapshot->nearness[1][i] = (float)depth_nearness(view, shot, top - value, top);
            }
        }
    }
}

bool snapshot_take(ViewSnapshot *snapshot, const MvdInstant *instant, int view) {
    const MvdView *described = instant->rig->views[view];
    const MvdShot *shot = instant->shots[view];
    const AVFrame *texture = shot->layers[MVD_TEXTURE]->frame;
    const AVFrame *depth = shot->layers[MVD_DEPTH]->frame, *full = texture ? texture : depth;
    int step = (FFMAX(full->width, full->height) + MAX_SIDE - 1) / MAX_SIDE;
    const MvdProjection projection = mvd_shot_projection(instant, view);
    *snapshot = (ViewSnapshot){.view = view,
                               .frame = instant->number,
                               .camera = projection.camera,
                               .lens = projection.lens,
                               .along = described->depth_along,
                               .full_width = full->width,
                               .full_height = full->height,
                               .step = step,
                               .width = FFMAX(full->width / step, 2),
                               .height = FFMAX(full->height / step, 2)};
    size_t area = (size_t)snapshot->width * snapshot->height;
    if (depth && described->depth_kind != MVD_DEPTH_UNSCALED) {
        snapshot->nearness[0] = calloc(2 * area, sizeof(float));
        if (!snapshot->nearness[0])
            return false;
        snapshot->nearness[1] = snapshot->nearness[0] + area;
        sample_depth(snapshot, described, shot);
    }
    if (!texture)
        return true;
    snapshot->luma = calloc(2 * area, sizeof(float));
    if (!snapshot->luma)
        return false;
    snapshot->detail = snapshot->luma + area;
    shrink_luma(snapshot, texture);
    return find_detail(snapshot);
}

void snapshot_clear(ViewSnapshot *snapshot) {
    free(snapshot->luma);
    free(snapshot->nearness[0]);
    *snapshot = (ViewSnapshot){0};
}

double snapshot_likeness(const ViewSnapshot *a, const ViewSnapshot *b) {
    double aa = 0, ab = 0, bb = 0;
    for (int i = 0; i < a->width * a->height; i++) {
        if (a->detail) {
            aa += a->detail[i] * a->detail[i];
            ab += a->detail[i] * b->detail[i];
            bb += b->detail[i] * b->detail[i];
        } else if (a->nearness[0] && a->nearness[0][i] > 0) {
            ab += fabs(b->nearness[0][i] / a->nearness[0][i] - 1.0) < DEPTH_TOLERANCE;
            aa = ++bb;
        }
    }
    return ab / sqrt(aa * bb + 1);
}
