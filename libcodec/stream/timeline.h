/* The coding order of instants, the decoded picture buffer (DPB) and the reference lists.
 *
 * An instant either opens a GOP, some way past the last one, or lies in the earliest gap that is
 * still open. So no header can repeat a number or hold pictures back without bound. */
#ifndef MVD_TIMELINE_H
#define MVD_TIMELINE_H

#include "libcodec/stream/coded_instant.h"

enum { MAX_GOP = 64, MAX_FUTURE = 6, MAX_REFRESH_CYCLE = 1024 };
#define MAX_NUMBER ((int64_t)1 << 48)

/* All zeros before the first key instant. */
typedef struct Timeline {
    Instant *dpb[MAX_PAST + MAX_FUTURE + 1]; /* by rising number */
    int count;
    int64_t next; /* the lowest number that has not been coded */
    int64_t key_number;
    int unbroken; /* gradual refresh: how many of the DPB's last instants came after any loss */
    /* The encoder's choice: an instant also drops those of its own temporal layer. It then needs
     * only one instant of each lower layer, which bounds the cost of a seek. */
    bool ancestors_only;
    /* When a stream is written again: the timeline that the same instant has just joined, under a
     * number that is higher by `model_shift`. An instant then drops what that one no longer has. */
    const struct Timeline *model;
    int64_t model_shift;
} Timeline;

/* Codes an instant's number, timestamp and `kept`, and for a key instant `leading`. The first
 * instant must be a key. Afterwards the instant has its references, and the timeline is ready for
 * mvd_timeline_add(). An instant with a refresh cycle, which a reader must set to anything but 0,
 * gets its references only there, as its header must be readable without them. */
void mvd_code_place(Coder *coder, Timeline *timeline, Instant *instant);

/* Enters a coded instant into the DPB. If a key's leading instants cannot be decoded, clear the
 * timeline first; it then skips them. */
void mvd_timeline_add(Timeline *timeline, Instant *instant);

void mvd_timeline_clear(Timeline *timeline);

/* Whether instants are missing before one that has been coded. */
static inline bool has_gap(const Timeline *timeline) {
    return timeline->count > 0 && timeline->dpb[timeline->count - 1]->number > timeline->next;
}

#endif
