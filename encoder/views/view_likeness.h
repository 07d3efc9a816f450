/* How alike the views' pictures are at one instant, for choosing the inter-view structure. */
#ifndef MVD_VIEW_LIKENESS_H
#define MVD_VIEW_LIKENESS_H

#include "encoder/source.h"

typedef struct ViewLikeness ViewLikeness;

/* Builds the source's pyramids; the source must outlive the result. NULL when out of memory. Free
 * it with mvd_free(). */
ViewLikeness *mvd_likeness_create(const Runtime *runtime, Source *source);

/* The share of a view's intra cost that disparity compensation from another leaves, from 0 to 1.
 * Each pair is measured once, when first asked for. Negative if it cannot be measured: a picture is
 * absent or blank, their sizes differ, or `likeness` is NULL. */
float mvd_view_cost(ViewLikeness *likeness, int view, int reference);

/* The same share, if the reference is warped through the view's depth map. Negative where that
 * cannot be measured. */
float mvd_view_cost_by_depth(ViewLikeness *likeness, int view, int reference);

/* A far quicker and rougher measure, with no unit and no disparity compensation. It serves to find
 * the pairs that are worth measuring. Infinite where mvd_view_cost() is negative. */
float mvd_thumbnail_difference(const ViewLikeness *likeness, int a, int b);

/* Whether memory ran out in any measurement. */
bool mvd_likeness_failed(const ViewLikeness *likeness);

#endif
