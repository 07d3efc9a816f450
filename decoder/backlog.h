/* Instants that a seek has passed without decoding them. They wait here, with their payloads, until
 * a wanted instant refers to them or nothing can any more. */
#ifndef MVD_BACKLOG_H
#define MVD_BACKLOG_H

#include "decoder/parser.h"

typedef struct Deferred {
    ParsedInstant parsed; /* it owns the instant's reference, and a copy of the payloads */
    bool wanted;          /* it is to be shown, and only waits for its references */
    bool needed;          /* it is to be decoded */
    Instant *copy;        /* an earlier decoding of it, which makes its references unnecessary */
    struct Deferred *earlier;
} Deferred;

/* All zeros is empty. */
typedef struct Backlog {
    Deferred *latest; /* a list, against coding order */
    int count;
    size_t bytes;
} Backlog;

/* Takes references to the instant and to `copy`, which may be NULL. Returns NULL when out of
 * memory. */
Deferred *mvd_backlog_add(Backlog *backlog, const ParsedInstant *parsed, Instant *copy);

/* Marks an instant as needed, and all that it refers to, directly or not. */
void mvd_backlog_need(Deferred *deferred);

/* Removes the first needed instant in coding order, or returns NULL. Free it with
 * mvd_deferred_free(). */
Deferred *mvd_backlog_take(Backlog *backlog);

/* Drops the instants that nothing else holds. */
void mvd_backlog_prune(Backlog *backlog);

void mvd_backlog_clear(Backlog *backlog);
void mvd_deferred_free(Deferred *deferred);

#endif
