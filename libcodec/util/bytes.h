/* Little-endian integers at any address. Compilers make each a single load or store. */
#ifndef MVD_BYTES_H
#define MVD_BYTES_H

#include <stdint.h>

static inline uint16_t read_le16(const uint8_t *at) {
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint32_t read_le32(const uint8_t *at) {
    return read_le16(at) | (uint32_t)read_le16(at + 2) << 16;
}

static inline uint64_t read_le64(const uint8_t *at) {
    return read_le32(at) | (uint64_t)read_le32(at + 4) << 32;
}

static inline void write_le16(uint8_t *at, uint16_t value) {
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
}

static inline void write_le32(uint8_t *at, uint32_t value) {
    write_le16(at, (uint16_t)value);
    write_le16(at + 2, (uint16_t)(value >> 16));
}

#endif
