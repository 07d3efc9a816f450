#include "libcodec/geometry/align.h"

#include <string.h>

#include "libcodec/geometry/luma_pyramid.h"
#include "libcodec/util/integer.h"

enum {
    CELL_SIZE = 1 << FLOW_CELL_LOG2,
    MAX_FLOW = 128 << FLOW_BITS,
    MAX_STEP = 2 << FLOW_BITS, /* the linearisation is not valid for a larger step */
    SUM_DEPTH = 10,            /* sums are scaled to this bit depth */
    NOISE = 128,               /* the squared difference of a sample at which a cell counts half */
    TOP_LEVEL = 2,
    ROUNDS = 2, /* linearisations at each level; the finest level has only one */
    PASSES = 4,
};

void mvd_flow_move(const Flow *flow, int side, int x, int y, int count,
                   int32_t *const positions[2]) {
    int32_t displacement[SPAN];
    for (int axis = 0; axis < 2; axis++) {
        int32_t *out = positions[axis];
        mvd_interpolate_cells(displacement, &flow->cells[axis], FLOW_CELL_LOG2, x, y, count);
        for (int i = 0; i < count; i++)
            out[i] += flow_share(flow, side, displacement[i]);
    }
}

typedef struct FlowSolver {
    const Dsp *dsp;
    const FetchSource *pictures[2];
    Flow *flow;
    FlowEquation *equations;
} FlowSolver;

/* The gradients are those of the two pictures' mean. A cell's weight falls as the pictures differ
 * more. */
FlowEquation mvd_flow_equation(const Dsp *dsp, int bit_depth, const uint16_t *a, const uint16_t *b,
                               ptrdiff_t stride) {
    enum { TRUST_BITS = 8 };
    const int excess = 2 * imax(bit_depth - SUM_DEPTH, 0);
    const int64_t noise = NOISE * CELL_SIZE * CELL_SIZE;
    const int64_t error =
        (int64_t)dsp->cost.sse(a, stride, b, stride, CELL_SIZE, CELL_SIZE) >> excess;
    const int64_t trust = (noise << TRUST_BITS) / (noise + error);
    uint16_t mean[CELL_SIZE * CELL_SIZE];
    int32_t sums[1][5];
    dsp->inter.average(mean, CELL_SIZE, a, stride, b, stride, CELL_SIZE, CELL_SIZE);
    dsp->cost.gradient_sums(sums, a, stride, mean, CELL_SIZE, CELL_SIZE, CELL_SIZE);
    for (int k = 0; k < 5; k++)
        sums[0][k] = (int32_t)(sums[0][k] * trust >> (TRUST_BITS + excess));
    /* Central differences are twice the gradient, and `a` differs from the mean by half of the
     * mismatch. So the matrix is 4 times too large, and the right side is exact. */
    return (FlowEquation){
        sums[0][0] >> 2, sums[0][1] >> 2, sums[0][2] >> 2, {sums[0][3], sums[0][4]}, {0, 0}};
}

static void flow_measure_row(void *argument, int row) {
    const FlowSolver *work = argument;
    const NearnessMap *cells = work->flow->cells;
    int32_t spans[2][SPAN];
    int32_t *const positions[2] = {spans[0], spans[1]};
    uint16_t samples[2][CELL_SIZE + 1][SPAN];
    for (int x = 0; x < cells->width * CELL_SIZE; x += SPAN) {
        const int count = imin(SPAN, cells->width * CELL_SIZE - x);
        for (int line = 0; line < 2 * CELL_SIZE; line++) {
            const int side = line / CELL_SIZE, y = row * CELL_SIZE + line % CELL_SIZE;
            for (int i = 0; i < count; i++) {
                spans[0][i] = (x + i) * WARP_ONE;
                spans[1][i] = y * WARP_ONE;
            }
            mvd_flow_move(work->flow, side, x, y, count, positions);
            work->dsp->geometry.fetch(samples[side][line % CELL_SIZE], work->pictures[side],
                                      spans[0], spans[1], count);
        }
        for (int i = 0; i < count; i += CELL_SIZE) {
            const int column = (x + i) >> FLOW_CELL_LOG2;
            FlowEquation *equation = &work->equations[row * cells->width + column];
            *equation = mvd_flow_equation(work->dsp, work->pictures[0]->bit_depth,
                                          &samples[0][0][i], &samples[1][0][i], SPAN);
            for (int axis = 0; axis < 2; axis++)
                equation->start[axis] = map_row(&cells[axis], row)[column];
        }
    }
}

/* One Gauss-Seidel step: solves a cell's equation plus a pull towards the mean of its four
 * neighbours. */
