/* The syntax of synthesised references, and the conditions under which each kind is allowed. */
#include "libcodec/geometry/carried_depth.h"
#include "libcodec/geometry/depth_values.h"
#include "libcodec/geometry/fused_depth.h"

static bool can_serve(const PictureJob *job, const Reference *reference, SynthesisAxis axis,
                      DepthSource source) {
    const Camera *camera = &reference->picture->camera;
    if (!camera->valid ||
        (axis == ACROSS_TIME && !mvd_camera_has_changed(camera, &job->picture->camera)))
        return false;
    if (job->is_depth)
        return source == SOURCE_WARPED && is_metric_depth(job->picture) &&
               is_metric_depth(reference->picture);
    if (source == SOURCE_WARPED)
        return is_metric_depth(reference->companion);
    if (source == SOURCE_SWEPT)
        return has_tool(job->tools, TOOL_PLANE_SWEEP);
    return is_metric_depth(job->companion);
}

static bool has_tools(const PictureJob *job, SynthesisAxis axis) {
    if (axis == ACROSS_TIME)
        return has_tool(job->tools, TOOL_MOVING_CAMERA) &&
               (job->is_depth || has_tool(job->tools, TOOL_PICTURE_VSP));
    return has_tool(job->tools, job->is_depth ? TOOL_MAPPED_DEPTH : TOOL_PICTURE_VSP);
}

/* All other views with cameras, if there is any depth to fetch them by. */
static Sides fusion_sides(const PictureJob *job, SynthesisAxis axis) {
    Sides sides = {0};
    bool carried = false;
    if (axis != ACROSS_VIEWS || job->is_depth || !has_tool(job->tools, TOOL_VIEW_FUSION))
        return sides;
    for (int i = 0; i < job->view_count; i++) {
        const Picture *picture = job->views[i].picture;
        if (picture->camera.valid)
            sides.references[sides.count++] = &job->views[i];
        carried |= picture->carried_depth != NULL;
    }
    return carried || mvd_has_coded_depth(job, &sides) ? sides : (Sides){0};
}

/* Across time the second side is the nearest picture in the other direction, or else the second
 * nearest. */
Sides mvd_synthesis_sides(const PictureJob *job, SynthesisAxis axis, DepthSource source) {
    const Reference *references = axis == ACROSS_TIME ? job->temporal : job->views;
    const int count = axis == ACROSS_TIME ? job->temporal_count : job->view_count;
    const int64_t now = job->picture->time;
    Sides sides = {0};
    if (!job->picture->camera.valid || !has_tools(job, axis))
        return sides;
    if (source == SOURCE_FUSED)
        return fusion_sides(job, axis);
    for (int i = 0; i < count; i++) {
        const Reference *reference = &references[i];
        if (!can_serve(job, reference, axis, source))
            continue;
        if (sides.count < 2) {
            sides.references[sides.count++] = reference;
            continue;
        }
        const bool later = sides.references[0]->picture->time > now;
        if ((sides.references[1]->picture->time > now) == later &&
            (reference->picture->time > now) != later)
            sides.references[1] = reference;
    }
    if (job->is_depth)
        sides.count = imin(sides.count, 1);
    if (source == SOURCE_SWEPT && sides.count < 2)
        sides.count = 0;
    return sides;
}

bool mvd_can_align(const PictureJob *job, SynthesisAxis axis, DepthSource source) {
    return has_tool(job->tools, TOOL_PLANE_SWEEP) && source != SOURCE_FUSED &&
           mvd_synthesis_sides(job, axis, source).count > 1;
}

static DepthSource code_source(Coder *coder, Context *contexts, const PictureJob *job,
                               SynthesisAxis axis, DepthSource wanted) {
    static const DepthSource ORDER[] = {SOURCE_FUSED, SOURCE_WARPED, SOURCE_OWN, SOURCE_SWEPT};
    for (int i = 0; i < COUNT_OF(ORDER); i++)
        if (mvd_synthesis_sides(job, axis, ORDER[i]).count > 0 &&
            code_bit(coder, &contexts[ORDER[i]], ORDER[i] == wanted))
            return ORDER[i];
    return SOURCE_NONE;
}

