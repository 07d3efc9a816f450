#include "libio/text/text_file.h"

#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

#include "libio/file/output_file.h"

enum {
    MAX_TEXT_BYTES = 1 << 30, /* COLMAP's lists of points reach hundreds of megabytes */
    FIRST_READ = 1 << 16,
    MAX_DIGITS = 400,
    BYTE_ORDER_MARK = 0xFEFF,
    DOS_END_OF_FILE = 0x1A,
};

typedef struct Encoding {
    size_t unit; /* bytes */
    bool big_endian;
} Encoding;

static uint32_t unit_at(const uint8_t *bytes, Encoding encoding) {
    uint32_t value = 0;
    for (size_t i = 0; i < encoding.unit; i++)
        value = value << 8 | bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    return value;
}

/* Without a byte-order mark, UTF-16 and UTF-32 are recognised by the first character, which is
 * ASCII in all our formats. */
static Encoding detect_encoding(const uint8_t *bytes, size_t size) {
    static const Encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof wide / sizeof *wide; i++) {
        uint32_t first = size >= wide[i].unit ? unit_at(bytes, wide[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first >= '\t' && first < 0x7F))
            return wide[i];
    }
    return (Encoding){1, false};
}

static char *put_utf8(char *out, uint32_t code) {
    static const uint8_t lead[] = {0x00, 0xC0, 0xE0, 0xF0};
    int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(lead[extra] | code >> 6 * extra);
    while (extra--)
        *out++ = (char)(0x80 | (code >> 6 * extra & 0x3F));
    return out;
}

/* Takes one character, or one byte of UTF-8. Returns 0 for what cannot be text. */
static uint32_t take_character(const uint8_t **at, const uint8_t *end, Encoding encoding) {
    if ((size_t)(end - *at) < encoding.unit)
        return 0;
    uint32_t code = unit_at(*at, encoding);
    *at += encoding.unit;
    if (encoding.unit == 2 && code >> 10 == 0xD800 >> 10 && end - *at >= 2) {
        uint32_t low = unit_at(*at, encoding);
        *at += 2;
        return low >> 10 == 0xDC00 >> 10 ? 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF)) : 0;
    }
    return code > 0x10FFFF || code >> 11 == 0xD800 >> 11 ? 0 : code;
}

static char *decode(const uint8_t *bytes, size_t size, const char *path, Diagnostics *diagnostics) {
    Encoding encoding = detect_encoding(bytes, size);
    char *text = malloc(size + (encoding.unit == 2 ? size / 2 : 0) + 1);
    if (!text) {
        diagnose_error(diagnostics, "%s: out of memory", path);
        return NULL;
    }
    const uint8_t *end = bytes + size;
    char *out = text;
    uint32_t previous = 0;
    for (int line = 1; bytes < end;) {
        /* Concatenated files have byte-order marks in their middle too. */
        if (encoding.unit == 1 && end - bytes >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0) {
            bytes += 3;
            continue;
        }
        uint32_t code = take_character(&bytes, end, encoding);
        if (!code) {
            diagnose_error(diagnostics, "%s:%d: this is not text in UTF-8 or UTF-16", path, line);
            free(text);
            return NULL;
        }
        if (code == '\r' || (code == '\n' && previous != '\r')) {
            *out++ = '\n';
            line++;
        } else if (encoding.unit == 1 && code >= 0x80) {
            *out++ = (char)code;
        } else if (code != '\n' && code != BYTE_ORDER_MARK && code != DOS_END_OF_FILE) {
            out = put_utf8(out, code);
        }
        previous = code;
    }
    *out = '\0';
    return text;
}

/* Returns 0 or an error number. The caller frees `*bytes` either way. */
static int read_all(FILE *file, uint8_t **bytes, size_t *size) {
    for (size_t capacity = FIRST_READ; capacity <= MAX_TEXT_BYTES; capacity *= 2) {
        uint8_t *grown = realloc(*bytes, capacity);
        if (!grown)
            return ENOMEM;
        *bytes = grown;
        *size += fread(grown + *size, 1, capacity - *size, file);
        if (ferror(file))
            return errno ? errno : EIO;
        /* A video given by mistake need not be read to its end. */
        if (*size < capacity ||
            (detect_encoding(grown, *size).unit == 1 && memchr(grown, 0, *size)))
            return 0;
    }
    return EFBIG;
}

