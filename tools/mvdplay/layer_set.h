/* A set of a rig's layers. */
#ifndef MVD_LAYER_SET_H
#define MVD_LAYER_SET_H

#include <string.h>

#include <mvd/rig.h>

typedef struct LayerSet {
    bool has[MVD_MAX_VIEWS][2]; /* by view and MvdLayerKind */
} LayerSet;

static inline LayerSet all_layers(void) {
    LayerSet set;
    memset(&set, true, sizeof set);
    return set;
}

static inline void add_layers(LayerSet *set, const LayerSet *more) {
    for (int i = 0; i < 2 * MVD_MAX_VIEWS; i++)
        set->has[i / 2][i % 2] |= more->has[i / 2][i % 2];
}

/* The number of the rig's layers that are in `set` and not in `other`. */
static inline int count_beyond(const LayerSet *set, const LayerSet *other, const MvdRig *rig) {
    int count = 0;
    for (int i = 0; i < 2 * rig->view_count; i++)
        count += set->has[i / 2][i % 2] && !other->has[i / 2][i % 2] &&
                 rig->views[i / 2]->formats[i % 2].pixel_format != AV_PIX_FMT_NONE;
    return count;
}

#endif
