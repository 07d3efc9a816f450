#include "encoder/source.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

#include "libcodec/rig/check.h"
#include "libcodec/stream/lens_records.h"
#include "libcodec/stream/track_packets.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

static const char *format_name(int format) {
    const char *name = av_get_pix_fmt_name(format);
    return name ? name : "none";
}

/* What is wrong with the frame's planes, or NULL. A negative linesize means bottom-up rows. */
static const char *plane_fault(const AVFrame *frame) {
    const SampleFormat samples = mvd_sample_format(frame->format);
    for (int p = 0; p < (samples.sampling == SAMPLING_GREY ? 1 : 3); p++) {
        if (!frame->data[p] || (samples.bit_depth > 8 &&
                                ((uintptr_t)frame->data[p] | (unsigned)frame->linesize[p]) & 1))
            return "a plane is missing or not aligned to its samples";
        if (llabs(frame->linesize[p]) < av_image_get_linesize(frame->format, frame->width, p))
            return "a plane's linesize is less than the bytes of one row";
    }
    return NULL;
}

static bool is_lost(const MvdShot *shot) {
    bool lost = shot->pose_lost;
    for (int i = 0; i < 12; i++)
        lost |= !isfinite(i < 3 ? shot->pose.position[i] : shot->pose.rotation[i / 3 - 1][i % 3]);
    return lost;
}

static MvdResult check_shot(const MvdRig *rig, const MvdView *view, const MvdShot *shot,
                            int64_t number, Message *message) {
    static const char *const KINDS[] = {"texture", "depth", "alpha"};
    const MvdFormat formats[] = {view->formats[0], view->formats[1], mvd_alpha_format(view)};
    const char *fault = view->moves && !is_lost(shot) ? mvd_pose_fault(&shot->pose) : NULL;
    if (!fault && view->intrinsics_vary)
        fault = shot->intrinsics.lens.model != view->lens.model
                    ? "its lens is of another model than the view's"
                    : mvd_intrinsics_fault(&shot->intrinsics);
    if (!fault && view->range_varies)
        fault = mvd_depth_range_fault(shot->z_near, shot->z_far);
    for (int kind = 0; kind < COUNT_OF(KINDS); kind++) {
        const MvdLayer *layer = kind < 2 ? shot->layers[kind] : shot->alpha;
        const AVFrame *frame = layer->frame;
        const MvdFormat *format = &formats[kind];
        if (frame &&
            (format->pixel_format == AV_PIX_FMT_NONE || frame->format != format->pixel_format ||
             frame->width != format->width || frame->height != format->height))
            return mvd_fail(message, MVD_ERROR_INPUT,
                            "view \"%s\", frame %" PRId64
                            ": its %s is %dx%d %s, but the rig says %dx%d %s",
                            view->name, number, KINDS[kind], frame->width, frame->height,
                            format_name(frame->format), format->width, format->height,
                            format_name(format->pixel_format));
        if (frame && !fault)
            fault = plane_fault(frame);
        if (frame && layer->capture_time != AV_NOPTS_VALUE && rig->capture_clock == MVD_CLOCK_NONE)
            fault = "it has a capture time, but the rig has no capture clock";
    }
    return fault ? mvd_fail(message, MVD_ERROR_INPUT, "view \"%s\", frame %" PRId64 ": %s",
                            view->name, number, fault)
                 : MVD_OK;
}

static void take_shot(Source *source, int v, const MvdShot *given) {
    const Sequence *sequence = source->instant->sequence;
    const MvdView *view = &sequence->views[v].view;
    Shot *shot = &source->instant->shots[v];
    shot->pose_lost = view->moves && is_lost(given);
    if (view->moves && !shot->pose_lost)
        shot->prediction_camera.pose = shot->camera.pose =
            mvd_quantise_pose(&given->pose, sequence->unit_log2);
    if (view->intrinsics_vary) {
        shot->intrinsics = mvd_quantise_intrinsics(&given->intrinsics);
        mvd_apply_intrinsics(sequence, shot);
        shot->prediction_camera = shot->camera;
    }
    if (view->range_varies) {
        shot->z_near = mvd_decimal(given->z_near);
        shot->z_far = mvd_decimal(given->z_far);
    }
}

static bool take_layer(Source *source, int layer, const MvdLayer *given) {
    if (!given->frame)
        return true;
    source->instant->layers[layer].present = true;
    if (!is_alpha_layer(source->instant->sequence, layer))
        source->instant->layers[layer].capture_time = given->capture_time;
    source->layers[layer].frame = av_frame_clone(given->frame);
    return source->layers[layer].frame != NULL;
}

