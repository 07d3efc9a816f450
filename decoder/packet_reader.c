#include "decoder/packet_reader.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

enum { READ_SIZE = 1 << 16 }; /* bytes */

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

static MvdResult read_more(PacketReader *reader, Message *message) {
    if (!make_room(reader, READ_SIZE))
        return out_of_memory(message);
    const int64_t count =
        reader->input.read(reader->input.opaque, reader->buffer + reader->end, READ_SIZE);
    if (count < 0 || count > READ_SIZE)
        return mvd_fail(message, MVD_ERROR_IO, "reading failed at byte %" PRId64,
                        reader->position + (int64_t)(reader->end - reader->start));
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
            const MvdResult result = read_more(reader, message);
            if (result != MVD_OK)
                return result;
        }
    }
}

MvdResult mvd_reader_look_ahead(PacketReader *reader, size_t distance, uint32_t previous_crc,
                                bool may_read, Packet *packet, Message *message) {
    MVD_ASSERT(distance <= reader->end - reader->start);
    for (;;) {
        const size_t start = reader->start + distance;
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
        const MvdResult result = read_more(reader, message);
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
    *reader = (PacketReader){.input = reader->input,
                             .max_packet = reader->max_packet,
                             .buffer = reader->buffer,
                             .capacity = reader->capacity,
                             .position = position};
    if (reader->input.seek(reader->input.opaque, position, SEEK_SET) == position)
        return MVD_OK;
    reader->ended = true;
    return mvd_fail(message, MVD_ERROR_IO, "seeking to byte %" PRId64 " failed", position);
}

void mvd_reader_free(PacketReader *reader) {
    mvd_freep(&reader->buffer);
}
