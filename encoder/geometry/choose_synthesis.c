/* The encoder's side of picture-level view synthesis prediction (VSP): a greedy search for the
 * recipe of each synthesised reference, and the test of whether it saves enough. */
#include "encoder/geometry/choose_synthesis.h"

#include <math.h>

#include "encoder/geometry/fit_retouch.h"
#include "encoder/geometry/fit_tones.h"
#include "encoder/geometry/synthesis_gain.h"
#include "libcodec/geometry/carried_depth.h"
#include "libcodec/geometry/fusion.h"
#include "libcodec/texture/state.h"

/* A synthesis takes a decoder as long as several ordinary pictures do, so the faster presets
 * require a larger saving. Bits are estimated bits a sample. */
typedef struct SynthesisEffort {
    int max_level;     /* in the temporal hierarchy */
    bool follows;      /* goes higher where the nearest references had a synthesis */
    int blocks;        /* to sample */
    float min_bits;    /* that a synthesis must save */
    float min_share;   /* the same, as a share of the picture's bits */
    float refine_bits; /* from this saving on, it is worth trying filters */
    float margin;      /* the factor by which a slower recipe must save more */
    bool fuses_keys;   /* `min_bits` does not hold for a fusion without references in time */
} SynthesisEffort;

static const SynthesisEffort EFFORTS[] = {
    [PRESET_REALTIME] = {0, false, 64, 0.05F, 0.25F, INFINITY, 1, false},
    [PRESET_FAST] = {0, false, 128, 0.025F, 0.2F, INFINITY, 1, false},
    [PRESET_MEDIUM] = {1, true, 256, 0.009F, 0.1F, 0.009F, 1.003F, true},
    [PRESET_SLOW] = {INT32_MAX, true, MAX_SAMPLED_BLOCKS, 0.003F, 0.08F, 0.005F, 1.003F, true},
    [PRESET_VERYSLOW] = {INT32_MAX, true, MAX_SAMPLED_BLOCKS, 0.002F, 0.04F, 0.003F, 1.003F, true},
};

typedef struct RecipeSearch {
    const EncodeJob *job;
    const SynthesisEffort *effort;
    const GainEstimator *estimator;
    SynthesisAxis axis;
    float min_bits;
    Recipe recipe; /* the best so far, with its picture and the bits that it saves */
    Picture *picture;
    float saved;
    bool out_of_memory;
} RecipeSearch;

/* Takes over the recipe's picture. Returns whether it is the best so far. */
static bool judge_picture(RecipeSearch *search, Recipe recipe, Picture *picture) {
    const float saved = picture ? mvd_synthesis_gain(search->estimator, picture) : 0;
    const bool better = saved > search->saved * search->effort->margin;
    search->out_of_memory |= !picture;
    mvd_picture_unref(better ? &search->picture : &picture);
    if (better) {
        search->recipe = recipe;
        search->picture = picture;
        search->saved = saved;
    }
    return better;
}

static bool try_recipe(RecipeSearch *search, Recipe recipe) {
    return judge_picture(search, recipe,
                         mvd_synthesise_one(&search->job->common, search->axis, &recipe));
}

static bool allows(const PictureJob *job, SynthesisAxis axis, DepthSource source) {
    return mvd_synthesis_sides(job, axis, source).count > 0;
}

/* Widens the sweep for as long as that helps, or else narrows it. */
static void try_sweeps(RecipeSearch *search) {
    enum { FIRST_RANGE = 3 };
    Recipe recipe = {.source = SOURCE_SWEPT, .range = FIRST_RANGE};
    while (recipe.range < SWEEP_RANGES && try_recipe(search, recipe))
        recipe.range++;
    if (search->recipe.range != FIRST_RANGE)
        return;
    for (recipe.range = FIRST_RANGE - 1; recipe.range >= 0 && try_recipe(search, recipe);)
        recipe.range--;
}

static void try_sources(RecipeSearch *search) {
    const PictureJob *job = &search->job->common;
    const bool inpaint = has_tool(job->tools, TOOL_INPAINT) && !job->is_depth;
    if (allows(job, search->axis, SOURCE_OWN))
        try_recipe(search, (Recipe){.source = SOURCE_OWN, .inpaint = inpaint});
    if (allows(job, search->axis, SOURCE_WARPED) &&
        (!search->picture || search->job->preset >= PRESET_SLOW))
        try_recipe(search, (Recipe){.source = SOURCE_WARPED, .inpaint = inpaint});
    if (allows(job, search->axis, SOURCE_SWEPT) && !search->picture)
        try_sweeps(search);
}

