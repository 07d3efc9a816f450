#include "libcodec/util/buffers.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/huge_pages.h"
#include "libcodec/util/memory.h"

enum { ALIGNMENT = 64, MAX_SPARE = 512 };

enum { STALE_MILLISECONDS = 500 };

/* The header lies just before the buffer that the caller sees. */
typedef struct Header {
    void *allocation;
    Slab *slab; /* that the allocation is part of, or NULL */
    BufferCache *cache;
    size_t size;
    int64_t returned; /* when it became spare, in milliseconds */
} Header;

enum { OVERHEAD = sizeof(Header) + ALIGNMENT };

struct BufferCache {
    pthread_mutex_t lock;
    Header *spare[MAX_SPARE]; /* oldest first */
    int spare_count;
    Slab *slab;
    bool frugal;
    size_t spare_bytes, used_bytes, peak_bytes;
    size_t users; /* the owner, and the buffers in use */
};

BufferCache *mvd_buffers_create(void) {
    BufferCache *cache = mvd_mallocz(sizeof(*cache));
    if (cache && pthread_mutex_init(&cache->lock, NULL) != 0)
        mvd_freep(&cache);
    if (cache)
        cache->users = 1;
    return cache;
}

static int64_t milliseconds(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void free_buffer(const Header *header) {
    if (header->slab)
        mvd_slab_give(header->slab, header->allocation, header->size + OVERHEAD);
    else
        mvd_free(header->allocation);
}

static Header *remove_spare(BufferCache *cache, int index) {
    MVD_ASSERT(index >= 0 && index < cache->spare_count);
    Header *header = cache->spare[index];
    cache->spare_bytes -= header->size;
    for (cache->spare_count--; index < cache->spare_count; index++)
        cache->spare[index] = cache->spare[index + 1];
    return header;
}

/* Gives up one use of the cache, and hands it a buffer if there is one. */
static void release(BufferCache *cache, Header *header, size_t size) {
    pthread_mutex_lock(&cache->lock);
    if (header) {
        if (cache->spare_count == MAX_SPARE)
            free_buffer(remove_spare(cache, 0));
        cache->spare[cache->spare_count++] = header;
        cache->spare_bytes += header->size;
        header->returned = milliseconds();
    }
    cache->used_bytes -= size;
    const bool last = --cache->users == 0;
    pthread_mutex_unlock(&cache->lock);
    if (!last)
        return;
    for (int i = 0; i < cache->spare_count; i++)
        free_buffer(cache->spare[i]);
    mvd_slab_leave(cache->slab);
    pthread_mutex_destroy(&cache->lock);
    mvd_free(cache);
}

void mvd_buffers_be_frugal(BufferCache *cache) {
    cache->frugal = true;
}

void mvd_buffers_destroy(BufferCache *cache) {
    if (cache)
        release(cache, NULL, 0);
}

/* Counts a new use, and returns a spare buffer of that size if there is one. Old spares are freed
 * until the cache holds at most 5/4 of its peak use. Different sizes peak at different times, so
 * with less slack buffers would be freed and mapped again in every GOP. */
static Header *take_spare(BufferCache *cache, size_t size) {
    Header *header = NULL;
    pthread_mutex_lock(&cache->lock);
    cache->users++;
    cache->used_bytes += size;
    if (cache->used_bytes > cache->peak_bytes)
        cache->peak_bytes = cache->used_bytes;
    for (int i = cache->spare_count - 1; i >= 0 && !header; i--)
        if (cache->spare[i]->size == size)
            header = remove_spare(cache, i);
    for (size_t freed = 0; cache->frugal && !header && freed < size && cache->spare_count > 0 &&
                           milliseconds() - cache->spare[0]->returned > STALE_MILLISECONDS;) {
        freed += cache->spare[0]->size;
        free_buffer(remove_spare(cache, 0));
    }
    while (cache->used_bytes + cache->spare_bytes > cache->peak_bytes + cache->peak_bytes / 4)
        free_buffer(remove_spare(cache, 0));
    pthread_mutex_unlock(&cache->lock);
    return header;
}

static void *allocate(BufferCache *cache, size_t size, Slab **slab) {
    *slab = NULL;
    if (!cache || !mvd_wants_slab(size))
        return mvd_malloc(size);
    pthread_mutex_lock(&cache->lock);
    void *memory = mvd_slab_take(&cache->slab, size);
    *slab = cache->slab;
    pthread_mutex_unlock(&cache->lock);
    return memory;
}

void *mvd_buffer_get(BufferCache *cache, size_t size) {
    Header *header = cache ? take_spare(cache, size) : NULL;
    if (header)
        return header + 1;
    Slab *slab;
    uint8_t *allocation = allocate(cache, size + OVERHEAD, &slab);
    if (!allocation) {
        if (cache)
            release(cache, NULL, size);
        return NULL;
    }
    uint8_t *data = allocation + sizeof(Header);
    data += -(uintptr_t)data % ALIGNMENT;
    ((Header *)data)[-1] = (Header){allocation, slab, cache, size, 0};
    return data;
}

void mvd_buffer_put(void *buffer) {
    if (!buffer)
        return;
    Header *header = (Header *)buffer - 1;
    if (header->cache)
        release(header->cache, header, header->size);
    else
        mvd_free(header->allocation);
}
