#include "encoder/instant_coding.h"

#include <math.h>
#include <string.h>

#include <libavutil/mem.h>

#include "encoder/error.h"
#include "encoder/import_layer.h"
#include "libcodec/stream/shots.h"

static void import_layer(void *argument, int index) {
    InstantCoding *work = argument;
    const Instant *instant = work->source->instant;
    const int number = instant->sequence->layer_order[index];
    if (instant->layers[number].present)
        work->layers[number].source =
            mvd_import_layer(work->runtime, work->source, number, (Preset)work->options->preset);
}

static bool import_sources(void *argument) {
    InstantCoding *work = argument;
    const Instant *instant = work->source->instant;
    mvd_parallel_for(work->runtime->pool, instant->sequence->layer_count, import_layer, work);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (instant->layers[layer].present && !work->layers[layer].source)
            return false;
    return true;
}

static SourceView source_view(const InstantCoding *work, int view) {
    if (view < 0 || view >= work->source->instant->sequence->view_count)
        return (SourceView){NULL, NULL};
    return (SourceView){work->layers[layer_number(view, MVD_TEXTURE)].source,
                        work->layers[layer_number(view, MVD_DEPTH)].source};
}

static bool is_referenced(const Instant *instant, int layer) {
    const Sequence *sequence = instant->sequence;
    bool referenced = instant->kept;
    for (int v = 0; v < sequence->view_count; v++) {
        const LayerSetup *setup = &sequence->views[v].layers[layer_kind(layer)];
        for (int i = 0; i < setup->view_count; i++)
            referenced |= setup->views[i] == layer_view(layer);
    }
    return referenced;
}

/* The decoder's tools, and the encoder's own. Linear depth is a measurement, so it is not judged by
 * what it renders unless the user asks. */
static ToolSet job_tools(const InstantCoding *work, int layer) {
    const Sequence *sequence = work->source->instant->sequence;
    ToolSet tools = sequence->tools | mvd_chosen_tools(work->options) >> FORMAT_TOOL_COUNT
                                                                             << FORMAT_TOOL_COUNT;
    if (sequence->views[layer_view(layer)].view.depth_kind == MVD_DEPTH_LINEAR &&
        !has_tool(work->options->enabled, TOOL_VIEW_RDO))
        tools &= ~TOOL_BIT(TOOL_VIEW_RDO);
    return tools;
}

static EncodeJob make_job(const InstantCoding *work, int layer) {
    const Instant *instant = work->source->instant;
    const SourceLayer *planned = &work->source->layers[layer];
    const int view = layer_view(layer);
    const uint32_t seed = (uint32_t)work->options->random_seed;
    EncodeJob job = {
        .common = instant->layers[layer].job,
        .preset = (Preset)work->options->preset,
        .random_seed =
            seed ? (seed * 2654435761U + (uint32_t)instant->number * MAX_LAYERS + layer) * 2 + 1
                 : 0,
        .source = work->layers[layer].source,
        .level = instant->level,
        .is_referenced = is_referenced(instant, layer),
        .dependants = work->source->dependants,
        .qp = fminf(fmaxf(planned->qp, MIN_QP), MAX_QP),
        .nominal_qp = planned->nominal_qp,
        .qp_offsets = planned->qp_offsets,
        .own = source_view(work, view),
        .neighbours = {source_view(work, view - 1), source_view(work, view + 1)},
        .texture_qp = work->source->layers[layer_number(view, MVD_TEXTURE)].qp,
    };
    job.common.tools = job_tools(work, layer);
    return job;
}

static bool measure_layer(LayerCoding *layer, const Picture *picture) {
    const InstantCoding *work = layer->work;
    if (work->options->report >= REPORT_FIGURES)
        mvd_measure_error(picture, work->source->layers[layer->number].frame, layer->squared_error);
    if (work->options->report < REPORT_PICTURES)
        return true;
    layer->reconstruction =
        mvd_export_frame(work->runtime->buffers, picture,
                         user_format(work->source->instant->sequence, layer->number));
    return layer->reconstruction != NULL;
}

static bool encode_layer(void *argument) {
    static bool (*const ENCODE[])(const EncodeJob *,
                                  Coder *) = {[CODING_TEXTURE] = mvd_encode_texture,
                                              [CODING_PDC] = mvd_encode_pdc,
                                              [CODING_SAMPLES] = mvd_encode_samples};
    LayerCoding *layer = argument;
    const Instant *instant = layer->work->source->instant;
    const EncodeJob job = make_job(layer->work, layer->number);
    Layer *coded = &instant->layers[layer->number];
    Coder coder;
    mvd_coder_start_writing(&coder);
    const bool encoded =
        ENCODE[layer_setup(instant->sequence, layer->number)->coding](&job, &coder);
    if (!mvd_coder_finish(&coder, &layer->payload, &coded->size) || !encoded)
        return false;
    if (instant->sequence->hashes)
        coded->hash = mvd_picture_hash(job.common.picture);
    return measure_layer(layer, job.common.picture);
}

