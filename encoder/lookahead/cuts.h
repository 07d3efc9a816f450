/* The first look at instants, in display order: their pyramids, and where the scene changes. */
#ifndef MVD_CUTS_H
#define MVD_CUTS_H

#include "encoder/source.h"

/* Gives each lossy texture its pyramid. False when out of memory. */
bool mvd_build_pyramids(const Runtime *runtime, Source *const *sources, int count);

/* Sets the `change` of each source but the first, which is the one before them. False when out of
 * memory. */
bool mvd_measure_changes(const Runtime *runtime, Source *const *sources, int count);

/* The same measure for any two sources in display order. Negative when out of memory. */
float mvd_change_between(const Dsp *dsp, const Source *earlier, const Source *later);

/* Whether a new scene starts at sources[index], which is not the first. A flash, or motion that is
 * hard to follow for several instants, is no cut. */
bool mvd_is_cut(Source *const *sources, int count, int index);

#endif
