/* Scene-cut detection, a relative of x264's scenecut. It runs in display order, and also builds the
 * lowres pyramids. */
#ifndef MVD_CUTS_H
#define MVD_CUTS_H

#include "encoder/source.h"

/* Gives each lossy texture its pyramid. Returns false when out of memory. */
bool mvd_build_pyramids(const Runtime *runtime, Source *const *sources, int count);

/* Sets the `change` of each source but the first, which is the one before them. Returns false when
 * out of memory. */
bool mvd_measure_changes(const Runtime *runtime, Source *const *sources, int count);

/* The *change* between two sources in display order: the share of the intra SATD that motion
 * compensation leaves, at a quarter of the size. It is 0 if the earlier predicts the later exactly,
 * 1 if it is no help, and negative when out of memory. */
float mvd_change_between(const Dsp *dsp, const Source *earlier, const Source *later);

/* The same between two views, whose pyramids have one size. */
float mvd_change_across_views(const Dsp *dsp, const Pyramid *current, const Pyramid *reference);

/* Whether a new scene starts at sources[index], which is not the first. A flash, or motion that is
 * hard to follow for several instants, is no cut. */
bool mvd_is_cut(Source *const *sources, int count, int index);

#endif
