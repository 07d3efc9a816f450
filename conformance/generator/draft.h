/* A stream as a list of packets, which can be changed before their framing is worked out. */
#ifndef MVD_DRAFT_H
#define MVD_DRAFT_H

#include "libcodec/entropy/coder.h"
#include "libcodec/stream/packet.h"

enum { DRAFT_PACKETS = 2048, DRAFT_STORE = 1 << 22 };

/* All zeros at first. */
typedef struct Draft {
    Packet packets[DRAFT_PACKETS];
    int count;
    uint8_t store[DRAFT_STORE]; /* for all bytes that belong to the draft */
    size_t stored;
} Draft;

/* Ends the program, which has no use for a stream that is half made. */
_Noreturn void give_up(const char *cause);

static inline void insist(bool holds, const char *cause) {
    if (!holds)
        give_up(cause);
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
