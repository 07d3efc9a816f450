#include "decoder/seek.h"

#include <stdio.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

static bool is_fatal(MvdResult result) {
    return result == MVD_ERROR_IO || result == MVD_ERROR_MEMORY;
}

/* Finds the next random access point from the reader's position. Returns MVD_END if none starts
 * before `limit`. */
static MvdResult next_key(PacketReader *reader, int64_t limit, RandomAccessPoint *key,
                          Message *message) {
    for (;;) {
        Packet packet;
        const MvdResult result = mvd_reader_peek(reader, true, &packet, message);
        if (result != MVD_OK || reader->position >= limit)
            return result == MVD_OK ? MVD_END : result;
        const int64_t position = reader->position;
        mvd_reader_pass(reader, &packet);
        if (packet.sync != SYNC_KEY)
            continue;
        Instant instant;
        mvd_read_key_place(&packet, &instant);
        *key = (RandomAccessPoint){position, packet.offset, instant.number, instant.timestamp};
        return MVD_OK;
    }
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

/* Reads headers from `position` on, and stops before the first packet at or past `limit`. */
static MvdResult parse_headers(Parser *parser, PacketReader *reader, int64_t position,
                               int64_t limit, Message *message) {
    MvdResult result = mvd_reader_move(reader, position, message);
    parser->limit = limit;
    while (result != MVD_END && !is_fatal(result)) {
        ParsedInstant parsed;
        result = mvd_parser_next(parser, reader, true, &parsed, message);
        if (result == MVD_OK) {
            mvd_instant_detach(parsed.instant);
            mvd_instant_unref(&parsed.instant);
        }
    }
    return is_fatal(result) ? result : MVD_OK;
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
            result = parse_headers(&parser, reader, stream->start.position,
                                   stream->start.position + 1, message);
        mvd_parser_lose_sync(&parser);
        if (result == MVD_OK)
            result = parse_headers(&parser, reader, stream->last,
                                   i > 0 ? stream[-1].start.position : INT64_MAX, message);
        mvd_parser_lose_sync(&parser);
        stream->clock = parser.clock;
    }
    if (table->count == 0)
        result = parse_headers(&parser, reader, 0, INT64_MAX, message);
    table->end = parser.clock.end;
    mvd_parser_reset(&parser, &parser.clock);
    return result;
}

MvdResult mvd_build_seek_table(SeekTable *table, PacketReader *reader, Message *message) {
    if (table->done)
        return MVD_OK;
    const int64_t size = reader->input.seek(reader->input.opaque, 0, SEEK_END);
    MvdResult result = size < 0 ? mvd_fail(message, MVD_ERROR_IO, "seeking to the end failed")
                                : find_streams(table, reader, size, message);
    if (result != MVD_OK)
        mvd_free_seek_table(table);
    if (result >= MVD_OK)
        result = set_stream_clocks(table, reader, message);
    if (result != MVD_OK)
        mvd_free_seek_table(table);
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

MvdResult mvd_find_entry(const SeekTable *table, PacketReader *reader, MvdSeekUnit unit,
                         int64_t target, int64_t *position, Clock *clock, Message *message) {
    enum {
        NEAR = 1 << 15
    }; /* bytes; below this, a linear scan reads less than more bisection would */
    MVD_ASSERT(table->done);
    *position = 0;
    *clock = (Clock){0};
    if (table->count == 0)
        return MVD_OK;
    const StreamSpan *stream = stream_ending_after(table, unit, target);
    /* A target in a gap is approached from before it, so that the gap is reported and concealed. */
    if (stream < &table->streams[table->count - 1] &&
        !is_reached(&stream->start, &stream->clock, unit, target))
        stream = stream_ending_after(table, MVD_SEEK_FRAME, stream[1].clock.end - 1);
    *clock = stream->clock;
    *position = stream->start.position;
    int64_t low = stream->start.position + 1, high = stream->last + 1;
    RandomAccessPoint key;
    while (high - low > NEAR) {
        const int64_t middle = low + (high - low) / 2;
        const MvdResult result = first_key(reader, middle, high, &key, message);
        if (result < MVD_OK)
            return result;
        if (result == MVD_OK && is_reached(&key, clock, unit, target)) {
            *position = key.position;
            low = key.position + 1;
        } else {
            high = middle;
        }
    }
    MvdResult result = first_key(reader, *position, high, &key, message);
    for (; result == MVD_OK && is_reached(&key, clock, unit, target);
         result = next_key(reader, high, &key, message))
        *position = key.position;
    return result < MVD_OK ? result : MVD_OK;
}

void mvd_free_seek_table(SeekTable *table) {
    mvd_free(table->streams);
    *table = (SeekTable){0};
}
