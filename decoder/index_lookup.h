/* The reader's side of the index in libcodec/stream/key_index.h. Chapters are read when needed. */
#ifndef MVD_INDEX_LOOKUP_H
#define MVD_INDEX_LOOKUP_H

#include "decoder/packet_reader.h"
#include "libcodec/stream/key_index.h"

/* All zeros if there is no index. The stream starts the input, so offsets are positions. */
typedef struct StreamIndex {
    IndexRecord root;      /* the last record */
    IndexRecord *chapters; /* one for each of the root's; empty until it is read */
    size_t packet_size;    /* of the root's packet, as a guess at that of the others */
    int64_t end;           /* the position after the closing packet */
    bool regular;          /* timestamps rise by the same step with every frame */
} StreamIndex;

/* The last key packet at or before a target starts at `low` or after, and before `high`. The
 * packets that the target needs lie before `needed_end`. */
typedef struct KeyBracket {
    int64_t low, high, needed_end;
} KeyBracket;

/* Reads the record that a closing packet points to, and leaves the reader at that record's packet.
 * Returns MVD_END if there is none. */
MvdResult mvd_open_index(StreamIndex *index, PacketReader *reader, const Packet *closing,
                         Message *message);

/* Returns MVD_END if the index cannot tell. */
MvdResult mvd_look_up_key(StreamIndex *index, PacketReader *reader, MvdSeekUnit unit,
                          int64_t target, KeyBracket *bracket, Message *message);

void mvd_close_index(StreamIndex *index);

#endif
