#include "libcodec/dsp/depth.h"

void mvd_depth_dsp_init(DepthDsp *dsp, int cpu_flags) {
    dsp->cpu_flags = cpu_flags;
}