static bool submit_layers(InstantCoding *work) {
    Instant *instant = work->source->instant;
    const Sequence *sequence = instant->sequence;
    work->import = (Task){.run = import_sources, .argument = work};
    mvd_pool_submit(work->runtime->pool, &work->import);
    work->importing = true;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        Layer *layer = &instant->layers[number];
        if (!layer->present)
            continue;
        if (layer_setup(sequence, number)->coding != CODING_SAMPLES)
            layer->qp = iclip((int)lrintf(work->source->layers[number].qp), MIN_QP, MAX_QP);
        if (!mvd_prepare_layer(instant, number, work->runtime))
            return false;
        work->layers[number].work = work;
        work->layers[number].number = number;
        work->layers[number].submitted = true;
        layer->task.run = encode_layer;
        layer->task.argument = &work->layers[number];
        layer->task.inputs[layer->task.input_count++] = &work->import;
        mvd_pool_submit(work->runtime->pool, &layer->task);
    }
    return true;
}

InstantCoding *mvd_coding_start(Source *source, Timeline *timeline, CameraEstimator *estimator,
                                const EncoderOptions *options, const Runtime *runtime) {
    Instant *instant = source->instant;
    InstantCoding *work = av_mallocz(sizeof(*work));
    if (!work) {
        mvd_source_unref(&source);
        return NULL;
    }
    *work = (InstantCoding){.options = options, .runtime = runtime, .source = source};
    mvd_coder_start_writing(&work->header);
    mvd_code_place(&work->header, timeline, instant);
    const bool has_cameras = mvd_choose_prediction_cameras(estimator, source, timeline);
    mvd_code_shots(&work->header, instant);
    mvd_timeline_add(timeline, instant);
    work->layers = av_calloc(instant->sequence->view_count, 2 * sizeof(LayerCoding));
    if (!has_cameras || !work->layers || !submit_layers(work))
        mvd_coding_free(&work);
    return work;
}

static void discard_results(InstantCoding *work) {
    for (int layer = 0; work->layers && layer < 2 * work->source->instant->sequence->view_count;
         layer++) {
        mvd_picture_unref(&work->layers[layer].source);
        av_free(work->layers[layer].payload);
        av_frame_free(&work->layers[layer].reconstruction);
        work->layers[layer] = (LayerCoding){0};
    }
}

bool mvd_coding_repeat(InstantCoding *work) {
    Instant *instant = work->source->instant;
    discard_results(work);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        mvd_picture_unref(&instant->layers[layer].job.picture);
    return submit_layers(work);
}

bool mvd_coding_is_done(const InstantCoding *work) {
    const Instant *instant = work->source->instant;
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (work->layers[layer].submitted &&
            !mvd_pool_is_done(work->runtime->pool, &instant->layers[layer].task))
            return false;
    return true;
}

bool mvd_coding_wait(const InstantCoding *work) {
    const Instant *instant = work->source->instant;
    if (!work->importing)
        return false;
    bool done = mvd_pool_wait(work->runtime->pool, &work->import);
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (work->layers[layer].submitted)
            done &= mvd_pool_wait(work->runtime->pool, &instant->layers[layer].task);
    return done;
}

/* Finishes a copy, as the work may yet be repeated. */
static bool finish_header(const InstantCoding *work, size_t payload_size, uint8_t **data,
                          size_t *size) {
    Coder coder = work->header;
    coder.output = coder.output ? av_memdup(coder.output, coder.size) : NULL;
    if (work->header.output && !coder.output)
        return false;
    mvd_code_contents(&coder, work->source->instant, payload_size);
    return mvd_coder_finish(&coder, data, size);
}

uint8_t *mvd_coding_pack(const InstantCoding *work, Packet *packet) {
    Instant *instant = work->source->instant;
    const Sequence *sequence = instant->sequence;
    uint8_t *header, *at = NULL;
    packet->sync = instant->key ? SYNC_KEY : SYNC_INSTANT;
    packet->sequence = (Bytes){sequence->bytes, sequence->size};
    packet->payloads.size = 0;
    for (int layer = 0; layer < 2 * sequence->view_count; layer++)
        packet->payloads.size += instant->layers[layer].size;
    if (!finish_header(work, packet->payloads.size, &header, &packet->header.size))
        return NULL;
    packet->header.data = header;
    uint8_t *data = mvd_frame_packet(packet, &at);
    av_free(header);
    if (!data)
        return NULL;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (instant->layers[layer].size > 0)
            memcpy(at, work->layers[layer].payload, instant->layers[layer].size);
        at += instant->layers[layer].size;
    }
    mvd_seal_packet(packet, data);
    return data;
}

MvdInstant *mvd_coding_report(InstantCoding *work, size_t bytes) {
    MvdInstant *report = mvd_publish_instant(work->source->instant);
    if (report)
        report->bytes = bytes;
    for (int number = 0; report && number < 2 * report->rig->view_count; number++) {
        MvdLayer *layer = report->shots[layer_view(number)]->layers[layer_kind(number)];
        memcpy(layer->squared_error, work->layers[number].squared_error,
               sizeof(layer->squared_error));
        layer->frame = work->layers[number].reconstruction;
        work->layers[number].reconstruction = NULL;
        if (layer->frame)
            layer->frame->pts = report->timestamp;
    }
    return report;
}

void mvd_coding_free(InstantCoding **pointer) {
    InstantCoding *work = *pointer;
    mvd_coding_wait(work);
    discard_results(work);
    mvd_instant_detach(work->source->instant);
    mvd_source_unref(&work->source);
    av_free(work->header.output);
    av_free(work->layers);
    av_freep(pointer);
}
