#include "libcodec/stream/view_ranks.h"

#include <stdlib.h>

typedef struct RankedView {
    int64_t distance; /* squared */
    int gap;          /* in the rig's order, which decides between cameras that are not fixed */
    int view;
} RankedView;

static int64_t squared_distance(const CodedCamera *a, const CodedCamera *b) {
    enum { MAX_OFFSET = 1 << 30 };
    int64_t sum = 0;
    for (int i = 0; i < 3 && a->valid && b->valid; i++) {
        const int64_t offset =
            clip64(a->pose.position[i] - b->pose.position[i], -MAX_OFFSET, MAX_OFFSET);
        sum += offset * offset;
    }
    return sum;
}

static int compare_ranked(const void *one, const void *other) {
    const RankedView *a = one, *b = other;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return a->gap != b->gap ? a->gap - b->gap : a->view - b->view;
}

void mvd_code_view_ranks(Coder *coder, StructureContexts *contexts, Sequence *sequence, int turn,
                         int kind) {
    const int view = sequence->view_order[turn];
    LayerSetup *setup = &sequence->views[view].layers[kind];
    RankedView ranked[MVD_MAX_VIEWS];
    for (int i = 0; i < turn; i++) {
        const int other = sequence->view_order[i];
        ranked[i] = (RankedView){
            squared_distance(&sequence->views[view].camera, &sequence->views[other].camera),
            abs(other - view), other};
    }
    qsort(ranked, turn, sizeof(*ranked), compare_ranked);
    for (int i = 0; i < setup->view_count; i++) {
        int rank = 0;
        while (rank + 1 < turn && ranked[rank].view != setup->views[i])
            rank++;
        rank = imin(mvd_code_magnitude(coder, contexts->rank[i], COUNT_OF(contexts->rank[i]), rank),
                    turn - 1);
        const RankedView taken = ranked[rank];
        setup->views[i] = taken.view;
        for (; rank + 1 < turn; rank++)
            ranked[rank] = ranked[rank + 1];
        ranked[rank] = taken;
    }
}
