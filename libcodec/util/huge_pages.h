/* Large buffers on huge pages. A block touches a new small page in every row or two, which makes
 * motion compensation miss the TLB all the time. One picture seldom fills whole huge pages, so
 * buffers are cut from slabs, one after the other. */
#ifndef MVD_HUGE_PAGES_H
#define MVD_HUGE_PAGES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct Slab Slab;

/* False for small sizes, and for any where the system has no huge pages. */
bool mvd_wants_slab(size_t size);

/* Cuts from `*current`, which starts as NULL and is replaced when it is full. The memory then
 * belongs to `*current`. Returns NULL when out of memory. No call here is thread-safe. */
void *mvd_slab_take(Slab **current, size_t size);

/* Gives the pages back to the system, and frees the slab with its last user. */
void mvd_slab_give(Slab *slab, void *memory, size_t size);

/* Ends the use as `*current`. Accepts NULL. */
void mvd_slab_leave(Slab *slab);

#endif
