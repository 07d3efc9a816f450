/* The reference pictures that the latest seeks decoded. A seek to a frame nearby, as in playing
 * backwards, takes them from here. Plain playback puts nothing in. */
#ifndef MVD_REFERENCE_CACHE_H
#define MVD_REFERENCE_CACHE_H

#include "decoder/parser.h"

/* A frame in a GOP of 32 has at most six ancestors; this also holds those of its neighbours. */
enum { MAX_CACHED = 8 };

typedef struct CachedInstant {
    Instant *instant;
    int64_t position; /* of its packet in the input */
} CachedInstant;

/* All zeros is empty. */
typedef struct ReferenceCache {
    CachedInstant entries[MAX_CACHED]; /* the least recently used first */
    int count;
} ReferenceCache;

/* Takes a reference to an instant whose tasks have been submitted, and keeps at most `capacity`. */
void mvd_cache_add(ReferenceCache *cache, Instant *instant, int64_t position, int capacity);

/* The earlier decoding of the same packet, or NULL. */
Instant *mvd_cache_find(const ReferenceCache *cache, const ParsedInstant *parsed);

/* Drops the instants whose decoding was abandoned or went wrong. No task may be running. */
void mvd_cache_drop_failures(ReferenceCache *cache);

void mvd_cache_clear(ReferenceCache *cache);

#endif
