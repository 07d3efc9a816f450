/* Chooses the views that a viewpoint is rendered from, by angle and coverage. It looks at the
 * cameras alone, so that the choice can be made before anything is decoded. */
#ifndef MVD_VIEW_CHOICE_H
#define MVD_VIEW_CHOICE_H

#include <mvd/render.h>

enum { MAX_RENDER_VIEWS = 8 };

typedef struct ChosenView {
    int texture, depth; /* views of the rig */
    double weight;      /* the weights sum to one */
} ChosenView;

typedef struct ViewChoice {
    int count;
    ChosenView views[MAX_RENDER_VIEWS]; /* the heaviest first */
    double distance;                    /* a guess at that of the scene, in the rig's unit */
} ViewChoice;

typedef enum ViewSupply { SUPPLY_RIG, SUPPLY_FRAMES } ViewSupply;

/* The format of the first texture, or NULL. Only textures with its sampling are chosen. */
const MvdFormat *mvd_rendered_format(const MvdRig *rig);

/* Chooses up to `wanted` among the layers that the rig has, or that the instant has frames of.
 * Returns false when out of memory. */
bool mvd_choose_views(ViewChoice *choice, const MvdInstant *instant, const MvdViewpoint *viewpoint,
                      int wanted, ViewSupply supply);

#endif
