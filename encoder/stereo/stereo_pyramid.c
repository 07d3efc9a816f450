/* A view's picture at each scale, in 8-bit YUV. */
#include "encoder/stereo/stereo_view.h"
#include "libcodec/rig/sample_format.h"

RayCamera mvd_stereo_halved(const RayCamera *camera, int times) {
    const int width = ceil_shift(camera->width, times), height = ceil_shift(camera->height, times);
    RayCamera padded = *camera;
    padded.width = width << times;
    padded.height = height << times;
    return mvd_ray_camera_resized(&padded, width, height);
}

int mvd_stereo_reduction(int width, int height) {
    enum { MAX_SAMPLES = 2048 * 1152 };
    int times = 0;
    while (ceil_shift(width, times) * ceil_shift(height, times) > MAX_SAMPLES)
        times++;
    return times;
}

static int top_byte(const AVFrame *frame, int plane, int x, int y, int bits) {
    const uint8_t *row = frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane];
    return bits > 8 ? imin(((const uint16_t *)row)[x] >> (bits - 8), UINT8_MAX) : row[x];
}

static void read_colours(uint32_t *colours, const AVFrame *frame) {
    const SampleFormat format = mvd_sample_format(frame->format);
    const int shift = format.sampling == SAMPLING_420;
    for (int y = 0; y < frame->height; y++) {
        for (int x = 0; x < frame->width; x++) {
            int c[3] = {top_byte(frame, 0, x, y, format.bit_depth), 128, 128};
            for (int p = 1; p < 3 && format.sampling != SAMPLING_GREY; p++)
                c[p] = top_byte(frame, p, x >> shift, y >> shift, format.bit_depth);
            if (format.sampling == SAMPLING_RGB) {
                const int green = c[0];
                c[0] = (2 * green + c[1] + c[2] + 2) / 4;
                c[1] = (c[1] - green + 256) / 2;
                c[2] = (c[2] - green + 256) / 2;
            }
            *colours++ = (uint32_t)(c[0] | c[1] << 8 | c[2] << 16);
        }
    }
}

/* `out` may be `in`. */
static void halve_colours(uint32_t *out, const uint32_t *in, int width, int height) {
    for (int y = 0; y < height; y += 2) {
        const uint32_t *above = in + (size_t)y * width, *below = above + (y + 1 < height) * width;
        for (int x = 0; x < width; x += 2) {
            const int right = imin(x + 1, width - 1);
            const uint32_t four[4] = {above[x], above[right], below[x], below[right]};
            uint32_t outer = 0x020002, middle = 0x000200;
            for (int i = 0; i < 4; i++) {
                outer += four[i] & 0xFF00FF;
                middle += four[i] & 0x00FF00;
            }
            *out++ = (outer >> 2 & 0xFF00FF) | (middle >> 2 & 0x00FF00);
        }
    }
}

static void make_quads(const StereoLevel *level) {
    const int width = level->camera.width, height = level->camera.height;
    for (int y = 0; y < height; y++) {
        const uint32_t *above = level->colours + y * width,
                       *below = above + (y + 1 < height) * width;
        for (int x = 0; x < width; x++) {
            const int right = imin(x + 1, width - 1);
            level->quads[y * width + x] = (above[x] & 255) | (above[right] & 255) << 8 |
                                          (below[x] & 255) << 16 | below[right] << 24;
        }
    }
}

static bool has_moved(const StereoView *view) {
    const MvdCamera *now = &view->camera.projection.camera, *past = &view->past_projection.camera;
    bool moved = now->fx != past->fx || mvd_baseline(&now->pose, &past->pose) > 0;
    for (int i = 0; i < 9; i++)
        moved |= now->pose.rotation[i / 3][i % 3] != past->pose.rotation[i / 3][i % 3];
    return moved;
}

/* A block is still if neither it nor a neighbour has changed by more than a camera's noise. */
static void mark_still(const StereoView *view) {
    enum { BLOCK = 4, NOISE = 6 }; /* the mean of colour_distance() */
    const StereoLevel *level = &view->levels[0];
    const int width = level->camera.width, height = level->camera.height;
    memset(view->still, 1, level_area(level));
    for (int top = 0; top < height; top += BLOCK) {
        for (int left = 0; left < width; left += BLOCK) {
            int excess = 0;
            for (int y = top; y < imin(top + BLOCK, height); y++)
                for (int at = y * width + left; at < y * width + imin(left + BLOCK, width); at++)
                    excess += colour_distance(level->colours[at], view->past_colours[at]) - NOISE;
            const int first = imax(left - BLOCK, 0), end = imin(left + 2 * BLOCK, width);
            for (int y = imax(top - BLOCK, 0); excess > 0 && y < imin(top + 2 * BLOCK, height); y++)
                memset(view->still + y * width + first, 0, end - first);
        }
    }
}

void mvd_stereo_load(StereoScene *scene, StereoView *view) {
    int width = view->texture->width, height = view->texture->height;
    uint32_t *colours = stereo_buffer(scene, (size_t)width * height, sizeof(*colours));
    for (StereoLevel *level = view->levels; level < view->levels + scene->level_count; level++) {
        level->colours = stereo_buffer(scene, level_area(level), sizeof(uint32_t));
        level->quads = stereo_buffer(scene, level_area(level), sizeof(uint32_t));
        level->matched = stereo_buffer(scene, level_area(level), sizeof(float));
        level->nearness = stereo_buffer(scene, level_area(level), sizeof(float));
    }
    if (view->past_nearness && !has_moved(view))
        view->still = stereo_buffer(scene, level_area(view->levels), 1);
    if (colours && !scene->out_of_memory) {
        read_colours(colours, view->texture);
        for (StereoLevel *level = view->levels; level < view->levels + scene->level_count;
             level++) {
            while (width > level->camera.width || height > level->camera.height) {
                halve_colours(colours, colours, width, height);
                width = ceil_shift(width, 1);
                height = ceil_shift(height, 1);
            }
            memcpy(level->colours, colours, level_area(level) * sizeof(*colours));
            make_quads(level);
        }
        if (view->still)
            mark_still(view);
    }
    mvd_buffer_put(colours);
}

void mvd_stereo_unload(StereoView *view) {
    mvd_buffer_put(view->past_nearness);
    mvd_buffer_put(view->past_colours);
    mvd_buffer_put(view->still);
    view->still = NULL;
    view->past_nearness = view->levels[0].nearness;
    view->past_colours = view->levels[0].colours;
    view->past_projection = view->camera.projection;
    for (int l = 0; l < MAX_STEREO_LEVELS; l++) {
        StereoLevel *level = &view->levels[l];
        mvd_buffer_put(l ? level->nearness : NULL);
        mvd_buffer_put(l ? level->colours : NULL);
        mvd_buffer_put(level->quads);
        mvd_buffer_put(level->matched);
        *level = (StereoLevel){0};
    }
}
