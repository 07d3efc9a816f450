#include "libcodec/util/memory.h"

#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 }; /* a cache line, and the widest vector */

static size_t saturated_product(size_t count, size_t size) {
    size_t product;
    return __builtin_mul_overflow(count, size, &product) ? SIZE_MAX : product;
}

void *mvd_malloc(size_t size) {
    void *memory;
    return size <= INT_MAX && posix_memalign(&memory, ALIGNMENT, size + !size) == 0 ? memory : NULL;
}

void *mvd_malloc_array(size_t count, size_t size) {
    return mvd_malloc(saturated_product(count, size));
}

void *mvd_mallocz(size_t size) {
    void *memory = mvd_malloc(size);
    return memory ? memset(memory, 0, size) : NULL;
}

void *mvd_calloc(size_t count, size_t size) {
    return mvd_mallocz(saturated_product(count, size));
}

void *mvd_memdup(const void *data, size_t size) {
    void *copy = data ? mvd_malloc(size) : NULL;
    return copy ? memcpy(copy, data, size) : NULL;
}

char *mvd_strdup(const char *text) {
    return text ? mvd_memdup(text, strlen(text) + 1) : NULL;
}

void *mvd_realloc(void *memory, size_t size) {
    return size <= INT_MAX ? realloc(memory, size + !size) : NULL;
}

void *mvd_realloc_array(void *memory, size_t count, size_t size) {
    return mvd_realloc(memory, saturated_product(count, size));
}

void mvd_free(void *memory) {
    free(memory);
}

void mvd_freep(void *pointer) {
    void *memory;
    memcpy(&memory, pointer, sizeof(memory));
    memcpy(pointer, &(void *){NULL}, sizeof(memory));
    free(memory);
}
