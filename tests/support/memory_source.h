/* A decoder's source in memory, which counts what is read. */
#ifndef MVD_MEMORY_SOURCE_H
#define MVD_MEMORY_SOURCE_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef struct MemorySource {
    const uint8_t *data;
    size_t size, position, bytes_read;
} MemorySource;

static inline int64_t read_memory(void *opaque, uint8_t *data, size_t size) {
    enum { MOST = 512 };
    MemorySource *source = opaque;
    size = size < MOST ? size : MOST;
    size = size < source->size - source->position ? size : source->size - source->position;
    if (size > 0)
        memcpy(data, source->data + source->position, size);
    source->position += size;
    source->bytes_read += size;
    return (int64_t)size;
}

static inline int64_t seek_memory(void *opaque, int64_t offset, int whence) {
    MemorySource *source = opaque;
    offset += whence == SEEK_END ? (int64_t)source->size : 0;
    if (offset < 0 || (size_t)offset > source->size)
        return -1;
    source->position = (size_t)offset;
    return offset;
}

#endif
