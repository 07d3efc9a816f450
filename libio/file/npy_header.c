#include "libio/file/npy_header.h"

#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

enum { SIGNATURE_SIZE = 6, MAX_HEADER = 4096 };

/* What follows a key of the header, which is a Python dictionary; or an empty text. */
static const char *value_of(const char *text, const char *key) {
    const char *at = strstr(text, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static bool read_type(const char *type, NpyHeader *header) {
    if (!type[0] || !strchr("<>|=", type[0]) || !type[1] || !strchr("fui", type[1]) || !type[2] ||
        !strchr("1248", type[2]) || av_isdigit(type[3]))
        return false;
    header->big_endian = type[0] == '>';
    header->kind = type[1];
    header->item_size = type[2] - '0';
    return true;
}

static bool read_shape(const char *at, NpyHeader *header) {
    if (*at++ != '(')
        return false;
    for (at += strspn(at, " "); *at != ')'; at += strspn(at, "L, ")) {
        char *end;
        long long side = strtoll(at, &end, 10);
        if (end == at || side < 0 || side > INT32_MAX || header->dimensions == NPY_MAX_DIMENSIONS)
            return false;
        header->shape[header->dimensions++] = side;
        at = end;
    }
    return true;
}

bool npy_read_header(FILE *file, const char *name, NpyHeader *header, Diagnostics *diagnostics) {
    *header = (NpyHeader){0};
    uint8_t start[SIGNATURE_SIZE + 2], length[4] = {0};
    if (fread(start, sizeof start, 1, file) != 1 ||
        memcmp(start, NPY_SIGNATURE, SIGNATURE_SIZE) != 0)
        return DIAGNOSE(diagnostics, "%s: this is not a NumPy array", name);
    int version = start[SIGNATURE_SIZE];
    if (version < 1 || version > 3)
        return DIAGNOSE(diagnostics, "%s: version %d of NumPy's format is unknown", name, version);
    char text[MAX_HEADER + 1] = "";
    if (fread(length, version == 1 ? 2 : 4, 1, file) != 1 || AV_RL32(length) > MAX_HEADER ||
        fread(text, 1, AV_RL32(length), file) != AV_RL32(length))
        return DIAGNOSE(diagnostics, "%s: the array's header is cut short, or longer than %d bytes",
                        name, MAX_HEADER);
    if (!read_type(value_of(text, "descr"), header))
        return DIAGNOSE(diagnostics, "%s: the array does not hold plain numbers", name);
    header->fortran_order = av_strstart(value_of(text, "fortran_order"), "True", NULL);
    return read_shape(value_of(text, "shape"), header) ||
           DIAGNOSE(diagnostics, "%s: the array's shape is faulty, or has more than %d dimensions",
                    name, NPY_MAX_DIMENSIONS);
}
