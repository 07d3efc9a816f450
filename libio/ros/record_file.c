#include "libio/ros/record_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/common.h>
#include <libavutil/crc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct RecordWalk {
    Bag *bag;
    BagFile *file;
    const RecordSyntax *syntax;
    const bool *wanted; /* by topic; NULL while the file is scanned */
    int descriptor;
    int64_t file_size;
    int64_t offset;        /* of the next record outside a chunk */
    int64_t record_offset; /* of the latest, for messages */
    bool ended;
    AVBufferRef *buffer; /* the latest chunk, or the data of the latest record outside one */
    ByteSpan rest;       /* the chunk's records that are still to come */
    uint8_t head[RECORD_MAX_HEAD];
} RecordWalk;

static BagStep fail(const RecordWalk *self, BagStep step, const char *fault) {
    diagnose_error(self->bag->diagnostics, "%s: the record at byte %lld %s", self->file->path,
                   (long long)self->record_offset, fault);
    return step;
}

static BagStep fail_cut(RecordWalk *self) {
    self->ended = true;
    diagnose_error(self->bag->diagnostics, "%s: it is cut at byte %lld, and was read up to there",
                   self->file->path, (long long)self->file_size);
    return STEP_DAMAGED;
}

static bool is_data_end(const RecordWalk *self, int64_t offset) {
    return self->file->data_end && offset == self->file->data_end;
}

/* The record's spans point into `head`. */
static bool read_head(const RecordWalk *self, int64_t offset, uint8_t head[RECORD_MAX_HEAD],
                      BagRecord *record, bool *is_cut) {
    const ssize_t count = pread(self->descriptor, head, RECORD_MAX_HEAD, offset);
    ByteSpan bytes = {head, (size_t)FFMAX(count, 0), false};
    *record = (BagRecord){0};
    const bool ok = self->syntax->parse_head(&bytes, record);
    *is_cut = ok ? record->size > (uint64_t)(self->file_size - offset)
                 : bytes.overrun && count >= 0 && count < RECORD_MAX_HEAD;
    return ok;
}

static BagStep read_data(RecordWalk *self, const BagRecord *record) {
    const int64_t start = self->record_offset + (int64_t)record->head_size;
    const uint64_t size = FFMIN(record->data_size, (uint64_t)(self->file_size - start));
    av_buffer_unref(&self->buffer);
    if (size > BAG_MAX_CHUNK)
        return fail(self, STEP_REFUSED, "is past the limit of 512 MiB");
    if (!(self->buffer = av_buffer_alloc((size_t)size)))
        return fail(self, STEP_REFUSED, "needs more memory than there is");
    if (pread(self->descriptor, self->buffer->data, (size_t)size, start) != (ssize_t)size)
        return fail(self, STEP_DAMAGED, "cannot be read from the disk");
    return STEP_MESSAGE;
}

/* Goes through the index behind the latest chunk. Returns true if that is whole, and names only
 * channels that are known and not wanted. With `counts`, it adds their messages to the topics. */
static bool index_spares_chunk(const RecordWalk *self, bool counts) {
    uint8_t head[RECORD_MAX_HEAD];
    int64_t offset = self->offset;
    for (BagRecord record; !is_data_end(self, offset); offset += (int64_t)record.size) {
        bool is_cut;
        if (!read_head(self, offset, head, &record, &is_cut) ||
            (is_cut && record.kind == RECORD_INDEX))
            return false;
        if (record.kind != RECORD_INDEX)
            break;
        const int topic = bag_channel_topic(self->file, record.channel);
        if (topic < 0 || (self->wanted && self->wanted[topic] && record.count))
            return false;
        if (counts)
            self->bag->topics[topic]->count += (int64_t)record.count;
    }
    return offset > self->offset;
}

