#include "libcodec/samples/samples.h"

#include <string.h>

#include "libcodec/samples/direct.h"
#include "libcodec/samples/lanes.h"
#include "libcodec/samples/trained_start.h"

/* What a picture leaves to those that follow it. Each plane's model comes after this, and then,
 * for depth with the large network, a sheet of the errors that keep coming back at the same place.
 */
typedef struct SampleState {
    _Alignas(64) SampleMethod method;
    uint32_t generation; /* pictures that the models have learnt from */
    ValueSet values;
    HoleContexts holes;
} SampleState;

enum { RANKS, GUIDES, ERRORS = GUIDES + MAX_GUIDES, REDUCED_ERRORS = ERRORS + 3, SHEET_COUNT };

typedef struct SamplePicture {
    const PictureJob *job;
    const SamplePlan *plan;
    SampleMethod method;
    SampleState *state;
    int guide_count;
    Guide guides[MAX_GUIDES];

    ptrdiff_t stride;
    size_t sheet_size; /* in samples */
    ValueTable *table; /* starts the one working buffer */
    uint16_t *sheets;
} SamplePicture;

/* Of the states that this layer's references left, the one that has learnt most. */
static const SampleState *inherited_state(const PictureJob *job) {
    const SampleState *best = NULL;
    for (int i = 0; i < job->temporal_count; i++) {
        const Picture *reference = job->temporal[i].picture;
        const SampleState *state = reference->coding == CODING_SAMPLES ? reference->state : NULL;
        if (state && (!best || state->generation > best->generation))
            best = state;
    }
    return best;
}

const ValueSet *mvd_samples_inherited_values(const PictureJob *job) {
    const SampleState *state = inherited_state(job);
    return state ? &state->values : NULL;
}

SampleMethod mvd_samples_inherited_method(const PictureJob *job) {
    const SampleState *state = inherited_state(job);
    return state ? state->method : METHOD_STORED;
}

static size_t model_size(SampleMethod method) {
    return method == METHOD_LANES    ? 0
           : method == METHOD_DIRECT ? sizeof(DirectModel)
                                     : sizeof(LearnedModel);
}

static void *plane_model(const SamplePicture *picture, int plane) {
    return (uint8_t *)(picture->state + 1) + plane * model_size(picture->method);
}

static bool has_pattern(const SamplePicture *picture) {
    return picture->job->is_depth && picture->job->picture->format.plane_count == 1 &&
           picture->method == METHOD_LARGE_NETWORK;
}

/* A trained network that starts afresh continues from the first view reference that has one. */
static const LearnedModel *model_of_other_view(const SamplePicture *picture) {
    const PictureJob *job = picture->job;
    for (int i = 0; i < job->view_count; i++) {
        const Picture *reference = job->views[i].picture;
        const SampleState *state = reference->coding == CODING_SAMPLES ? reference->state : NULL;
        if (state && state->method == picture->method)
            return (const LearnedModel *)(state + 1);
    }
    return NULL;
}

static void start_learned_model(const SamplePicture *picture, LearnedModel *model) {
    const bool is_large = picture->method == METHOD_LARGE_NETWORK;
    const LearnedModel *other = model_of_other_view(picture);
    mvd_stats_trace(picture->job->stats, "trained_network", has_trained_network(picture->job));
    if (!has_trained_network(picture->job))
        mvd_learned_model_init(model, is_large);
    else if (other)
        *model = *other;
    else
        mvd_trained_model_init(model, is_large);
}

static bool start_state(SamplePicture *picture) {
    const PictureJob *job = picture->job;
    const int plane_count = job->picture->format.plane_count;
    const size_t size = sizeof(SampleState) + plane_count * model_size(picture->method) +
                        (has_pattern(picture) ? picture->sheet_size * sizeof(int16_t) : 0);
    SampleState *state = picture->state = mvd_buffer_get(job->buffers, size);
    if (!state)
        return false;
    job->picture->state = state;
    job->picture->coding = CODING_SAMPLES;

    const SampleState *inherited = inherited_state(job);
    if (inherited && inherited->method == picture->method) {
        memcpy(state, inherited, size);
        state->generation += state->generation < UINT32_MAX;
        return true;
    }
    memset(state, 0, size);
    state->method = picture->method;
    if (inherited)
        state->values = inherited->values;
    for (int p = 0; p < plane_count; p++) {
        if (picture->method == METHOD_DIRECT)
            mvd_direct_model_init(plane_model(picture, p));
        else if (picture->method != METHOD_LANES)
            start_learned_model(picture, plane_model(picture, p));
    }
    return true;
}

