#include "decoder/decoding.h"

#include <inttypes.h>
#include <string.h>

#include "decoder/refresh_decode.h"
#include "libcodec/stream/track_packets.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

static MvdLayer *result_layer(const Decoding *decoding, int number) {
    return user_layer(decoding->instant->sequence, decoding->result, number);
}

static bool start_statistics(MvdLayer *layer, const MvdFormat *format) {
    layer->mode_area = mvd_calloc(CLASS_COUNT, sizeof(double));
    layer->mode_bits = mvd_calloc(CLASS_COUNT, sizeof(double));
    AVFrame *map = layer->mode_map = av_frame_alloc();
    if (!layer->mode_area || !layer->mode_bits || !map)
        return false;
    map->format = AV_PIX_FMT_GRAY8;
    map->width = format->width;
    map->height = format->height;
    if (av_frame_get_buffer(map, 0) < 0)
        return false;
    memset(map->data[0], 0, (size_t)map->linesize[0] * map->height);
    return true;
}

static const char *find_fault(const Decoding *decoding, const Layer *coded, const Coder *coder) {
    if (coded->area_spoilt[AREA_CLEAN] || coded->area_spoilt[AREA_DIRTY])
        return "is not exact until it has been refreshed";
    for (int i = 0; i < coded->task.input_count && !decoding->instant->refresh.cycle; i++)
        if (layer_of_task(coded->task.inputs[i])->spoilt)
            return "is predicted from a damaged picture";
    if (decoding->instant->sequence->hashes && coded->hash != mvd_picture_hash(coded->job.picture))
        return "does not match its checksum";
    if (decoding->settings->verify && coder->position < coder->size)
        return "has bytes after its last syntax element";
    return NULL;
}

static bool decode_picture(DecodingLayer *layer) {
    static bool (*const DECODE[])(const PictureJob *,
                                  Coder *) = {[CODING_TEXTURE] = mvd_decode_texture,
                                              [CODING_PDC] = mvd_decode_pdc,
                                              [CODING_SAMPLES] = mvd_decode_samples};
    const Decoding *decoding = layer->decoding;
    const Sequence *sequence = decoding->instant->sequence;
    const MvdFormat *format = user_format(sequence, layer->number);
    Layer *coded = &decoding->instant->layers[layer->number];
    MvdLayer *result = result_layer(decoding, layer->number);
    Coder coder;
    if (layer->stats.layer && !start_statistics(result, format))
        return false;
    mvd_stats_trace(coded->job.stats, "layer", layer->number);
    mvd_stats_trace(coded->job.stats, "qp", coded->qp);
    mvd_stats_trace(coded->job.stats, "payload_size", (int64_t)coded->size);
    mvd_coder_start_reading(&coder, layer->payload, coded->size);
    PictureDecoder *decode = DECODE[layer_setup(sequence, layer->number)->coding];
    if (!(decoding->instant->refresh.cycle
              ? mvd_decode_areas(decoding->instant, layer->number, decode, &coder)
              : decode(&coded->job, &coder)) ||
        !mvd_pool_await_inputs(decoding->runtime->pool, &coded->task))
        return false;
    layer->fault = find_fault(decoding, coded, &coder);
    /* A fault of another kind may lie anywhere. */
    if (layer->fault && !coded->area_spoilt[AREA_DIRTY])
        coded->area_spoilt[AREA_CLEAN] = coded->area_spoilt[AREA_DIRTY] = true;
    coded->spoilt = result->concealed = layer->fault != NULL;
    return true;
}

static AVFrame *add_frame(const Decoding *decoding, const MvdInstant *result, int number) {
    const Sequence *sequence = decoding->instant->sequence;
    AVFrame *frame = user_layer(sequence, result, number)->frame =
        mvd_alloc_frame(decoding->runtime->buffers, decoding->instant->layers[number].job.picture,
                        user_format(sequence, number));
    if (frame)
        frame->pts = result->timestamp;
    return frame;
}

/* The pictures of an instant that stays out of the DPB are emptied as soon as its own tasks are
 * done with them. The next picture then gets samples that are still in the cache. */
static void release_layer(Decoding *decoding, int number) {
    if (atomic_fetch_sub(&decoding->layers[number].users, 1) == 1 && !decoding->instant->kept)
        mvd_picture_empty(decoding->instant->layers[number].job.picture);
}

