#include "decoder/cut/rewriter.h"

#include "libcodec/stream/instant_extensions.h"
#include "libcodec/stream/shots.h"
#include "libcodec/stream/track_packets.h"
#include "libcodec/util/memory.h"

static int source_layer(const Rewriter *rewriter, int layer) {
    return layer_number(rewriter->subset.source_view[layer_view(layer)], layer_kind(layer));
}

static void copy_shots(const Rewriter *rewriter, Instant *instant, const Instant *source) {
    for (int v = 0; v < instant->sequence->view_count; v++)
        instant->shots[v] = source->shots[rewriter->subset.source_view[v]];
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        if (rewriter->subset.selection.decoded[source_layer(rewriter, layer)])
            instant->layers[layer] = source->layers[source_layer(rewriter, layer)];
}

static MvdResult copy_track_packets(Instant *instant, const Instant *source, Message *message) {
    if (source->payload_extensions.size == 0)
        return MVD_OK;
    MvdInstant *published = mvd_publish_instant(source);
    if (!published)
        return out_of_memory(message);
    published->timestamp = instant->timestamp;
    mvd_shift_track_packets(published, source->timestamp);
    const MvdResult result = mvd_write_track_packets(&instant->payload_extensions,
                                                     instant->sequence->rig, published, message);
    mvd_instant_free(&published);
    return result;
}

static size_t payload_size(const Instant *instant) {
    size_t size = instant->payload_extensions.size;
    for (int layer = 0; layer < 2 * instant->sequence->view_count; layer++)
        size += instant->layers[layer].size;
    return size;
}

static bool write_header(Rewriter *rewriter, Instant *instant, uint8_t **data, size_t *size) {
    const IndexEntry entry = {rewriter->framing.offset, instant->number, instant->timestamp,
                              instant->leading > 0};
    Coder coder;
    mvd_coder_start_writing(&coder);
    mvd_code_place(&coder, &rewriter->timeline, instant);
    mvd_code_shots(&coder, instant);
    const bool described = mvd_make_instant_extensions(instant) &&
                           mvd_index_add(&rewriter->index, &entry, instant->key);
    mvd_timeline_add(&rewriter->timeline, instant);
    mvd_code_contents(&coder, instant, payload_size(instant));
    mvd_write_instant_extensions(&coder, instant);
    return mvd_finish_with_trailer(&coder, extension_bytes(&rewriter->index.trailer), data, size) &&
           described;
}

/* The subset's layers are in the same order as the source's. */
static void copy_payloads(const Rewriter *rewriter, const ParsedInstant *parsed, uint8_t *at,
                          const Instant *instant) {
    const Sequence *source = parsed->instant->sequence;
    Bytes rest = parsed->payloads, payload = {0};
    for (int i = 0; i < source->layer_count; i++) {
        const int layer = source->layer_order[i];
        take_bytes(&rest, (int64_t)parsed->instant->layers[layer].size, &payload);
        if (rewriter->subset.selection.decoded[layer])
            at = put_span(at, payload);
    }
    put_span(at, extension_bytes(&instant->payload_extensions));
}

/* Seals, writes and frees the packet that `framing` describes. */
static MvdResult emit(Rewriter *rewriter, uint8_t *data, Message *message) {
    Packet *framing = &rewriter->framing;
    if (!data)
        return out_of_memory(message);
    mvd_seal_packet(framing, data);
    const bool written = rewriter->write(rewriter->opaque, data, framing->size);
    mvd_free(data);
    framing->offset += (int64_t)framing->size;
    framing->previous_crc = framing->crc;
    return written ? MVD_OK : mvd_fail(message, MVD_ERROR_IO, "writing failed");
}

static MvdResult write_packet(Rewriter *rewriter, Instant *instant, const ParsedInstant *parsed,
                              Message *message) {
    Packet *framing = &rewriter->framing;
    uint8_t *header = NULL, *data = NULL, *payloads = NULL;
    if (write_header(rewriter, instant, &header, &framing->header.size)) {
        mvd_choose_framing(framing, instant);
        framing->header.data = header;
        framing->payloads.size = payload_size(instant);
        data = mvd_frame_packet(framing, &payloads);
    }
    mvd_free(header);
    if (data)
        copy_payloads(rewriter, parsed, payloads, instant);
    return emit(rewriter, data, message);
}

MvdResult mvd_rewrite_instant(Rewriter *rewriter, const ParsedInstant *parsed,
                              const Timeline *model, int64_t number, int64_t timestamp,
                              Message *message) {
    const Instant *source = parsed->instant;
    Instant *instant = mvd_instant_alloc(rewriter->subset.sequence);
    if (!instant)
        return out_of_memory(message);
    instant->number = number;
    instant->timestamp = timestamp;
    instant->key = source->key;
    instant->leading = rewriter->framing.offset > 0 ? source->leading : 0;
    instant->kept = source->kept;
    instant->refresh = source->refresh;
    copy_shots(rewriter, instant, source);
    rewriter->timeline.model = model;
    rewriter->timeline.model_shift = source->number - number;
    MvdResult result = copy_track_packets(instant, source, message);
    if (result == MVD_OK)
        result = write_packet(rewriter, instant, parsed, message);
    mvd_instant_detach(instant);
    mvd_instant_unref(&instant);
    return result;
}

MvdResult mvd_rewriter_close(Rewriter *rewriter, Message *message) {
    uint8_t *end;
    rewriter->framing.sync = SYNC_END;
    rewriter->framing.end_number = rewriter->timeline.next;
    mvd_index_close(&rewriter->index, &rewriter->framing);
    return emit(rewriter, mvd_frame_packet(&rewriter->framing, &end), message);
}

void mvd_rewriter_reset(Rewriter *rewriter) {
    mvd_timeline_clear(&rewriter->timeline);
    mvd_index_writer_free(&rewriter->index);
    mvd_sequence_unref(&rewriter->subset.sequence);
    *rewriter = (Rewriter){.write = rewriter->write, .opaque = rewriter->opaque};
}
