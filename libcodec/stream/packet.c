#include "libcodec/stream/packet.h"

#include <string.h>

#include "libcodec/util/bytes.h"
#include "libcodec/util/crc.h"
#include "libcodec/util/memory.h"

/* The length of a long packet has a check of its own, so that damage to it is seen at once. */
enum { LONG_BODY = 1 << 14, MAX_HEAD = 4 + MAX_VARINT + 2 };

static const uint8_t KEY_SYNC[4] = {SYNC_KEY, 'M', 'V', 'D'};

static bool parse_closing(Bytes body, Packet *packet) {
    int64_t pointer;
    if (!take_varint(&body, &packet->end_number))
        return false;
    if (take_varint(&body, &pointer)) {
        packet->index_distance = pointer >> 1;
        packet->regular = pointer & 1;
    }
    return true;
}

/* The field of a closing packet that points to the index, or 0 if it is left out. */
static uint64_t index_pointer(const Packet *packet) {
    const uint64_t pointer = (uint64_t)packet->index_distance * 2 + packet->regular;
    const size_t size =
        varint_size(packet->offset) + varint_size(packet->end_number) + varint_size(pointer);
    return packet->index_distance > 0 && size <= MAX_END_BODY ? pointer : 0;
}

static bool parse_body(Bytes body, Packet *packet) {
    Bytes link;
    if (packet->sync != SYNC_INSTANT && !take_varint(&body, &packet->offset))
        return false;
    if (packet->sync == SYNC_END)
        return parse_closing(body, packet);
    if (stands_alone(packet)) {
        if (!take_bytes(&body, packet->offset > 0 ? CRC_SIZE : 0, &link) ||
            !take_sized(&body, &packet->sequence))
            return false;
        packet->previous_crc = link.size ? read_le32(link.data) : 0;
    }
    return take_sized(&body, &packet->header) &&
           take_bytes(&body, (int64_t)body.size, &packet->payloads);
}

static uint32_t packet_crc(const Packet *packet, const uint8_t *data) {
    return mvd_crc32(stands_alone(packet) ? 0 : packet->previous_crc, data,
                     packet->size - CRC_SIZE);
}

Framing mvd_parse_packet(const uint8_t *data, size_t size, uint32_t previous_crc, Packet *packet) {
    *packet = (Packet){.previous_crc = previous_crc, .size = size + 1};
    if (size == 0)
        return FRAMING_SHORT;
    packet->sync = data[0];
    const size_t sync_size = packet->sync == SYNC_KEY ? sizeof(KEY_SYNC) : 1;
    const bool synced = packet->sync == SYNC_INSTANT || packet->sync == SYNC_END ||
                        packet->sync == SYNC_REFRESH ||
                        memcmp(data, KEY_SYNC, size < sync_size ? size : sync_size) == 0;
    Bytes rest = {data, size}, part = rest;
    int64_t length = 0;
    const bool headed = synced && take_bytes(&rest, (int64_t)sync_size, &part) &&
                        take_varint(&rest, &length) &&
                        take_bytes(&rest, length >= LONG_BODY ? 2 : 0, &part);
    if (synced && !headed && size < MAX_HEAD)
        return FRAMING_SHORT;
    packet->size = 0;
    if (!headed || length > (packet->sync == SYNC_END ? MAX_END_BODY : MAX_PACKET_BODY))
        return FRAMING_BAD;
    if (length >= LONG_BODY &&
        read_le16(part.data) != (uint16_t)mvd_crc32(0, data, part.data - data))
        return FRAMING_BAD;
    packet->size = size - rest.size + (size_t)length + CRC_SIZE;
    if (packet->size > size)
        return FRAMING_SHORT;
    packet->crc = read_le32(data + packet->size - CRC_SIZE);
    return packet->crc == packet_crc(packet, data) &&
                   parse_body((Bytes){rest.data, (size_t)length}, packet)
               ? FRAMING_WHOLE
               : FRAMING_BAD;
}

static size_t body_size(const Packet *packet) {
    size_t size = packet->sync == SYNC_INSTANT ? 0 : varint_size(packet->offset);
    if (packet->sync == SYNC_END)
        return size + varint_size(packet->end_number) +
               (index_pointer(packet) ? varint_size(index_pointer(packet)) : 0);
    if (stands_alone(packet))
        size += (packet->offset > 0 ? CRC_SIZE : 0) + varint_size(packet->sequence.size) +
                packet->sequence.size;
    return size + varint_size(packet->header.size) + packet->header.size + packet->payloads.size;
}

uint8_t *mvd_frame_packet(Packet *packet, uint8_t **payloads) {
    const size_t length = body_size(packet);
    uint8_t *data = length <= MAX_PACKET_BODY ? mvd_malloc(MAX_HEAD + length + CRC_SIZE) : NULL;
    if (!data)
        return NULL;
    memcpy(data, KEY_SYNC, sizeof(KEY_SYNC));
    data[0] = (uint8_t)packet->sync;
    uint8_t *at = put_varint(data + (packet->sync == SYNC_KEY ? sizeof(KEY_SYNC) : 1), length);
    if (length >= LONG_BODY) {
        write_le16(at, (uint16_t)mvd_crc32(0, data, at - data));
        at += 2;
    }
    packet->size = at - data + length + CRC_SIZE;
    if (packet->sync != SYNC_INSTANT)
        at = put_varint(at, packet->offset);
    if (stands_alone(packet) && packet->offset > 0) {
        write_le32(at, packet->previous_crc);
        at += CRC_SIZE;
    }
    if (stands_alone(packet))
        at = put_sized(at, packet->sequence);
    *payloads = packet->sync == SYNC_END ? put_varint(at, packet->end_number)
                                         : put_sized(at, packet->header);
    if (packet->sync == SYNC_END && index_pointer(packet))
        *payloads = put_varint(*payloads, index_pointer(packet));
    return data;
}

void mvd_seal_packet(Packet *packet, uint8_t *data) {
    packet->crc = packet_crc(packet, data);
    write_le32(data + packet->size - CRC_SIZE, packet->crc);
}
