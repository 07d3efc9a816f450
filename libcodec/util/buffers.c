#include "libcodec/util/buffers.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include <libavutil/mem.h>

enum { ALIGNMENT = 64, MAX_SPARE = 512 };

/* Lies just before the buffer that the caller sees. */
typedef struct Header {
    void *allocation;
    BufferCache *cache;
    size_t size;
} Header;

struct BufferCache {
    pthread_mutex_t lock;
    Header *spare[MAX_SPARE]; /* oldest first */
    int spare_count;
    size_t users; /* the owner, and the buffers in use */
};

BufferCache *mvd_buffers_create(void) {
    BufferCache *cache = av_mallocz(sizeof(*cache));
    if (cache && pthread_mutex_init(&cache->lock, NULL) != 0)
        av_freep(&cache);
    if (cache)
        cache->users = 1;
    return cache;
}

static Header *remove_spare(BufferCache *cache, int index) {
    Header *header = cache->spare[index];
    for (cache->spare_count--; index < cache->spare_count; index++)
        cache->spare[index] = cache->spare[index + 1];
    return header;
}

/* Gives up one use of the cache, and hands it a buffer if there is one. */
static void release(BufferCache *cache, Header *header) {
    pthread_mutex_lock(&cache->lock);
    if (header && cache->spare_count == MAX_SPARE)
        av_free(remove_spare(cache, 0)->allocation);
    if (header)
        cache->spare[cache->spare_count++] = header;
    const bool last = --cache->users == 0;
    pthread_mutex_unlock(&cache->lock);
    if (!last)
        return;
    for (int i = 0; i < cache->spare_count; i++)
        av_free(cache->spare[i]->allocation);
    pthread_mutex_destroy(&cache->lock);
    av_free(cache);
}

void mvd_buffers_destroy(BufferCache *cache) {
    if (cache)
        release(cache, NULL);
}

void *mvd_buffer_get(BufferCache *cache, size_t size) {
    Header *header = NULL;
    if (cache) {
        pthread_mutex_lock(&cache->lock);
        cache->users++;
        for (int i = cache->spare_count - 1; i >= 0 && !header; i--)
            if (cache->spare[i]->size == size)
                header = remove_spare(cache, i);
        pthread_mutex_unlock(&cache->lock);
    }
    if (header)
        return header + 1;
    uint8_t *allocation = av_malloc(size + sizeof(Header) + ALIGNMENT);
    if (!allocation) {
        mvd_buffers_destroy(cache);
        return NULL;
    }
    uint8_t *data = allocation + sizeof(Header);
    data += -(uintptr_t)data % ALIGNMENT;
    ((Header *)data)[-1] = (Header){allocation, cache, size};
    return data;
}

void mvd_buffer_put(void *buffer) {
    if (!buffer)
        return;
    Header *header = (Header *)buffer - 1;
    if (header->cache)
        release(header->cache, header);
    else
        av_free(header->allocation);
}
