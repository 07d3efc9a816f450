#include "decoder/packet_reader.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum { READ_SIZE = 1 << 16 }; /* bytes */

static int64_t buffered_end(const PacketReader *reader) {
    return reader->position + (int64_t)(reader->end - reader->start);
}

static bool make_room(PacketReader *reader, size_t size) {
    const size_t held = reader->end - reader->start;
    if (reader->capacity - reader->end >= size)
        return true;
    if (held + size > reader->capacity / 2) {
        const size_t capacity = held + held / 2 + 2 * size;
        uint8_t *grown =
            capacity > reader->capacity ? mvd_realloc(reader->buffer, capacity) : reader->buffer;
        if (!grown)
            return false;
        reader->buffer = grown;
        reader->capacity = capacity > reader->capacity ? capacity : reader->capacity;
    }
    memmove(reader->buffer, reader->buffer + reader->start, held);
    reader->start = 0;
    reader->end = held;
    return true;
}

MvdResult mvd_reader_append(PacketReader *reader, const uint8_t *data, size_t size,
                            Message *message) {
    if (size > SIZE_MAX / 8 || !make_room(reader, size))
        return out_of_memory(message);
    if (size > 0)
        memcpy(reader->buffer + reader->end, data, size);
    reader->end += size;
    return MVD_OK;
}

/* `needed` is the number of bytes from the position that the caller waits for. */
static MvdResult read_more(PacketReader *reader, size_t needed, Message *message) {
    const int64_t from = buffered_end(reader);
    const int64_t missing = reader->position + (int64_t)needed - from;
    const int64_t usual = reader->wanted_end > from ? reader->wanted_end - from : READ_SIZE;
    const size_t size = (size_t)clip64(missing > usual ? missing : usual, 1, MAX_READ_AHEAD);
    if (!make_room(reader, size))
        return out_of_memory(message);
    const int64_t count =
        reader->input.read(reader->input.opaque, reader->buffer + reader->end, size);
    if (count < 0 || count > (int64_t)size)
        return mvd_fail(message, MVD_ERROR_IO, "reading failed at byte %" PRId64, from);
    reader->end += (size_t)count;
    reader->ended = count == 0;
    return MVD_OK;
}

static void advance(PacketReader *reader, size_t size) {
    MVD_ASSERT(size <= reader->end - reader->start);
    for (size_t i = size > CRC_SIZE ? size - CRC_SIZE : 0; i < size; i++)
        reader->last_bytes = reader->last_bytes >> 8 | (uint32_t)reader->buffer[reader->start + i]
                                                           << 24;
    reader->start += size;
    reader->position += (int64_t)size;
}

/* A good packet may begin anywhere within one that failed its CRC, so the search advances byte by
 * byte. Crafted input could make that quadratic. Once the failed checks have covered more than
 * EFFORT times the skipped bytes plus SLACK bytes, a failed packet is skipped whole. */
static void skip(PacketReader *reader, size_t checked) {
    enum { EFFORT = 256, SLACK = 1 << 24 };
    reader->wasted += (int64_t)checked;
    const size_t size =
        checked > 0 && reader->wasted > reader->skipped * EFFORT + SLACK ? checked : 1;
    reader->skipped += (int64_t)size;
    advance(reader, size);
}

static Framing parse(const PacketReader *reader, Packet *packet) {
    const uint8_t *data = reader->buffer ? reader->buffer + reader->start : NULL;
    const size_t size = reader->end - reader->start;
    Framing framing = mvd_parse_packet(data, size, reader->previous_crc, packet);
    /* After a loss, the closing packet still tells how long the stream was. */
    if (framing == FRAMING_BAD && packet->sync == SYNC_END)
        framing = mvd_parse_packet(data, size, reader->last_bytes, packet);
    const bool repeated =
        packet->sync == SYNC_KEY && packet->crc == reader->previous_crc && packet->crc != 0;
    return framing == FRAMING_WHOLE && repeated ? FRAMING_BAD : framing;
}

MvdResult mvd_reader_peek(PacketReader *reader, bool may_read, Packet *packet, Message *message) {
    for (;;) {
        const Framing framing = parse(reader, packet);
        if (framing == FRAMING_WHOLE) {
            reader->cut = false;
            return MVD_OK;
        }
        if (framing == FRAMING_BAD) {
            skip(reader, packet->size);
        } else if (reader->ended || packet->size > reader->max_packet) {
            if (reader->start == reader->end)
                return MVD_END;
            reader->cut |= reader->skipped == 0 && reader->ended;
            skip(reader, 0);
        } else if (!reader->input.read || !may_read) {
            return MVD_AGAIN;
        } else {
            const MvdResult result = read_more(reader, packet->size, message);
            if (result != MVD_OK)
                return result;
        }
    }
}