char *text_read(const char *path, Diagnostics *diagnostics) {
    if (diagnostics->note_input && !diagnostics->note_input(path, diagnostics))
        return NULL;
    FILE *file = fopen(path, "rb");
    if (!file) {
        diagnose_error(diagnostics, "%s: %s", path, error_text(errno).text);
        return NULL;
    }
    uint8_t *bytes = NULL;
    size_t size = 0;
    int error = read_all(file, &bytes, &size);
    fclose(file);
    if (error)
        diagnose_error(diagnostics, "%s: %s", path, error_text(error).text);
    char *text = error ? NULL : decode(bytes, size, path, diagnostics);
    free(bytes);
    return text;
}

bool text_is_utf8(const char *text) {
    const uint8_t *at = (const uint8_t *)text;
    const uint8_t *end = at + strlen(text);
    int32_t code;
    while (at < end)
        if (av_utf8_decode(&code, &at, end, AV_UTF8_FLAG_ACCEPT_NON_CHARACTERS) < 0)
            return false;
    return true;
}

bool text_same_word(const char *text, size_t length, const char *word) {
    return strlen(word) == length && av_strncasecmp(text, word, length) == 0;
}

/* Consumes a sign, if there is one, and returns whether it is a minus: ASCII's or U+2212. */
static bool take_sign(const char **at, const char *end) {
    if (end - *at >= 3 && memcmp(*at, "\xE2\x88\x92", 3) == 0) {
        *at += 3;
        return true;
    }
    return *at < end && (**at == '-' || **at == '+') && *(*at)++ == '-';
}

/* The number is rewritten without its decimal mark for strtod(), so that the locale has no effect.
 */
bool text_parse_number(const char *text, size_t length, double *value) {
    if (length > MAX_DIGITS)
        return false;
    const char *end = text + length;
    char plain[MAX_DIGITS + 16];
    size_t used = 0;
    plain[used++] = take_sign(&text, end) ? '-' : '+';
    int decimals = 0;
    for (bool marked = false; text < end; text++) {
        if (av_isdigit(*text)) {
            plain[used++] = *text;
            decimals += marked;
        } else if (!marked && (*text == '.' || *text == ',')) {
            marked = true;
        } else {
            break;
        }
    }
    int exponent = 0;
    if (text < end && av_tolower(*text) == 'e') {
        text++;
        int sign = take_sign(&text, end) ? -1 : 1;
        if (text == end)
            return false;
        for (; text < end && av_isdigit(*text) && abs(exponent) < 10000; text++)
            exponent = 10 * exponent + sign * (*text - '0');
    }
    if (used == 1 || text != end)
        return false;
    snprintf(plain + used, sizeof plain - used, "e%d", exponent - decimals);
    *value = strtod(plain, NULL);
    return isfinite(*value);
}

NumberText text_of_number(double value) {
    NumberText number = {{0}};
    for (int precision = 15; precision <= 17; precision++) {
        char local[sizeof number.text];
        snprintf(local, sizeof local, "%.*g", precision, value + 0.0); /* the sum drops a -0 */
        size_t length = 0;
        for (const char *c = local; *c; c++) {
            if (!isfinite(value) || strchr("0123456789e+-", *c))
                number.text[length++] = *c;
            else if (length && number.text[length - 1] != '.')
                number.text[length++] = '.';
        }
        number.text[length] = '\0';
        double back;
        if (text_parse_number(number.text, length, &back) && back == value)
            break;
    }
    return number;
}

bool text_draft_open(TextDraft *draft, Diagnostics *diagnostics) {
    *draft = (TextDraft){0};
    draft->stream = open_memstream(&draft->text, &draft->size);
    return draft->stream || DIAGNOSE_MEMORY(diagnostics);
}

bool text_draft_close(TextDraft *draft, bool keep, const char *path, Diagnostics *diagnostics) {
    bool failed = ferror(draft->stream);
    if (fclose(draft->stream) != 0 || failed || !draft->text)
        keep = DIAGNOSE_MEMORY(diagnostics);
    OutputFile *file = keep ? output_open(path, diagnostics) : NULL;
    keep = file && output_write(file, draft->text, draft->size);
    free(draft->text);
    return output_close(&file, keep);
}
