#define RENDER_KERNEL(name) render_##name##_avx2
#include "decoder/render/render_template.h"

const RenderKernels mvd_render_kernels_avx2 = RENDER_KERNEL_TABLE;
