/* Guides: the sample coder's reference pictures, aligned with the current picture. Texture is
 * motion-compensated block by block. Depth is taken as it is, or warped through the cameras. */
#ifndef MVD_GUIDES_H
#define MVD_GUIDES_H

#include "libcodec/samples/plane.h"
#include "libcodec/stream/picture_job.h"

enum { GUIDE_BLOCK_LOG2 = 4, GUIDE_BLOCK = 1 << GUIDE_BLOCK_LOG2, GUIDE_FRACTION_BITS = 2 };

/* In samples of the first plane, with GUIDE_FRACTION_BITS. */
typedef struct GuideVector {
    int16_t x, y;
} GuideVector;

typedef struct Guide {
    int reference;        /* an index into the list of mvd_guide_references() */
    bool is_moved;        /* depth: mapped; texture: has vectors */
    GuideVector *vectors; /* in raster order; the buffer is there for every guide of a texture */
} Guide;

typedef struct GuideReference {
    const Picture *picture;
    bool can_stay, can_move; /* at least one is true */
} GuideReference;

enum { MAX_GUIDE_REFERENCES = MAX_TEMPORAL_REFERENCES + MAX_VIEW_REFERENCES };

/* Lists the usable references, the temporal ones first, and returns their number. */
int mvd_guide_references(const PictureJob *job, GuideReference references[MAX_GUIDE_REFERENCES]);

static inline int guide_blocks(int samples) {
    return ceil_shift(samples, GUIDE_BLOCK_LOG2);
}

/* The median MV predictor, from the blocks to the left, above and above right. `at` points to this
 * block's MV. */
GuideVector mvd_guide_predict_vector(const GuideVector *at, int column, int row, int columns);

/* Codes how many guides there are and what each is, and returns that number. */
int mvd_code_guides(Coder *coder, const PictureJob *job, Guide guides[MAX_GUIDES], int count);

/* Writes one plane of the guide, as ranks, to a sheet. Returns false when out of memory. */
bool mvd_guide_render(const PictureJob *job, const Guide *guide, int plane, const ValueTable *table,
                      uint16_t *sheet, ptrdiff_t stride);

/* A block of texture no larger than GUIDE_BLOCK at (x, y), moved by `vector` / 2^fraction_bits. */
void mvd_guide_interpolate(uint16_t *to, ptrdiff_t stride, const Plane *from, int x, int y,
                           int width, int height, GuideVector vector, int fraction_bits, int max);

#endif
