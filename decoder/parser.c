#include "decoder/parser.h"

#include <inttypes.h>
#include <string.h>

#include <libavutil/mathematics.h>

#include "libcodec/stream/shots.h"

static int64_t wrapping_sum(int64_t a, int64_t b) {
    return (int64_t)((uint64_t)a + (uint64_t)b);
}

static AVRational time_base_of(const Sequence *sequence) {
    return sequence->time_base.num ? sequence->time_base : av_inv_q(sequence->frame_rate);
}

/* The pieces of one recording keep their own timestamps. */
void mvd_clock_join(Clock *clock, const Instant *key) {
    const AVRational time_base = time_base_of(key->sequence);
    if (clock->running && (key->number + clock->number_shift != clock->end ||
                           av_cmp_q(time_base, clock->time_base) != 0)) {
        clock->number_shift = clock->end - key->number;
        clock->timestamp_shift =
            (int64_t)((uint64_t)av_rescale_q_rnd(clock->end_timestamp, clock->time_base, time_base,
                                                 AV_ROUND_UP | AV_ROUND_PASS_MINMAX) -
                      (uint64_t)key->timestamp);
    }
    clock->running = true;
    clock->time_base = time_base;
}

static void tick(Clock *clock, ParsedInstant *parsed) {
    const Instant *instant = parsed->instant;
    parsed->number = instant->number + clock->number_shift;
    parsed->timestamp = wrapping_sum(instant->timestamp, clock->timestamp_shift);
    if (parsed->number >= clock->end) {
        clock->end = parsed->number + 1;
        clock->end_timestamp =
            wrapping_sum(parsed->timestamp, mvd_frames_to_ticks(instant->sequence, 1));
    }
}

void mvd_parser_lose_sync(Parser *parser) {
    mvd_timeline_clear(&parser->timeline);
    parser->synced = false;
    parser->unusable = 0;
    parser->settled = parser->clock.end;
}

void mvd_parser_reset(Parser *parser, const Clock *clock) {
    const Clock kept = {.running = clock->running,
                        .number_shift = clock->number_shift,
                        .timestamp_shift = clock->timestamp_shift,
                        .time_base = clock->time_base};
    mvd_timeline_clear(&parser->timeline);
    mvd_sequence_unref(&parser->sequence);
    *parser = (Parser){.clock = kept, .in_stream = kept.running, .reported = kept.running};
}

static MvdResult report(Parser *parser, const char *cause, int64_t position, Message *message) {
    parser->reported = true;
    return mvd_fail(message, MVD_ERROR_DAMAGED, "at byte %" PRId64 ": %s", position, cause);
}

static MvdResult report_skipped(Parser *parser, const PacketReader *reader, bool ended,
                                Message *message) {
    const int64_t first = reader->position - reader->skipped;
    parser->reported = true;
    if (reader->cut)
        return mvd_fail(message, MVD_ERROR_DAMAGED,
                        "the stream is cut off at byte %" PRId64
                        ", within the packet at byte %" PRId64,
                        reader->position, first);
    if (first == 0 && ended)
        return mvd_fail(message, MVD_ERROR_DAMAGED,
                        "this is not an mvd stream, or it has no whole random-access point");
    return mvd_fail(message, MVD_ERROR_DAMAGED,
                    "bytes %" PRId64 " to %" PRId64
                    " are damaged, or lack the packets that they depend on",
                    first, reader->position - 1);
}

static MvdResult take_sequence(Parser *parser, Bytes bytes, bool *same, Message *message) {
    *same = parser->sequence && parser->sequence->size == bytes.size &&
            memcmp(parser->sequence->bytes, bytes.data, bytes.size) == 0;
    if (*same)
        return MVD_OK;
    Sequence *sequence = mvd_sequence_alloc();
    const MvdResult result = sequence ? mvd_sequence_read(sequence, bytes.data, bytes.size, message)
                                      : out_of_memory(message);
    mvd_sequence_unref(result == MVD_OK ? &parser->sequence : &sequence);
    if (result == MVD_OK)
        parser->sequence = sequence;
    return result;
}

/* Decides whether a key carries on, follows a loss, or begins another stream. Returns false if it
 * claims to carry on but does not fit. */
static bool place_key(Parser *parser, const Instant *key, bool linked, bool same_stream) {
    const bool fits = !has_gap(&parser->timeline) && parser->unusable == 0 &&
                      key->number - key->leading == parser->timeline.next;
    if (linked && same_stream && fits)
        return true;
    mvd_parser_lose_sync(parser);
    if (!same_stream || key->number + parser->clock.number_shift < parser->clock.end)
        mvd_clock_join(&parser->clock, key);
    parser->unusable = key->leading;
    parser->settled = key->number + parser->clock.number_shift;
    return !linked;
}

