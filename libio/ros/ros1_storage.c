/* The records of a ROS 1 bag, format 2.0 (wiki.ros.org/Bags/Format/2.0). */
#include <libavutil/attributes.h>
#include <string.h>

#include "libio/ros/record_file.h"

#define SIGNATURE "#ROSBAG V2.0\n"

enum { OP_MESSAGE = 2, OP_BAG_HEADER, OP_INDEX, OP_CHUNK, OP_CHUNK_INFO, OP_CONNECTION };

/* A header is a row of fields of the form name=value. A missing one is empty. */
static ByteSpan find_field(ByteSpan header, const char *name) {
    const size_t length = strlen(name);
    while (header.size && !header.overrun) {
        ByteSpan field = span_take_counted(&header);
        if (span_equals(span_take(&field, length), name) && span_equals(span_take(&field, 1), "="))
            return field;
    }
    return (ByteSpan){(const uint8_t *)"", 0, false};
}

static uint64_t field_number(ByteSpan header, const char *name, int size) {
    ByteSpan field = find_field(header, name);
    return span_take_number(&field, size);
}

static bool parse_head(ByteSpan *bytes, BagRecord *record) {
    static const BagRecordKind KINDS[] = {
        [OP_MESSAGE] = RECORD_MESSAGE,  [OP_BAG_HEADER] = RECORD_BAG_HEADER,
        [OP_INDEX] = RECORD_INDEX,      [OP_CHUNK] = RECORD_CHUNK,
        [OP_CHUNK_INFO] = RECORD_OTHER, [OP_CONNECTION] = RECORD_DEFINITION};
    const ByteSpan header = span_take_counted(bytes);
    record->data_size = span_take_number(bytes, 4);
    record->opcode = (int)field_number(header, "op", 1);
    if (bytes->overrun || record->opcode < OP_MESSAGE || record->opcode > OP_CONNECTION)
        return false;
    record->kind = KINDS[record->opcode];
    record->head_size = 4 + header.size + 4;
    record->size = record->head_size + record->data_size;
    record->channel = field_number(header, "conn", 4);
    if (record->kind == RECORD_MESSAGE) {
        const uint64_t time = field_number(header, "time", 8);
        record->time = (int64_t)(time & UINT32_MAX) * 1000000000 + (int64_t)(time >> 32);
        return true;
    }
    record->count = record->kind == RECORD_INDEX ? field_number(header, "count", 4)
                                                 : field_number(header, "index_pos", 8);
    record->topic = find_field(header, "topic");
    record->plain_size = field_number(header, "size", 4);
    if (!span_equals(find_field(header, "compression"), "none"))
        record->compression = find_field(header, "compression");
    return true;
}

static bool define(Bag *bag, BagFile *file, const BagRecord *record, ByteSpan data,
                   av_unused BagSchema *schemas) {
    const BagChannel channel = {record->channel, record->topic, find_field(data, "type"),
                                (ByteSpan){(const uint8_t *)"ros1", 4, false},
                                find_field(data, "message_definition")};
    return bag_define_channel(bag, file, &channel);
}

static const RecordSyntax SYNTAX = {sizeof SIGNATURE - 1, parse_head, define};

static bool scan(Bag *bag, BagFile *file) {
    return record_file_scan(bag, file, &SYNTAX);
}

static void *open_reader(const BagCursor *cursor, BagFile *file) {
    return record_file_open(cursor, file, &SYNTAX);
}

const BagStorage ROS1_STORAGE = {SIGNATURE, scan, open_reader, record_file_read, record_file_close};
