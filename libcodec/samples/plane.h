/* What a sample model is given to code one plane, and what the models share. */
#ifndef MVD_PLANE_H
#define MVD_PLANE_H

#include "libcodec/samples/table.h"
#include "libcodec/util/picture.h"

enum { MAX_GUIDES = 3, MAX_HINTS = 2, SHEET_MARGIN_X = 8, SHEET_MARGIN_Y = 3 };

/* Which of the invalid values a hole has. */
typedef struct HoleContexts {
    Context row_is_mixed;
    Context kind[MAX_INVALID_VALUES + 1][MAX_INVALID_VALUES + 1][MAX_INVALID_VALUES - 1];
} HoleContexts;

/* A sheet is a working plane with a margin. Where a sheet has no sample, or none yet, it holds HOLE
 * among ranks and zero among errors. */
typedef struct PlaneTask {
    const Plane *output;
    const Plane *source; /* NULL when reading */
    const ValueTable *table;
    const DepthScale *scale;
    HoleContexts *holes;
    bool is_depth;

    ptrdiff_t stride; /* of all the sheets */
    uint16_t *ranks;
    int16_t *errors;                    /* of the model's predictions */
    const uint16_t *guides[MAX_GUIDES]; /* references, moved into place, as ranks */
    const int16_t *hints[MAX_HINTS];    /* errors made at the same places in other planes */
    int guide_count, hint_count;
} PlaneTask;

/* Turns a finished row of ranks into output values, and codes which value each hole has. */
void mvd_code_row_values(Coder *coder, const PlaneTask *task, int y);

static inline int median_of(int a, int b, int c) {
    return imax(imin(a, b), imin(imax(a, b), c));
}

/* The median predictor, or beside a hole the nearest reading. */
static inline int simple_guess(const uint16_t *at, ptrdiff_t stride, int fallback) {
    const int w = at[-1], n = at[-stride], nw = at[-stride - 1], ne = at[-stride + 1];
    if (w != HOLE && n != HOLE && nw != HOLE)
        return median_of(w, n, w + n - nw);
    return w != HOLE ? w : n != HOLE ? n : ne != HOLE ? ne : nw != HOLE ? nw : fallback;
}

#endif