static void code_table(SamplePicture *picture, Coder *coder, const DepthScale *scale) {
    const SamplePlan *plan = picture->plan;
    const int max = (1 << picture->job->picture->format.bit_depth) - 1;
    ValueSet *values = picture->job->is_depth ? &picture->state->values : NULL;
    if (values) {
        if (!mvd_code_bits(coder, 1, plan && plan->keeps_values))
            memset(values, 0, sizeof(*values));
        mvd_code_new_values(coder, values, plan ? plan->values : NULL, max);
    }
    mvd_value_table_init(picture->table, values, max, scale);
}

/* The table, the sheets, and when reading the guides' vectors. */
static bool take_working_buffer(SamplePicture *picture) {
    const PictureJob *job = picture->job;
    const PictureFormat *format = &job->picture->format;
    const size_t blocks = (size_t)guide_blocks(format->width) * guide_blocks(format->height);
    const size_t samples =
        (format->plane_count == 1 ? ERRORS + 1 : SHEET_COUNT) * picture->sheet_size;
    picture->table = mvd_buffer_get(job->buffers, sizeof(ValueTable) + samples * sizeof(uint16_t) +
                                                      MAX_GUIDES * blocks * sizeof(GuideVector));
    if (!picture->table)
        return false;
    picture->sheets = (uint16_t *)(picture->table + 1);
    for (int i = 0; i < MAX_GUIDES; i++)
        picture->guides[i].vectors = (GuideVector *)(picture->sheets + samples) + i * blocks;
    return true;
}

static ptrdiff_t sheet_origin(const SamplePicture *picture) {
    return SHEET_MARGIN_Y * picture->stride + SHEET_MARGIN_X;
}

static void *sheet(const SamplePicture *picture, int index) {
    return picture->sheets + index * picture->sheet_size + sheet_origin(picture);
}

/* Fills a sheet with what its margin holds. */
static void *blank_sheet(const SamplePicture *picture, int index) {
    memset(picture->sheets + index * picture->sheet_size, index < ERRORS ? HOLE & 0xff : 0,
           picture->sheet_size * sizeof(uint16_t));
    return sheet(picture, index);
}

/* The first plane's errors at the size of the others. */
static const int16_t *first_plane_errors(const SamplePicture *picture, int plane) {
    const int16_t *errors = sheet(picture, ERRORS);
    if (!picture->job->picture->format.chroma_shift)
        return errors;
    if (plane > 1)
        return sheet(picture, REDUCED_ERRORS);
    int16_t *reduced = blank_sheet(picture, REDUCED_ERRORS);
    const Plane *chroma = &picture->job->picture->planes[plane];
    const ptrdiff_t stride = picture->stride;
    for (int y = 0; y < chroma->height; y++) {
        const int16_t *four = errors + 2 * stride * y;
        for (int x = 0; x < chroma->width; x++, four += 2)
            reduced[y * stride + x] =
                (int16_t)((four[0] + four[1] + four[stride] + four[stride + 1]) >> 2);
    }
    return reduced;
}

