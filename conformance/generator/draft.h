/* A stream as a list of packets, which can be changed before their framing is worked out. */
#ifndef MVD_DRAFT_H
#define MVD_DRAFT_H

#include "libcodec/entropy/coder.h"
#include "libcodec/stream/packet.h"

enum { DRAFT_PACKETS = 2048, DRAFT_ARENA_SIZE = 1 << 22 };

/* All zeros at first. */
typedef struct Draft {
    Packet packets[DRAFT_PACKETS];
    int count;
    uint8_t arena[DRAFT_ARENA_SIZE]; /* for all bytes that belong to the draft */
    size_t arena_used;
} Draft;

/* Prints the cause and ends the program. */
_Noreturn void fatal(const char *cause);

static inline void must_hold(bool holds, const char *cause) {
    if (!holds)
        fatal(cause);
}

/* Zeros, or copies, that last as long as the draft. */
uint8_t *draft_reserve(Draft *draft, size_t size);
Bytes draft_join(Draft *draft, Bytes first, Bytes second);

/* Finishes a coder that is writing. */
Bytes draft_finish(Draft *draft, Coder *coder);

void draft_add(Draft *draft, Packet packet);
void draft_remove(Draft *draft, int index);

/* Gives each packet its link and its offset. Whatever a packet has in those fields is added, and so
 * makes them wrong. Leaves each packet's `size` set. */
Bytes draft_frame(Draft *draft);

#endif