/* The layer number of a task's input, or -1 if that belongs to another instant. */
static int own_input(const Instant *instant, const Task *input) {
    const int number = layer_of_task(input)->job.picture->layer;
    return input == &instant->layers[number].task ? number : -1;
}

static bool decode_layer(void *argument) {
    DecodingLayer *layer = argument;
    Decoding *decoding = layer->decoding;
    const Layer *coded = &decoding->instant->layers[layer->number];
    Picture *picture = coded->job.picture;
    const bool exports = layer->shown && !decoding->exports_late;
    AVFrame *frame = exports ? add_frame(decoding, decoding->result, layer->number) : NULL;
    if (exports && !frame)
        return false;
    if (!layer->reused) {
        picture->frame = frame;
        if (!mvd_start_layer(decoding->instant, layer->number) || !decode_picture(layer))
            return false;
        frame = picture->frame;
    }
    if (frame)
        mvd_export_rows(&decoding->runtime->dsp, frame, picture, 0, picture->format.height);
    for (int i = 0; i < coded->task.input_count; i++)
        if (own_input(decoding->instant, coded->task.inputs[i]) >= 0)
            release_layer(decoding, own_input(decoding->instant, coded->task.inputs[i]));
    release_layer(decoding, layer->number);
    return true;
}

/* Counts the task as a user of its inputs, and lets it follow the same layer of other instants,
 * unless it must copy them first, as refresh does. */
static void link_inputs(Decoding *decoding, int number) {
    Layer *coded = &decoding->instant->layers[number];
    Task *task = coded->job.picture->task = &coded->task;
    for (int i = 0; i < task->input_count; i++) {
        const int own = own_input(decoding->instant, task->inputs[i]);
        if (own >= 0)
            decoding->layers[own].users++;
        else if (layer_of_task(task->inputs[i])->job.picture->layer == number &&
                 !decoding->instant->refresh.cycle)
            task->followed |= 1U << i;
    }
}

static bool submit_layer(Decoding *decoding, int number, const uint8_t *payload, bool shown,
                         const Instant *copy) {
    const DecoderSettings *settings = decoding->settings;
    Layer *coded = &decoding->instant->layers[number];
    DecodingLayer *layer = &decoding->layers[number];
    MVD_ASSERT(coded->present && !layer->decoding);
    if (copy)
        coded->job.picture = mvd_picture_ref(copy->layers[number].job.picture);
    else if (!mvd_prepare_layer(decoding->instant, number, decoding->runtime))
        return false;
    *layer = (DecodingLayer){decoding,
                             number,
                             copy != NULL,
                             shown,
                             2, /* the task, and mvd_decoding_start() */
                             payload,
                             {settings->statistics && shown ? result_layer(decoding, number) : NULL,
                              settings->trace, settings->trace_opaque, 0},
                             NULL};
    coded->job.stats = layer->stats.layer || layer->stats.trace ? &layer->stats : NULL;
    coded->task.run = decode_layer;
    coded->task.argument = layer;
    if (!copy)
        link_inputs(decoding, number);
    mvd_pool_submit(decoding->runtime->pool, &coded->task);
    if (settings->trace)
        mvd_pool_wait(decoding->runtime->pool, &coded->task);
    return true;
}

static void trace_header(const DecoderSettings *settings, const ParsedInstant *parsed) {
    const Instant *instant = parsed->instant;
    PictureStats stats = {NULL, settings->trace, settings->trace_opaque, 0};
    mvd_stats_trace(&stats, instant->key ? "key_packet_at" : "packet_at", parsed->position);
    mvd_stats_trace(&stats, "number", instant->number);
    mvd_stats_trace(&stats, "timestamp", instant->timestamp);
    mvd_stats_trace(&stats, instant->key ? "leading" : "kept",
                    instant->key ? instant->leading : instant->kept);
    for (int i = 0; i < instant->reference_count; i++)
        mvd_stats_trace(&stats, "reference", instant->references[i]->number);
}

