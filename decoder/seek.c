#include "decoder/seek.h"

#include <stdio.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/bytes.h"
#include "libcodec/util/memory.h"

/* In bytes: an input that is no longer than this is read at once. */
enum { SHORT_INPUT = 1 << 18 };

static bool is_fatal(MvdResult result) {
    return result == MVD_ERROR_IO || result == MVD_ERROR_MEMORY;
}

/* Finds the next random access point from the reader's position. Returns MVD_END if none starts
 * before `limit`. */
static MvdResult next_key(PacketReader *reader, int64_t limit, RandomAccessPoint *key,
                          Message *message) {
    Packet packet;
    const MvdResult result = mvd_reader_find_key(reader, limit, &packet, message);
    if (result != MVD_OK)
        return result;
    Instant instant;
    mvd_read_key_place(&packet, &instant);
    *key = (RandomAccessPoint){reader->position, packet.offset, instant.number, instant.timestamp};
    mvd_reader_pass(reader, &packet);
    return MVD_OK;
}

static MvdResult first_key(PacketReader *reader, int64_t from, int64_t limit,
                           RandomAccessPoint *key, Message *message) {
    const MvdResult result = mvd_reader_move(reader, from, message);
    return result == MVD_OK ? next_key(reader, limit, key, message) : result;
}

/* Finds the last random access point before `limit`, searching backwards in stretches of doubling
 * length. */
static MvdResult last_key(PacketReader *reader, int64_t limit, RandomAccessPoint *key,
                          Message *message) {
    for (int64_t stretch = 1 << 12; limit > 0; limit -= stretch, stretch *= 2) {
        MvdResult result =
            first_key(reader, limit > stretch ? limit - stretch : 0, limit, key, message);
        if (result == MVD_END)
            continue;
        while (result == MVD_OK)
            result = next_key(reader, limit, key, message);
        return result == MVD_END ? MVD_OK : result;
    }
    return MVD_END;
}

/* Lists the joined streams, last first. Returns MVD_END if their offsets are inconsistent. */
static MvdResult find_streams(SeekTable *table, PacketReader *reader, int64_t limit,
                              Message *message) {
    for (RandomAccessPoint last, first; limit > 0; limit = first.position) {
        MvdResult result = last_key(reader, limit, &last, message);
        if (result != MVD_OK)
            return result == MVD_END ? MVD_OK : result;
        const int64_t origin = last.position - last.offset;
        result = first_key(reader, origin > 0 ? origin : 0, limit, &first, message);
        if (result != MVD_OK || first.position - first.offset != origin)
            return result == MVD_OK ? MVD_END : result;
        StreamSpan *streams = mvd_realloc_array(table->streams, table->count + 1, sizeof(*streams));
        if (!streams)
            return out_of_memory(message);
        table->streams = streams;
        streams[table->count++] = (StreamSpan){.start = first, .last = last.position};
    }
    return MVD_OK;
}

/* Parses the next instant's headers, passing over damage. The table notes its first instant, or the
 * first reason why it has none. */
static MvdResult parse_next(SeekTable *table, Parser *parser, PacketReader *reader,
                            ParsedInstant *parsed, Message *message) {
    for (;;) {
        const MvdResult result = mvd_parser_next(parser, reader, true, parsed, message);
        if (result == MVD_END || is_fatal(result))
            return result;
        if (result == MVD_OK)
            break;
        if (table->fault == MVD_OK ||
            (table->fault == MVD_ERROR_DAMAGED && result != table->fault)) {
            table->fault = result;
            table->cause = *message;
        }
    }
    if (!table->sequence) {
        table->sequence = mvd_sequence_ref(parsed->instant->sequence);
        table->first = parsed->number;
    }
    mvd_instant_detach(parsed->instant);
    mvd_instant_unref(&parsed->instant);
    return MVD_OK;
}

/* Reads headers from `position` on, and stops before the first packet at or past `limit`. */
static MvdResult parse_headers(SeekTable *table, Parser *parser, PacketReader *reader,
                               int64_t position, int64_t limit, Message *message) {
    MvdResult result = mvd_reader_move(reader, position, message);
    ParsedInstant parsed;
    parser->limit = limit;
    while (result == MVD_OK && reader->position < limit)
        result = parse_next(table, parser, reader, &parsed, message);
    return result == MVD_END ? MVD_OK : result;
}

/* Sets each stream's clock. It parses only the stream's first packet and what follows its last
 * random access point, because the clock depends on nothing else. */
static MvdResult set_stream_clocks(SeekTable *table, PacketReader *reader, Message *message) {
    Parser parser = {0};
    MvdResult result = MVD_OK;
    for (int i = table->count - 1; i >= 0 && result == MVD_OK; i--) {
        StreamSpan *stream = &table->streams[i];
        parser.in_stream = false;
        if (stream->start.position < stream->last)
            result = parse_headers(table, &parser, reader, stream->start.position,
                                   stream->start.position + 1, message);
        mvd_parser_lose_sync(&parser);
        if (result == MVD_OK)
            result = parse_headers(table, &parser, reader, stream->last,
                                   i > 0 ? stream[-1].start.position : INT64_MAX, message);
        mvd_parser_lose_sync(&parser);
        stream->clock = parser.clock;
    }
    if (table->count == 0)
        result = parse_headers(table, &parser, reader, 0, INT64_MAX, message);
    table->end = parser.clock.end;
    mvd_parser_reset(&parser, &parser.clock);
    return result;
}

