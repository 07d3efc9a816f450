#include "libcodec/util/crc.h"

#include <pthread.h>

#include "libcodec/util/bytes.h"

enum { SLICES = 8 };

static const uint32_t REFLECTED_POLYNOMIAL = 0xedb88320;

/* Slicing-by-8: tables[s][b] is the remainder of the byte b followed by s zero bytes. */
static uint32_t tables[SLICES][256];

static void fill_crc_tables(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;
        for (int slice = 0; slice < SLICES; slice++) {
            for (int bit = 0; bit < 8; bit++)
                remainder = remainder >> 1 ^ (remainder & 1 ? REFLECTED_POLYNOMIAL : 0);
            tables[slice][byte] = remainder;
        }
    }
}

/* The remainder of four bytes followed by `zeros` zero bytes. */
static inline uint32_t word_remainder(uint32_t word, int zeros) {
    return tables[zeros + 3][word & 0xff] ^ tables[zeros + 2][word >> 8 & 0xff] ^
           tables[zeros + 1][word >> 16 & 0xff] ^ tables[zeros][word >> 24];
}

uint32_t mvd_crc32(uint32_t crc, const void *data, size_t size) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_crc_tables);
    const uint8_t *at = data;
    crc = ~crc;
    for (; size >= SLICES; size -= SLICES, at += SLICES)
        crc = word_remainder(read_le32(at + 4), 0) ^ word_remainder(read_le32(at) ^ crc, 4);
    for (; size > 0; size--)
        crc = crc >> 8 ^ tables[0][(crc ^ *at++) & 0xff];
    return ~crc;
}
