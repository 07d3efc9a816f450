#include "libcodec/texture/trace.h"

#include "libcodec/texture/residual.h"

#define TRACE(owner, field) mvd_stats_trace(stats, #field, (owner)->field)

void mvd_trace_header(PictureStats *stats, const TextureHeader *header) {
    TRACE(header, max_depth);
    TRACE(header, chroma_qp_offset);
    TRACE(header, local_qp);
    TRACE(header, illumination);
    TRACE(header, flip_illumination);
    TRACE(header, block_depth);
    TRACE(header, refinement);
    TRACE(header, substreams);
    if (header->surface_match)
        TRACE(header, surface_match);
    if (header->sweep.used)
        mvd_stats_trace(stats, "sweep_aligned", header->sweep.aligned);
}

void mvd_trace_synthesis(PictureStats *stats, const Synthesis *synthesis) {
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const Recipe *recipe = &synthesis->recipes[axis];
        if (recipe->source == SOURCE_NONE)
            continue;
        mvd_stats_trace(stats, "synthesis_axis", axis);
        mvd_stats_trace(stats, "synthesis_source", recipe->source);
        mvd_stats_trace(stats, "synthesis_alignment", recipe->alignment);
        mvd_stats_trace(stats, "synthesis_median_radius", recipe->median_radius);
        mvd_stats_trace(stats, "synthesis_enhancement", recipe->enhancement);
        mvd_stats_trace(stats, "synthesis_inpaint", recipe->inpaint);
        if (recipe->source == SOURCE_FUSED)
            mvd_stats_trace(stats, "synthesis_falloff", recipe->falloff);
    }
    if (synthesis->carries_depth)
        mvd_stats_trace(stats, "carries_depth", 1);
}

void mvd_trace_alf(PictureStats *stats, const Alf *alf) {
    for (int p = 0; p < 3; p++) {
        if (!alf->planes[p].used)
            continue;
        mvd_stats_trace(stats, "alf_plane", p);
        mvd_stats_trace(stats, "alf_offer", alf->planes[p].offer);
        mvd_stats_trace(stats, "alf_strength", alf->planes[p].strength);
    }
}

static void trace_vectors(PictureStats *stats, const InterSyntax *inter) {
    TRACE(inter, affinity);
    for (int i = 0; i < 2 && inter->reference[i] >= 0; i++) {
        mvd_stats_trace(stats, "reference", inter->reference[i]);
        mvd_stats_trace(stats, "predictor", inter->candidate[i]);
        mvd_stats_trace(stats, "difference_x", inter->difference[i].x);
        mvd_stats_trace(stats, "difference_y", inter->difference[i].y);
        for (int k = 0; k < 2 * inter->affinity; k++)
            mvd_stats_trace(stats, "gradient", inter->gradient[i][k]);
    }
    TRACE(inter, weight);
}

static void trace_surface(PictureStats *stats, const InterSyntax *inter) {
    TRACE(inter, sloped);
    for (int i = 0; i < 2 && inter->reference[i] >= 0; i++) {
        mvd_stats_trace(stats, "reference", inter->reference[i]);
        if (i == 0)
            mvd_stats_trace(stats, "predictor", inter->candidate[0]);
        mvd_stats_trace(stats, "correction_x", inter->correction[i].x);
        mvd_stats_trace(stats, "correction_y", inter->correction[i].y);
        if (i > 0)
            continue;
        mvd_stats_trace(stats, "depth_difference", inter->depth);
        for (int axis = 0; axis < 2 && inter->sloped; axis++)
            mvd_stats_trace(stats, "slope", inter->slope[axis]);
    }
}

static void trace_coded_motion(PictureStats *stats, const Block *block) {
    if (block->prediction == PREDICT_DEPTH)
        trace_surface(stats, &block->inter);
    else
        trace_vectors(stats, &block->inter);
}

static void trace_prediction(PictureStats *stats, const Block *block) {
    TRACE(block, prediction);
    if (block->prediction == PREDICT_INTRA) {
        if (block->node.planes & PLANES_LUMA) {
            TRACE(&block->intra, derived);
            TRACE(&block->intra, luma_mode);
            if (block->intra.by_template)
                TRACE(&block->intra, by_template);
            if (block->intra.line)
                TRACE(&block->intra, line);
        }
        if (block->node.planes & PLANES_CHROMA)
            TRACE(&block->intra, chroma_mode);
        return;
    }
    if (is_inferred(block->prediction))
        mvd_stats_trace(stats, "candidate", block->inter.candidate[0]);
    else
        trace_coded_motion(stats, block);
    if (block->prediction == PREDICT_WEDGE)
        mvd_stats_trace(stats, "second_candidate", block->inter.candidate[1]);
    if (block->prediction == PREDICT_WEDGE || block->prediction == PREDICT_OFFSET)
        mvd_stats_trace(stats, "variant",
                        block->prediction == PREDICT_WEDGE ? block->inter.wedge
                                                           : block->inter.offset);
    TRACE(&block->inter, illumination);
}

void mvd_trace_block(PictureStats *stats, const Block *block, const Levels levels[3]) {
    TRACE(&block->node, x);
    TRACE(&block->node, y);
    TRACE(&block->node, log2_width);
    TRACE(&block->node, log2_height);
    trace_prediction(stats, block);
    TRACE(&block->residual, coded);
    if (!block->residual.coded)
        return;
    TRACE(&block->residual, part);
    TRACE(&block->residual, transform);
    TRACE(&block->residual, joint);
    for (int p = 0; p < 3; p++) {
        if (!(planes_with_levels(&block->residual) >> p & 1))
            continue;
        TRACE(&levels[p], count);
        for (int i = levels[p].count - 1; i >= 0; i--)
            mvd_stats_trace(stats, "level", levels[p].values[i]);
    }
}
