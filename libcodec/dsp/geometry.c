#include "libcodec/dsp/geometry.h"

void mvd_geometry_dsp_init(GeometryDsp *dsp, int cpu_flags) {
    dsp->cpu_flags = cpu_flags;
}
