/* Kernels for warping and synthesis. */
#ifndef MVD_DSP_GEOMETRY_H
#define MVD_DSP_GEOMETRY_H

typedef struct GeometryDsp {
    int cpu_flags;
} GeometryDsp;

void mvd_geometry_dsp_init(GeometryDsp *dsp, int cpu_flags);

#endif