static BagStep load_chunk(RecordWalk *self, const BagRecord *record, bool is_cut) {
    BagStep step = read_data(self, record);
    if (step == STEP_MESSAGE && record->compression.size) {
        char place[DIAGNOSTIC_SIZE];
        snprintf(place, sizeof place, "%s: the chunk at byte %lld", self->file->path,
                 (long long)self->record_offset);
        AVBufferRef *packed = self->buffer;
        bool stops_early = false;
        self->buffer = NULL;
        step = bag_decompress(record->compression, (ByteSpan){packed->data, packed->size, false},
                              record->plain_size, &self->buffer, &stops_early, place,
                              self->bag->diagnostics);
        av_buffer_unref(&packed);
        if (stops_early && !is_cut)
            return fail(self, STEP_DAMAGED, "is a chunk that stops early");
    }
    if (step != STEP_MESSAGE || is_cut)
        return step;
    const AVBufferRef *plain = self->buffer;
    if ((uint64_t)plain->size != record->plain_size ||
        (record->crc && record->crc != ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), UINT32_MAX,
                                               plain->data, plain->size)))
        return fail(self, STEP_DAMAGED, "is a chunk with a wrong size or checksum");
    return step;
}

/* The cursors of a recording move almost in step, so each chunk is mostly decompressed once. */
static BagStep enter_chunk(RecordWalk *self, const BagRecord *record, bool is_cut) {
    CachedChunk *cache = self->bag->cache;
    int place = 0;
    while (place < BAG_CACHED_CHUNKS - 1 &&
           (cache[place].file != self->file || cache[place].offset != self->record_offset))
        place++;
    CachedChunk entry = cache[place];
    if (entry.file != self->file || entry.offset != self->record_offset) {
        const BagStep step = load_chunk(self, record, is_cut);
        if (step != STEP_MESSAGE)
            return step;
        av_buffer_unref(&entry.records);
        entry = (CachedChunk){self->file, self->record_offset, self->buffer};
        self->buffer = NULL;
    }
    memmove(cache + 1, cache, (size_t)place * sizeof *cache);
    cache[0] = entry;
    if (av_buffer_replace(&self->buffer, entry.records) < 0)
        return fail(self, STEP_REFUSED, "needs more memory than there is");
    self->rest = (ByteSpan){self->buffer->data, self->buffer->size, false};
    return STEP_MESSAGE;
}

static bool is_wanted(const RecordWalk *self, const BagRecord *record) {
    const int topic = bag_channel_topic(self->file, record->channel);
    if (!self->wanted)
        return record->kind != RECORD_OTHER;
    return record->kind == RECORD_MESSAGE && topic >= 0 && self->wanted[topic];
}

static BagStep next_in_chunk(RecordWalk *self, BagRecord *record, ByteSpan *data) {
    ByteSpan head = self->rest;
    *record = (BagRecord){0};
    if (!self->syntax->parse_head(&head, record) || record->size > self->rest.size) {
        self->rest.size = 0;
        return self->offset == self->file_size && !is_data_end(self, self->offset)
                   ? fail_cut(self)
                   : fail(self, STEP_DAMAGED, "is a chunk with a broken record");
    }
    *data = (ByteSpan){self->rest.data + record->head_size, (size_t)record->data_size, false};
    span_take(&self->rest, record->size);
    return STEP_MESSAGE;
}

static BagStep next_in_file(RecordWalk *self, BagRecord *record, ByteSpan *data) {
    bool is_cut;
    self->record_offset = self->offset;
    if (self->ended || is_data_end(self, self->offset))
        return STEP_END;
    if (!read_head(self, self->offset, self->head, record, &is_cut)) {
        self->ended = true;
        return is_cut ? fail_cut(self)
                      : fail(self, STEP_DAMAGED, "is broken, and the rest cannot be found");
    }
    if (record->kind == RECORD_DATA_END)
        return STEP_END;
    /* ROS 1 fills in a chunk's sizes when it closes it, which a killed recorder never does. */
    if (record->kind == RECORD_CHUNK && record->compression.size && !record->data_size) {
        record->data_size = UINT64_MAX;
        is_cut = true;
    }
    self->offset = is_cut ? self->file_size : self->offset + (int64_t)record->size;
    if (record->kind == RECORD_CHUNK) {
        record->kind = RECORD_OTHER;
        if (!index_spares_chunk(self, false))
            return enter_chunk(self, record, is_cut);
        if (!self->wanted)
            index_spares_chunk(self, true);
        return STEP_MESSAGE;
    }
    if (is_cut)
        return fail_cut(self);
    if (self->wanted ? !is_wanted(self, record) : record->kind != RECORD_DEFINITION)
        return STEP_MESSAGE;
    const BagStep step = read_data(self, record);
    if (step == STEP_MESSAGE)
        *data = (ByteSpan){self->buffer->data, self->buffer->size, false};
    return step;
}

