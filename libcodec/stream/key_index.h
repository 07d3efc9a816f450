/* The index of key packets, which lets a reader seek with a constant number of reads.
 *
 * It is written as the stream grows, so a live encoder never has to go back. Now and then a key
 * packet's instant header ends with a record, and the closing packet points to the last of these. A
 * record lists where each chapter starts, and the keys of the chapter that it lies in. A finished
 * chapter's keys are in the record at the start of the next. A short stream has no record at all.
 */
#ifndef MVD_KEY_INDEX_H
#define MVD_KEY_INDEX_H

#include "libcodec/stream/extensions.h"
#include "libcodec/stream/packet.h"

/* A key packet that starts fewer bytes than this after a listed one is not listed. */
enum { INDEX_SPACING = 1 << 14 };

typedef struct IndexEntry {
    int64_t offset; /* from the start of the stream, in bytes */
    int64_t number, timestamp;
    bool has_leading; /* instants follow the key that are shown before it */
} IndexEntry;

/* All zeros is empty. */
typedef struct IndexRecord {
    /* The first keys of `chapters` finished chapters, then the keys of the current one. The last
     * is the packet that holds the record. */
    IndexEntry *entries;
    int count, chapters;
    int64_t reach; /* a key packet at least this many bytes later holds the next record */
} IndexRecord;

void mvd_index_free(IndexRecord *record);

/* Reads the record of a key packet. Returns MVD_END if it has none that makes sense. */
MvdResult mvd_index_read(IndexRecord *record, const Packet *packet, Message *message);

/* All zeros before the first packet. */
typedef struct IndexWriter {
    IndexRecord record;
    int64_t record_offset; /* of the packet that holds the latest record; 0 if there is none */
    Extensions trailer;    /* to follow the instant header of the latest packet; often empty */
    int64_t step;          /* in ticks a frame; 0 until a second instant has come */
    bool irregular;        /* some timestamp is off the line that `step` makes */
} IndexWriter;

/* Takes note of the next packet's instant, and sets `trailer`. Returns false when out of memory. */
bool mvd_index_add(IndexWriter *writer, const IndexEntry *instant, bool key);

/* Finishes an instant header, as mvd_coder_finish() does, and appends a trailer, which may be
 * empty. Zeros go between, so that reading the header never reaches the trailer. */
bool mvd_finish_with_trailer(Coder *coder, Bytes trailer, uint8_t **data, size_t *size);

/* Makes a closing packet, which has its offset and end number, point to the index. */
void mvd_index_close(const IndexWriter *writer, Packet *closing);

void mvd_index_writer_free(IndexWriter *writer);

#endif
