#include "decoder/parser.h"

#include <inttypes.h>
#include <string.h>

#include "libcodec/stream/instant_extensions.h"
#include "libcodec/stream/shots.h"
#include "libcodec/util/assertion.h"

void mvd_read_key_place(const Packet *packet, Instant *key) {
    MVD_ASSERT(stands_alone(packet));
    Coder coder;
    *key = (Instant){.key = true};
    mvd_coder_start_reading(&coder, packet->header.data, packet->header.size);
    mvd_code_place(&coder, NULL, key);
}

void mvd_parser_lose_sync(Parser *parser) {
    mvd_timeline_clear(&parser->timeline);
    parser->timeline.unbroken = 0;
    parser->synced = false;
    parser->leading_to_skip = 0;
    parser->settled = parser->clock.end;
    parser->settled_timestamp = AV_NOPTS_VALUE;
}

void mvd_parser_reset(Parser *parser, const Clock *clock) {
    Clock kept = *clock;
    kept.end = kept.end_timestamp = 0;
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

static bool has_header(const Sequence *sequence, Bytes bytes) {
    return sequence && sequence->size == bytes.size &&
           memcmp(sequence->bytes, bytes.data, bytes.size) == 0;
}

static MvdResult take_sequence(Parser *parser, Bytes bytes, bool *same, Message *message) {
    Sequence *earlier = parser->earlier_sequence;
    parser->earlier_sequence = NULL;
    *same = has_header(parser->sequence, bytes);
    if (*same)
        return MVD_OK;
    if (!parser->sequence && has_header(earlier, bytes)) {
        parser->sequence = mvd_sequence_ref(earlier);
        return MVD_OK;
    }
    Sequence *sequence = mvd_sequence_alloc();
    const MvdResult result = sequence ? mvd_sequence_read(sequence, bytes.data, bytes.size, message)
                                      : out_of_memory(message);
    mvd_sequence_unref(result == MVD_OK ? &parser->sequence : &sequence);
    if (result == MVD_OK)
        parser->sequence = sequence;
    return result;
}

static bool needs_opening_scan(const Parser *parser, const PacketReader *reader,
                               const Packet *packet) {
    if (packet->sync != SYNC_KEY || packet->offset > 0 || !parser->clock.lacks_opening ||
        (parser->scan.done && parser->scan.position == reader->position))
        return false;
    Instant key;
    mvd_read_key_place(packet, &key);
    return key.number == 0;
}

/* A stream is the recording's opening if it ends where the recording began, or if it ends before
 * that and another piece follows it. Any other stream that starts at frame 0 is independent. */
static MvdResult scan_for_opening(Parser *parser, PacketReader *reader, bool may_read,
                                  Message *message) {
    OpeningScan *scan = &parser->scan;
    const int64_t first_number = parser->clock.first_number;
    if (scan->position != reader->position)
        *scan = (OpeningScan){.position = reader->position};
    while (!scan->done) {
        Packet packet;
        const MvdResult result =
            mvd_reader_look_ahead(reader, scan->distance, scan->crc, may_read, &packet, message);
        if (result != MVD_OK) {
            scan->done = result == MVD_END;
            return scan->done ? MVD_OK : result;
        }
        if (scan->closed) {
            Instant key = {0};
            if (packet.sync == SYNC_KEY && packet.offset == 0)
                mvd_read_key_place(&packet, &key);
            scan->found = key.number > 0;
            scan->done = true;
        } else if (packet.sync == SYNC_END) {
            scan->closed = true;
            scan->done = scan->found = packet.end_number == first_number;
        } else {
            scan->done = ++scan->instants > first_number;
        }
        scan->distance += packet.size;
        scan->crc = packet.crc;
    }
    return MVD_OK;
}

static bool continues_timeline(const Parser *parser, const Instant *key) {
    return !has_gap(&parser->timeline) && parser->leading_to_skip == 0 &&
           key->number - key->leading == parser->timeline.next;
}

/* Restarts the timeline at a key that follows a loss or begins another stream. */
static JoinKind restart_at_key(Parser *parser, const StreamStart *start, bool same_stream) {
    Clock *clock = &parser->clock;
    const Instant *key = start->key;
    const int64_t number = key->number + clock->number_shift;
    const bool goes_back = number < clock->end && number >= clock->floor;
    mvd_parser_lose_sync(parser);
    const JoinKind join = !same_stream || goes_back ? mvd_clock_join(clock, start) : JOIN_IN_ORDER;
    parser->leading_to_skip = key->leading;
    parser->settled = key->number + clock->number_shift;
    if (parser->settled < clock->floor)
        parser->settled = clock->floor;
    else
        parser->settled_timestamp = wrapping_sum(key->timestamp, clock->timestamp_shift);
    return join;
}

static MvdResult report_join(Parser *parser, JoinKind join, const Instant *key, int64_t position,
                             Message *message) {
    const int64_t number = key->number + parser->clock.number_shift;
    parser->reported = true;
    if (join == JOIN_GAP)
        return mvd_fail(message, MVD_ERROR_DAMAGED,
                        "at byte %" PRId64 ": frames %" PRId64 " to %" PRId64
                        " are missing; a piece before this one is absent, short or out of order",
                        position, parser->clock.end, number - 1);
    return mvd_fail(message, MVD_ERROR_DAMAGED,
                    "at byte %" PRId64 ": the piece that starts at frame %" PRId64
                    " is out of order or repeated, so its frames before %" PRId64 " are left out",
                    position, number, parser->clock.end);
}

/* Whether a refresh instant is the one that must follow the timeline's last. */
static bool continues_refresh(const Timeline *timeline, const Instant *instant) {
    const Refresh *last = &timeline->dpb[timeline->count - 1]->refresh, *own = &instant->refresh;
    return !has_gap(timeline) && instant->number == timeline->next &&
           (last->phase + 1 < last->cycle
                ? own->cycle == last->cycle && own->phase == last->phase + 1
                : own->phase == 0);
}

/* Whether an instant comes in the kind of packet that its sequence and its place call for. */
static bool suits_packet(const Parser *parser, const Instant *instant, const Packet *packet,
                         bool linked) {
    if (!has_tool(instant->sequence->tools, TOOL_GRADUAL_REFRESH))
        return packet->sync != SYNC_REFRESH;
    if (!stands_alone(packet) || instant->leading > 0)
        return false;
    return instant->key ||
           (packet->offset > 0 && (packet->sequence.size > 0) == (instant->refresh.phase == 0) &&
            (!linked || continues_refresh(&parser->timeline, instant)));
}

/* Goes on after a loss, with the pictures from before it standing in for those that were lost. */
static void bridge_loss(Parser *parser, const Instant *instant) {
    parser->timeline.unbroken = 0;
    parser->settled = instant->number + parser->clock.number_shift;
    parser->settled_timestamp = wrapping_sum(instant->timestamp, parser->clock.timestamp_shift);
}

/* Sets `*again` if it has reported a bad join, after which the same packet is to be parsed anew. */
static MvdResult parse_instant(Parser *parser, const Packet *packet, bool linked,
                               ParsedInstant *parsed, bool *again, Message *message) {
    const bool key = packet->sync == SYNC_KEY, resumed = !parser->sequence;
    bool same = true, valid = true;
    const bool has_sequence = key || packet->sequence.size > 0;
    const MvdResult result =
        has_sequence ? take_sequence(parser, packet->sequence, &same, message) : MVD_OK;
    if (result != MVD_OK)
        return result;
    MVD_ASSERT(parser->sequence && (has_sequence || parser->timeline.count > 0));
    Instant *instant = parsed->instant = mvd_instant_alloc(parser->sequence);
    if (!instant)
        return out_of_memory(message);
    Coder coder;
    mvd_coder_start_reading(&coder, packet->header.data, packet->header.size);
    instant->key = key;
    instant->refresh.cycle = packet->sync == SYNC_REFRESH;
    mvd_code_place(&coder, &parser->timeline, instant);
    mvd_code_shots(&coder, instant);
    valid = mvd_code_contents(&coder, instant, packet->payloads.size) &&
            suits_packet(parser, instant, packet, linked);
    const MvdResult extended =
        valid ? mvd_read_instant_extensions(&coder, instant, packet->payloads, message) : MVD_OK;
    if (extended != MVD_OK) {
        const Message cause = *message;
        mvd_instant_unref(&parsed->instant);
        return mvd_fail(message, extended, "at byte %" PRId64 ": %s", parsed->position, cause.text);
    }
    const bool same_stream = parser->in_stream && (resumed || (same && packet->offset > 0));
    const bool bridges = !key && !linked && same_stream && parser->timeline.count > 0 &&
                         instant->number >= parser->timeline.next;
    if (valid && bridges) {
        bridge_loss(parser, instant);
    } else if (valid && has_sequence &&
               !(linked && same_stream && continues_timeline(parser, instant))) {
        const StreamStart start = {instant, packet->offset == 0,
                                   parser->scan.found && parser->scan.position == parsed->position};
        const JoinKind join = restart_at_key(parser, &start, same_stream);
        valid = !linked; /* a linked key claims to continue the timeline */
        *again = valid && join != JOIN_IN_ORDER && !parser->reported;
        if (*again) {
            const MvdResult fault = report_join(parser, join, instant, parsed->position, message);
            mvd_instant_unref(&parsed->instant);
            return fault;
        }
    }
    if (!valid) {
        mvd_instant_unref(&parsed->instant);
        return report(parser, "a packet's header contradicts the stream", parsed->position,
                      message);
    }
    mvd_timeline_add(&parser->timeline, instant);
    mvd_clock_tick(&parser->clock, instant, &parsed->number, &parsed->timestamp);
    parsed->late = parsed->number < parser->clock.floor;
    parser->in_stream = parser->synced = true;
    parser->reported = false;
    return MVD_OK;
}

/* Handles a closing packet. Returns false if its frame count shows a loss that no earlier packet
 * showed. */
static bool close_stream(Parser *parser, const Packet *packet) {
    const int64_t end = (packet->end_number & (2 * MAX_NUMBER - 1)) + parser->clock.number_shift;
    const bool whole = !parser->synced ||
                       (!has_gap(&parser->timeline) && packet->end_number == parser->timeline.next);
    if (parser->in_stream && parser->sequence && !parser->synced)
        mvd_clock_skip_to(&parser->clock, parser->sequence, end);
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

/* Whether a refresh packet that is not linked comes late or twice, as packets on a network may. One
 * that lies further back than that, and starts a cycle, belongs to a stream that began anew. */
static bool is_stale(const Parser *parser, const Packet *packet) {
    enum { MAX_LATENESS = 64 }; /* in instants */
    if (parser->timeline.count == 0)
        return false;
    Instant place;
    mvd_read_key_place(packet, &place);
    const int64_t lateness = parser->timeline.next - place.number;
    return lateness > 0 &&
           (packet->sequence.size == 0 ||
            (lateness <= MAX_LATENESS && has_header(parser->sequence, packet->sequence)));
}

static bool can_parse(const Parser *parser, const Packet *packet, bool linked) {
    if (packet->sync == SYNC_REFRESH)
        return packet->sequence.size > 0 || parser->timeline.count > 0;
    return packet->sync == SYNC_KEY ||
           (packet->sync == SYNC_INSTANT && linked && parser->leading_to_skip == 0);
}

MvdResult mvd_parser_next(Parser *parser, PacketReader *reader, bool may_read,
                          ParsedInstant *parsed, Message *message) {
    for (;;) {
        Packet packet;
        MvdResult result = mvd_reader_peek(reader, may_read, &packet, message);
        if (result != MVD_OK && result != MVD_END)
            return result;
        if (parser->limit > 0 && reader->position >= parser->limit)
            return MVD_END;
        if (reader->skipped > 0) {
            result = report_skipped(parser, reader, result == MVD_END, message);
            reader->skipped = 0;
            return result;
        }
        if (result == MVD_END)
            return end_input(parser, reader, message);
        if (needs_opening_scan(parser, reader, &packet)) {
            result = scan_for_opening(parser, reader, may_read, message);
            if (result != MVD_OK)
                return result;
            continue; /* reading ahead may have moved the packet's bytes */
        }
        /* A linked packet directly follows the last good one, as its chained CRC proves. */
        const bool linked = parser->synced && packet.previous_crc == reader->previous_crc &&
                            (packet.sync != SYNC_KEY || packet.offset > 0);
        if (!linked && packet.sync == SYNC_REFRESH && is_stale(parser, &packet)) {
            const int64_t position = reader->position;
            packet.crc = reader->previous_crc;
            parser->origin += (int64_t)packet.size;
            mvd_reader_pass(reader, &packet);
            return mvd_fail(message, MVD_ERROR_DAMAGED,
                            "at byte %" PRId64 ": a packet is late or repeated", position);
        }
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
        if (can_parse(parser, &packet, linked)) {
            bool again = false;
            result = parse_instant(parser, &packet, linked, parsed, &again, message);
            if (!again)
                mvd_reader_pass(reader, &packet);
            parser->reported |= result != MVD_OK;
            if (result != MVD_OK)
                mvd_parser_lose_sync(parser);
            return result;
        }
        mvd_reader_pass(reader, &packet);
        if (packet.sync == SYNC_END) {
            parser->synced = linked;
            if (!close_stream(parser, &packet))
                return report(parser, "the closing packet contradicts the stream", parsed->position,
                              message);
        } else if (linked) {
            parser->leading_to_skip--;
        }
    }
}
