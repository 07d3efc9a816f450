/* Kernels for the lookahead and the pre-filter. */
#ifndef MVD_DSP_LOOKAHEAD_H
#define MVD_DSP_LOOKAHEAD_H

typedef struct LookaheadDsp {
    int cpu_flags;
} LookaheadDsp;

void mvd_lookahead_dsp_init(LookaheadDsp *dsp, int cpu_flags);

#endif
