#include "encoder/geometry/choose_synthesis.h"

bool mvd_choose_synthesis(const EncodeJob *job, Synthesis *synthesis, Picture *out[AXIS_COUNT]) {
    const PictureJob *common = &job->common;
    *synthesis = (Synthesis){0};
    for (SynthesisAxis axis = 0; axis < AXIS_COUNT && job->level == 0; axis++)
        for (DepthSource source = SOURCE_NONE + 1; source < SOURCE_SWEPT; source++)
            if (mvd_synthesis_sides(common, axis, source).count > 0)
                synthesis->recipes[axis] =
                    (Recipe){.source = source,
                             .median_radius = 1,
                             .inpaint = has_tool(common->tools, TOOL_INPAINT)};
    return mvd_synthesise(common, synthesis, out);
}