/* Finds a closing packet that ends the input, and whose stream starts it. Otherwise MVD_END. */
static MvdResult find_closing(PacketReader *reader, int64_t size, Packet *closing,
                              Message *message) {
    enum { MAX_CLOSING = 2 + MAX_END_BODY + CRC_SIZE };
    const int64_t from = size > SHORT_INPUT ? size - MAX_CLOSING - CRC_SIZE : 0;
    Bytes tail;
    MvdResult result = mvd_reader_move(reader, from, message);
    if (result == MVD_OK)
        result = mvd_reader_load(reader, size, &tail, message);
    if (result != MVD_OK)
        return result;
    for (size_t length = 1; length <= MAX_CLOSING && length + CRC_SIZE <= tail.size; length++) {
        const uint8_t *start = tail.data + tail.size - length;
        if (*start == SYNC_END &&
            mvd_parse_packet(start, length, read_le32(start - CRC_SIZE), closing) ==
                FRAMING_WHOLE &&
            closing->size == length && closing->offset == size - (int64_t)length)
            return MVD_OK;
    }
    return MVD_END;
}

/* The usual input, one whole stream, is described by its closing packet and one key packet: the one
 * with the index, or else the first. Returns MVD_END for any other input. */
static MvdResult open_whole_stream(SeekTable *table, PacketReader *reader, Message *message) {
    Packet closing;
    MvdResult result = find_closing(reader, table->size, &closing, message);
    if (result != MVD_OK)
        return result;
    result = mvd_open_index(&table->index, reader, &closing, message);
    if (result < MVD_OK)
        return result;
    const IndexEntry *listed = table->index.root.entries;
    const int64_t position = listed ? reader->position : 0;
    Parser parser = {0};
    result = parse_headers(table, &parser, reader, position, position + 1, message);
    StreamSpan stream = {.last = closing.offset - 1, .clock = parser.clock};
    mvd_parser_reset(&parser, &parser.clock);
    if (result != MVD_OK)
        return result;
    if (!table->sequence || closing.end_number <= table->first || closing.end_number > MAX_NUMBER)
        return MVD_END;
    stream.start.number = table->first = listed ? listed->number : table->first;
    stream.clock.end = table->end = closing.end_number;
    table->streams = mvd_memdup(&stream, sizeof(stream));
    table->count = table->streams != NULL;
    return table->streams ? MVD_OK : out_of_memory(message);
}

static void empty_table(SeekTable *table) {
    const int64_t size = table->size;
    mvd_free_seek_table(table);
    table->size = size;
}

MvdResult mvd_build_seek_table(SeekTable *table, PacketReader *reader, Message *message) {
    if (table->done)
        return MVD_OK;
    table->size = reader->input.seek(reader->input.opaque, 0, SEEK_END);
    MvdResult result = table->size < 0
                           ? mvd_fail(message, MVD_ERROR_IO, "seeking to the end failed")
                           : open_whole_stream(table, reader, message);
    if (result == MVD_END) {
        empty_table(table);
        result = find_streams(table, reader, table->size, message);
        if (result != MVD_OK)
            empty_table(table);
        if (result >= MVD_OK)
            result = set_stream_clocks(table, reader, message);
    }
    if (result != MVD_OK)
        empty_table(table);
    table->done = result == MVD_OK;
    return result;
}

static bool is_reached(const RandomAccessPoint *key, const Clock *clock, MvdSeekUnit unit,
                       int64_t target) {
    if (unit == MVD_SEEK_FRAME)
        return key->number + clock->number_shift <= target;
    return (int64_t)((uint64_t)key->timestamp + (uint64_t)clock->timestamp_shift) <= target;
}

/* Returns the first stream whose end lies after the target, or else the last stream. */
static const StreamSpan *stream_ending_after(const SeekTable *table, MvdSeekUnit unit,
                                             int64_t target) {
    const StreamSpan *stream = &table->streams[table->count - 1];
    while (stream > table->streams &&
           target >= (unit == MVD_SEEK_FRAME ? stream->clock.end : stream->clock.end_timestamp))
        stream--;
    return stream;
}

/* Moves the entry to the last key in the bracket that is at or before the target. Returns MVD_END,
 * and leaves the entry alone, if there is none. */
