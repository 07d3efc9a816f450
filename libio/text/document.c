#include "libio/text/document.h"

#include <math.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/base64.h>
#include <libavutil/intfloat.h>
#include <libavutil/intreadwrite.h>

enum {
    MATRIX_MAX_DEPTH = 3,
    BASE64_HEADER = 24, /* bytes, which name the type as "dt" does */
    BASE64_MAX_TEXT = 512,
};

bool document_begin(const char *text, const char *path, Diagnostics *diagnostics, JsonNode *root) {
    *root = (JsonNode){.path = path, .diagnostics = diagnostics};
    return strlen(text) <= DOCUMENT_MAX_BYTES ||
           DIAGNOSE(diagnostics, "%s: it is past the limit of %d MiB", path,
                    DOCUMENT_MAX_BYTES >> 20);
}

void document_copy_character(AVBPrint *out, const char **at) {
    const uint8_t *start = (const uint8_t *)*at, *end = start;
    int32_t code;
    if (av_utf8_decode(&code, &end, start + strnlen(*at, 4), 0) < 0) {
        av_bprintf(out, REPLACEMENT_CHARACTER);
        ++*at;
        return;
    }
    av_bprint_append_data(out, *at, (unsigned)(end - start));
    *at = (const char *)end;
}

const char *document_add_member(json_t *object, const char *key, json_t *value) {
    AVBPrint spare;
    av_bprint_init(&spare, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&spare, "%s", key);
    int repeats = 0;
    while (json_object_get(object, spare.str) && ++repeats < DOCUMENT_MAX_REPEATS)
        av_bprint_chars(&spare, ' ', 1);
    const char *fault = NULL;
    if (repeats == DOCUMENT_MAX_REPEATS)
        fault = "a key is repeated too often";
    else if (!av_bprint_is_complete(&spare) || json_object_set_nocheck(object, spare.str, value))
        fault = "out of memory";
    json_decref(value);
    av_bprint_finalize(&spare, NULL);
    return fault;
}

bool node_is_matrix(const JsonNode *node) {
    return json_is_array(node->value) || node_member(node, "data").value;
}

static bool read_base64(const JsonNode *node, size_t most, double *values, size_t *count) {
    const char *text = json_string_value(node->value);
    av_strstart(text, "$base64$", &text);
    char packed[BASE64_MAX_TEXT + 1] = "";
    size_t length = 0;
    for (; *text && length < BASE64_MAX_TEXT; text++)
        if (!av_isspace(*text))
            packed[length++] = *text;
    uint8_t bytes[BASE64_MAX_TEXT] = {0};
    int size = av_base64_decode(bytes, packed, sizeof bytes - 1) - BASE64_HEADER;
    int type = bytes[strspn((const char *)bytes, "0123456789")];
    int item_size = type == 'd' ? 8 : 4;
    if (size < 0 || !type || !strchr("dfi", type) || size % item_size)
        return NODE_FAIL(node, "expected numbers, or OpenCV's base64 of them");
    if (*text || (size_t)(size / item_size) > most)
        return NODE_FAIL(node, "expected at most %zu numbers", most);
    for (*count = 0; *count < (size_t)(size / item_size); ++*count) {
        const uint8_t *item = bytes + BASE64_HEADER + *count * item_size;
        if (type == 'i')
            values[*count] = (int32_t)AV_RL32(item);
        else
            values[*count] =
                type == 'd' ? av_int2double(AV_RL64(item)) : av_int2float(AV_RL32(item));
        if (!isfinite(values[*count]))
            return NODE_FAIL(node, "a number is not finite");
    }
    return true;
}

/* The rows of a nested list must be alike, so that a slip cannot move numbers between them. */
static bool flatten(const JsonNode *node, int depth, size_t most, double *values, size_t *count) {
    if (!json_is_array(node->value) || depth == MATRIX_MAX_DEPTH)
        return *count < most ? node_number(node, &values[(*count)++])
                             : NODE_FAIL(node, "expected at most %zu numbers", most);
    size_t row_size = json_array_size(json_array_get(node->value, 0));
    for (size_t i = 0; i < json_array_size(node->value); i++) {
        JsonNode item = node_item(node, i);
        if (json_is_array(item.value) ? !row_size || json_array_size(item.value) != row_size
                                      : row_size > 0)
            return NODE_FAIL(&item, "the rows are empty, or differ in length");
        if (!flatten(&item, depth + 1, most, values, count))
            return false;
    }
    return true;
}

bool node_matrix_up_to(const JsonNode *node, size_t most, double *values, size_t *count) {
    *count = 0;
    if (!node_is_matrix(node))
        return NODE_FAIL(node, "%sexpected a list of numbers", node->value ? "" : "missing; ");
    JsonNode data = json_is_array(node->value) ? *node : node_member(node, "data");
    if (json_string_length(data.value) > BASE64_HEADER * 4 / 3)
        return read_base64(&data, most, values, count);
    return flatten(&data, 0, most, values, count);
}

bool node_matrix(const JsonNode *node, size_t count, double *values) {
    size_t found;
    return node_matrix_up_to(node, count, values, &found) &&
           (found == count || NODE_FAIL(node, "expected %zu numbers, not %zu", count, found));
}
