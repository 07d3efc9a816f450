/* Splits the input into packets whose CRC is right, and resynchronises after damage. The bytes are
 * either sent by the caller or read from a source. */
#ifndef MVD_PACKET_READER_H
#define MVD_PACKET_READER_H

#include <mvd/decoder.h>

#include "libcodec/stream/packet.h"
#include "libcodec/util/message.h"

enum { MAX_READ_AHEAD = 1 << 23 }; /* the most bytes that one read asks for */

typedef struct ByteSource {
    MvdRead *read; /* NULL if the caller sends */
    MvdSeek *seek;
    void *opaque;
} ByteSource;

typedef struct PacketReader {
    ByteSource input;
    size_t max_packet; /* bytes */

    uint8_t *buffer;
    size_t capacity, start, end; /* the bytes from `start` to `end` are still to be parsed */
    int64_t position;            /* of buffer[start] in the input */
    bool ended;
    int64_t wanted_end; /* a position; a read that starts before it asks for all bytes up to it */

    uint32_t previous_crc; /* of the last good packet */
    uint32_t last_bytes;   /* the four bytes before `start`, which may be a damaged packet's CRC */
    int64_t skipped;       /* bytes that were skipped since the last good packet */
    int64_t wasted;        /* bytes that failed CRC checks have covered since then */
    bool cut;              /* the input ended in the middle of a packet */
} PacketReader;

/* Copies bytes that the caller sends. */
MvdResult mvd_reader_append(PacketReader *reader, const uint8_t *data, size_t size,
                            Message *message);

/* Skips to the next good packet, which stays valid until the next call with the reader. Returns
 * MVD_AGAIN if it needs more bytes, and they have not been sent or `may_read` is false. */
MvdResult mvd_reader_peek(PacketReader *reader, bool may_read, Packet *packet, Message *message);

/* Parses the packet that lies `distance` bytes past the current one, and consumes nothing. Returns
 * MVD_END if no good packet is there, or if it ends more than `max_packet` bytes ahead. */
MvdResult mvd_reader_look_ahead(PacketReader *reader, size_t distance, uint32_t previous_crc,
                                bool may_read, Packet *packet, Message *message);

/* Moves past the packet that was peeked at. */
void mvd_reader_pass(PacketReader *reader, const Packet *packet);

/* Continues at another position of a source that can seek. Bytes that are still in the buffer are
 * not read again. */
MvdResult mvd_reader_move(PacketReader *reader, int64_t position, Message *message);

/* Goes back to where `earlier`, a copy of the reader, was. */
MvdResult mvd_reader_return(PacketReader *reader, const PacketReader *earlier, Message *message);

/* Says that the bytes before `end` will be needed, so that one read can fetch them. */
void mvd_reader_expect(PacketReader *reader, int64_t end);

/* Gives all bytes from the position to `end`, or to the end of the input if that comes first. */
MvdResult mvd_reader_load(PacketReader *reader, int64_t end, Bytes *bytes, Message *message);

/* Skips to the next good key packet, as mvd_reader_peek() would after a move, but faster. Returns
 * MVD_END if none starts before `limit`. */
MvdResult mvd_reader_find_key(PacketReader *reader, int64_t limit, Packet *packet,
                              Message *message);

void mvd_reader_free(PacketReader *reader);

#endif
