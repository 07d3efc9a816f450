/* The tables of kernels, one a family. C fills each, then the CPU's versions override what they
 * can. Every version of a kernel gives the same result, bit for bit. */
#ifndef MVD_DSP_DSP_H
#define MVD_DSP_DSP_H

#include "libcodec/dsp/analysis.h"
#include "libcodec/dsp/cost.h"
#include "libcodec/dsp/deblock.h"
#include "libcodec/dsp/depth.h"
#include "libcodec/dsp/geometry.h"
#include "libcodec/dsp/inter.h"
#include "libcodec/dsp/intra.h"
#include "libcodec/dsp/network.h"
#include "libcodec/dsp/transform.h"
#include "libcodec/dsp/wiener.h"

typedef struct Dsp {
    AnalysisDsp analysis;
    CostDsp cost;
    DeblockDsp deblock;
    DepthDsp depth;
    GeometryDsp geometry;
    InterDsp inter;
    IntraDsp intra;
    NetworkDsp network;
    TransformDsp transform;
    WienerDsp wiener;
    int cpu_flags; /* for the encoder's trellis search, which is too large for a table */
} Dsp;

/* `cpu_flags` is a mask of AV_CPU_FLAG_ values that the CPU has; 0 gives the C kernels. */
void mvd_dsp_init(Dsp *dsp, int cpu_flags);

#endif
