/* Encodes a picture with the per-sample coder: tries the methods that the preset allows, keeps the
 * cheapest, and stores the samples raw if no method makes them smaller. */
#include <string.h>

#include "encoder/encode_job.h"
#include "encoder/samples/guide_search.h"
#include "encoder/samples/lane_choice.h"
#include "encoder/samples/value_choice.h"
#include "libcodec/samples/samples.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

/* The slowest method that each preset may use. */
static const SampleMethod PRESET_METHODS[] = {
    [PRESET_REALTIME] = METHOD_DIRECT,        [PRESET_FAST] = METHOD_DIRECT,
    [PRESET_MEDIUM] = METHOD_SMALL_NETWORK,   [PRESET_SLOW] = METHOD_LARGE_NETWORK,
    [PRESET_VERYSLOW] = METHOD_LARGE_NETWORK,
};

/* Pictures that inherit a network repay what it cost to learn. So a
 * method's bits are discounted by this many thousandths for each dependent instant. Tuned on the
 * first frames of arc, kendo and realsense. */
static const int LEARNING_DISCOUNTS[METHOD_COUNT] = {
    [METHOD_SMALL_NETWORK] = 12, [METHOD_LARGE_NETWORK] = 16};
enum { MAX_DISCOUNTED_DEPENDANTS = 8, SMALL_NETWORK_GUIDES = 2 };

typedef struct SampleWorkspace {
    ValueChoice values;
    GuideVector vectors[]; /* for each guide in turn */
} SampleWorkspace;

static size_t block_count(const PictureFormat *format) {
    return (size_t)guide_blocks(format->width) * guide_blocks(format->height);
}

static bool has_same_pose(const Camera *a, const Camera *b) {
    return !memcmp(a->rotation, b->rotation, sizeof(a->rotation)) &&
           !memcmp(a->position, b->position, sizeof(a->position));
}

static void add_guide(SamplePlan *plan, int reference, bool is_moved) {
    if (plan->guide_count < MAX_GUIDES) {
        plan->guides[plan->guide_count].reference = reference;
        plan->guides[plan->guide_count++].is_moved = is_moved;
    }
}

/* Lists a method's guides, the most useful first. Depth's first guide stays in place even if the
 * camera moves, because a sensor's flaws move with it and mapping adds noise. */
static void choose_guides(SamplePlan *plan, const EncodeJob *job, SampleMethod method) {
    const PictureJob *common = &job->common;
    GuideReference references[MAX_GUIDE_REFERENCES];
    const int count = mvd_guide_references(common, references), earlier = common->temporal_count;
    const bool is_direct = method == METHOD_DIRECT;
    plan->method = method;
    plan->guide_count = 0;
    if (earlier > 0)
        add_guide(plan, 0, !common->is_depth && !is_direct);
    if (is_direct)
        return;
    for (int i = earlier; i < count; i++)
        if (references[i].can_move)
            add_guide(plan, i, true);
    const bool is_large = plan->method == METHOD_LARGE_NETWORK;
    if (earlier > 1 && (is_large || !common->is_depth))
        add_guide(plan, 1, !common->is_depth);
    if (earlier > 0 && is_large && common->is_depth && references[0].can_move &&
        !has_same_pose(&references[0].picture->camera, &common->picture->camera))
        add_guide(plan, 0, true);
    if (!is_large)
        plan->guide_count = imin(plan->guide_count, SMALL_NETWORK_GUIDES);
}

/* The small network's texture guides are the first of the large one's, so they share vectors. */
static void search_guide_vectors(const SamplePlan *plan, const EncodeJob *job) {
    GuideReference references[MAX_GUIDE_REFERENCES];
    mvd_guide_references(&job->common, references);
    for (int i = 0; i < plan->guide_count && !job->common.is_depth; i++)
        if (plan->guides[i].is_moved)
            mvd_search_guide(plan->guides[i].vectors, job,
                             references[plan->guides[i].reference].picture);
}

static int draw(uint32_t *seed, int count) {
    *seed = *seed * 1664525 + 1013904223;
    return (int)((uint64_t)*seed * count >> 32);
}

static void choose_at_random(SamplePlan *plan, const EncodeJob *job) {
    GuideReference references[MAX_GUIDE_REFERENCES];
    const int count = mvd_guide_references(&job->common, references);
    uint32_t seed = job->random_seed * 2654435761U;
    plan->method = (SampleMethod)draw(&seed, has_lanes(&job->common) ? METHOD_COUNT : METHOD_LANES);
    plan->uses_median = seed >> 16 & 1;
    plan->guide_count = count ? draw(&seed, MAX_GUIDES + 1) : 0;
    for (int i = 0; i < plan->guide_count; i++) {
        Guide *guide = &plan->guides[i];
        guide->reference = draw(&seed, count);
        guide->is_moved = draw(&seed, 2);
        for (size_t b = 0; b < block_count(&job->source->format); b++) {
            const int reach = 1 << draw(&seed, 16);
            guide->vectors[b].x = (int16_t)(draw(&seed, 2 * reach) - reach);
            guide->vectors[b].y = (int16_t)(draw(&seed, 2 * reach) - reach);
        }
    }
}

