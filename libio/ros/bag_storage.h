/* What the three kinds of bag file have to provide, and what they share. */
#ifndef MVD_BAG_STORAGE_H
#define MVD_BAG_STORAGE_H

#include "libio/ros/bag.h"

/* Bytes that are read from the front. Reading past the end gives zeros, and sets `overrun`. */
typedef struct ByteSpan {
    const uint8_t *data;
    size_t size;
    bool overrun;
} ByteSpan;

ByteSpan span_take(ByteSpan *span, uint64_t size);
uint64_t span_take_number(ByteSpan *span, int size); /* little-endian */
ByteSpan span_take_counted(ByteSpan *span);          /* a 32-bit length, and that many bytes */
bool span_equals(ByteSpan span, const char *text);

struct BagCursor {
    Bag *bag;
    bool wanted[BAG_MAX_TOPICS];
    int file;
    void *reader;       /* the storage's, for that file; NULL before it is opened */
    AVBufferRef *plain; /* the latest message, if it was compressed by itself */
};

typedef enum BagStep {
    STEP_MESSAGE,
    STEP_END,     /* of the file */
    STEP_DAMAGED, /* with an error. The reader has moved past it, or will give the end. */
    STEP_REFUSED, /* with an error: a limit, a missing library or too little memory */
} BagStep;

struct BagStorage {
    const char *signature;
    /* Defines the file's channels, and counts their messages. Damage is noted, and is no failure.
     */
    bool (*scan)(Bag *bag, BagFile *file);
    void *(*open)(const BagCursor *cursor, BagFile *file);
    BagStep (*read)(void *reader, BagMessage *message);
    void (*close)(void *reader);
};

extern const BagStorage ROS1_STORAGE, MCAP_STORAGE, SQLITE_STORAGE;

typedef struct BagChannel {
    uint64_t id;
    ByteSpan topic, type, encoding, definition;
} BagChannel;

/* Channels of one name, type and encoding share a topic. */
bool bag_define_channel(Bag *bag, BagFile *file, const BagChannel *channel);

/* Returns -1 if the channel is not defined. */
int bag_channel_topic(const BagFile *file, uint64_t id);

/* Moves the error into the bag's `damage`. */
void bag_note_damage(Bag *bag);

/* Decompresses "lz4", "zstd" or "bz2" into a new buffer. `expected` is only a hint. Data that is
 * cut gives what it holds, and sets `is_cut`. Returns STEP_MESSAGE if it gives a buffer. `place`
 * starts the error. */
BagStep bag_decompress(ByteSpan method, ByteSpan data, uint64_t expected, AVBufferRef **plain,
                       bool *is_cut, const char *place, Diagnostics *diagnostics);

#endif
