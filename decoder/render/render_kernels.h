/* The renderer's loops over samples. They are written once, in vectors of floats, and compiled for
 * each instruction set. Rows are read and written in whole vectors. */
#ifndef MVD_RENDER_KERNELS_H
#define MVD_RENDER_KERNELS_H

#include "decoder/render/render_job.h"

enum {
    SMOOTHING_TAPS = 7,
    OUTLINE_ROWS = 5,
    BLEND_SPAN = 128, /* samples that are blended together */
};

/* A depth frame, and how its values become nearness. */
typedef struct NearnessReader {
    const AVFrame *frame;
    const MvdView *view;
    bool wide;
    float slope, intercept; /* slope v + intercept, or for linear depth slope / v */
} NearnessReader;

/* Where a source sees the samples of a span, and its share of them. */
typedef struct SourceSpan {
    float x[BLEND_SPAN], y[BLEND_SPAN], nearness[BLEND_SPAN], shares[BLEND_SPAN];
    int32_t measured[BLEND_SPAN]; /* a mask */
    bool used;
} SourceSpan;

typedef struct RenderKernels {
    /* A row of nearness, with 0 where there is no reading. */
    void (*read_depth)(const NearnessReader *reader, int y, float *row);

    /* An edge-preserving mean: out[i] from lines[0][i] to lines[SMOOTHING_TAPS - 1][i]. */
    void (*smooth)(float *out, const float *const *lines, int count, float tolerance);

    /* Makes a row of a mesh from the rows around it, in which guesses are negative. `scratch` has
     * room for four rows of the map. */
    void (*outline)(float *out, const float *const *rows, const DepthMesh *mesh, float *scratch);

    /* The tile may stand for up to `most` tiles, a power of two. */
    void (*place_tile)(MeshTile *tile, const DepthMesh *mesh, int column, int row, int most);
    void (*draw_tile)(const DepthBand *band, const DepthMesh *mesh, int column, int row);

    /* Sets the blend and its nearness for up to BLEND_SPAN samples from (x, y), with a span for
     * each source as scratch memory. */
    void (*blend)(const RenderJob *job, const DepthBand *bands, SourceSpan *spans, int x, int y);

    /* `out` holds a row of a plane of the blend, and is changed at its steps in depth. */
    void (*soften)(const RenderJob *job, int plane, int y, uint16_t *out);
} RenderKernels;

const RenderKernels *mvd_render_kernels(int cpu_flags);
extern const RenderKernels mvd_render_kernels_avx2;

#endif
