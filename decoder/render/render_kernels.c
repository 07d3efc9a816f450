#define RENDER_KERNEL(name) render_##name##_c
#include "decoder/render/render_template.h"

#include "libcodec/util/cpu.h"

const RenderKernels *mvd_render_kernels(int cpu_flags) {
    static const RenderKernels PORTABLE = RENDER_KERNEL_TABLE;
#if defined(__x86_64__)
    if (cpu_flags & CPU_AVX2)
        return &mvd_render_kernels_avx2;
#endif
    (void)cpu_flags;
    return &PORTABLE;
}