static int64_t stored_cost(const Picture *picture) {
    int64_t samples = 0;
    for (int p = 0; p < picture->format.plane_count; p++)
        samples += (int64_t)picture->planes[p].width * picture->planes[p].height;
    return samples * picture->format.bit_depth * COST_ONE;
}

/* The cheapest coding of a picture so far. */
typedef struct SampleTrials {
    const EncodeJob *job;
    const Coder *start;
    Coder best;   /* owns its output */
    void *state;  /* the models that the best trial leaves to later pictures */
    int64_t cost; /* discounted, in 1/COST_ONE bit */
    bool out_of_memory;
} SampleTrials;

/* Codes the picture, and keeps the result if it is the cheapest so far. Returns its cost. Every
 * modelled method reconstructs the same samples. */
static int64_t try_plan(SampleTrials *trials, const SamplePlan *plan) {
    const EncodeJob *job = trials->job;
    /* A carry can reach bytes that are already written, so each trial has a copy of them. */
    Coder coder = *trials->start;
    coder.size = coder.position;
    coder.output = coder.size ? mvd_memdup(coder.output, coder.size) : NULL;
    trials->out_of_memory = trials->out_of_memory || (coder.size && !coder.output) ||
                            !mvd_code_samples(&job->common, &coder, plan) || coder.out_of_memory;
    void *state = job->common.picture->state;
    job->common.picture->state = NULL;
    const int discount =
        LEARNING_DISCOUNTS[plan->method] * imin(job->dependants, MAX_DISCOUNTED_DEPENDANTS);
    const int64_t cost =
        (mvd_coder_tell(&coder) - mvd_coder_tell(trials->start)) * (1000 - discount) / 1000;
    const bool is_best = cost < trials->cost;
    mvd_free(is_best ? trials->best.output : coder.output);
    mvd_buffer_put(is_best ? trials->state : state);
    if (is_best) {
        trials->best = coder;
        trials->state = state;
        trials->cost = cost;
    }
    return cost;
}

/* A larger model does not always win: it has more to learn, and a guide that shows something else
 * only feeds it noise. So the faster presets' methods compete too. The small network does so where
 * it has no more to learn than the large one, and a picture that starts a layer's models is also
 * tried without its guides from other views. */
static void try_methods(SampleTrials *trials, SamplePlan *plan) {
    const EncodeJob *job = trials->job;
    const SampleMethod slowest = PRESET_METHODS[job->preset],
                       inherited = mvd_samples_inherited_method(&job->common);
    const bool starts_models = job->common.temporal_count == 0;
    bool guides_help = true;
    choose_guides(plan, job, slowest);
    search_guide_vectors(plan, job);
    for (SampleMethod method = METHOD_DIRECT; method <= slowest; method++) {
        if (method != METHOD_DIRECT && method != slowest && method != inherited && !starts_models)
            continue;
        choose_guides(plan, job, method);
        if (!guides_help)
            plan->guide_count = 0;
        const int64_t cost = try_plan(trials, plan);
        if (method == METHOD_SMALL_NETWORK && starts_models && plan->guide_count > 0) {
            plan->guide_count = 0;
            guides_help = cost <= try_plan(trials, plan);
        }
    }
}

static bool code_cheapest(const EncodeJob *job, Coder *coder, SamplePlan *plan) {
    SampleTrials trials = {.job = job, .start = coder, .cost = INT64_MAX};
    if (has_lanes(&job->common)) {
        mvd_plan_lanes(plan, job);
        try_plan(&trials, plan);
    } else {
        try_methods(&trials, plan);
    }
    const bool stores =
        mvd_coder_tell(&trials.best) - mvd_coder_tell(coder) > stored_cost(job->source);
    if (stores || trials.out_of_memory) {
        mvd_free(trials.best.output);
        mvd_buffer_put(trials.state);
        plan->method = METHOD_STORED;
        return !trials.out_of_memory && mvd_code_samples(&job->common, coder, plan);
    }
    MVD_ASSERT(trials.state);
    mvd_free(coder->output);
    *coder = trials.best;
    job->common.picture->state = trials.state;
    return true;
}

bool mvd_encode_samples(const EncodeJob *job, Coder *coder) {
    const size_t blocks = block_count(&job->source->format);
    SampleWorkspace *space = mvd_buffer_get(
        job->common.buffers, sizeof(SampleWorkspace) + MAX_GUIDES * blocks * sizeof(GuideVector));
    if (!space)
        return false;
    SamplePlan plan = {.source = job->source};
    for (int i = 0; i < MAX_GUIDES; i++)
        plan.guides[i].vectors = space->vectors + i * blocks;
    if (job->common.is_depth) {
        mvd_choose_values(&space->values, job);
        plan.keeps_values = space->values.keeps_values;
        plan.values = &space->values.values;
    }
    if (job->random_seed)
        choose_at_random(&plan, job);
    const bool done = job->random_seed ? mvd_code_samples(&job->common, coder, &plan)
                                       : code_cheapest(job, coder, &plan);
    mvd_buffer_put(space);
    return done;
}