static MvdResult parse_instant(Parser *parser, const Packet *packet, bool linked,
                               ParsedInstant *parsed, Message *message) {
    const bool key = packet->sync == SYNC_KEY, resumed = !parser->sequence;
    bool same = true, valid = true;
    const MvdResult result = key ? take_sequence(parser, packet->sequence, &same, message) : MVD_OK;
    if (result != MVD_OK)
        return result;
    Instant *instant = parsed->instant = mvd_instant_alloc(parser->sequence);
    if (!instant)
        return out_of_memory(message);
    Coder coder;
    mvd_coder_start_reading(&coder, packet->header.data, packet->header.size);
    instant->key = key;
    mvd_code_place(&coder, &parser->timeline, instant);
    mvd_code_shots(&coder, instant);
    valid = mvd_code_contents(&coder, instant, packet->payloads.size);
    if (valid && key)
        valid = place_key(parser, instant, linked,
                          parser->in_stream && (resumed || (same && packet->offset > 0)));
    if (!valid) {
        mvd_instant_unref(&parsed->instant);
        return report(parser, "a packet's header contradicts the stream", parsed->position,
                      message);
    }
    mvd_timeline_add(&parser->timeline, instant);
    tick(&parser->clock, parsed);
    parser->in_stream = parser->synced = true;
    parser->reported = false;
    return MVD_OK;
}

/* Returns false if instants are missing that nothing has accounted for. */
static bool close_stream(Parser *parser, const Packet *packet) {
    const int64_t end = (packet->end_number & (2 * MAX_NUMBER - 1)) + parser->clock.number_shift;
    const bool whole = !parser->synced ||
                       (!has_gap(&parser->timeline) && packet->end_number == parser->timeline.next);
    if (parser->in_stream && parser->sequence && !parser->synced && end > parser->clock.end) {
        parser->clock.end_timestamp =
            wrapping_sum(parser->clock.end_timestamp,
                         mvd_frames_to_ticks(parser->sequence, end - parser->clock.end));
        parser->clock.end = end;
    }
    mvd_parser_lose_sync(parser);
    parser->in_stream = parser->reported = false;
    return whole;
}

static MvdResult end_input(Parser *parser, const PacketReader *reader, Message *message) {
    const bool unclosed = parser->in_stream || reader->position == 0;
    mvd_parser_lose_sync(parser);
    if (!unclosed || parser->reported)
        return MVD_END;
    return report(parser,
                  reader->position ? "the stream is cut off between two packets"
                                   : "the input is empty",
                  reader->position, message);
}

MvdResult mvd_parser_next(Parser *parser, PacketReader *reader, bool may_read,
                          ParsedInstant *parsed, Message *message) {
    for (;;) {
        Packet packet;
        MvdResult result = mvd_reader_peek(reader, may_read, &packet, message);
        if (result != MVD_OK && result != MVD_END)
            return result;
        if (reader->skipped > 0) {
            result = report_skipped(parser, reader, result == MVD_END, message);
            reader->skipped = 0;
            return result;
        }
        if (result == MVD_END)
            return end_input(parser, reader, message);
        const bool linked = parser->synced && packet.previous_crc == reader->previous_crc &&
                            (packet.sync != SYNC_KEY || packet.offset > 0);
        if (!linked && parser->in_stream && !parser->reported)
            return report(parser, "packets are missing before this one", reader->position, message);
        if (packet.sync != SYNC_KEY && !parser->in_stream && !parser->reported)
            return report(parser, "a stream begins without a key packet", reader->position,
                          message);
        if (packet.sync != SYNC_INSTANT) {
            const int64_t origin = parser->origin;
            parser->origin = reader->position - packet.offset;
            if (linked && parser->origin != origin && !parser->reported)
                return report(parser, "a packet's offset is not its place in the stream",
                              reader->position, message);
        }
        *parsed = (ParsedInstant){
            .position = reader->position, .size = packet.size, .payloads = packet.payloads};
        mvd_reader_pass(reader, &packet);
        if (packet.sync == SYNC_END) {
            parser->synced = linked;
            if (!close_stream(parser, &packet))
                return report(parser, "the closing packet contradicts the stream", parsed->position,
                              message);
        } else if (packet.sync == SYNC_KEY || (linked && parser->unusable == 0)) {
            result = parse_instant(parser, &packet, linked, parsed, message);
            parser->reported |= result != MVD_OK;
            if (result != MVD_OK)
                mvd_parser_lose_sync(parser);
            return result;
        } else if (linked) {
            parser->unusable--;
        }
    }
}