static void try_alignments(RecipeSearch *search) {
    Recipe recipe = search->recipe;
    for (recipe.alignment = MAX_ALIGNMENT; recipe.alignment > 0 && try_recipe(search, recipe);)
        recipe.alignment--;
}

/* Makes each filter stronger for as long as that helps. The linear model is several times as slow
 * as the rest, so the preset medium gives it one try, and only where the guided filter shows that
 * the depth is rough. */
static void try_filters(RecipeSearch *search) {
    static const float ROUGH_GAIN = 1.02F;
    enum { USUAL_LINEAR_STRENGTH = 2 };
    Recipe recipe = search->recipe;
    for (recipe.median_radius = 1;
         recipe.median_radius <= MAX_MEDIAN_RADIUS && try_recipe(search, recipe);)
        recipe.median_radius += (recipe.median_radius + 1) / 2;
    if (!has_tool(search->job->common.tools, TOOL_DEPTH_ENHANCE))
        return;
    recipe = search->recipe;
    const float unenhanced = search->saved;
    recipe.enhancement = ENHANCE_GUIDED;
    for (recipe.strength = 1; recipe.strength < STRENGTH_COUNT && try_recipe(search, recipe);)
        recipe.strength += 2;
    recipe.enhancement = ENHANCE_LINEAR;
    if (search->job->preset < PRESET_SLOW) {
        recipe.strength = USUAL_LINEAR_STRENGTH;
        if (search->job->level == 0 && search->saved > ROUGH_GAIN * unenhanced)
            try_recipe(search, recipe);
        return;
    }
    for (recipe.strength = 0; recipe.strength < STRENGTH_COUNT && try_recipe(search, recipe);)
        recipe.strength += 2;
}

/* Whether the best recipe saves enough. A plane sweep must save more, because block VSP finds much
 * of the same gain and the estimate does not model that. */
static bool saves_enough(const RecipeSearch *search) {
    static const float MIN_SWEPT_SHARE = 0.12F;
    const float share = fmaxf(search->effort->min_share,
                              search->recipe.source == SOURCE_SWEPT ? MIN_SWEPT_SHARE : 0);
    return search->saved >= fmaxf(search->min_bits, share * search->estimator->bits);
}

static bool try_blend(RecipeSearch *search, const Fusion *fusion, Recipe recipe) {
    return judge_picture(search, recipe, mvd_fusion_blend(fusion, &recipe));
}

/* Moves the falloff either way for as long as that helps. */
static void try_falloffs(RecipeSearch *search, const Fusion *fusion) {
    const int first = search->recipe.falloff;
    for (int step = -1; step <= 1 && search->recipe.falloff == first; step += 2) {
        Recipe recipe = search->recipe;
        do
            recipe.falloff += step;
        while (recipe.falloff >= 0 && recipe.falloff <= MAX_FALLOFF &&
               try_blend(search, fusion, recipe));
    }
}

/* Holes in coded depth are surely hidden surfaces, and are inpainted. Those in carried depth are as
 * often its own errors. */
static void try_fusion(RecipeSearch *search) {
    const PictureJob *job = &search->job->common;
    const Sides sides = mvd_synthesis_sides(job, ACROSS_VIEWS, SOURCE_FUSED);
    const bool coded = mvd_has_coded_depth(job, &sides);
    const Recipe recipe = {.source = SOURCE_FUSED,
                           .median_radius = coded ? 2 : 1,
                           .falloff = coded ? 1 : 2,
                           .inpaint = coded && has_tool(job->tools, TOOL_INPAINT)};
    Fusion fusion;
    if (!mvd_fusion_open(&fusion, job, &recipe))
        search->out_of_memory = true;
    else if (try_blend(search, &fusion, recipe) && sides.count > 1 && saves_enough(search) &&
             search->saved >= search->effort->refine_bits)
        try_falloffs(search, &fusion);
    mvd_fusion_close(&fusion);
}

static void choose_recipe(RecipeSearch *search) {
    const PictureJob *job = &search->job->common;
    if (allows(job, search->axis, SOURCE_FUSED))
        try_fusion(search);
    else
        try_sources(search);
    if (search->picture && mvd_can_align(job, search->axis, search->recipe.source))
        try_alignments(search);
    if (!saves_enough(search)) {
        mvd_picture_unref(&search->picture);
        search->recipe = (Recipe){0};
        return;
    }
    if (job->is_depth)
        return;
    if (search->recipe.source == SOURCE_FUSED) {
        search->recipe.retouch = mvd_fit_retouch(search->job, search->picture);
        search->out_of_memory |=
            !mvd_retouch(job->buffers, search->picture, &search->recipe.retouch);
    } else if (search->recipe.source != SOURCE_SWEPT &&
               search->saved >= search->effort->refine_bits) {
        try_filters(search);
    }
    if (has_tool(job->tools, TOOL_ILLUMINATION))
        mvd_fit_tones(search->job, search->picture, search->recipe.tones);
    mvd_apply_tones(search->picture, search->recipe.tones);
}

