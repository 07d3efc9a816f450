#include "encoder/texture/choose_sweep.h"

#include "encoder/geometry/synthesis_gain.h"
#include "encoder/texture/flow_fit.h"
#include "libcodec/texture/swept_reference.h"

enum { FIT_WEIGHT, FIT_SHARPNESS, FIT_GAIN, FIT_OFFSET, FIT_COUNT };
enum { FULL_WEIGHT = 1 << BLEND_BITS, SAMPLED_BLOCKS = 256 };

/* What a step of each parameter adds to a sample. Returns the sample's error. `sides` are the
 * pictures with all of the weight on one side. */
static float sample_terms(const EncodeJob *job, Picture *const sides[2], int weight, int x, int y,
                          float terms[FIT_COUNT]) {
    const int bit_depth = job->source->format.bit_depth;
    float value = 0, detail = 0;
    for (int side = 0; side < 2; side++) {
        const uint16_t *at = plane_at(&sides[side]->planes[0], x, y);
        const ptrdiff_t stride = sides[side]->planes[0].stride;
        const float share = (float)(side ? weight : FULL_WEIGHT - weight) / FULL_WEIGHT;
        value += share * (float)at[0];
        detail += share * (float)(4 * at[0] - at[-1] - at[1] - at[-stride] - at[stride]);
    }
    terms[FIT_WEIGHT] =
        (float)(*plane_at(&sides[1]->planes[0], x, y) - *plane_at(&sides[0]->planes[0], x, y)) /
        FULL_WEIGHT;
    terms[FIT_SHARPNESS] = detail / (1 << SHARPNESS_BITS);
    terms[FIT_GAIN] = (value - (float)(1 << (bit_depth - 1))) / (1 << TONE_GAIN_BITS);
    terms[FIT_OFFSET] = (float)(1 << (bit_depth - TONE_DEPTH));
    return (float)*plane_at(&job->source->planes[0], x, y) - value;
}

/* Least squares on a sample of the picture. Cauchy's weights leave out what blocks will predict
 * from elsewhere. */
static void fit_recipe(const EncodeJob *job, Picture *const sides[2], int weight,
                       SweepRecipe *recipe) {
    enum { SPACING = 3 };
    const PictureFormat *format = &job->source->format;
    const float noise = (float)uncoded_noise(job);
    FlowFit fit = {.count = FIT_COUNT};
    for (int y = 1; y < format->height; y += SPACING) {
        for (int x = 1; x < format->width; x += SPACING) {
            float terms[FIT_COUNT];
            const float error = sample_terms(job, sides, weight, x, y, terms);
            const float trust = noise / (noise + error * error);
            for (int i = 0; i < FIT_COUNT; i++) {
                for (int k = 0; k <= i; k++)
                    fit.matrix[i][k] += trust * terms[i] * terms[k];
                fit.matrix[i][MAX_FLOW_PARAMETERS] += trust * terms[i] * error;
            }
        }
    }
    const float bit = noise / (4 * SPACING * SPACING); /* a step costs about a quarter of one */
    float steps[FIT_COUNT];
    mvd_flow_solve(&fit, (const float[]){bit, bit, bit, bit}, steps);
    recipe->weight = iclip((int)lrintf(steps[FIT_WEIGHT]), -weight, FULL_WEIGHT - weight);
    recipe->sharpness = iclip((int)lrintf(steps[FIT_SHARPNESS]), -MAX_SHARPNESS, MAX_SHARPNESS);
    recipe->tone.gain = iclip((int)lrintf(steps[FIT_GAIN]), -MAX_TONE, MAX_TONE);
    recipe->tone.offset = iclip((int)lrintf(steps[FIT_OFFSET]), -MAX_TONE, MAX_TONE);
}

/* The estimate gives a tenth to a picture that is just as good as a quick motion search. Such a
 * picture pays already, because it needs no vectors. */
static bool is_competitive(const EncodeJob *job, const Picture *picture) {
    static const float MIN_SHARE = 0.1F, MIN_BITS = 0.002F; /* a sample */
    GainEstimator estimator;
    mvd_gain_estimator_init(&estimator, job, SAMPLED_BLOCKS);
    return estimator.bits > MIN_BITS &&
           mvd_synthesis_gain(&estimator, picture) > MIN_SHARE * estimator.bits;
}

/* For testing decoders. */
static SweepRecipe random_recipe(uint32_t seed) {
    const uint32_t bits = seed * 2246822519U;
    return (SweepRecipe){
        .used = bits >> 30,
        .aligned = bits >> 29 & 1,
        .weight = (int)(bits >> 23 & 63) - FULL_WEIGHT,
        .sharpness = (int)((bits >> 18 & 31) % (2 * MAX_SHARPNESS + 1)) - MAX_SHARPNESS,
        .tone = {(int)(bits >> 13 & 31) - 16, (int)(bits >> 8 & 31) - 16},
    };
}

static bool try_sweep(const EncodeJob *job, const TextureFrame *trial, SweepRecipe *recipe) {
    WarpMesh mesh = {0};
    Picture *sides[2] = {NULL, NULL}, *picture = NULL;
    *recipe = trial->header.sweep;
    bool done = mvd_sweep_hint(trial, &mesh);
    for (int side = 0; side < 2 && done; side++) {
        sides[side] =
            mvd_draw_swept(trial, &mesh, &(SweepRecipe){.weight = (2 * side - 1) * FULL_WEIGHT});
        done = sides[side] != NULL;
    }
    if (done) {
        fit_recipe(job, sides, mvd_timely_weight(trial), recipe);
        picture = mvd_draw_swept(trial, &mesh, recipe);
    }
    done = picture != NULL;
    recipe->used = done && is_competitive(job, picture);
    mvd_picture_unref(&picture);
    for (int side = 0; side < 2; side++)
        mvd_picture_unref(&sides[side]);
    mvd_warp_mesh_free(&mesh);
    return done;
}

bool mvd_choose_sweep(const EncodeJob *job, TextureFrame *frame, const Synthesis *synthesis) {
    if (!mvd_can_sweep(frame, synthesis))
        return true;
    if (job->random_seed) {
        frame->header.sweep = random_recipe(job->random_seed);
        return true;
    }
    TextureFrame trial;
    bool done = mvd_frame_open(&trial, &job->common);
    if (done) {
        trial.header = frame->header;
        /* The flow takes a quarter of the time, and saves little between adjacent pictures. */
        trial.header.sweep.aligned = job->is_referenced || job->preset >= PRESET_SLOW;
        done = mvd_frame_find_references(&trial, false);
        if (done && has_sides_to_sweep(&trial))
            done = try_sweep(job, &trial, &frame->header.sweep);
    }
    mvd_frame_close(&trial);
    return done;
}
