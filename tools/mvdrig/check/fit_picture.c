#include "tools/mvdrig/check/fit_picture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/frames.h"

enum { PANELS = 3, DIFFERENCE_GAIN = 4, MARK_RADIUS = 1 };

static const uint8_t hole_colour[3] = {0, 60, 160}, mark_colour[3] = {255, 200, 0};

typedef struct Strip {
    AVFrame *frame;
    int top, width, height; /* of each panel */
} Strip;

static void put(const Strip *strip, int panel, int x, int y, const uint8_t colour[3]) {
    if (x >= 0 && x < strip->width && y >= 0 && y < strip->height)
        memcpy(frame_row(strip->frame, 0, strip->top + y) + 3 * (panel * strip->width + x), colour,
               3);
}

static void put_grey(const Strip *strip, int panel, int x, int y, double value) {
    uint8_t grey = (uint8_t)fmin(value, 255);
    put(strip, panel, x, y, (const uint8_t[3]){grey, grey, grey});
}

/* For each sample of the target, the nearest point's value and nearness. A point covers the four
 * samples around it, which closes the cracks of a stretched surface. */
static void splat(const ViewPair *pair, const PairWarp *warp, float (*warped)[2]) {
    const ViewSnapshot *from = pair->from, *to = pair->to;
    const bool textured = from->luma && to->luma;
    for (int i = 0; i < from->width * from->height; i++) {
        WarpedPoint point;
        if (!warp_sample(warp, i % from->width, i / from->width, &point))
            continue;
        for (int corner = 0; corner < 4; corner++) {
            int x = (int)point.x + corner % 2, y = (int)point.y + corner / 2;
            /* On one surface, the point that lands closest wins. */
            double rank = point.nearness * (1 - 0.02 * hypot(point.x - x, point.y - y));
            float *sample = warped[y * to->width + x];
            if (rank > sample[1]) {
                sample[0] = textured ? from->luma[i] : (float)point.nearness;
                sample[1] = (float)rank;
            }
        }
    }
}

static bool draw_warp(const Strip *strip, const ViewPair *pair) {
    const ViewSnapshot *to = pair->to;
    int area = to->width * to->height;
    float(*warped)[2] = calloc(area, sizeof *warped);
    if (!warped)
        return false;
    const bool textured = pair->from->luma && to->luma;
    PairWarp warp = pair_warp(pair->from, to, mistake_at(0), -1);
    splat(pair, &warp, warped);
    const float *target = textured ? to->luma : to->nearness[0];
    double brightest = textured ? 255 : 1e-30;
    for (int i = 0; i < area; i++)
        brightest = fmax(brightest, target[i]);
    double scale = 255 / brightest;
    for (int i = 0; i < area; i++) {
        int x = i % to->width, y = i / to->width;
        put_grey(strip, 0, x, y, scale * target[i]);
        if (warped[i][1] > 0) {
            put_grey(strip, 1, x, y, scale * warped[i][0]);
            put_grey(strip, 2, x, y, DIFFERENCE_GAIN * scale * fabsf(warped[i][0] - target[i]));
        } else {
            put(strip, 1, x, y, hole_colour);
            put(strip, 2, x, y, hole_colour);
        }
    }
    free(warped);
    return true;
}

static void draw_matches(const Strip *strip, const ViewPair *pair) {
    for (int panel = 0; panel < 2; panel++) {
        const ViewSnapshot *snapshot = panel ? pair->from : pair->to;
        for (int i = 0; i < snapshot->width * snapshot->height; i++)
            put_grey(strip, panel, i % snapshot->width, i / snapshot->width, snapshot->luma[i]);
        for (int i = 0; i < pair->matches.count; i++) {
            const int *point = panel ? pair->matches.items[i].from : pair->matches.items[i].to;
            for (int dy = -MARK_RADIUS; dy <= MARK_RADIUS; dy++)
                for (int dx = -MARK_RADIUS; dx <= MARK_RADIUS; dx++)
                    put(strip, panel, point[0] + dx, point[1] + dy, mark_colour);
        }
    }
    for (int i = 0; i < pair->matches.count; i++) {
        const PointMatch *match = &pair->matches.items[i];
        int dx = match->to[0] - match->from[0], dy = match->to[1] - match->from[1];
        int steps = FFMAX3(abs(dx), abs(dy), 1);
        for (int step = 0; step <= steps; step++)
            put(strip, 2, match->from[0] + dx * step / steps, match->from[1] + dy * step / steps,
                mark_colour);
    }
}

AVFrame *fit_picture_draw(const ViewPair *pairs, int count) {
    Strip strip = {.frame = av_frame_alloc()};
    if (!strip.frame)
        return NULL;
    for (int i = 0; i < count; i++) {
        strip.width = FFMAX3(strip.width, pairs[i].from->width, pairs[i].to->width);
        strip.height = FFMAX3(strip.height, pairs[i].from->height, pairs[i].to->height);
    }
    count = FFMIN(count, MVD_MAX_SIDE / FFMAX(strip.height, 1));
    strip.frame->format = AV_PIX_FMT_RGB24;
    strip.frame->width = PANELS * strip.width;
    strip.frame->height = count * strip.height;
    bool ok = av_frame_get_buffer(strip.frame, 0) == 0;
    if (ok)
        memset(strip.frame->data[0], 0, (size_t)strip.frame->linesize[0] * strip.frame->height);
    for (int i = 0; ok && i < count; i++, strip.top += strip.height) {
        const ViewSnapshot *from = pairs[i].from, *to = pairs[i].to;
        const bool textured = from->luma && to->luma;
        if (from->nearness[0] && (textured || to->nearness[0]))
            ok = draw_warp(&strip, &pairs[i]);
        else if (textured)
            draw_matches(&strip, &pairs[i]);
    }
    if (!ok)
        av_frame_free(&strip.frame);
    return strip.frame;
}
