/* Plans a picture for the per-sample coder, and stores it raw if modelling makes it no smaller. */
#include <string.h>

#include <libavutil/mem.h>

#include "encoder/encode_job.h"
#include "encoder/samples/guide_search.h"
#include "encoder/samples/values.h"
#include "libcodec/samples/samples.h"

static const struct SampleEffort {
    SampleMethod method;
    int guide_count;
} efforts[] = {
    [PRESET_REALTIME] = {METHOD_DIRECT, 1},
    [PRESET_FAST] = {METHOD_DIRECT, 1},
    [PRESET_MEDIUM] = {METHOD_SMALL_NETWORK, 2},
    [PRESET_SLOW] = {METHOD_LARGE_NETWORK, MAX_GUIDES},
};

typedef struct Workspace {
    ValueChoice values;
    GuideVector vectors[]; /* for each guide in turn */
} Workspace;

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

/* In falling order of use. Depth's first guide stays in place even if the camera moves: a sensor's
 * flaws move with it, and mapping adds noise. */
static void choose_guides(SamplePlan *plan, const EncodeJob *job) {
    const PictureJob *common = &job->common;
    GuideReference references[MAX_GUIDE_REFERENCES];
    const int count = mvd_guide_references(common, references), earlier = common->temporal_count;
    const bool is_direct = plan->method == METHOD_DIRECT;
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
    plan->guide_count = imin(plan->guide_count, efforts[job->preset].guide_count);

    for (int i = 0; i < plan->guide_count && !common->is_depth; i++)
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
    plan->method = (SampleMethod)draw(&seed, METHOD_COUNT);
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

static bool code_or_store(const EncodeJob *job, Coder *coder, SamplePlan *plan) {
    /* A carry can reach bytes that are already written, so going back needs a copy of them. */
    const Coder start = *coder;
    uint8_t *written = start.position ? av_memdup(start.output, start.position) : NULL;
    bool done = (written || !start.position) && mvd_code_samples(&job->common, coder, plan);
    if (done && !job->random_seed &&
        mvd_coder_tell(coder) - mvd_coder_tell(&start) > stored_cost(job->source)) {
        if (written)
            memcpy(coder->output, written, start.position);
        coder->position = start.position;
        coder->low = start.low;
        coder->range = start.range;
        mvd_buffer_put(job->common.picture->state);
        job->common.picture->state = NULL;
        plan->method = METHOD_STORED;
        done = mvd_code_samples(&job->common, coder, plan);
    }
    av_free(written);
    return done;
}

bool mvd_encode_samples(const EncodeJob *job, Coder *coder) {
    const size_t blocks = block_count(&job->source->format);
    Workspace *space = mvd_buffer_get(
        job->common.buffers, sizeof(Workspace) + MAX_GUIDES * blocks * sizeof(GuideVector));
    if (!space)
        return false;
    SamplePlan plan = {.method = efforts[job->preset].method, .source = job->source};
    for (int i = 0; i < MAX_GUIDES; i++)
        plan.guides[i].vectors = space->vectors + i * blocks;
    if (job->common.is_depth) {
        mvd_choose_values(&space->values, job);
        plan.keeps_values = space->values.keeps_values;
        plan.values = &space->values.values;
    }
    if (job->random_seed)
        choose_at_random(&plan, job);
    else
        choose_guides(&plan, job);
    const bool done = code_or_store(job, coder, &plan);
    mvd_buffer_put(space);
    return done;
}
