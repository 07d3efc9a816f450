/* Finds the good packets in the input, whether the caller sends it or a source gives it. */
#ifndef MVD_PACKET_READER_H
#define MVD_PACKET_READER_H

#include <mvd/decoder.h>

#include "libcodec/stream/packet.h"
#include "libcodec/util/message.h"

typedef struct Input {
    MvdRead *read; /* NULL if the caller sends */
    MvdSeek *seek;
    void *opaque;
} Input;

typedef struct PacketReader {
    Input input;
    size_t max_packet;

    uint8_t *buffer;
    size_t capacity, start, end;
    int64_t position; /* of buffer[start] in the input */
    bool ended;

    uint32_t previous_crc; /* of the last good packet */
    uint32_t last_bytes;   /* the four before `start` */
    int64_t skipped;       /* bytes since that packet */
    int64_t wasted;        /* bytes of failed CRCs since then */
    bool cut;              /* what was skipped began like a packet, and the input ended in it */
} PacketReader;

/* Copies bytes that the caller sends. */
MvdResult mvd_reader_append(PacketReader *reader, const uint8_t *data, size_t size,
                            Message *message);

/* Skips to the next good packet, which stays valid until the next call with the reader. Returns
 * MVD_AGAIN if it needs bytes that have not been sent, or that it `may_read` not. */
MvdResult mvd_reader_peek(PacketReader *reader, bool may_read, Packet *packet, Message *message);

/* Parses the packet that lies `distance` bytes past the current one, and consumes nothing. Returns
 * MVD_END if no good packet is there, or if it ends more than `max_packet` bytes ahead. */
MvdResult mvd_reader_look_ahead(PacketReader *reader, size_t distance, uint32_t previous_crc,
                                bool may_read, Packet *packet, Message *message);

/* Moves past the packet that was peeked at. */
void mvd_reader_pass(PacketReader *reader, const Packet *packet);

/* Goes on from another place of a source that can seek. */
MvdResult mvd_reader_move(PacketReader *reader, int64_t position, Message *message);

void mvd_reader_free(PacketReader *reader);

#endif