static bool code_plane(const SamplePicture *picture, Coder *coder, int plane,
                       const DepthScale *scale) {
    const PictureJob *job = picture->job;
    const SamplePlan *plan = picture->plan;
    PlaneTask task = {.output = &job->picture->planes[plane],
                      .source = plan ? &plan->source->planes[plane] : NULL,
                      .table = picture->table,
                      .scale = scale,
                      .holes = &picture->state->holes,
                      .is_depth = job->is_depth,
                      .stride = picture->stride,
                      .guide_count = picture->guide_count};
    for (int i = 0; i < picture->guide_count; i++) {
        uint16_t *guide = blank_sheet(picture, GUIDES + i);
        if (!mvd_guide_render(job, &picture->guides[i], plane, picture->table, guide,
                              picture->stride))
            return false;
        task.guides[i] = guide;
    }
    if (picture->method == METHOD_LANES)
        return mvd_code_plane_lanes(coder, job, &task, plan && plan->uses_median);

    task.ranks = blank_sheet(picture, RANKS);
    if (!job->is_depth || picture->method != METHOD_DIRECT)
        task.errors = blank_sheet(picture, ERRORS + plane);
    int16_t *pattern = NULL;
    if (has_pattern(picture))
        task.hints[task.hint_count++] = pattern =
            (int16_t *)plane_model(picture, 1) + sheet_origin(picture);
    if (plane > 0 && task.errors)
        task.hints[task.hint_count++] = first_plane_errors(picture, plane);
    if (plane > 1 && !job->is_depth)
        task.hints[task.hint_count++] = sheet(picture, ERRORS + 1);

    if (picture->method == METHOD_DIRECT)
        mvd_code_plane_direct(coder, plane_model(picture, plane), &task);
    else
        mvd_code_plane_learned(coder, &job->dsp->network, plane_model(picture, plane), &task);
    if (pattern)
        mvd_update_pattern(pattern, &task, picture->state->generation);
    return true;
}

static bool code_modelled(const PictureJob *job, Coder *coder, const SamplePlan *plan,
                          SampleMethod method) {
    static const DepthScale no_invalid_values = {0};
    const PictureFormat *format = &job->picture->format;
    const DepthScale *scale = job->is_depth ? &job->picture->depth_scale : &no_invalid_values;
    SamplePicture picture = {.job = job, .plan = plan, .method = method};
    picture.stride = format->width + 2 * SHEET_MARGIN_X;
    picture.sheet_size = (size_t)picture.stride * (format->height + 2 * SHEET_MARGIN_Y);
    if (!start_state(&picture) || !take_working_buffer(&picture))
        return false;
    if (plan)
        memcpy(picture.guides, plan->guides, sizeof(picture.guides));
    code_table(&picture, coder, scale);
    picture.guide_count = mvd_code_guides(coder, job, picture.guides, plan ? plan->guide_count : 0);
    bool done = true;
    for (int p = 0; p < format->plane_count && done; p++)
        done = code_plane(&picture, coder, p, scale);
    mvd_buffer_put(picture.table);
    return done;
}

static void code_stored(const Picture *picture, Coder *coder, const Picture *source) {
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane *plane = &picture->planes[p];
        for (int y = 0; y < plane->height; y++)
            for (int x = 0; x < plane->width; x++)
                *plane_at(plane, x, y) =
                    (uint16_t)mvd_code_bits(coder, picture->format.bit_depth,
                                            source ? *plane_at(&source->planes[p], x, y) : 0);
    }
}

static SampleMethod code_method(const PictureJob *job, Coder *coder, SampleMethod method) {
    if (has_lanes(job) && mvd_code_bits(coder, 1, method == METHOD_LANES))
        return METHOD_LANES;
    return mvd_code_uniform(coder, METHOD_LANES, (int)method);
}

bool mvd_code_samples(const PictureJob *job, Coder *coder, const SamplePlan *plan) {
    const SampleMethod method = code_method(job, coder, plan ? plan->method : METHOD_STORED);
    mvd_stats_trace(job->stats, "sample_method", method);
    if (method == METHOD_STORED)
        code_stored(job->picture, coder, plan ? plan->source : NULL);
    else if (!code_modelled(job, coder, plan, method))
        return false;
    mvd_picture_extend(job->picture);
    return true;
}

bool mvd_decode_samples(const PictureJob *job, Coder *coder) {
    const int64_t start = mvd_coder_tell(coder);
    if (!mvd_code_samples(job, coder, NULL))
        return false;
    const PictureFormat *format = &job->picture->format;
    if (job->stats)
        mvd_stats_add_block(job->stats, 0, 0, format->width, format->height, CLASS_SAMPLES,
                            mvd_coder_tell(coder) - start);
    return true;
}
