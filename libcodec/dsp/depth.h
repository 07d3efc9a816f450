/* Kernels for depth coding. */
#ifndef MVD_DSP_DEPTH_H
#define MVD_DSP_DEPTH_H

typedef struct DepthDsp {
    int cpu_flags;
} DepthDsp;

void mvd_depth_dsp_init(DepthDsp *dsp, int cpu_flags);

#endif
