/* ROS bags of any storage, as topics and their messages. docs/recordings.md has the limits.
 *
 * Nothing is kept for each message or chunk, so memory does not grow with the file. Each reader of
 * a topic has a cursor of its own, and the cursors share the latest decompressed chunks. */
#ifndef MVD_BAG_H
#define MVD_BAG_H

#include <libavutil/buffer.h>

#include "libio/file/file_list.h"

enum {
    BAG_MAX_TOPICS = 4096,
    BAG_MAX_CHANNELS = 1 << 16,   /* in one file; a topic has one for each publisher */
    BAG_MAX_NAME = 500,           /* bytes of a topic, a type or a frame */
    BAG_MAX_DEFINITION = 1 << 20, /* bytes of a message type's definition */
    BAG_MAX_CHUNK = 1 << 29,      /* bytes of a chunk or a message, after decompression */
    BAG_CACHED_CHUNKS = 4,
};

typedef struct BagTopic {
    char name[BAG_MAX_NAME + 1];
    char type[BAG_MAX_NAME + 1];     /* as written, such as sensor_msgs/msg/Image */
    char encoding[BAG_MAX_NAME + 1]; /* "ros1", "cdr", or one whose messages are not understood */
    uint8_t *definition;
    size_t definition_size;
    int64_t count; /* of messages */
} BagTopic;

typedef struct BagMessage {
    int topic;
    int64_t log_time;    /* in nanoseconds */
    const uint8_t *data; /* NULL at the end. Valid until the cursor moves. */
    size_t size;
} BagMessage;

typedef struct BagStorage BagStorage;
typedef struct TransformTree TransformTree;

typedef struct BagFile {
    const char *path;
    const BagStorage *storage;
    int *topics; /* by channel; -1 for one that is not defined */
    int channel_count;
    int64_t data_end; /* where a ROS 1 bag's index starts; 0 if it has none */
} BagFile;

typedef struct CachedChunk {
    const BagFile *file;
    int64_t offset;
    AVBufferRef *records;
} CachedChunk;

struct Bag {
    char *path;
    Diagnostics *diagnostics;
    FileList paths; /* a ROS 2 bag may be split */
    BagFile *files;
    BagTopic **topics;
    int topic_count;
    int attachment_count;         /* MCAP's attachments and metadata, which are not read */
    char damage[DIAGNOSTIC_SIZE]; /* the first that opening it met */

    CachedChunk cache[BAG_CACHED_CHUNKS]; /* the latest first */
    TransformTree *transforms;            /* NULL until they are needed */
    int users;
    Bag *next; /* among the job's open bags */
};

/* Finds the topics of a file or a ROS 2 folder, or shares the bag if the job has it open. It reads
 * a chunk only if that has a new channel or no index. NULL on failure. */
Bag *bag_open(const char *path, Diagnostics *diagnostics);
void bag_close(Bag **bag);

/* Returns the topic's number, or -1. The leading slash does not matter. */
int bag_find_topic(const Bag *bag, const char *name);

/* Whether its messages can be parsed, and are of a type such as "sensor_msgs/Image". */
bool bag_topic_is(const BagTopic *topic, const char *type);

typedef struct BagCursor BagCursor;

/* Reads the messages of these topics, in the order of the file. NULL when out of memory. */
BagCursor *bag_cursor_open(Bag *bag, const int *topics, int count);
void bag_cursor_close(BagCursor **cursor);

/* Fails at damage and at a cut. The next call then goes on behind that place, or gives the end. */
bool bag_cursor_read(BagCursor *cursor, BagMessage *message);

/* Passes over damage, which the readers of pictures report. Returns false at the end. */
bool bag_cursor_next(BagCursor *cursor, BagMessage *message);

#endif