static void code_tones(Coder *coder, SynthesisContexts *contexts, int count, const Tone *wanted,
                       Tone *tones) {
    bool toned = false;
    for (int p = 0; p < count; p++)
        toned |= wanted[p].gain || wanted[p].offset;
    if (!code_bit(coder, &contexts->toned, toned))
        return;
    for (int p = 0; p < count; p++) {
        tones[p].gain =
            iclip(mvd_code_signed(coder, contexts->gain, COUNT_OF(contexts->gain), wanted[p].gain),
                  -MAX_TONE, MAX_TONE);
        tones[p].offset = iclip(
            mvd_code_signed(coder, contexts->offset, COUNT_OF(contexts->offset), wanted[p].offset),
            -MAX_TONE, MAX_TONE);
    }
}

static void code_pair(Coder *coder, Context *used, Context contexts[3], const int wanted[2],
                      int pair[2]) {
    if (!code_bit(coder, used, wanted[0] || wanted[1]))
        return;
    for (int i = 0; i < 2; i++)
        pair[i] = iclip(mvd_code_signed(coder, contexts, 3, wanted[i]), -MAX_RETOUCH, MAX_RETOUCH);
}

static void code_fusion(Coder *coder, SynthesisContexts *contexts, const PictureJob *job,
                        const Recipe *wanted, Recipe *recipe) {
    if (fusion_sides(job, ACROSS_VIEWS).count > 1)
        recipe->falloff =
            mvd_code_unary(coder, contexts->falloff, MAX_FALLOFF, MAX_FALLOFF, wanted->falloff);
    code_pair(coder, &contexts->retouched[0], contexts->retouch[0], wanted->retouch.sharpness,
              recipe->retouch.sharpness);
    if (has_tool(job->tools, TOOL_ILLUMINATION))
        code_pair(coder, &contexts->retouched[1], contexts->retouch[1], wanted->retouch.tilt,
                  recipe->retouch.tilt);
}

static Recipe code_recipe(Coder *coder, SynthesisContexts *contexts, const PictureJob *job,
                          SynthesisAxis axis, const Recipe *wanted) {
    Recipe recipe = {.source =
                         code_source(coder, contexts->source[axis], job, axis, wanted->source)};
    if (recipe.source == SOURCE_NONE || job->is_depth)
        return recipe;
    if (recipe.source == SOURCE_SWEPT)
        recipe.range = mvd_code_uniform(coder, SWEEP_RANGES, wanted->range);
    if (mvd_can_align(job, axis, recipe.source))
        recipe.alignment = mvd_code_unary(coder, contexts->alignment, MAX_ALIGNMENT, MAX_ALIGNMENT,
                                          wanted->alignment);
    recipe.median_radius = mvd_code_unary(coder, contexts->median, COUNT_OF(contexts->median),
                                          MAX_MEDIAN_RADIUS, wanted->median_radius);
    if (recipe.source == SOURCE_FUSED)
        code_fusion(coder, contexts, job, wanted, &recipe);
    else if (has_tool(job->tools, TOOL_DEPTH_ENHANCE))
        recipe.enhancement =
            mvd_code_unary(coder, contexts->enhancement, COUNT_OF(contexts->enhancement),
                           ENHANCE_COUNT - 1, (int)wanted->enhancement);
    if (recipe.enhancement != ENHANCE_NONE)
        recipe.strength = mvd_code_uniform(coder, STRENGTH_COUNT, wanted->strength);
    recipe.inpaint =
        has_tool(job->tools, TOOL_INPAINT) && code_bit(coder, &contexts->inpaint, wanted->inpaint);
    if (has_tool(job->tools, TOOL_ILLUMINATION))
        code_tones(coder, contexts, job->picture->format.plane_count, wanted->tones, recipe.tones);
    return recipe;
}

void mvd_code_synthesis(Coder *coder, SynthesisContexts *contexts, const PictureJob *job,
                        Synthesis *synthesis) {
    for (SynthesisAxis axis = 0; axis < AXIS_COUNT; axis++)
        synthesis->recipes[axis] =
            code_recipe(coder, contexts, job, axis, &synthesis->recipes[axis]);
    synthesis->replace_last = synthesis->recipes[ACROSS_TIME].source != SOURCE_NONE &&
                              job->temporal_count > 1 &&
                              code_bit(coder, &contexts->replace_last, synthesis->replace_last);
    synthesis->carries_depth = mvd_can_carry_depth(job) &&
                               code_bit(coder, &contexts->carries_depth, synthesis->carries_depth);
}
