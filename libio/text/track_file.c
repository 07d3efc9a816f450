#include "libio/text/track_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/bprint.h>

#include "libio/text/exact_text.h"
#include "libio/text/json_keys.h"
#include "libio/text/json_span.h"

enum { MAX_LINE = 1 << 26 }; /* bytes */

struct TrackFileReader {
    FILE *file;
    char *path;
    Diagnostics *diagnostics;
    long long line_number;
    AVBPrint line;
    json_t *object; /* of the line */
    uint8_t *decoded;
    MvdTrackPacket packet;
    bool has_packet;
};

TrackFileReader *track_file_open(const char *path, Diagnostics *diagnostics) {
    TrackFileReader *self = calloc(1, sizeof *self);
    if (!self || !(self->path = strdup(path))) {
        free(self);
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    self->diagnostics = diagnostics;
    av_bprint_init(&self->line, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (!(self->file = fopen(path, "rb")))
        diagnose_error(diagnostics, "%s: %s", path, error_text(errno).text);
    if (!self->file || !output_protect(path, diagnostics))
        track_file_close(&self);
    return self;
}

static void forget_packet(TrackFileReader *self) {
    json_decref(self->object);
    free(self->decoded);
    self->object = NULL;
    self->decoded = NULL;
}

void track_file_close(TrackFileReader **reader) {
    TrackFileReader *self = *reader;
    if (!self)
        return;
    forget_packet(self);
    av_bprint_finalize(&self->line, NULL);
    if (self->file)
        fclose(self->file);
    free(self->path);
    free(self);
    *reader = NULL;
}

static bool refuse(const TrackFileReader *self, const char *cause) {
    return DIAGNOSE(self->diagnostics, "%s:%lld: %s", self->path, self->line_number, cause);
}

static bool read_line(TrackFileReader *self) {
    av_bprint_clear(&self->line);
    self->line_number++;
    for (int byte; (byte = getc_unlocked(self->file)) != EOF && byte != '\n';) {
        if (byte == 0)
            return refuse(self, "it is not UTF-8 text; save the file as UTF-8");
        if (self->line.len == MAX_LINE)
            return refuse(self, "the line is past the limit of 64 MiB");
        av_bprint_chars(&self->line, (char)byte, 1);
    }
    if (ferror(self->file))
        return refuse(self, error_text(errno).text);
    return av_bprint_is_complete(&self->line) || DIAGNOSE_MEMORY(self->diagnostics);
}

static bool read_seconds(const JsonNode *line, const char *text, const char *key, int64_t *value) {
    const JsonNode node = node_member(line, key);
    const char *number = json_string_value(node.value);
    size_t length = json_string_length(node.value);
    if (json_is_number(node.value)) {
        number = json_span_member(text, line->value, node.value);
        length = json_span_length(number);
    }
    return (number && text_parse_seconds(number, length, value)) ||
           NODE_FAIL(&node, "expected seconds, within 292 years of 0");
}

static bool read_data(TrackFileReader *self, const JsonNode *line, const char *text) {
    MvdTrackPacket *packet = &self->packet;
    const JsonNode plain = node_member(line, "text"), coded = node_member(line, "base64");
    const JsonNode json = node_member(line, "json");
    if (!!plain.value + !!coded.value + !!json.value != 1)
        return NODE_FAIL(line, "expected one of \"text\", \"base64\" and \"json\"");
    if (plain.value) {
        packet->data = (const uint8_t *)json_string_value(plain.value);
        packet->size = json_string_length(plain.value);
        return packet->data || NODE_FAIL(&plain, "expected text in quotes");
    }
    if (coded.value) {
        if (json_is_string(coded.value))
            self->decoded = text_parse_base64(json_string_value(coded.value), &packet->size);
        packet->data = self->decoded;
        return packet->data || NODE_FAIL(&coded, "expected Base64 in quotes");
    }
    const char *value = json_span_member(text, line->value, json.value);
    packet->data = (const uint8_t *)value;
    packet->size = json_span_length(value);
    return true;
}

static bool parse_line(TrackFileReader *self, const char *text) {
    static const char *const KEYS[] = {"time", "duration", "text", "base64", "json", NULL};
    char place[DIAGNOSTIC_SIZE / 2];
    json_error_t error;
    self->object = json_loads(text, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
    if (!self->object)
        return refuse(self, error.text);
    snprintf(place, sizeof place, "%s:%lld", self->path, self->line_number);
    const JsonNode line = {self->object, place, self->diagnostics, ""};
    const int64_t before = self->has_packet ? self->packet.timestamp : INT64_MIN;
    self->packet = (MvdTrackPacket){0};
    if (!node_check_keys(&line, KEYS, !self->has_packet) ||
        !read_seconds(&line, text, "time", &self->packet.timestamp) ||
        (node_member(&line, "duration").value &&
         !read_seconds(&line, text, "duration", &self->packet.duration)))
        return false;
    if (self->packet.duration < 0)
        return refuse(self, "the duration is negative");
    if (self->packet.timestamp < before)
        return refuse(self, "the time is earlier than that of the line before");
    self->has_packet = true;
    return read_data(self, &line, text);
}

bool track_file_read(TrackFileReader *self, const MvdTrackPacket **packet) {
    static const char BYTE_ORDER_MARK[] = "\xEF\xBB\xBF";
    *packet = NULL;
    forget_packet(self);
    while (!feof(self->file)) {
        if (!read_line(self))
            return false;
        const char *text = self->line.str;
        text += strncmp(text, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
        text += strspn(text, " \t\r");
        if (!*text)
            continue;
        if (!parse_line(self, text))
            return false;
        *packet = &self->packet;
        break;
    }
    return true;
}

bool track_file_write(OutputFile *file, const MvdTrackPacket *packet, Diagnostics *diagnostics) {
    char *line = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&line, &size);
    if (!out)
        return DIAGNOSE_MEMORY(diagnostics);
    fprintf(out, "{\"time\": %s, ", text_of_nanoseconds(packet->timestamp).text);
    if (packet->duration)
        fprintf(out, "\"duration\": %s, ", text_of_nanoseconds(packet->duration).text);
    text_put_bytes(out, "text", "base64", packet->data, packet->size);
    fputs("}\n", out);
    const bool failed = ferror(out);
    const bool ok =
        fclose(out) == 0 && !failed ? output_write(file, line, size) : DIAGNOSE_MEMORY(diagnostics);
    free(line);
    return ok;
}
