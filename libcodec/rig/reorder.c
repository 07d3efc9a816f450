#include "libcodec/rig/reorder.h"

#include "libcodec/util/memory.h"

typedef struct HeldInstant {
    MvdInstant *instant;
    struct HeldInstant *next;
} HeldInstant;

bool mvd_reorder_add(Reorder *reorder, MvdInstant *instant) {
    HeldInstant *held = instant ? mvd_malloc(sizeof(*held)) : NULL, **link = &reorder->first;
    if (!held) {
        mvd_instant_free(&instant);
        return false;
    }
    while (*link && (*link)->instant->number < instant->number)
        link = &(*link)->next;
    *held = (HeldInstant){instant, *link};
    *link = held;
    return true;
}

int64_t mvd_reorder_lowest(const Reorder *reorder) {
    return reorder->first ? reorder->first->instant->number : INT64_MAX;
}

static MvdInstant *take_first(Reorder *reorder) {
    HeldInstant *held = reorder->first;
    MvdInstant *instant = held->instant;
    reorder->first = held->next;
    mvd_free(held);
    return instant;
}

MvdInstant *mvd_reorder_take(Reorder *reorder) {
    if (!reorder->first || mvd_reorder_lowest(reorder) != reorder->next)
        return NULL;
    reorder->next++;
    return take_first(reorder);
}

void mvd_reorder_clear(Reorder *reorder) {
    while (reorder->first) {
        MvdInstant *instant = take_first(reorder);
        mvd_instant_free(&instant);
    }
}
