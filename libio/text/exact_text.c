#include "libio/text/exact_text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/base64.h>
#include <libavutil/common.h>

enum { DECIMALS = 9, NANOSECONDS = 1000000000, MAX_EXPONENT = 400 };

NumberText text_of_nanoseconds(int64_t nanoseconds) {
    const uint64_t size = nanoseconds < 0 ? -(uint64_t)nanoseconds : (uint64_t)nanoseconds;
    NumberText result;
    snprintf(result.text, sizeof result.text, "%s%" PRIu64 ".%09" PRIu64,
             nanoseconds < 0 ? "-" : "", size / NANOSECONDS, size % NANOSECONDS);
    return result;
}

static bool parse_sign(const char **at, const char *end) {
    const bool negative = *at < end && **at == '-';
    *at += *at < end && (**at == '-' || **at == '+');
    return negative;
}

static bool parse_exponent(const char *at, const char *end, int *exponent) {
    const bool negative = parse_sign(&at, end);
    const bool has_digits = at < end;
    for (*exponent = 0; at < end && av_isdigit(*at); at++)
        *exponent = FFMIN(*exponent * 10 + (*at - '0'), MAX_EXPONENT);
    *exponent *= negative ? -1 : 1;
    return has_digits && at == end;
}

bool text_parse_seconds(const char *text, size_t length, int64_t *nanoseconds) {
    const char *const end = text + length;
    const bool negative = parse_sign(&text, end);
    const char *last = text, *point = NULL;
    for (; last < end && (av_isdigit(*last) || (*last == '.' && !point)); last++)
        point = *last == '.' ? last : point;
    int exponent = 0;
    if (last - text == (point != NULL) ||
        (last < end && (av_tolower(*last) != 'e' || !parse_exponent(last + 1, end, &exponent))))
        return false;
    int64_t value = 0;
    /* `place` is the power of ten of the next digit, in nanoseconds. */
    for (ptrdiff_t place = (point ? point : last) - text - 1 + exponent + DECIMALS; place >= -1;
         place--) {
        text += text == point;
        const int digit = text < last ? *text++ - '0' : 0;
        if (place >= 0 && value > (INT64_MAX - 1 - digit) / 10)
            return false;
        value = place >= 0 ? value * 10 + digit : value + (digit >= 5);
    }
    *nanoseconds = negative ? -value : value;
    return true;
}

void text_put_string(FILE *out, const char *text, size_t length) {
    fputc('"', out);
    for (size_t i = 0; i < length; i++) {
        const unsigned char byte = (unsigned char)text[i];
        if (byte == '"' || byte == '\\' || byte == '\n')
            fprintf(out, "\\%c", byte == '\n' ? 'n' : byte);
        else if (byte < ' ')
            fprintf(out, "\\u%04x", byte);
        else
            fputc(byte, out);
    }
    fputc('"', out);
}

static bool is_text(const uint8_t *at, size_t size) {
    for (const uint8_t *end = at + size; at < end;) {
        int32_t code;
        if (av_utf8_decode(&code, &at, end, AV_UTF8_FLAG_EXCLUDE_XML_INVALID_CONTROL_CODES) < 0)
            return false;
    }
    return true;
}

void text_put_bytes(FILE *out, const char *text_key, const char *base64_key, const uint8_t *data,
                    size_t size) {
    enum { CHUNK = 3 * 256 };
    if (is_text(data, size)) {
        fprintf(out, "\"%s\": ", text_key);
        text_put_string(out, (const char *)data, size);
        return;
    }
    fprintf(out, "\"%s\": \"", base64_key);
    for (size_t done = 0; done < size; done += CHUNK) {
        char letters[AV_BASE64_SIZE(CHUNK)];
        av_base64_encode(letters, sizeof letters, data + done, (int)FFMIN(size - done, CHUNK));
        fputs(letters, out);
    }
    fputc('"', out);
}

uint8_t *text_parse_base64(const char *text, size_t *size) {
    const size_t letters = strcspn(text, "="), length = strlen(text);
    if (length > INT_MAX || letters % 4 == 1 || letters + strspn(text + letters, "=") != length)
        return NULL;
    *size = letters * 3 / 4;
    uint8_t *data = malloc(*size + 1);
    if (data && av_base64_decode(data, text, (int)*size + 1) != (int)*size) {
        free(data);
        return NULL;
    }
    return data;
}
