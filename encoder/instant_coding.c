#include "encoder/instant_coding.h"

#include <math.h>
#include <string.h>

#include "encoder/error.h"
#include "encoder/import_layer.h"
#include "encoder/payload.h"
#include "libcodec/stream/instant_extensions.h"
#include "libcodec/stream/key_index.h"
#include "libcodec/stream/shots.h"
#include "libcodec/util/memory.h"

static void import_layer(void *argument, int index) {
    InstantCoding *coding = argument;
    const Instant *instant = coding->source->instant;
    const int number = instant->sequence->layer_order[index];
    if (instant->layers[number].present)
        coding->layers[number].source = mvd_import_layer(coding->runtime, coding->source, number,
                                                         (Preset)coding->options->preset);
}

static bool import_sources(void *argument) {
    InstantCoding *coding = argument;
    const Instant *instant = coding->source->instant;
    mvd_parallel_for(coding->runtime->pool, instant->sequence->layer_count, import_layer, coding);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (instant->layers[layer].present && !coding->layers[layer].source)
            return false;
    return true;
}

static SourceView source_view(const InstantCoding *coding, int view) {
    if (view < 0 || view >= coding->source->instant->sequence->view_count)
        return (SourceView){NULL, NULL};
    const int texture = layer_number(view, MVD_TEXTURE);
    return (SourceView){is_deep_texture(coding->source->instant->sequence, texture)
                            ? NULL
                            : coding->layers[texture].source,
                        coding->layers[layer_number(view, MVD_DEPTH)].source};
}

static bool serves_views(const Sequence *sequence, int layer) {
    bool referenced = false;
    for (int v = 0; v < sequence->view_count; v++) {
        const LayerSetup *setup = &sequence->views[v].layers[layer_kind(layer)];
        for (int i = 0; i < setup->view_count; i++)
            referenced |= setup->views[i] == layer_view(layer);
    }
    return referenced;
}

/* The format's tools that the sequence allows, and the encoder-only tools. Linear depth is a
 * measurement, so view synthesis optimisation (VSO) is off for it unless the user asks. */
static ToolSet job_tools(const InstantCoding *coding, int layer) {
    const Sequence *sequence = coding->source->instant->sequence;
    ToolSet tools = sequence->tools | mvd_chosen_tools(coding->options) >> FORMAT_TOOL_COUNT
                                                                               << FORMAT_TOOL_COUNT;
    if (sequence->views[layer_view(layer)].view.depth_kind == MVD_DEPTH_LINEAR &&
        !has_tool(coding->options->enabled, TOOL_VIEW_RDO))
        tools &= ~TOOL_BIT(TOOL_VIEW_RDO);
    return tools;
}

static EncodeJob make_job(const InstantCoding *coding, int layer) {
    const Instant *instant = coding->source->instant;
    const SourceLayer *planned = &coding->source->layers[layer];
    const int view = layer_view(layer);
    const uint32_t seed = (uint32_t)coding->options->random_seed;
    EncodeJob job = {
        .common = instant->layers[layer].job,
        .preset = (Preset)coding->options->preset,
        .tune = coding->options->tune,
        .frequent_keys = coding->options->keyint < 8,
        .fast_decode = coding->options->fast_decode,
        .low_delay = coding->options->low_delay,
        .has_added_tools = coding->options->enabled != 0,
        .random_seed =
            seed ? (seed * 2654435761U + (uint32_t)instant->number * MAX_LAYERS + layer) * 2 + 1
                 : 0,
        .source = coding->layers[layer].source,
        .level = instant->level,
        .is_referenced = instant->kept || serves_views(instant->sequence, layer),
        .serves_views = serves_views(instant->sequence, layer),
        .dependants = coding->source->dependants,
        .qp = fminf(fmaxf(planned->qp, MIN_QP), MAX_QP),
        .nominal_qp = planned->nominal_qp,
        .qp_offsets = planned->qp_offsets,
        .own = source_view(coding, view),
        .neighbours = {source_view(coding, view - 1), source_view(coding, view + 1)},
        .texture_qp = coding->source->layers[layer_number(view, MVD_TEXTURE)].qp,
        .base_qp = planned->nominal_qp - coding->source->headroom,
        .depth_cap = (int)coding->options->depth_error_cap,
    };
    if (is_deep_texture(instant->sequence, layer))
        job.common.max_error = (int)coding->options->texture_max_error;
    job.common.tools = job_tools(coding, layer);
    return job;
}

