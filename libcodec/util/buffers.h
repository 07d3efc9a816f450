/* Recycles large buffers by size, so that steady coding does not go to the system for memory. */
#ifndef MVD_BUFFERS_H
#define MVD_BUFFERS_H

#include <stddef.h>

typedef struct BufferCache BufferCache;

/* Returns NULL when out of memory. */
BufferCache *mvd_buffers_create(void);

/* Makes the cache free buffers that have long been idle rather than grow. Mapping them again takes
 * a share of the time that an encoder does not notice, and a decoder does. Call it before any use.
 */
void mvd_buffers_be_frugal(BufferCache *cache);

/* Buffers still in use stay valid; the cache goes when the last one is returned. */
void mvd_buffers_destroy(BufferCache *cache);

/* An uninitialised buffer aligned to 64 bytes, or NULL when out of memory. Thread-safe.
 * With no cache it comes straight from the system. */
void *mvd_buffer_get(BufferCache *cache, size_t size);

/* Returns a buffer to where it came from. Accepts NULL. Thread-safe. */
void mvd_buffer_put(void *buffer);

#endif