static BagStep next_record(RecordWalk *self, BagRecord *record, ByteSpan *data) {
    BagStep step;
    do
        step = (self->rest.size ? next_in_chunk : next_in_file)(self, record, data);
    while (step == STEP_MESSAGE && !is_wanted(self, record));
    return step;
}

static RecordWalk *start_walk(Bag *bag, BagFile *file, const RecordSyntax *syntax,
                              const bool *wanted) {
    RecordWalk *self = malloc(sizeof *self);
    const int descriptor = self ? open(file->path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0) {
        diagnose_error(bag->diagnostics, "%s: %s", file->path, error_text(errno).text);
        free(self);
        return NULL;
    }
    *self = (RecordWalk){bag,
                         file,
                         syntax,
                         wanted,
                         descriptor,
                         .file_size = lseek(descriptor, 0, SEEK_END),
                         .offset = (int64_t)syntax->signature_size};
    return self;
}

void *record_file_open(const BagCursor *cursor, BagFile *file, const RecordSyntax *syntax) {
    return start_walk(cursor->bag, file, syntax, cursor->wanted);
}

void record_file_close(void *reader) {
    RecordWalk *self = reader;
    av_buffer_unref(&self->buffer);
    close(self->descriptor);
    free(self);
}

BagStep record_file_read(void *reader, BagMessage *message) {
    RecordWalk *self = reader;
    BagRecord record;
    ByteSpan data = {0};
    const BagStep step = next_record(self, &record, &data);
    if (step == STEP_MESSAGE)
        *message = (BagMessage){bag_channel_topic(self->file, record.channel), record.time,
                                data.data, data.size};
    return step;
}

static bool scan_record(RecordWalk *self, const BagRecord *record, ByteSpan data,
                        BagSchema *schemas) {
    const int topic = bag_channel_topic(self->file, record->channel);
    if (record->kind == RECORD_DEFINITION)
        return self->syntax->define(self->bag, self->file, record, data, schemas);
    if (record->kind == RECORD_BAG_HEADER && !self->file->data_end)
        self->file->data_end = (int64_t)FFMIN(record->count, INT64_MAX);
    if (record->kind == RECORD_MESSAGE && topic >= 0) {
        self->bag->topics[topic]->count++;
    } else if (record->kind == RECORD_MESSAGE) {
        fail(self, STEP_DAMAGED, "has a message of an unknown topic");
        bag_note_damage(self->bag);
    }
    self->bag->attachment_count += record->kind == RECORD_ATTACHMENT;
    return true;
}

bool record_file_scan(Bag *bag, BagFile *file, const RecordSyntax *syntax) {
    RecordWalk *self = start_walk(bag, file, syntax, NULL);
    if (!self)
        return false;
    BagSchema *schemas = calloc(BAG_MAX_CHANNELS, sizeof *schemas);
    bool ok = schemas || DIAGNOSE_MEMORY(bag->diagnostics);
    for (BagStep step = STEP_MESSAGE; ok && step != STEP_END;) {
        BagRecord record;
        ByteSpan data = {0};
        step = next_record(self, &record, &data);
        if (step == STEP_DAMAGED)
            bag_note_damage(bag);
        ok =
            step == STEP_MESSAGE ? scan_record(self, &record, data, schemas) : step != STEP_REFUSED;
    }
    for (int i = 0; schemas && i < BAG_MAX_CHANNELS; i++)
        if (schemas[i].record)
            av_free(schemas[i].record);
    free(schemas);
    record_file_close(self);
    return ok;
}
