#include "encoder/source.h"

#include <inttypes.h>
#include <stdlib.h>

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

#include "libcodec/rig/check.h"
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

static MvdResult check_shot(const MvdView *view, const MvdShot *shot, int64_t number,
                            Message *message) {
    const char *fault = view->moves ? mvd_pose_fault(&shot->pose) : NULL;
    if (!fault && view->range_varies)
        fault = mvd_depth_range_fault(shot->z_near, shot->z_far);
    for (int kind = 0; kind < 2; kind++) {
        const AVFrame *frame = shot->layers[kind]->frame;
        const MvdFormat *format = &view->formats[kind];
        if (frame && (!has_layer(view, kind) || frame->format != format->pixel_format ||
                      frame->width != format->width || frame->height != format->height))
            return mvd_fail(message, MVD_ERROR_INPUT,
                            "view \"%s\", frame %" PRId64
                            ": its %s is %dx%d %s, but the rig says %dx%d %s",
                            view->name, number, kind == MVD_DEPTH ? "depth" : "texture",
                            frame->width, frame->height, format_name(frame->format), format->width,
                            format->height, format_name(format->pixel_format));
        if (frame && !fault)
            fault = plane_fault(frame);
    }
    return fault ? mvd_fail(message, MVD_ERROR_INPUT, "view \"%s\", frame %" PRId64 ": %s",
                            view->name, number, fault)
                 : MVD_OK;
}

static bool take_shot(Source *source, int v, const MvdShot *given) {
    const Sequence *sequence = source->instant->sequence;
    const MvdView *view = &sequence->views[v].view;
    Shot *shot = &source->instant->shots[v];
    if (view->moves)
        shot->prediction_camera.pose = shot->camera.pose =
            mvd_quantise_pose(&given->pose, sequence->unit_log2);
    if (view->range_varies) {
        shot->z_near = mvd_decimal(given->z_near);
        shot->z_far = mvd_decimal(given->z_far);
    }
    for (int kind = 0; kind < 2; kind++) {
        const int layer = layer_number(v, kind);
        if (!given->layers[kind]->frame)
            continue;
        source->instant->layers[layer].present = true;
        source->layers[layer].frame = av_frame_clone(given->layers[kind]->frame);
        if (!source->layers[layer].frame)
            return false;
    }
    return true;
}

MvdResult mvd_source_create(Source **result, Sequence *sequence, const MvdInstant *given,
                            int64_t number, int64_t earliest, Message *message) {
    const int64_t timestamp = given->timestamp != AV_NOPTS_VALUE
                                  ? given->timestamp
                                  : mvd_frames_to_ticks(sequence, number);
    if (timestamp < earliest)
        return mvd_fail(message, MVD_ERROR_INPUT,
                        "frame %" PRId64 ": its timestamp%s, %" PRId64
                        ", lies before that of the frame before, %" PRId64,
                        number, given->timestamp == AV_NOPTS_VALUE ? " by the frame rate" : "",
                        timestamp, earliest);
    if (given->rig->view_count != sequence->view_count)
        return mvd_fail(message, MVD_ERROR_INPUT, "the instant has %d views, but the rig %d",
                        given->rig->view_count, sequence->view_count);
    for (int v = 0; v < sequence->view_count; v++)
        if (check_shot(&sequence->views[v].view, given->shots[v], number, message) != MVD_OK)
            return MVD_ERROR_INPUT;
    Source *source = mvd_mallocz(sizeof(*source));
    if (!source)
        return out_of_memory(message);
    source->reference_count = 1;
    source->instant = mvd_instant_alloc(sequence);
    source->layers = mvd_calloc(sequence->view_count, 2 * sizeof(SourceLayer));
    bool taken = source->instant && source->layers;
    for (int v = 0; v < sequence->view_count && taken; v++)
        taken = take_shot(source, v, given->shots[v]);
    if (!taken) {
        mvd_source_unref(&source);
        return out_of_memory(message);
    }
    source->instant->number = number;
    source->instant->timestamp = timestamp;
    *result = source;
    return MVD_OK;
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
        if (!layer->frame || !frame)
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
