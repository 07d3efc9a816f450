/* ROS 1 bags and MCAP files are both a row of records. Messages mostly lie in chunks, each of which
 * is followed by an index record for each of its channels. */
#ifndef MVD_RECORD_FILE_H
#define MVD_RECORD_FILE_H

#include "libio/ros/bag_storage.h"

/* A record's head, which is all before its data, has at most this many bytes. */
enum { RECORD_MAX_HEAD = 1024 };

typedef enum BagRecordKind {
    RECORD_OTHER,
    RECORD_BAG_HEADER, /* with a `count` of bytes before the index, or 0 */
    RECORD_DEFINITION, /* of a channel or a schema */
    RECORD_MESSAGE,
    RECORD_CHUNK,
    RECORD_INDEX, /* with a `count` of messages */
    RECORD_ATTACHMENT,
    RECORD_DATA_END,
} BagRecordKind;

typedef struct BagRecord {
    BagRecordKind kind;
    int opcode;
    size_t head_size;
    uint64_t data_size;
    uint64_t size; /* of all of it, which may be more than head and data */
    uint64_t channel, count;
    int64_t time;
    ByteSpan topic;       /* in the head */
    ByteSpan compression; /* in the head; empty if there is none */
    uint64_t plain_size;
    uint32_t crc; /* of the decompressed data; 0 if there is none */
} BagRecord;

typedef struct BagSchema {
    uint8_t *record;
    size_t size;
} BagSchema;

typedef struct RecordSyntax {
    size_t signature_size;
    /* Returns false if the head is invalid, or with `overrun` set if the bytes end inside it. */
    bool (*parse_head)(ByteSpan *bytes, BagRecord *record);
    /* `schemas` has room for BAG_MAX_CHANNELS, and its records come from av_malloc(). */
    bool (*define)(Bag *bag, BagFile *file, const BagRecord *record, ByteSpan data,
                   BagSchema *schemas);
} RecordSyntax;

/* A BagStorage's functions. */
bool record_file_scan(Bag *bag, BagFile *file, const RecordSyntax *syntax);
void *record_file_open(const BagCursor *cursor, BagFile *file, const RecordSyntax *syntax);
BagStep record_file_read(void *reader, BagMessage *message);
void record_file_close(void *reader);

#endif
