/* How far apart each two views are, whatever the rig's shape: from its cameras where they are known
 * and fixed, and otherwise from its pictures. */
#ifndef MVD_VIEW_DISTANCES_H
#define MVD_VIEW_DISTANCES_H

#include "encoder/views/view_likeness.h"

/* A symmetric matrix in rows of the sequence's view count, in no set unit, or NULL when out of
 * memory. `likeness` may be NULL. Free it with mvd_free(). */
double *mvd_view_distances(const Sequence *sequence, ViewLikeness *likeness);

/* Whether the cameras are known, and look in directions that differ by more than `chord`: the
 * distance between the two unit vectors, which is 1 at 60 degrees. */
bool mvd_views_diverge(const Sequence *sequence, int a, int b, double chord);

#endif
