/* The function tables of all kernels, one for each family. C versions fill them, and SIMD versions
 * then replace what they can. Every version gives the same result, bit for bit. A kernel's name
 * ends in its instruction set: _c, _sse4, _neon, _wasm, _avx2 or _avx512. */
#ifndef MVD_DSP_H
#define MVD_DSP_H

#include "libcodec/dsp/alf_dsp.h"
#include "libcodec/dsp/analysis_dsp.h"
#include "libcodec/dsp/cost_dsp.h"
#include "libcodec/dsp/deblock_dsp.h"
#include "libcodec/dsp/depth_dsp.h"
#include "libcodec/dsp/geometry_dsp.h"
#include "libcodec/dsp/inter_dsp.h"
#include "libcodec/dsp/intra_dsp.h"
#include "libcodec/dsp/lane_dsp.h"
#include "libcodec/dsp/network_dsp.h"
#include "libcodec/dsp/output_dsp.h"
#include "libcodec/dsp/transform_dsp.h"

typedef struct Dsp {
    AnalysisDsp analysis;
    CostDsp cost;
    DeblockDsp deblock;
    DepthDsp depth;
    GeometryDsp geometry;
    InterDsp inter;
    IntraDsp intra;
    LaneDsp lanes;
    NetworkDsp network;
    OutputDsp output;
    TransformDsp transform;
    AlfDsp alf;
    int cpu_flags; /* for the encoder's trellis search, which is too large for a table */
} Dsp;

/* `cpu_flags` is a mask of CPU_ values that the CPU has; 0 gives the C kernels. */
void mvd_dsp_init(Dsp *dsp, int cpu_flags);

#endif
