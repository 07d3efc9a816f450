/* Builds a picture's job from the headers, in the same way for the encoder and the decoder. */
#include "libcodec/stream/coded_instant.h"

#include "libcodec/stream/ray_cache.h"
#include "libcodec/util/assertion.h"

static DepthScale depth_scale(const Sequence *sequence, const Shot *shot, int layer,
                              int stored_bits) {
    static const int64_t MAX_AT_ONE = (int64_t)MAX_NEARNESS << 16;
    const SequenceView *coded = &sequence->views[layer_view(layer)];
    const int bits = mvd_sample_format(user_format(sequence, layer)->pixel_format).bit_depth;
    const int widening = stored_bits - bits, shift = NEARNESS_BITS + sequence->unit_log2;
    DepthScale scale = {.kind = (DepthKind)coded->view.depth_kind,
                        .invalid_count = coded->view.invalid_count};
    for (int i = 0; i < scale.invalid_count; i++)
        scale.invalid[i] = (uint16_t)(coded->view.invalid[i] << widening);
    if (scale.kind == DEPTH_LINEAR)
        scale.nearness_at_one = mvd_decimal_reciprocal(coded->unit, shift + widening, MAX_AT_ONE);
    if (scale.kind == DEPTH_INVERSE) {
        const int64_t at_zero = mvd_decimal_reciprocal(shot->z_far, shift, MAX_NEARNESS);
        const int64_t span = mvd_decimal_reciprocal(shot->z_near, shift, MAX_NEARNESS) - at_zero;
        scale.nearness_at_zero = (int32_t)at_zero;
        scale.nearness_at_max = (int32_t)clip64(
            at_zero + round_divide(span * ((1 << stored_bits) - 1), ((1 << bits) - 1) << widening),
            0, MAX_NEARNESS);
    }
    return scale;
}

void mvd_describe_picture(Picture *picture, const Sequence *sequence, const Shot *shot, int layer,
                          int64_t number) {
    const MvdFormat *full = camera_format(&sequence->views[layer_view(layer)].view);
    picture->layer = layer;
    picture->time = number;
    picture->camera =
        mvd_picture_camera(&shot->prediction_camera, (const int[]){full->width, full->height},
                           (const int[]){picture->format.width, picture->format.height});
    if (layer_setup(sequence, layer)->coding == CODING_TEXTURE)
        mvd_picture_follow_period(picture);
    if (layer_kind(layer) == MVD_DEPTH)
        picture->depth_scale = depth_scale(sequence, shot, layer, picture->format.bit_depth);
}

/* The picture of a layer that was prepared earlier, or NULL. The task will wait for it. */
static const Picture *depend_on(Task *task, Instant *instant, int layer) {
    Layer *input = &instant->layers[layer];
    MVD_ASSERT(!input->job.picture || task->input_count < MAX_TASK_INPUTS);
    if (input->job.picture)
        task->inputs[task->input_count++] = &input->task;
    return input->job.picture;
}

static bool add_reference(Task *task, Instant *instant, int layer, bool with_companion,
                          Reference *reference) {
    *reference = (Reference){.picture = depend_on(task, instant, layer)};
    if (reference->picture && with_companion && !is_deep_texture(instant->sequence, layer ^ 1))
        reference->companion = depend_on(task, instant, layer ^ 1);
    return reference->picture != NULL;
}

/* A layer may be a view's reference, that reference's companion, or the companion in its own view.
 */
static bool is_leaf(const Instant *instant, int layer) {
    const Sequence *sequence = instant->sequence;
    const int view = layer_view(layer);
    bool used = instant->kept || (layer_setup(sequence, layer ^ 1)->uses_companions &&
                                  sequence->views[view].depth_first == (int)layer_kind(layer));
    for (int other = 0; other < 2 * sequence->view_count && !used; other++) {
        const LayerSetup *setup = layer_setup(sequence, other);
        for (int i = 0; i < setup->view_count; i++)
            used |= setup->views[i] == view &&
                    (layer_kind(other) == layer_kind(layer) || setup->uses_companions);
    }
    return !used;
}

bool mvd_prepare_layer(Instant *instant, int layer, const Runtime *runtime) {
    const Sequence *sequence = instant->sequence;
    const LayerSetup *setup = layer_setup(sequence, layer);
    const PictureFormat format = mvd_layer_format(sequence, layer);
    PictureJob *job = &instant->layers[layer].job;
    Task *task = &instant->layers[layer].task;
    *job = (PictureJob){
        .dsp = &runtime->dsp,
        .pool = runtime->pool,
        .buffers = runtime->buffers,
        .tools = sequence->tools,
        .picture = mvd_picture_create(&format),
        .is_depth = layer_kind(layer) == MVD_DEPTH || is_deep_texture(sequence, layer),
        .is_rgb =
            mvd_sample_format(user_format(sequence, layer)->pixel_format).sampling == SAMPLING_RGB,
        .is_leaf = is_leaf(instant, layer),
        .depth_downscale = setup->downscale,
        .max_error = setup->max_error,
        .relative_error = setup->relative_error,
    };
    if (!job->picture)
        return false;
    mvd_describe_picture(job->picture, sequence, &instant->shots[layer_view(layer)], layer,
                         instant->number);
    mvd_attach_ray_table(runtime->ray_cache, job->picture);
    job->picture->qp = instant->layers[layer].qp;

    task->input_count = 0;
    if (setup->uses_companions && !is_deep_texture(sequence, layer ^ 1))
        job->companion = depend_on(task, instant, layer ^ 1);
    for (int i = 0; i < instant->reference_count; i++)
        job->temporal_count +=
            add_reference(task, instant->references[i], layer, setup->uses_companions,
                          &job->temporal[job->temporal_count]);
    for (int i = 0; i < setup->view_count; i++)
        job->view_count +=
            add_reference(task, instant, layer_number(setup->views[i], layer_kind(layer)),
                          setup->uses_companions, &job->views[job->view_count]);
    return true;
}

/* The sample coder's guides read far into the border. */
bool mvd_start_layer(const Instant *instant, int layer) {
    const PictureJob *job = &instant->layers[layer].job;
    const bool is_lossy = layer_setup(instant->sequence, layer)->coding != CODING_SAMPLES;
    return mvd_picture_add_samples(job->picture, job->buffers,
                                   is_lossy ? NARROW_BORDER : PICTURE_BORDER);
}