/* For testing decoders: random bytes, read as a header, give a random synthesis that the job
 * allows. */
static Synthesis random_synthesis(const EncodeJob *job) {
    uint8_t bytes[32];
    uint32_t state = job->random_seed;
    for (int i = 0; i < COUNT_OF(bytes); i++) {
        state = state * 1664525 + 1013904223;
        bytes[i] = (uint8_t)(state >> 24);
    }
    SynthesisContexts contexts = {0};
    Synthesis synthesis = {0};
    Coder coder;
    mvd_coder_start_reading(&coder, bytes, sizeof(bytes));
    mvd_code_synthesis(&coder, &contexts, &job->common, &synthesis);
    return synthesis;
}

static bool is_worth_trying(const EncodeJob *job, const SynthesisEffort *effort,
                            SynthesisAxis axis) {
    const PictureJob *common = &job->common;
    if (!allows(common, axis, SOURCE_WARPED) && !allows(common, axis, SOURCE_OWN) &&
        !allows(common, axis, SOURCE_SWEPT) && !allows(common, axis, SOURCE_FUSED))
        return false;
    if (job->level <= effort->max_level)
        return true;
    bool served = effort->follows && common->temporal_count > 0;
    for (int i = 0; i < imin(common->temporal_count, 2); i++) {
        const TextureState *state = texture_state(common->temporal[i].picture);
        served &= state && state->synthesised[axis];
    }
    return served;
}

/* Whether the cameras are turned against each other by more than two degrees. */
static bool are_rotated(const Camera *a, const Camera *b) {
    static const double MAX_TRACE = 2.9988; /* 1 + 2 cos 2° */
    double trace = 0;
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 3; column++)
            trace += (double)a->rotation[row][column] * b->rotation[row][column];
    return ldexp(trace, -2 * ROTATION_BITS) < MAX_TRACE;
}

/* Between parallel cameras, inferred disparities already give most of the gain that the estimate
 * credits to a synthesis. Between rotated cameras they do not, nor through a lens, so a smaller
 * estimate suffices. Key pictures are few, and in a dense rig so small that a fusion's saving is
 * slight beside the number of samples, but not beside the stream. */
static float least_saving(const PictureJob *job, const SynthesisEffort *effort,
                          SynthesisAxis axis) {
    static const float ROTATED_SHARE = 1 / 3.0F;
    if (effort->fuses_keys && job->temporal_count == 0 && allows(job, axis, SOURCE_FUSED))
        return 0;
    bool rotated = false;
    for (int i = 0; axis == ACROSS_VIEWS && i < job->view_count; i++)
        rotated |= are_rotated(&job->picture->camera, &job->views[i].picture->camera) ||
                   job->picture->camera.lens.model != LENS_PINHOLE;
    return effort->min_bits * (rotated ? ROTATED_SHARE : 1);
}

bool mvd_choose_synthesis(const EncodeJob *job, Synthesis *synthesis, Picture *out[AXIS_COUNT]) {
    const PictureJob *common = &job->common;
    const SynthesisEffort *effort = &EFFORTS[job->preset];
    if (job->random_seed) {
        *synthesis = random_synthesis(job);
        return mvd_synthesise(common, synthesis, out);
    }
    GainEstimator estimator = {0};
    *synthesis = (Synthesis){.carries_depth = job->serves_views && mvd_can_carry_depth(common)};
    out[ACROSS_VIEWS] = out[ACROSS_TIME] = NULL;
    for (SynthesisAxis axis = 0; axis < AXIS_COUNT; axis++) {
        RecipeSearch search = {.job = job, .effort = effort, .estimator = &estimator, .axis = axis};
        if (!is_worth_trying(job, effort, axis))
            continue;
        if (estimator.count == 0)
            mvd_gain_estimator_init(&estimator, job, effort->blocks);
        search.min_bits = least_saving(common, effort, axis);
        if (estimator.bits > search.min_bits)
            choose_recipe(&search);
        synthesis->recipes[axis] = search.recipe;
        out[axis] = search.picture;
        if (search.out_of_memory)
            return false;
    }
    return true;
}
