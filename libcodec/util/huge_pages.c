#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include "libcodec/util/huge_pages.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "libcodec/util/memory.h"

/* A sanitizer must see each buffer's bounds, and the holes in slabs need 64 bits of addresses. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define NO_SLABS
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || UINTPTR_MAX == UINT32_MAX || !defined(MADV_HUGEPAGE)
#define NO_SLABS
#endif

enum { HUGE_PAGE = 2 << 20, SLAB_SIZE = 32 << 20, LEAST_SIZE = 1 << 18 };

struct Slab {
    uint8_t *next, *end;
    int users;
};

static uint8_t *align_up(uint8_t *address, size_t alignment) {
    return address + -(uintptr_t)address % alignment;
}

#ifdef NO_SLABS
bool mvd_wants_slab(size_t size) {
    (void)size;
    return false;
}

static void advise(uint8_t *start, const uint8_t *end, bool is_needed) {
    (void)start, (void)end, (void)is_needed;
}
#else
bool mvd_wants_slab(size_t size) {
    return size >= LEAST_SIZE;
}

/* Of the whole pages in the range. A hole is taken off huge pages first, or the system would fill
 * it again to join its edges. */
static void advise(uint8_t *start, const uint8_t *end, bool is_needed) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    start = align_up(start, page);
    const size_t size = start < end ? (size_t)(end - start) / page * page : 0;
    (void)madvise(start, size, is_needed ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    if (!is_needed)
        (void)madvise(start, size, MADV_DONTNEED);
}
#endif

void *mvd_slab_take(Slab **current, size_t size) {
    Slab *slab = *current;
    if (!slab || size > (size_t)(slab->end - slab->next)) {
        const size_t room = size > SLAB_SIZE / 2 ? size : SLAB_SIZE;
        slab = mvd_malloc(sizeof(*slab) + HUGE_PAGE + room);
        if (!slab)
            return NULL;
        uint8_t *start = align_up((uint8_t *)(slab + 1), HUGE_PAGE);
        *slab = (Slab){start, start + room, 1};
        advise(slab->next, slab->end, true);
        mvd_slab_leave(*current);
        *current = slab;
    }
    slab->users++;
    slab->next += size;
    return slab->next - size;
}

void mvd_slab_give(Slab *slab, void *memory, size_t size) {
    advise(memory, (uint8_t *)memory + size, false);
    mvd_slab_leave(slab);
}

void mvd_slab_leave(Slab *slab) {
    if (slab && --slab->users == 0)
        mvd_free(slab);
}