Decoding *mvd_decoding_start(const ParsedInstant *parsed, const Selection *selection,
                             DecodingPurpose purpose, const Instant *copy,
                             const DecoderSettings *settings, const Runtime *runtime) {
    Instant *instant = parsed->instant;
    const Sequence *sequence = instant->sequence;
    Decoding *decoding =
        mvd_mallocz(sizeof(*decoding) + sizeof(DecodingLayer) * 2 * sequence->view_count);
    if (!decoding) {
        mvd_instant_unref(&instant);
        return NULL;
    }
    *decoding = (Decoding){.runtime = runtime,
                           .settings = settings,
                           .instant = instant,
                           .result = mvd_publish_instant(instant),
                           .position = parsed->position,
                           .late = parsed->late,
                           .passed = purpose == PURPOSE_PASS,
                           .exports_late = purpose == PURPOSE_LATE_OUTPUT};
    decoding->payloads =
        mvd_memdup(parsed->payloads.data, decoding->passed ? 0 : parsed->payloads.size);
    bool started = decoding->result && decoding->payloads;
    if (started) {
        decoding->result->number = parsed->number;
        decoding->result->timestamp = parsed->timestamp;
        decoding->result->bytes = parsed->size;
        mvd_shift_track_packets(decoding->result, instant->timestamp);
        trace_header(settings, parsed);
    }
    size_t offset = 0;
    for (int i = 0; i < sequence->layer_count && started && !decoding->passed; i++) {
        const int number = sequence->layer_order[i];
        MVD_ASSERT(offset + instant->layers[number].size <= parsed->payloads.size);
        if (instant->layers[number].present && selection->decoded[number])
            started = submit_layer(decoding, number, decoding->payloads + offset,
                                   purpose >= PURPOSE_OUTPUT && selection->shown[number], copy);
        offset += instant->layers[number].size;
    }
    for (int number = 0; number < 2 * sequence->view_count; number++)
        if (decoding->layers[number].decoding)
            release_layer(decoding, number);
    if (!started)
        mvd_decoding_free(&decoding);
    return decoding;
}

bool mvd_decoding_is_done(const Decoding *decoding) {
    for (int i = 0; i < 2 * decoding->instant->sequence->view_count; i++)
        if (decoding->layers[i].decoding &&
            !mvd_pool_is_done(decoding->runtime->pool, &decoding->instant->layers[i].task))
            return false;
    return true;
}

MvdResult mvd_decoding_wait(const Decoding *decoding, Message *message) {
    const Sequence *sequence = decoding->instant->sequence;
    MvdResult result = MVD_OK;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        const DecodingLayer *layer = &decoding->layers[number];
        if (layer->decoding &&
            !mvd_pool_wait(decoding->runtime->pool, &decoding->instant->layers[number].task))
            result = out_of_memory(message);
        if (layer->fault && result == MVD_OK && decoding->result)
            result = mvd_fail(message, MVD_ERROR_DAMAGED,
                              "at byte %" PRId64 ": frame %" PRId64 " of the %s of view \"%s\" %s",
                              decoding->position, decoding->result->number,
                              layer_kind(number) == MVD_DEPTH ? "depth" : "texture",
                              sequence->views[layer_view(number)].view.name, layer->fault);
    }
    return result;
}

typedef struct LateExport {
    const Decoding *decoding;
    const MvdInstant *result;
} LateExport;

enum { EXPORT_PARTS = 4 }; /* of a layer, each for any thread */

static void export_part(void *argument, int index) {
    const LateExport *export = argument;
    const Instant *instant = export->decoding->instant;
    const int number = instant->sequence->layer_order[index / EXPORT_PARTS];
    if (!export->decoding->layers[number].shown)
        return;
    const Picture *picture = instant->layers[number].job.picture;
    const int height = picture->format.height, part = index % EXPORT_PARTS;
    mvd_export_rows(&export->decoding->runtime->dsp,
                    user_layer(instant->sequence, export->result, number)->frame, picture,
                    height * part / EXPORT_PARTS & ~1,
                    part + 1 < EXPORT_PARTS ? height * (part + 1) / EXPORT_PARTS & ~1 : height);
}

bool mvd_decoding_export(Decoding *decoding, MvdInstant *result) {
    const Sequence *sequence = decoding->instant->sequence;
    for (int number = 0; number < 2 * sequence->view_count; number++)
        if (decoding->layers[number].shown && !add_frame(decoding, result, number))
            return false;
    mvd_parallel_for(decoding->runtime->pool, sequence->layer_count * EXPORT_PARTS, export_part,
                     &(LateExport){decoding, result});
    return true;
}

void mvd_decoding_free(Decoding **pointer) {
    Decoding *decoding = *pointer;
    Message ignored;
    mvd_decoding_wait(decoding, &ignored);
    if (!decoding->passed)
        mvd_instant_detach(decoding->instant);
    mvd_instant_unref(&decoding->instant);
    mvd_instant_free(&decoding->result);
    mvd_free(decoding->payloads);
    mvd_freep(pointer);
}