static bool measure_layer(LayerCoding *layer, const Picture *picture) {
    const InstantCoding *coding = layer->coding;
    if (coding->options->report >= REPORT_FIGURES)
        mvd_measure_error(coding->runtime->pool, picture,
                          coding->source->layers[layer->number].frame, layer->squared_error);
    if (coding->options->report < REPORT_PICTURES)
        return true;
    layer->reconstruction = mvd_export_frame(
        coding->runtime, picture, user_format(coding->source->instant->sequence, layer->number));
    return layer->reconstruction != NULL;
}

static bool encode_layer(void *argument) {
    LayerCoding *layer = argument;
    Instant *instant = layer->coding->source->instant;
    const EncodeJob job = make_job(layer->coding, layer->number);
    Layer *coded = &instant->layers[layer->number];
    if (!mvd_start_layer(instant, layer->number) ||
        !mvd_encode_payload(instant, &job, &layer->payload, &coded->size))
        return false;
    if (instant->sequence->hashes)
        coded->hash = mvd_picture_hash(job.common.picture);
    return measure_layer(layer, job.common.picture);
}

static bool submit_layers(InstantCoding *coding) {
    Instant *instant = coding->source->instant;
    const Sequence *sequence = instant->sequence;
    coding->import = (Task){.run = import_sources, .argument = coding};
    mvd_pool_submit(coding->runtime->pool, &coding->import);
    coding->importing = true;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        Layer *layer = &instant->layers[number];
        if (!layer->present)
            continue;
        if (layer_setup(sequence, number)->coding != CODING_SAMPLES)
            layer->qp = iclip((int)lrintf(coding->source->layers[number].qp), MIN_QP, MAX_QP);
        if (!mvd_prepare_layer(instant, number, coding->runtime))
            return false;
        coding->layers[number].coding = coding;
        coding->layers[number].number = number;
        coding->layers[number].submitted = true;
        layer->task.run = encode_layer;
        layer->task.argument = &coding->layers[number];
        layer->task.inputs[layer->task.input_count++] = &coding->import;
        mvd_pool_submit(coding->runtime->pool, &layer->task);
    }
    return true;
}

InstantCoding *mvd_coding_start(Source *source, Timeline *timeline, CameraEstimator *estimator,
                                const EncoderOptions *options, const Runtime *runtime) {
    Instant *instant = source->instant;
    InstantCoding *coding = mvd_mallocz(sizeof(*coding));
    if (!coding) {
        mvd_source_unref(&source);
        return NULL;
    }
    *coding = (InstantCoding){.options = options, .runtime = runtime, .source = source};
    mvd_coder_start_writing(&coding->header);
    mvd_code_place(&coding->header, timeline, instant);
    const bool has_cameras = mvd_choose_prediction_cameras(estimator, source, timeline);
    mvd_code_shots(&coding->header, instant);
    const bool described = mvd_make_instant_extensions(instant);
    mvd_timeline_add(timeline, instant);
    coding->layers = mvd_calloc(instant->sequence->view_count, 2 * sizeof(LayerCoding));
    if (!has_cameras || !described || !coding->layers || !submit_layers(coding))
        mvd_coding_free(&coding);
    return coding;
}

