#include "libcodec/dsp/filter.h"

void mvd_filter_dsp_init(FilterDsp *dsp, int cpu_flags) {
    dsp->cpu_flags = cpu_flags;
}
