/* The CRC-32 of IEEE 802.3, as in zlib and PNG. */
#ifndef MVD_CRC_H
#define MVD_CRC_H

#include <stddef.h>
#include <stdint.h>

/* `crc` is the result for the bytes before `data`, or 0 at the start. */
uint32_t mvd_crc32(uint32_t crc, const void *data, size_t size);

#endif
