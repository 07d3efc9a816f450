/* Motion and disparity search for the guides of lossless texture, in quarter samples. */
#include "encoder/samples/guide_search.h"

#include <limits.h>
#include <stdlib.h>

enum {
    UNIT = 1 << GUIDE_FRACTION_BITS,
    REACH = 2048 * UNIT,
    STAR_REACH = 32 * UNIT,
    BIT_COST = 16, /* a vector's bit, in mismatch at 8 bits a sample */
    MAX_MOVES = 8, /* at one step size */
    SWEEP = 96,    /* samples to each side, for the disparity of another view */
};

typedef struct GuideSearch {
    const Plane *source, *reference;
    int bit_cost, max;

    int x, y, width, height;
    GuideVector predicted, best;
    int best_cost;
} GuideSearch;

/* The model is not affected by a constant offset between a guide and the picture, so blocks are
 * compared by the gradient of their difference. */
static int block_mismatch(const GuideSearch *search, const uint16_t *moved, ptrdiff_t stride) {
    int sum = 0;
    for (int j = 1; j < search->height; j++) {
        const uint16_t *a = plane_at(search->source, search->x, search->y + j),
                       *b = moved + j * stride;
        const uint16_t *above_a = a - search->source->stride, *above_b = b - stride;
        for (int i = 1; i < search->width; i++) {
            const int16_t change =
                (int16_t)(2 * (a[i] - b[i]) - (a[i - 1] - b[i - 1]) - (above_a[i] - above_b[i]));
            sum += abs(change);
        }
    }
    return sum;
}

static int mismatch(const GuideSearch *search, GuideVector vector) {
    const Plane *reference = search->reference;
    if ((vector.x | vector.y) & (UNIT - 1)) {
        uint16_t block[GUIDE_BLOCK * GUIDE_BLOCK];
        mvd_guide_interpolate(block, GUIDE_BLOCK, reference, search->x, search->y, search->width,
                              search->height, vector, GUIDE_FRACTION_BITS, search->max);
        return block_mismatch(search, block, GUIDE_BLOCK);
    }
    const int x = iclip(search->x + vector.x / UNIT, -GUIDE_BLOCK, reference->width);
    const int y = iclip(search->y + vector.y / UNIT, -GUIDE_BLOCK, reference->height);
    return block_mismatch(search, plane_at(reference, x, y), reference->stride);
}

static void try_vector(GuideSearch *search, int x, int y) {
    const GuideVector vector = {(int16_t)iclip(x, -REACH, REACH), (int16_t)iclip(y, -REACH, REACH)};
    const int bits = 2 * ilog2(2 * abs(vector.x - search->predicted.x) + 1) +
                     2 * ilog2(2 * abs(vector.y - search->predicted.y) + 1);
    if (bits * search->bit_cost >= search->best_cost)
        return;
    const int cost = bits * search->bit_cost + mismatch(search, vector);
    if (cost < search->best_cost) {
        search->best = vector;
        search->best_cost = cost;
    }
}

static void try_cross(GuideSearch *search, GuideVector centre, int step) {
    try_vector(search, centre.x - step, centre.y);
    try_vector(search, centre.x + step, centre.y);
    try_vector(search, centre.x, centre.y - step);
    try_vector(search, centre.x, centre.y + step);
}

static GuideVector whole_part(GuideVector vector) {
    return (GuideVector){(int16_t)(vector.x & -UNIT), (int16_t)(vector.y & -UNIT)};
}

/* Tries crosses of growing size in whole samples, and then descends in ever smaller steps. */
static void refine(GuideSearch *search) {
    const GuideVector start = whole_part(search->best);
    for (int step = UNIT; step <= STAR_REACH; step *= 2)
        try_cross(search, start, step);
    for (int step = 2 * UNIT; step > 0; step /= 2) {
        int before = INT_MAX;
        for (int move = 0; move < MAX_MOVES && search->best_cost < before; move++) {
            before = search->best_cost;
            try_cross(search, step >= UNIT ? whole_part(search->best) : search->best, step);
        }
    }
}

void mvd_search_guide(GuideVector *vectors, const EncodeJob *job, const Picture *reference) {
    const PictureFormat *format = &job->source->format;
    const int columns = guide_blocks(format->width), rows = guide_blocks(format->height);
    const int sweep = reference->layer != job->common.picture->layer ? SWEEP : 0;
    GuideSearch search = {.source = &job->source->planes[0],
                          .reference = &reference->planes[0],
                          .bit_cost = BIT_COST << format->bit_depth >> 8,
                          .max = (1 << format->bit_depth) - 1};
    GuideVector *vector = vectors;
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++, vector++) {
            search.x = column * GUIDE_BLOCK;
            search.y = row * GUIDE_BLOCK;
            search.width = imin(GUIDE_BLOCK, format->width - search.x);
            search.height = imin(GUIDE_BLOCK, format->height - search.y);
            search.predicted = mvd_guide_predict_vector(vector, column, row, columns);
            search.best_cost = INT_MAX;
            try_vector(&search, search.predicted.x, search.predicted.y);
            try_vector(&search, 0, 0);
            if (column > 0)
                try_vector(&search, vector[-1].x, vector[-1].y);
            if (row > 0)
                try_vector(&search, vector[-columns].x, vector[-columns].y);
            for (int dx = -sweep; dx < sweep; dx += 2)
                try_vector(&search, dx * UNIT, search.predicted.y & -UNIT);
            refine(&search);
            *vector = search.best;
        }
    }
}
