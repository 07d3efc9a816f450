#include "libcodec/dsp/lookahead.h"

void mvd_lookahead_dsp_init(LookaheadDsp *dsp, int cpu_flags) {
    dsp->cpu_flags = cpu_flags;
}
