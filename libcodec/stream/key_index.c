#include "libcodec/stream/key_index.h"

#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/timeline.h"
#include "libcodec/util/bytes.h"
#include "libcodec/util/memory.h"

enum {
    LIST_SIZE_BYTES = 4, /* the trailer ends with the size of its list of records */
    CHAPTER_KEYS = 256,  /* a chapter ends at the first record that lists this many */
    /* Records lie at least MIN_REACH bytes apart, and take at most 1/THRIFT of the stream. */
    MIN_REACH = 1 << 18,
    THRIFT = 1024,
};

/* The state in which one field of the entries is coded: its latest step predicts the next. */
typedef struct FieldHistory {
    uint64_t value, step;
    int length;
} FieldHistory;

static int64_t code_field(Coder *coder, FieldHistory *history, int64_t value) {
    const int64_t expected = (int64_t)(history->value + history->step);
    value = mvd_code_difference(coder, &history->length, expected, value);
    history->step = (uint64_t)value - history->value;
    history->value = (uint64_t)value;
    return value;
}

static void code_entries(Coder *coder, IndexRecord *record) {
    FieldHistory offset = {0}, number = {0}, timestamp = {0};
    for (int i = 0; i < record->count; i++) {
        IndexEntry *entry = &record->entries[i];
        entry->offset = code_field(coder, &offset, entry->offset);
        entry->number = code_field(coder, &number, entry->number);
        entry->timestamp = code_field(coder, &timestamp, entry->timestamp);
        entry->has_leading = mvd_code_flag(coder, entry->has_leading);
    }
}

static void code_counts(Coder *coder, IndexRecord *record) {
    enum { TYPICAL_COUNT_LENGTH = 4, TYPICAL_REACH_LENGTH = 19 };
    record->count = mvd_code_count(coder, TYPICAL_COUNT_LENGTH, record->count);
    record->chapters = mvd_code_count(coder, 0, record->chapters);
    record->reach = mvd_code_count(coder, TYPICAL_REACH_LENGTH, (int)record->reach);
}

void mvd_index_free(IndexRecord *record) {
    mvd_free(record->entries);
    *record = (IndexRecord){0};
}

static bool find_record(Bytes header, Bytes *body) {
    if (header.size < LIST_SIZE_BYTES)
        return false;
    const size_t end = header.size - LIST_SIZE_BYTES, size = read_le32(header.data + end);
    return size <= end &&
           mvd_find_extension((Bytes){header.data + end - size, size}, EXTENSION_INDEX, body);
}

static bool is_in_order(const IndexRecord *record, int64_t own_offset) {
    const IndexEntry *first = record->entries, *last = first + record->count - 1;
    for (const IndexEntry *entry = first; entry < last; entry++)
        if (entry[1].offset <= entry->offset || entry[1].number <= entry->number ||
            entry[1].timestamp < entry->timestamp)
            return false;
    return first->offset == 0 && last->offset == own_offset && first->number >= 0 &&
           last->number < MAX_NUMBER;
}

MvdResult mvd_index_read(IndexRecord *record, const Packet *packet, Message *message) {
    Bytes body;
    Coder coder;
    *record = (IndexRecord){0};
    if (packet->sync != SYNC_KEY || !find_record(packet->header, &body))
        return MVD_END;
    mvd_coder_start_reading(&coder, body.data, body.size);
    code_counts(&coder, record);
    /* The offset bounds the count, so that a few bytes cannot demand much memory. */
    const bool possible =
        record->chapters < record->count - 1 && record->count <= packet->offset / INDEX_SPACING + 1;
    record->entries = possible ? mvd_calloc(record->count, sizeof(IndexEntry)) : NULL;
    if (record->entries)
        code_entries(&coder, record);
    if (record->entries && is_in_order(record, packet->offset))
        return MVD_OK;
    const bool lacks_memory = possible && !record->entries;
    mvd_index_free(record);
    return lacks_memory ? out_of_memory(message) : MVD_END;
}

static void note_timestamp(IndexWriter *writer, const IndexEntry *instant) {
    const IndexEntry *first = writer->record.entries;
    const int64_t frames = instant->number - first->number;
    int64_t ticks, expected;
    writer->irregular |= __builtin_sub_overflow(instant->timestamp, first->timestamp, &ticks);
    if (writer->step == 0 && frames > 0)
        writer->step = ticks / frames;
    writer->irregular |= writer->step == 0 ||
                         __builtin_mul_overflow(writer->step, frames, &expected) ||
                         ticks != expected;
}

static bool write_trailer(IndexWriter *writer) {
    IndexRecord *record = &writer->record;
    Extensions *trailer = &writer->trailer;
    Coder coder = pricing_coder();
    code_entries(&coder, record);
    record->reach = clip64(coder.cost / COST_ONE / 8 * THRIFT, MIN_REACH, INT32_MAX);
    mvd_coder_start_writing(&coder);
    code_counts(&coder, record);
    code_entries(&coder, record);
    if (!mvd_extensions_add_coded(trailer, EXTENSION_INDEX, &coder))
        return false;
    uint8_t *grown = mvd_realloc(trailer->data, trailer->size + LIST_SIZE_BYTES);
    if (!grown)
        return false;
    write_le32(grown + trailer->size, (uint32_t)trailer->size);
    *trailer = (Extensions){grown, trailer->size + LIST_SIZE_BYTES};
    return true;
}

bool mvd_index_add(IndexWriter *writer, const IndexEntry *instant, bool key) {
    IndexRecord *record = &writer->record;
    mvd_extensions_free(&writer->trailer);
    if (record->count > 0)
        note_timestamp(writer, instant);
    if (!key || (record->count > 0 &&
                 instant->offset - record->entries[record->count - 1].offset < INDEX_SPACING))
        return true;
    IndexEntry *entries = mvd_realloc_array(record->entries, record->count + 1, sizeof(*entries));
    if (!entries)
        return false;
    record->entries = entries;
    entries[record->count++] = *instant;
    if (instant->offset - writer->record_offset < (record->reach ? record->reach : MIN_REACH))
        return true;
    writer->record_offset = instant->offset;
    if (!write_trailer(writer))
        return false;
    if (record->count - record->chapters >= CHAPTER_KEYS) {
        entries[++record->chapters] = *instant;
        record->count = record->chapters + 1;
    }
    return true;
}

bool mvd_finish_with_trailer(Coder *coder, Bytes trailer, uint8_t **data, size_t *size) {
    enum { LOOKAHEAD = 4 }; /* bytes that a reader is ahead of the writer */
    const size_t padded = coder->position + LOOKAHEAD;
    if (!mvd_coder_finish(coder, data, size))
        return false;
    if (trailer.size == 0)
        return true;
    uint8_t *grown = mvd_realloc(*data, padded + trailer.size);
    if (!grown) {
        mvd_freep(data);
        return false;
    }
    memset(grown + *size, 0, padded - *size);
    *size = put_span(grown + padded, trailer) - grown;
    *data = grown;
    return true;
}

void mvd_index_close(const IndexWriter *writer, Packet *closing) {
    closing->index_distance = writer->record_offset ? closing->offset - writer->record_offset : 0;
    closing->regular = !writer->irregular;
}

void mvd_index_writer_free(IndexWriter *writer) {
    mvd_index_free(&writer->record);
    mvd_extensions_free(&writer->trailer);
    *writer = (IndexWriter){0};
}
