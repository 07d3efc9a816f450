/* The records of an MCAP file (mcap.dev/spec). */
#include <libavutil/common.h>
#include <libavutil/mem.h>

#include "libio/ros/record_file.h"

#define SIGNATURE "\x89MCAP0\r\n"

enum {
    OP_FOOTER = 2,
    OP_SCHEMA = 3,
    OP_CHANNEL = 4,
    OP_MESSAGE = 5,
    OP_CHUNK = 6,
    OP_MESSAGE_INDEX = 7,
    OP_ATTACHMENT = 9,
    OP_METADATA = 12,
    OP_DATA_END = 15,
};

enum { PREFIX_SIZE = 9, INDEX_ENTRY_SIZE = 16 };

/* Takes the fields that come before the record's data. */
static void parse_fields(ByteSpan *bytes, BagRecord *record) {
    switch (record->opcode) {
    case OP_SCHEMA:
    case OP_CHANNEL:
        record->kind = RECORD_DEFINITION;
        record->channel = span_take_number(bytes, 2);
        break;
    case OP_MESSAGE:
        record->kind = RECORD_MESSAGE;
        record->channel = span_take_number(bytes, 2);
        span_take(bytes, 4); /* the sequence number */
        record->time = (int64_t)(span_take_number(bytes, 8) & INT64_MAX);
        span_take(bytes, 8); /* the time of publishing */
        break;
    case OP_CHUNK:
        record->kind = RECORD_CHUNK;
        span_take(bytes, 16); /* the first and the last time */
        record->plain_size = span_take_number(bytes, 8);
        record->crc = (uint32_t)span_take_number(bytes, 4);
        record->compression = span_take_counted(bytes);
        record->data_size = span_take_number(bytes, 8);
        break;
    case OP_MESSAGE_INDEX:
        record->kind = RECORD_INDEX;
        record->channel = span_take_number(bytes, 2);
        record->count = span_take_number(bytes, 4) / INDEX_ENTRY_SIZE;
        break;
    case OP_METADATA: /* rosbag2's only lists the topics again */
        if (!span_equals(span_take_counted(bytes), "rosbag2"))
            record->kind = RECORD_ATTACHMENT;
        break;
    case OP_ATTACHMENT:
        record->kind = RECORD_ATTACHMENT;
        break;
    case OP_FOOTER:
    case OP_DATA_END:
        record->kind = RECORD_DATA_END;
        break;
    default:
        break;
    }
}

static bool parse_head(ByteSpan *bytes, BagRecord *record) {
    const uint8_t *start = bytes->data;
    record->opcode = (int)span_take_number(bytes, 1);
    const uint64_t length = span_take_number(bytes, 8);
    parse_fields(bytes, record);
    record->head_size = (size_t)(bytes->data - start);
    record->size = PREFIX_SIZE + FFMIN(length, INT64_MAX);
    if (bytes->overrun || !record->opcode || record->head_size > record->size)
        return false;
    if (record->kind != RECORD_CHUNK)
        record->data_size = record->size - record->head_size;
    return record->data_size <= record->size - record->head_size;
}

static bool define(Bag *bag, BagFile *file, const BagRecord *record, ByteSpan data,
                   BagSchema *schemas) {
    BagChannel channel = {.id = record->channel};
    BagSchema *schema = &schemas[channel.id];
    if (record->opcode == OP_SCHEMA) {
        if (data.size > BAG_MAX_DEFINITION)
            return DIAGNOSE(bag->diagnostics, "%s: a schema is past the limit of %d bytes",
                            file->path, BAG_MAX_DEFINITION);
        if (!schema->record)
            *schema = (BagSchema){av_memdup(data.data, data.size), data.size};
        return schema->record || DIAGNOSE_MEMORY(bag->diagnostics);
    }
    schema = &schemas[span_take_number(&data, 2)];
    channel.topic = span_take_counted(&data);
    channel.encoding = span_take_counted(&data);
    if (schema->record) {
        ByteSpan fields = {schema->record, schema->size, false};
        channel.type = span_take_counted(&fields);
        span_take_counted(&fields); /* the definition's language */
        channel.definition = span_take_counted(&fields);
    }
    /* The messages of a broken channel are reported as having none. */
    return data.overrun || bag_define_channel(bag, file, &channel);
}

static const RecordSyntax SYNTAX = {sizeof SIGNATURE - 1, parse_head, define};

static bool scan(Bag *bag, BagFile *file) {
    return record_file_scan(bag, file, &SYNTAX);
}

static void *open_reader(const BagCursor *cursor, BagFile *file) {
    return record_file_open(cursor, file, &SYNTAX);
}

const BagStorage MCAP_STORAGE = {SIGNATURE, scan, open_reader, record_file_read, record_file_close};