static MvdResult take_instant(Source *source, const MvdInstant *given, Message *message) {
    if (!source->instant || !source->layers)
        return out_of_memory(message);
    const Sequence *sequence = source->instant->sequence;
    for (int v = 0; v < rig_view_count(sequence); v++)
        take_shot(source, v, given->shots[v]);
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (!take_layer(source, layer, user_layer(sequence, given, layer)))
            return out_of_memory(message);
    }
    return mvd_write_track_packets(&source->instant->payload_extensions, sequence->rig, given,
                                   message);
}

MvdResult mvd_source_create(Source **result, Sequence *sequence, const MvdInstant *given,
                            int64_t number, int64_t earliest, Message *message) {
    const MvdRig *rig = sequence->rig;
    const int64_t timestamp = given->timestamp != AV_NOPTS_VALUE
                                  ? given->timestamp
                                  : mvd_frames_to_ticks(sequence, number);
    if (timestamp < earliest)
        return mvd_fail(message, MVD_ERROR_INPUT,
                        "frame %" PRId64 ": its timestamp%s, %" PRId64
                        ", lies before that of the frame before, %" PRId64,
                        number, given->timestamp == AV_NOPTS_VALUE ? " by the frame rate" : "",
                        timestamp, earliest);
    if (given->rig->view_count != rig->view_count)
        return mvd_fail(message, MVD_ERROR_INPUT, "the instant has %d views, but the rig %d",
                        given->rig->view_count, rig->view_count);
    for (int v = 0; v < rig->view_count; v++)
        if (check_shot(rig, rig->views[v], given->shots[v], number, message) != MVD_OK)
            return MVD_ERROR_INPUT;
    Source *source = mvd_mallocz(sizeof(*source));
    if (!source)
        return out_of_memory(message);
    source->reference_count = 1;
    source->instant = mvd_instant_alloc(sequence);
    source->layers = mvd_calloc(sequence->view_count, 2 * sizeof(SourceLayer));
    const MvdResult taken = take_instant(source, given, message);
    if (taken != MVD_OK) {
        mvd_source_unref(&source);
        return taken;
    }
    source->instant->number = number;
    source->instant->timestamp = timestamp;
    *result = source;
    return MVD_OK;
}

void mvd_source_hold_poses(Source *source, CodedPose *known) {
    for (int v = 0; v < source->instant->sequence->view_count; v++) {
        Shot *shot = &source->instant->shots[v];
        if (shot->pose_lost)
            shot->prediction_camera.pose = shot->camera.pose = known[v];
        known[v] = shot->camera.pose;
    }
}

Source *mvd_source_ref(Source *source) {
    source->reference_count++;
    return source;
}

static void free_layer(SourceLayer *layer) {
    av_frame_free(&layer->frame);
    mvd_free(layer->qp_offsets);
    mvd_buffer_put(layer->pyramid);
    for (int i = 0; i < layer->neighbour_count; i++)
        av_frame_free(&layer->neighbours[i]);
}

void mvd_source_unref(Source **pointer) {
    Source *source = *pointer;
    *pointer = NULL;
    if (!source || --source->reference_count > 0)
        return;
    if (source->instant && source->layers)
        for (int layer = 0; layer < 2 * source->instant->sequence->view_count; layer++)
            free_layer(&source->layers[layer]);
    mvd_instant_unref(&source->instant);
    mvd_free(source->layers);
    mvd_free(source);
}

bool mvd_source_add_neighbour(Source *source, const Source *other, int distance) {
    for (int view = 0; view < source->instant->sequence->view_count; view++) {
        SourceLayer *layer = &source->layers[layer_number(view, MVD_TEXTURE)];
        const AVFrame *frame = other->layers[layer_number(view, MVD_TEXTURE)].frame;
        if (!layer->frame || !frame ||
            source->instant->sequence->views[view].layers[MVD_TEXTURE].coding != CODING_TEXTURE)
            continue;
        MVD_ASSERT(layer->neighbour_count < MAX_MATCHES);
        layer->distances[layer->neighbour_count] = distance;
        layer->neighbours[layer->neighbour_count] = av_frame_clone(frame);
        if (!layer->neighbours[layer->neighbour_count++])
            return false;
    }
    return true;
}

void mvd_source_drop_pyramids(Source *source) {
    for (int layer = 0; layer < 2 * source->instant->sequence->view_count; layer++) {
        mvd_buffer_put(source->layers[layer].pyramid);
        source->layers[layer].pyramid = NULL;
    }
}
