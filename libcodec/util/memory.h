/* The library's allocator. What these functions return is freed with mvd_free() and nothing else.
 * They return NULL when out of memory, and for more than INT_MAX bytes. */
#ifndef MVD_MEMORY_H
#define MVD_MEMORY_H

#include <stddef.h>

/* Aligned to 64 bytes. mvd_mallocz() and mvd_calloc() also clear the memory. */
void *mvd_malloc(size_t size);
void *mvd_malloc_array(size_t count, size_t size);
void *mvd_mallocz(size_t size);
void *mvd_calloc(size_t count, size_t size);

/* A copy, or NULL if the original is. */
void *mvd_memdup(const void *data, size_t size);
char *mvd_strdup(const char *text);

/* Aligned only as malloc() aligns. After a failure `memory` stays valid. */
void *mvd_realloc(void *memory, size_t size);
void *mvd_realloc_array(void *memory, size_t count, size_t size);

/* Accepts NULL. */
void mvd_free(void *memory);

/* Takes the address of a pointer, frees what that points to, and clears it. */
void mvd_freep(void *pointer);

#endif
