#include "libcodec/texture/swept_reference.h"

#include "libcodec/geometry/hint.h"
#include "libcodec/texture/block_depth.h"
#include "libcodec/texture/depth_memory.h"

enum { FULL_WEIGHT = 1 << BLEND_BITS };

bool mvd_can_sweep(const TextureFrame *frame, const Synthesis *synthesis) {
    const PictureJob *job = frame->job;
    const Camera *camera = &job->picture->camera;
    return frame_has(frame, TOOL_LOCAL_SWEEP) && frame->header.block_depth &&
           synthesis->recipes[ACROSS_TIME].source == SOURCE_NONE && job->temporal_count > 1 &&
           !mvd_has_depth_hint(job) && mvd_can_recall_depth(job) && !camera->period &&
           job->temporal[0].picture->camera.valid &&
           mvd_camera_has_changed(camera, &job->temporal[0].picture->camera);
}

static int code_within(Coder *coder, Context contexts[3], int limit, int value) {
    return iclip(mvd_code_signed(coder, contexts, 3, value), -limit, limit);
}

void mvd_code_sweep(Coder *coder, SweepContexts *contexts, TextureFrame *frame,
                    const Synthesis *synthesis) {
    const SweepRecipe wanted = frame->header.sweep;
    SweepRecipe *recipe = &frame->header.sweep;
    *recipe = (SweepRecipe){0};
    if (!mvd_can_sweep(frame, synthesis) || !code_bit(coder, &contexts->used, wanted.used))
        return;
    recipe->used = true;
    recipe->aligned = code_bit(coder, &contexts->aligned, wanted.aligned);
    recipe->weight = code_within(coder, contexts->weight, FULL_WEIGHT, wanted.weight);
    recipe->sharpness = code_within(coder, contexts->sharpness, MAX_SHARPNESS, wanted.sharpness);
    recipe->tone.gain = code_within(coder, contexts->gain, MAX_TONE, wanted.tone.gain);
    recipe->tone.offset = code_within(coder, contexts->offset, MAX_TONE, wanted.tone.offset);
}

/* The picture's place in time, from the first side (0) to the second (1), with FLOW_SHARE_BITS. */
static int place_in_time(const TextureFrame *frame) {
    enum { ONE = 1 << FLOW_SHARE_BITS };
    const int part = frame->references[0].distance, whole = part - frame->references[1].distance;
    return whole ? iclip(part * ONE / whole, -2 * ONE, 3 * ONE) : ONE / 2;
}

int mvd_timely_weight(const TextureFrame *frame) {
    const int first = abs(frame->references[0].distance);
    return (int)round_divide(first * FULL_WEIGHT, first + abs(frame->references[1].distance));
}

bool mvd_sweep_hint(const TextureFrame *frame, WarpMesh *mesh) {
    const PictureJob *job = frame->job;
    const NearnessMap cells = {.data = frame->hint,
                               .stride = frame->columns,
                               .width = frame->columns,
                               .height = frame->rows};
    LocalSweep sweep = {.resources = {job->dsp, job->pool, job->buffers}};
    for (int r = 0; r < frame->reference_count && sweep.count < MAX_SWEPT_PICTURES; r++) {
        if (frame->references[r].warp.valid) {
            sweep.pictures[sweep.count] = frame->references[r].picture;
            sweep.warps[sweep.count++] = &frame->references[r].warp;
        }
    }
    const int place = place_in_time(frame);
    const bool aligned = frame->header.sweep.aligned;
    Flow flow = {.shares = {-place, (1 << FLOW_SHARE_BITS) - place}};
    const bool done = mvd_local_sweep_open(&sweep) && mvd_local_sweep(&sweep, &cells) &&
                      (!aligned || mvd_local_flow(&sweep, &cells, &flow)) &&
                      mvd_warp_mesh_build(mesh, &sweep, &cells, aligned ? &flow : NULL);
    mvd_align_free(&flow);
    mvd_local_sweep_close(&sweep);
    return done;
}

/* Takes away a share of the Laplacian. The picture is extended, and `lines` has room for two rows
 * and their ends. */
static void sharpen_luma(const Picture *picture, int sharpness, uint16_t *lines) {
    const Plane *plane = &picture->planes[0];
    const int width = plane->width, highest = (1 << picture->format.bit_depth) - 1;
    memcpy(lines, plane_at(plane, -1, 0), (width + 2) * sizeof(*lines));
    for (int y = 0; y < plane->height; y++) {
        uint16_t *restrict row = plane_at(plane, 0, y), *own = lines + (~y & 1) * (width + 2) + 1;
        const uint16_t *above = lines + (y & 1) * (width + 2) + 1, *below = row + plane->stride;
        memcpy(own - 1, row - 1, (width + 2) * sizeof(*row));
        for (int x = 0; x < width; x++) {
            const int16_t detail =
                (int16_t)(4 * own[x] - own[x - 1] - own[x + 1] - above[x] - below[x]);
            row[x] = (uint16_t)iclip(
                own[x] + round_shift(detail * (int16_t)sharpness, SHARPNESS_BITS), 0, highest);
        }
    }
}

Picture *mvd_draw_swept(const TextureFrame *frame, const WarpMesh *mesh,
                        const SweepRecipe *recipe) {
    const PictureJob *job = frame->job;
    Picture *picture = mvd_picture_alloc(job->buffers, &frame->picture->format);
    uint16_t *lines = mvd_buffer_get(job->buffers, 2 * sizeof(*lines) * (frame->width + 2));
    if (picture && lines) {
        mvd_mesh_warp(&(Resources){job->dsp, job->pool, job->buffers}, mesh,
                      iclip(mvd_timely_weight(frame) + recipe->weight, 0, FULL_WEIGHT), picture);
        if (recipe->sharpness) {
            mvd_picture_extend(picture);
            sharpen_luma(picture, recipe->sharpness, lines);
        }
        mvd_apply_tones(picture, (const Tone[3]){recipe->tone});
        picture->camera = frame->picture->camera;
        picture->time = frame->picture->time;
        picture->qp = frame->references[0].picture->qp;
    } else {
        mvd_picture_unref(&picture);
    }
    mvd_buffer_put(lines);
    return picture;
}

bool mvd_add_swept_reference(TextureFrame *frame) {
    frame->header.sweep.used &= has_sides_to_sweep(frame);
    if (!frame->header.sweep.used)
        return true;
    WarpMesh mesh = {0};
    Picture *picture =
        mvd_sweep_hint(frame, &mesh) ? mvd_draw_swept(frame, &mesh, &frame->header.sweep) : NULL;
    mvd_warp_mesh_free(&mesh);
    if (!picture)
        return false;
    int at = frame->reference_count++;
    for (; at > 2 && frame->references[at - 1].kind == REFERENCE_TEMPORAL; at--)
        frame->references[at] = frame->references[at - 1];
    frame->references[at] = (TextureReference){.picture = picture, .kind = REFERENCE_SYNTHESISED};
    frame->synthesised[ACROSS_TIME] = picture;
    return true;
}

int mvd_swept_stand_in(const TextureFrame *frame, const BlockDepth *depth) {
    const BlockDepth swept = {
        .reference = {0, 1}, .from_hint = true, .illumination = depth->illumination};
    if (!frame->header.sweep.used || !same_depth(depth, &swept))
        return NO_REFERENCE;
    int reference = 2;
    while (frame->references[reference].picture != frame->synthesised[ACROSS_TIME])
        reference++;
    return reference;
}
