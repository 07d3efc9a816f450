/* Packets: the framing around an instant, or around the end of a stream.
 *
 * The CRC of a packet that is not a key starts from the CRC of the packet before it, so a packet
 * that is lost, repeated or out of order shows as damage at no cost in bytes. Key packets and
 * those of gradual refresh must be readable after a loss, so they name that CRC instead. */
#ifndef MVD_PACKET_H
#define MVD_PACKET_H

#include "libcodec/stream/byte_span.h"

enum {
    SYNC_KEY = 0x8b,
    SYNC_INSTANT = 0xb6,
    SYNC_REFRESH = 0x9d,
    SYNC_END = 0xe9,
    CRC_SIZE = 4,
    MAX_END_BODY = 2 * MAX_VARINT,
    MAX_PACKET_BODY = 0x7f000000
};

typedef struct Packet {
    int sync;
    uint32_t previous_crc;  /* 0 for the first packet of a stream */
    int64_t offset;         /* key, refresh and end: bytes since the start of its stream */
    int64_t end_number;     /* end: the number after that of the last instant */
    int64_t index_distance; /* end: bytes back to the last record of the index; 0 for none */
    bool regular;           /* end, with an index: timestamps rise by one step with every frame */
    Bytes sequence;         /* key, and refresh at the start of a cycle */
    Bytes header, payloads;

    size_t size; /* of the whole packet */
    uint32_t crc;
} Packet;

static inline bool stands_alone(const Packet *packet) {
    return packet->sync == SYNC_KEY || packet->sync == SYNC_REFRESH;
}

typedef enum Framing { FRAMING_WHOLE, FRAMING_SHORT, FRAMING_BAD } Framing;

/* `previous_crc` is that of the packet before. The packet points into `data`. Unless it is whole,
 * its `size` is the number of bytes that are needed, or that the failed CRC covered. */
Framing mvd_parse_packet(const uint8_t *data, size_t size, uint32_t previous_crc, Packet *packet);

/* Allocates a packet with mvd_malloc(), writes all but its payloads and CRC, and sets its size.
 * Returns NULL on failure. The caller writes the payloads at `*payloads`, then calls
 * mvd_seal_packet(), which adds the CRC. */
uint8_t *mvd_frame_packet(Packet *packet, uint8_t **payloads);
void mvd_seal_packet(Packet *packet, uint8_t *data);

#endif