static void discard_results(InstantCoding *coding) {
    for (int layer = 0; coding->layers && layer < 2 * coding->source->instant->sequence->view_count;
         layer++) {
        mvd_picture_unref(&coding->layers[layer].source);
        mvd_free(coding->layers[layer].payload);
        av_frame_free(&coding->layers[layer].reconstruction);
        coding->layers[layer] = (LayerCoding){0};
    }
}

bool mvd_coding_repeat(InstantCoding *coding) {
    Instant *instant = coding->source->instant;
    discard_results(coding);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        mvd_picture_unref(&instant->layers[layer].job.picture);
    return submit_layers(coding);
}

bool mvd_coding_is_done(const InstantCoding *coding) {
    const Instant *instant = coding->source->instant;
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (coding->layers[layer].submitted &&
            !mvd_pool_is_done(coding->runtime->pool, &instant->layers[layer].task))
            return false;
    return true;
}

bool mvd_coding_wait(const InstantCoding *coding) {
    const Instant *instant = coding->source->instant;
    if (!coding->importing)
        return false;
    bool done = mvd_pool_wait(coding->runtime->pool, &coding->import);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (coding->layers[layer].submitted)
            done &= mvd_pool_wait(coding->runtime->pool, &instant->layers[layer].task);
    return done;
}

/* Finishes a copy of the header, because the instant may yet be coded again. */
static bool finish_header(const InstantCoding *coding, size_t payload_size, Bytes trailer,
                          uint8_t **data, size_t *size) {
    Coder coder = coding->header;
    coder.output = coder.output ? mvd_memdup(coder.output, coder.size) : NULL;
    if (coding->header.output && !coder.output)
        return false;
    mvd_code_contents(&coder, coding->source->instant, payload_size);
    mvd_write_instant_extensions(&coder, coding->source->instant);
    return mvd_finish_with_trailer(&coder, trailer, data, size);
}

uint8_t *mvd_coding_pack(const InstantCoding *coding, Bytes trailer, Packet *packet) {
    Instant *instant = coding->source->instant;
    const Sequence *sequence = instant->sequence;
    uint8_t *header, *at = NULL;
    mvd_choose_framing(packet, instant);
    packet->payloads.size = instant->payload_extensions.size;
    for (int layer = 0; layer < 2 * sequence->view_count; layer++)
        packet->payloads.size += instant->layers[layer].size;
    if (!finish_header(coding, packet->payloads.size, trailer, &header, &packet->header.size))
        return NULL;
    packet->header.data = header;
    uint8_t *data = mvd_frame_packet(packet, &at);
    mvd_free(header);
    if (!data)
        return NULL;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (instant->layers[layer].size > 0)
            memcpy(at, coding->layers[layer].payload, instant->layers[layer].size);
        at += instant->layers[layer].size;
    }
    put_span(at, extension_bytes(&instant->payload_extensions));
    mvd_seal_packet(packet, data);
    return data;
}

MvdInstant *mvd_coding_report(InstantCoding *coding, size_t bytes) {
    MvdInstant *report = mvd_publish_instant(coding->source->instant);
    if (report)
        report->bytes = bytes;
    const Sequence *sequence = coding->source->instant->sequence;
    for (int i = 0; report && i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        MvdLayer *layer = user_layer(sequence, report, number);
        memcpy(layer->squared_error, coding->layers[number].squared_error,
               sizeof(layer->squared_error));
        layer->frame = coding->layers[number].reconstruction;
        coding->layers[number].reconstruction = NULL;
        if (layer->frame)
            layer->frame->pts = report->timestamp;
    }
    return report;
}

void mvd_coding_free(InstantCoding **pointer) {
    InstantCoding *coding = *pointer;
    mvd_coding_wait(coding);
    discard_results(coding);
    mvd_instant_detach(coding->source->instant);
    mvd_source_unref(&coding->source);
    mvd_free(coding->header.output);
    mvd_free(coding->layers);
    mvd_freep(pointer);
}