static MvdResult bisect(PacketReader *reader, KeyBracket bracket, MvdSeekUnit unit, int64_t target,
                        SeekEntry *entry, Message *message) {
    /* In bytes. Below this, a linear scan reads less than more bisection would. */
    enum { NEAR = 1 << 15 };
    RandomAccessPoint key;
    while (bracket.high - bracket.low > NEAR) {
        const int64_t middle = bracket.low + (bracket.high - bracket.low) / 2;
        const MvdResult result = first_key(reader, middle, bracket.high, &key, message);
        if (result < MVD_OK)
            return result;
        if (result == MVD_OK && is_reached(&key, &entry->clock, unit, target))
            bracket.low = key.position;
        else
            bracket.high = middle;
    }
    MvdResult result = mvd_reader_move(reader, bracket.low, message), found = MVD_END;
    mvd_reader_expect(reader, bracket.needed_end);
    while (result == MVD_OK) {
        result = next_key(reader, bracket.high, &key, message);
        if (result != MVD_OK || !is_reached(&key, &entry->clock, unit, target))
            break;
        entry->position = key.position;
        entry->needed_end = bracket.needed_end;
        found = MVD_OK;
    }
    return result < MVD_OK ? result : found;
}

/* Searches a bracket after fetching it with one read, as the decoder will need it anyway. */
static MvdResult search_at_once(PacketReader *reader, KeyBracket bracket, MvdSeekUnit unit,
                                int64_t target, SeekEntry *entry, Message *message) {
    Bytes unused;
    const int64_t most = bracket.low + (int64_t)imin(MAX_READ_AHEAD, (int)reader->max_packet);
    MvdResult result = mvd_reader_move(reader, bracket.low, message);
    if (result == MVD_OK && bracket.high - bracket.low > INDEX_SPACING)
        result = mvd_reader_load(reader, clip64(bracket.needed_end, bracket.low, most), &unused,
                                 message);
    return result == MVD_OK ? bisect(reader, bracket, unit, target, entry, message) : result;
}

MvdResult mvd_find_entry(SeekTable *table, PacketReader *reader, MvdSeekUnit unit, int64_t target,
                         SeekEntry *entry, Message *message) {
    MVD_ASSERT(table->done);
    *entry = (SeekEntry){0};
    if (table->count == 0)
        return MVD_OK;
    const StreamSpan *stream = stream_ending_after(table, unit, target);
    /* A target in a gap is approached from before it, so that the gap is reported and concealed. */
    if (stream < &table->streams[table->count - 1] &&
        !is_reached(&stream->start, &stream->clock, unit, target))
        stream = stream_ending_after(table, MVD_SEEK_FRAME, stream[1].clock.end - 1);
    *entry = (SeekEntry){.position = stream->start.position, .clock = stream->clock};
    KeyBracket bracket = {.low = -1};
    MvdResult result = mvd_look_up_key(&table->index, reader, unit, target, &bracket, message);
    if (result == MVD_OK)
        result = search_at_once(reader, bracket, unit, target, entry, message);
    /* Without an index, or if the key that it names is damaged, the whole stream is searched. */
    if (result == MVD_END && bracket.low != 0) {
        bracket = (KeyBracket){stream->start.position, stream->last + 1, 0};
        if (table->size <= SHORT_INPUT)
            bracket.needed_end = table->size;
        result = (bracket.needed_end ? search_at_once : bisect)(reader, bracket, unit, target,
                                                                entry, message);
    }
    return result < MVD_OK ? result : MVD_OK;
}

MvdResult mvd_list_timestamps(SeekTable *table, PacketReader *reader, int64_t first, int64_t count,
                              int64_t *timestamps, Message *message) {
    const IndexRecord *root = &table->index.root;
    if (table->index.regular) {
        const IndexEntry *a = root->entries, *b = a + root->count - 1;
        const uint64_t step =
            ((uint64_t)b->timestamp - (uint64_t)a->timestamp) / (uint64_t)(b->number - a->number);
        for (int64_t i = 0; i < count; i++)
            timestamps[i] =
                wrapping_sum(a->timestamp, (int64_t)(step * (uint64_t)(first + i - a->number)));
        return MVD_OK;
    }
    for (int64_t i = 0; i < count; i++)
        timestamps[i] = AV_NOPTS_VALUE;
    SeekEntry entry;
    Parser parser = {0};
    MvdResult result = mvd_find_entry(table, reader, MVD_SEEK_FRAME, first, &entry, message);
    if (result == MVD_OK)
        result = mvd_reader_move(reader, entry.position, message);
    mvd_parser_reset(&parser, &entry.clock);
    /* An instant is coded less than a GOP after those that are shown after it. */
    for (int64_t left = count; result == MVD_OK && left > 0;) {
        ParsedInstant parsed;
        result = parse_next(table, &parser, reader, &parsed, message);
        if (result != MVD_OK || parsed.number >= first + count + MAX_GOP)
            break;
        if (!parsed.late && parsed.number >= first && parsed.number < first + count) {
            timestamps[parsed.number - first] = parsed.timestamp;
            left--;
        }
    }
    mvd_parser_reset(&parser, &parser.clock);
    return result < MVD_OK ? result : MVD_OK;
}

void mvd_free_seek_table(SeekTable *table) {
    mvd_close_index(&table->index);
    mvd_sequence_unref(&table->sequence);
    mvd_free(table->streams);
    *table = (SeekTable){0};
}
