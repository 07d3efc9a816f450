#include "libcodec/stream/extensions.h"

#include "libcodec/stream/header_fields.h"
#include "libcodec/util/memory.h"

/* The most records in a header, which bounds the time that a few bytes can cost. */
enum { MAX_HEADER_RECORDS = 256, TYPICAL_SIZE_LENGTH = 2 };

void mvd_extensions_free(Extensions *extensions) {
    mvd_free(extensions->data);
    *extensions = (Extensions){0};
}

uint8_t *mvd_extensions_append(Extensions *extensions, int type, size_t size) {
    const size_t total = extensions->size + varint_size(type) + varint_size(size) + size;
    uint8_t *grown = mvd_realloc(extensions->data, total);
    if (!grown)
        return NULL;
    uint8_t *body = put_varint(put_varint(grown + extensions->size, type), size);
    *extensions = (Extensions){grown, total};
    return body;
}

bool mvd_extensions_add(Extensions *extensions, int type, Bytes body) {
    uint8_t *place = mvd_extensions_append(extensions, type, body.size);
    if (place)
        put_span(place, body);
    return place != NULL;
}

bool mvd_extensions_add_coded(Extensions *extensions, int type, Coder *coder) {
    uint8_t *data;
    size_t size;
    if (!mvd_coder_finish(coder, &data, &size))
        return false;
    const bool added = mvd_extensions_add(extensions, type, (Bytes){data, size});
    mvd_free(data);
    return added;
}

bool mvd_take_extension(Bytes *list, int64_t *type, Bytes *body) {
    Bytes rest = *list;
    if (!take_varint(&rest, type) || !take_sized(&rest, body))
        return false;
    *list = rest;
    return true;
}

bool mvd_find_extension(Bytes list, ExtensionType type, Bytes *body) {
    int64_t found;
    while (mvd_take_extension(&list, &found, body))
        if (found == type)
            return true;
    return false;
}

MvdResult mvd_code_extensions(Coder *coder, Extensions *extensions, size_t limit,
                              Message *message) {
    const bool reading = coder->mode == CODER_READ;
    Bytes left = reading ? (Bytes){0} : extension_bytes(extensions), body = {0};
    int64_t given_type = 0;
    size_t total = 0;
    for (int count = 0;
         mvd_code_expected(coder, false, mvd_take_extension(&left, &given_type, &body)); count++) {
        const int type = mvd_code_golomb(coder, 0, (int)given_type);
        const size_t size = (size_t)mvd_code_count(coder, TYPICAL_SIZE_LENGTH, (int)body.size);
        if (count == MAX_HEADER_RECORDS || size > limit - total)
            return mvd_fail(message, MVD_ERROR_LIMIT,
                            "a header's extensions are past the limit of %d records or %zu bytes",
                            MAX_HEADER_RECORDS, limit);
        total += size;
        uint8_t *place = reading ? mvd_extensions_append(extensions, type, size) : NULL;
        if (reading && !place)
            return out_of_memory(message);
        for (size_t i = 0; i < size; i++) {
            const uint32_t byte = mvd_code_bits(coder, 8, i < body.size ? body.data[i] : 0);
            if (place)
                place[i] = (uint8_t)byte;
        }
    }
    return MVD_OK;
}