static void relax_cell(const NearnessMap cells[2], const FlowEquation *equation, int x, int y,
                       int stiffness) {
    enum { PRECISION = 16 };
    const int64_t weight = (int64_t)1 << stiffness;
    const int shift = imax(ilog2((uint32_t)(equation->xx + equation->yy + weight)) - PRECISION, 0);
    const int64_t xx = ((equation->xx + weight) >> shift) + 1,
                  yy = ((equation->yy + weight) >> shift) + 1, xy = equation->xy >> shift;
    int64_t pull[2];
    for (int axis = 0; axis < 2; axis++) {
        const int32_t *cell = map_row(&cells[axis], y) + x;
        const ptrdiff_t stride = cells->stride;
        const int32_t around = cell[-(x > 0)] + cell[x + 1 < cells->width] +
                               cell[y > 0 ? -stride : 0] + cell[y + 1 < cells->height ? stride : 0];
        pull[axis] = (equation->pull[axis] * (int64_t)(1 << FLOW_BITS) +
                      weight * (round_shift(around, 2) - equation->start[axis])) >>
                     shift;
    }
    const int64_t determinant = xx * yy > xy * xy ? xx * yy - xy * xy : 1;
    const int64_t steps[2] = {(yy * pull[0] - xy * pull[1]) / determinant,
                              (xx * pull[1] - xy * pull[0]) / determinant};
    for (int axis = 0; axis < 2; axis++)
        map_row(&cells[axis], y)[x] =
            iclip(equation->start[axis] + (int32_t)clip64(steps[axis], -MAX_STEP, MAX_STEP),
                  -MAX_FLOW, MAX_FLOW);
}

/* Passes alternate between raster order and its reverse. */
void mvd_flow_relax(const NearnessMap cells[2], const FlowEquation *equations, int stiffness) {
    for (int pass = 0; pass < PASSES; pass++) {
        for (int row = 0; row < cells->height; row++) {
            for (int column = 0; column < cells->width; column++) {
                const int x = pass & 1 ? cells->width - 1 - column : column,
                          y = pass & 1 ? cells->height - 1 - row : row;
                relax_cell(cells, &equations[y * cells->width + x], x, y, stiffness);
            }
        }
    }
}

/* The cells start from those of the level above, or at rest. */
static bool enter_level(BufferCache *buffers, NearnessMap *cells, const FetchSource *picture) {
    NearnessMap coarse = *cells;
    const bool done = mvd_map_alloc(cells, buffers, ceil_shift(picture->width, FLOW_CELL_LOG2),
                                    ceil_shift(picture->height, FLOW_CELL_LOG2));
    if (done && coarse.data)
        mvd_enlarge_cells(cells, &coarse, 1);
    for (int y = 0; y < cells->height; y++)
        for (int x = 0; x < cells->width; x++)
            map_row(cells, y)[x] =
                coarse.data ? iclip(2 * map_row(cells, y)[x], -MAX_FLOW, MAX_FLOW) : 0;
    mvd_map_free(&coarse);
    return done;
}

bool mvd_align(const Resources *resources, const Picture *const pictures[2], int stiffness,
               Flow *flow) {
    const PictureFormat *format = &pictures[0]->format;
    const size_t cell_count = (size_t)ceil_shift(format->width, FLOW_CELL_LOG2) *
                              ceil_shift(format->height, FLOW_CELL_LOG2);
    FlowSolver work = {.dsp = resources->dsp,
                       .flow = flow,
                       .equations =
                           mvd_buffer_get(resources->buffers, cell_count * sizeof(FlowEquation))};
    LumaPyramid pyramids[2] = {0};
    bool done = work.equations &&
                mvd_pyramid_build(&pyramids[0], resources->buffers, pictures[0]) &&
                mvd_pyramid_build(&pyramids[1], resources->buffers, pictures[1]);
    for (int level = TOP_LEVEL; done && level >= 0; level--) {
        for (int i = 0; i < 2; i++) {
            work.pictures[i] = &pyramids[i].levels[level];
            done = done && enter_level(resources->buffers, &flow->cells[i], work.pictures[i]);
        }
        for (int round = 0; done && round < (level ? ROUNDS : 1); round++) {
            mvd_parallel_for(resources->pool, flow->cells->height, flow_measure_row, &work);
            mvd_flow_relax(flow->cells, work.equations, stiffness);
        }
    }
    mvd_pyramid_free(&pyramids[0]);
    mvd_pyramid_free(&pyramids[1]);
    mvd_buffer_put(work.equations);
    return done;
}

void mvd_align_free(Flow *flow) {
    mvd_map_free(&flow->cells[0]);
    mvd_map_free(&flow->cells[1]);
}