MvdResult mvd_reader_look_ahead(PacketReader *reader, size_t distance, uint32_t previous_crc,
                                bool may_read, Packet *packet, Message *message) {
    for (;;) {
        /* A seek may have emptied the buffer since the packets before this one were seen. */
        const size_t held = reader->end - reader->start;
        const size_t start = reader->start + (distance < held ? distance : held);
        const Framing framing =
            mvd_parse_packet(reader->buffer + start, reader->end - start, previous_crc, packet);
        if (framing == FRAMING_BAD || distance + packet->size > reader->max_packet)
            return MVD_END;
        if (framing == FRAMING_WHOLE)
            return MVD_OK;
        if (reader->ended)
            return MVD_END;
        if (!reader->input.read || !may_read)
            return MVD_AGAIN;
        const MvdResult result = read_more(reader, distance + packet->size, message);
        if (result != MVD_OK)
            return result;
    }
}

void mvd_reader_pass(PacketReader *reader, const Packet *packet) {
    advance(reader, packet->size);
    reader->previous_crc = packet->crc;
    reader->skipped = reader->wasted = 0;
}

MvdResult mvd_reader_move(PacketReader *reader, int64_t position, Message *message) {
    MVD_ASSERT(reader->input.seek);
    const int64_t first = reader->position - (int64_t)reader->start;
    const bool held = position >= first && position < buffered_end(reader);
    *reader = (PacketReader){.input = reader->input,
                             .max_packet = reader->max_packet,
                             .buffer = reader->buffer,
                             .capacity = reader->capacity,
                             .start = held ? (size_t)(position - first) : 0,
                             .end = held ? reader->end : 0,
                             .position = position};
    const int64_t next = buffered_end(reader);
    if (reader->input.seek(reader->input.opaque, next, SEEK_SET) == next)
        return MVD_OK;
    reader->start = reader->end = 0;
    reader->ended = true;
    return mvd_fail(message, MVD_ERROR_IO, "seeking to byte %" PRId64 " failed", next);
}

MvdResult mvd_reader_return(PacketReader *reader, const PacketReader *earlier, Message *message) {
    const MvdResult result = mvd_reader_move(reader, earlier->position, message);
    reader->previous_crc = earlier->previous_crc;
    reader->last_bytes = earlier->last_bytes;
    reader->skipped = earlier->skipped;
    reader->wasted = earlier->wasted;
    reader->cut = earlier->cut;
    return result;
}

void mvd_reader_expect(PacketReader *reader, int64_t end) {
    reader->wanted_end =
        clip64(end, reader->position, reader->position + (int64_t)reader->max_packet);
}

MvdResult mvd_reader_load(PacketReader *reader, int64_t end, Bytes *bytes, Message *message) {
    MVD_ASSERT(end >= reader->position);
    MvdResult result = MVD_OK;
    const size_t size = (size_t)(end - reader->position);
    mvd_reader_expect(reader, end);
    while (result == MVD_OK && buffered_end(reader) < end && !reader->ended)
        result = read_more(reader, size, message);
    const size_t held = reader->end - reader->start;
    *bytes = (Bytes){held ? reader->buffer + reader->start : NULL, held < size ? held : size};
    return result;
}

MvdResult mvd_reader_find_key(PacketReader *reader, int64_t limit, Packet *packet,
                              Message *message) {
    while (reader->position < limit) {
        const size_t held = reader->end - reader->start;
        const uint8_t *data = held ? reader->buffer + reader->start : NULL;
        const uint8_t *sync = held ? memchr(data, SYNC_KEY, held) : NULL;
        if (sync != data) {
            const size_t distance = sync ? (size_t)(sync - data) : held;
            reader->skipped += (int64_t)distance;
            reader->previous_crc = 0; /* the same key after other packets is no repetition */
            advance(reader, distance);
            continue;
        }
        const Framing framing = parse(reader, packet);
        if (framing == FRAMING_WHOLE)
            return MVD_OK;
        if (framing == FRAMING_BAD) {
            skip(reader, packet->size);
        } else if (reader->ended || packet->size > reader->max_packet) {
            if (held == 0)
                break;
            skip(reader, 0);
        } else {
            const MvdResult result = read_more(reader, packet->size, message);
            if (result != MVD_OK)
                return result;
        }
    }
    return MVD_END;
}

void mvd_reader_free(PacketReader *reader) {
    mvd_freep(&reader->buffer);
}
