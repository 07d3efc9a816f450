/* Puts finished instants back into display order. */
#ifndef MVD_REORDER_H
#define MVD_REORDER_H

#include <mvd/instant.h>

typedef struct Reorder {
    struct HeldInstant *first; /* by rising number */
    int64_t next;              /* the number of the next instant to output */
} Reorder;

/* Takes the instant. Returns false if it is NULL, or when out of memory. */
bool mvd_reorder_add(Reorder *reorder, MvdInstant *instant);

/* The lowest number that is held, or INT64_MAX. */
int64_t mvd_reorder_lowest(const Reorder *reorder);

/* The next instant in display order, which the caller then owns, or NULL if it is not there yet. */
MvdInstant *mvd_reorder_take(Reorder *reorder);

void mvd_reorder_clear(Reorder *reorder);

#endif
