/* The kernels of render_kernels.h. The file that includes this defines RENDER_KERNEL(name). */
#ifndef MVD_RENDER_TEMPLATE_H
#define MVD_RENDER_TEMPLATE_H

#include "decoder/render/blend_template.h"
#include "decoder/render/outline_template.h"
#include "decoder/render/raster_template.h"

#define RENDER_KERNEL_TABLE                                                                        \
    {                                                                                              \
        RENDER_KERNEL(read_depth), RENDER_KERNEL(smooth), RENDER_KERNEL(outline),                  \
            RENDER_KERNEL(place_tile), RENDER_KERNEL(draw_tile), RENDER_KERNEL(blend),             \
            RENDER_KERNEL(soften)                                                                  \
    }

#endif
