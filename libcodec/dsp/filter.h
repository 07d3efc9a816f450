/* Kernels for the loop filters. */
#ifndef MVD_DSP_FILTER_H
#define MVD_DSP_FILTER_H

typedef struct FilterDsp {
    int cpu_flags;
} FilterDsp;

void mvd_filter_dsp_init(FilterDsp *dsp, int cpu_flags);

#endif
