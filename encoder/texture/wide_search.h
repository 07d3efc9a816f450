/* A coarse search over a wide range, at a quarter of the size, to seed the motion search. */
#ifndef MVD_WIDE_SEARCH_H
#define MVD_WIDE_SEARCH_H

#include "libcodec/texture/texture_frame.h"

enum { WIDE_BLOCK_LOG2 = 5 };

typedef struct WideSearch {
    const TextureFrame *frame;
    int range;                        /* in small samples, for a reference one frame away */
    Plane source;                     /* these have no border */
    Plane references[MAX_REFERENCES]; /* no data for those that are not searched */
} WideSearch;

/* Covers the references in the set `wanted`. Returns false when out of memory; it must be freed
 * either way. */
bool mvd_wide_search_init(WideSearch *wide, const TextureFrame *frame, const Picture *source,
                          int wanted, int range);
void mvd_wide_search_free(WideSearch *wide);

/* The best vector for the 32x32 samples that hold (x, y), looking around `expected` in particular.
 */
Vector mvd_wide_vector(const WideSearch *wide, int reference, int x, int y, Vector expected);

#endif
