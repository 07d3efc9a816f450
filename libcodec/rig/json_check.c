#include "libcodec/rig/json_check.h"

#include <string.h>

#include "libcodec/util/utf8.h"

typedef struct JsonCursor {
    const char *at, *end; /* `*end` is the closing zero */
} JsonCursor;

static size_t skip_all(JsonCursor *cursor, const char *set) {
    const size_t count = strspn(cursor->at, set);
    cursor->at += count;
    return count;
}

static bool skip_one(JsonCursor *cursor, const char *set) {
    const bool found = *cursor->at && strchr(set, *cursor->at);
    cursor->at += found;
    return found;
}

/* Skips white space, and then one character of the set if it is there. */
static bool skip_token(JsonCursor *cursor, const char *set) {
    skip_all(cursor, " \t\r\n");
    return skip_one(cursor, set);
}

static bool skip_word(JsonCursor *cursor, const char *word) {
    const bool found = strncmp(cursor->at, word, strlen(word)) == 0;
    cursor->at += found ? strlen(word) : 0;
    return found;
}

static bool skip_number(JsonCursor *cursor) {
    static const char DIGITS[] = "0123456789";
    skip_one(cursor, "-");
    if (!skip_one(cursor, "0") && !skip_all(cursor, DIGITS))
        return false;
    if (skip_one(cursor, ".") && !skip_all(cursor, DIGITS))
        return false;
    if (!skip_one(cursor, "eE"))
        return true;
    skip_one(cursor, "+-");
    return skip_all(cursor, DIGITS) > 0;
}

static bool skip_escape(JsonCursor *cursor) {
    if (!skip_one(cursor, "u"))
        return skip_one(cursor, "\"\\/bfnrt");
    bool valid = true;
    for (int i = 0; i < 4; i++)
        valid &= skip_one(cursor, "0123456789abcdefABCDEF");
    return valid;
}

/* After the opening quote. */
static bool skip_string(JsonCursor *cursor) {
    while (cursor->at < cursor->end) {
        const uint8_t *at = (const uint8_t *)cursor->at;
        const int32_t code = mvd_next_utf8(&at, (const uint8_t *)cursor->end);
        cursor->at = (const char *)at;
        if (code == '"')
            return true;
        if (code < ' ' || (code == '\\' && !skip_escape(cursor)))
            return false;
    }
    return false;
}

static bool skip_value(JsonCursor *cursor, int depth) {
    if (skip_token(cursor, "\""))
        return skip_string(cursor);
    const bool object = *cursor->at == '{';
    if (!skip_one(cursor, "{["))
        return skip_word(cursor, "true") || skip_word(cursor, "false") ||
               skip_word(cursor, "null") || skip_number(cursor);
    const char *closing = object ? "}" : "]";
    if (depth == MAX_JSON_DEPTH)
        return false;
    if (skip_token(cursor, closing))
        return true;
    do {
        if (object && !(skip_token(cursor, "\"") && skip_string(cursor) && skip_token(cursor, ":")))
            return false;
        if (!skip_value(cursor, depth + 1))
            return false;
    } while (skip_token(cursor, ","));
    return skip_token(cursor, closing);
}

bool mvd_is_json_object(const char *text) {
    JsonCursor cursor = {text, text + strlen(text)};
    skip_token(&cursor, "");
    if (*cursor.at != '{' || !skip_value(&cursor, 0))
        return false;
    skip_token(&cursor, "");
    return cursor.at == cursor.end;
}
