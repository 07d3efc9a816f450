/* A span of bytes, and the byte-aligned codes of packets and extensions. */
#ifndef MVD_BYTE_SPAN_H
#define MVD_BYTE_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { MAX_VARINT = 9 };

typedef struct Bytes {
    const uint8_t *data;
    size_t size;
} Bytes;

/* Seven bits a byte, lowest first; the top bit says that more follow. */
static inline uint8_t *put_varint(uint8_t *at, uint64_t value) {
    for (; value >= 0x80; value >>= 7)
        *at++ = (uint8_t)(value | 0x80);
    *at++ = (uint8_t)value;
    return at;
}

static inline size_t varint_size(uint64_t value) {
    uint8_t bytes[MAX_VARINT + 1];
    return put_varint(bytes, value) - bytes;
}

static inline uint8_t *put_span(uint8_t *at, Bytes bytes) {
    if (bytes.size > 0)
        memcpy(at, bytes.data, bytes.size);
    return at + bytes.size;
}

/* The size as a varint, then the bytes. */
static inline uint8_t *put_sized(uint8_t *at, Bytes bytes) {
    return put_span(put_varint(at, bytes.size), bytes);
}

/* These take from the front of `bytes`, and return false if it is too short. */
static inline bool take_varint(Bytes *bytes, int64_t *value) {
    *value = 0;
    for (int i = 0; i < MAX_VARINT && bytes->size > 0; i++) {
        const uint8_t byte = *bytes->data++;
        bytes->size--;
        *value |= (int64_t)(byte & 0x7f) << (7 * i);
        if (byte < 0x80)
            return true;
    }
    return false;
}

static inline bool take_bytes(Bytes *bytes, int64_t size, Bytes *part) {
    if ((uint64_t)size > bytes->size)
        return false;
    *part = (Bytes){bytes->data, (size_t)size};
    *bytes = (Bytes){bytes->data + size, bytes->size - (size_t)size};
    return true;
}

static inline bool take_sized(Bytes *bytes, Bytes *part) {
    int64_t size;
    return take_varint(bytes, &size) && take_bytes(bytes, size, part);
}

#endif
