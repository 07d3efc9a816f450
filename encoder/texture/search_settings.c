#include "encoder/texture/search_settings.h"

#include <math.h>

#include "libcodec/texture/texture_frame.h"

static const SearchSettings presets[] = {
    [PRESET_REALTIME] =
        {
            .intra_depth = 0,
            .inter_depth = 0,
            .least_yield = 0.3F,
            .least_yield_limit = 2,
            .range = 4,
            .settled_bits = 120,

            .merge_candidates = 3,
            .inferred_trials = 1,
            .coded_trials = 1,
            .trial_margin = 1.05F,
            .temporal_references = 2,
            .reference_margin = 1.0F,
            .fine_rounds = 1,
            .intra_margin = 1.1F,
            .depth_starts = 2,
            .depth_margin = 1.3F,
            .depth_rounds = 1,
            .angle_step = 16,
            .intra_trials = 1,
            .chroma_trials = 1,
        },
    [PRESET_FAST] =
        {
            .intra_depth = 1,
            .inter_depth = 1,
            .least_yield = -0.7F,
            .least_yield_limit = 1.7F,
            .range = 6,
            .settled_bits = 40,

            .merge_candidates = 4,
            .inferred_trials = 1,
            .coded_trials = 1,
            .trial_margin = 1.03F,
            .temporal_references = 2,
            .reference_margin = 1.1F,
            .fine_rounds = 1,
            .intra_margin = 1.0F,
            .depth_starts = 2,
            .depth_margin = 1.3F,
            .depth_rounds = 2,
            .angle_step = 8,
            .intra_trials = 3,
            .chroma_trials = 2,
            .part_trials = 1,
            .affine_rounds = 1,
            .transform_trials = 1,
        },
    [PRESET_MEDIUM] =
        {
            .intra_depth = 2,
            .inter_depth = 2,
            .least_yield = -2,
            .least_yield_limit = 1.4F,
            .range = 8,
            .settled_bits = 20,

            .merge_candidates = 6,
            .inferred_trials = 3,
            .coded_trials = 3,
            .trial_margin = 1.12F,
            .temporal_references = 2,
            .reference_margin = 1.2F,
            .fine_rounds = 2,
            .bipred_rounds = 1,
            .affine_rounds = 2,
            .offsets = true,
            .wedges = true,
            .intra_margin = 1.1F,
            .depth_starts = 3,
            .depth_reach = 16,
            .depth_margin = 2.0F,
            .depth_rounds = 5,
            .angle_step = 8,
            .intra_trials = 3,
            .chroma_trials = 2,
            .transform_trials = 1,
            .part_trials = 1,
        },
    [PRESET_SLOW] =
        {
            .intra_depth = 3,
            .inter_depth = 3,
            .least_yield = -4,
            .least_yield_limit = 0,
            .range = 12,
            .settled_bits = 10,

            .merge_candidates = 6,
            .inferred_trials = 3,
            .coded_trials = 4,
            .trial_margin = 1.15F,
            .temporal_references = 4,
            .reference_margin = 1.3F,
            .fine_rounds = 3,
            .bipred_rounds = 2,
            .affine_rounds = 3,
            .offsets = true,
            .wedges = true,
            .weights = true,
            .intra_margin = 1.25F,
            .depth_starts = 3,
            .depth_reach = 32,
            .depth_margin = 2.0F,
            .depth_rounds = 6,
            .angle_step = 4,
            .intra_trials = 4,
            .chroma_trials = 3,
            .transform_trials = 2,
            .part_trials = 2,
            .inter_sines = true,
        },
    [PRESET_VERYSLOW] =
        {
            .intra_depth = 4,
            .inter_depth = 4,
            .least_yield = -9,
            .least_yield_limit = -4,
            .range = 16,
            .settled_bits = 5,

            .merge_candidates = 6,
            .inferred_trials = 6,
            .coded_trials = 6,
            .trial_margin = 1.3F,
            .temporal_references = 4,
            .reference_margin = 1.6F,
            .fine_rounds = 4,
            .bipred_rounds = 4,
            .affine_rounds = 4,
            .offsets = true,
            .wedges = true,
            .weights = true,
            .intra_margin = 1.5F,
            .depth_starts = 3,
            .depth_reach = 64,
            .depth_margin = 2.5F,
            .depth_rounds = 8,
            .angle_step = 2,
            .intra_trials = 6,
            .chroma_trials = 5,
            .transform_trials = 2,
            .part_trials = 3,
            .inter_sines = true,
        },
};

/* The finer a picture, the more bits it has and the less a saved bit matters. Returns log2 of how
 * much more a step must promise than at CENTRAL_QP. Below FINE_QP nearly every block has levels, so
 * steps are slower too. */
static float yield_offset(float qp) {
    static const float CENTRAL_QP = 37, FINE_QP = 27, QP_PER_OCTAVE = 10, LOWEST = -1.5F;
    return fmaxf((CENTRAL_QP - qp + 1.5F * fmaxf(FINE_QP - qp, 0)) / QP_PER_OCTAVE, LOWEST);
}

/* The quick search decides by luma, and knows nothing of a look or of tools that were added. At a
 * key instant other views gain much from the full search's surfaces, unless a live stream cannot
 * wait. */
static bool suits_quick_search(const EncodeJob *job) {
    const PictureFormat *format = &job->source->format;
    const bool across_views_only = job->common.temporal_count == 0 && job->common.view_count > 0;
    return job->preset == PRESET_REALTIME && (format->plane_count == 1 || format->chroma_shift) &&
           job->tune != TUNE_VISUAL && !job->has_added_tools &&
           (job->low_delay || !across_views_only);
}

/* A rare intra picture has a large share of the bytes and a small one of the time. */
static void deepen_intra_search(SearchSettings *settings) {
    settings->intra_depth++;
    settings->least_yield -= 1;
    settings->transform_trials = 2;
}

SearchSettings mvd_search_settings(const EncodeJob *job) {
    static const float PSY_STRENGTH = 0.5F; /* a little under x265's default */
    SearchSettings settings = presets[job->preset];
    if (job->preset == PRESET_MEDIUM && is_intra_picture(&job->common) && !job->frequent_keys)
        deepen_intra_search(&settings);
    settings.least_yield =
        fminf(settings.least_yield + yield_offset(job->nominal_qp), settings.least_yield_limit);
    settings.psy_strength = job->tune == TUNE_VISUAL ? PSY_STRENGTH : 0;
    settings.weighs_decoding = job->fast_decode;
    settings.quick = suits_quick_search(job);
    return settings;
}
