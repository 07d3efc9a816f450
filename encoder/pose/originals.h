/* The pictures that camera estimation looks at. */
#ifndef MVD_ORIGINALS_H
#define MVD_ORIGINALS_H

#include "encoder/source.h"

typedef struct Originals {
    Picture *texture; /* its first plane; NULL if it is absent or too small */
    Picture *depth;   /* NULL if it is absent or has no scale */
} Originals;

/* Whether the view has a texture that is large enough. */
bool mvd_has_originals(const Source *source, int view);

/* Returns false when out of memory. Release them either way. */
bool mvd_originals_load(Originals *originals, const Source *source, int view, bool with_depth,
                        BufferCache *buffers);
bool mvd_originals_add_depth(Originals *originals, const Source *source, int view,
                             BufferCache *buffers);
void mvd_originals_release(Originals *originals);

#endif
