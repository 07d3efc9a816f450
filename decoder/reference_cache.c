#include "decoder/reference_cache.h"

static void evict(ReferenceCache *cache, int index) {
    mvd_instant_unref(&cache->entries[index].instant);
    for (cache->count--; index < cache->count; index++)
        cache->entries[index] = cache->entries[index + 1];
}

void mvd_cache_add(ReferenceCache *cache, Instant *instant, int64_t position, int capacity) {
    for (int i = cache->count - 1; i >= 0; i--)
        if (cache->entries[i].position == position)
            evict(cache, i);
    while (cache->count > 0 && cache->count >= imin(capacity, MAX_CACHED))
        evict(cache, 0);
    if (capacity > 0)
        cache->entries[cache->count++] = (CachedInstant){mvd_instant_ref(instant), position};
}

Instant *mvd_cache_find(const ReferenceCache *cache, const ParsedInstant *parsed) {
    for (const CachedInstant *entry = cache->entries; entry < cache->entries + cache->count;
         entry++)
        if (entry->position == parsed->position &&
            entry->instant->sequence == parsed->instant->sequence)
            return entry->instant;
    return NULL;
}

static bool has_failed(const Instant *instant) {
    for (int i = 0; i < instant->sequence->layer_count; i++) {
        const Layer *layer = &instant->layers[instant->sequence->layer_order[i]];
        if (layer->task.failed || layer->spoilt)
            return true;
    }
    return false;
}

void mvd_cache_drop_failures(ReferenceCache *cache) {
    for (int i = cache->count - 1; i >= 0; i--)
        if (has_failed(cache->entries[i].instant))
            evict(cache, i);
}

void mvd_cache_clear(ReferenceCache *cache) {
    while (cache->count > 0)
        evict(cache, 0);
}
