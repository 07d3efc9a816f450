#include "libcodec/geometry/synthesis.h"

#include "libcodec/geometry/depth_values.h"
#include "libcodec/geometry/fusion.h"
#include "libcodec/geometry/mapped_depth.h"
#include "libcodec/geometry/warped_view.h"

/* A depth picture as a map without holes, on the grid of `texture`. */
static bool load_map(const Resources *resources, const Picture *depth, const Picture *texture,
                     NearnessMap *map) {
    if (!mvd_map_alloc(map, resources->buffers, texture->format.width, texture->format.height))
        return false;
    mvd_map_load(map, depth);
    mvd_map_fill_holes(map);
    return true;
}

static bool enhance(const Resources *resources, const Recipe *recipe, const Warp *warp,
                    NearnessMap *map) {
    const int32_t per_sample = mvd_warp_nearness_per_sample(warp, map->width, map->height);
    if (recipe->enhancement == ENHANCE_GUIDED)
        return mvd_guided_filter(resources, map, per_sample, recipe->strength);
    return recipe->enhancement != ENHANCE_LINEAR ||
           mvd_linear_model(resources, map, per_sample, recipe->strength);
}

typedef struct Synthesiser {
    const PictureJob *job;
    const Recipe *recipe;
    Resources resources;
    Sides sides;
    ViewSource sources[2];
    NearnessMap occluders[2];
    WarpedView views[2];
    bool done[2];
} Synthesiser;

static bool warp_side_depth(Synthesiser *work, int side) {
    const Reference *reference = work->sides.references[side];
    NearnessMap map = {0};
    Warp warp;
    mvd_warp_init(&warp, &reference->picture->camera, &work->job->picture->camera);
    const bool done = load_map(&work->resources, reference->companion, reference->picture, &map) &&
                      enhance(&work->resources, work->recipe, &warp, &map) &&
                      mvd_map_warp(&work->resources, &warp, &map, &work->views[side].map);
    mvd_map_free(&map);
    return done;
}

static bool smooth(const Synthesiser *work, NearnessMap *map) {
    return mvd_map_filter(&work->resources, map, work->resources.dsp->geometry.median,
                          work->recipe->median_radius, 0);
}

/* Makes the one depth map that both sides use, for SOURCE_OWN and SOURCE_SWEPT. */
static bool share_depth(Synthesiser *work) {
    NearnessMap *map = &work->views[0].map;
    const Picture *const pictures[2] = {work->sources[0].picture, work->sources[1].picture};
    if (work->recipe->source == SOURCE_OWN) {
        mvd_map_load(map, work->job->companion);
        mvd_map_fill_holes(map);
    } else if (!mvd_sweep(&work->resources, &work->job->picture->camera, pictures,
                          work->recipe->range, map)) {
        return false;
    }
    if (!smooth(work, map) || !enhance(&work->resources, work->recipe, &work->sources[0].warp, map))
        return false;
    if (work->sides.count > 1)
        mvd_map_copy(&work->views[1].map, map);
    return true;
}

static void make_side(void *argument, int side) {
    Synthesiser *work = argument;
    const Reference *reference = work->sides.references[side];
    WarpedView *view = &work->views[side];
    bool done = true;
    if (work->recipe->source == SOURCE_WARPED) {
        done = warp_side_depth(work, side) && smooth(work, &view->map);
    } else if (work->recipe->source == SOURCE_OWN && is_metric_depth(reference->companion) &&
               (work->sides.count > 1 || work->recipe->inpaint)) {
        work->sources[side].occluders = &work->occluders[side];
        done = load_map(&work->resources, reference->companion, reference->picture,
                        &work->occluders[side]);
    }
    if (done) {
        mvd_view_mark_holes(view);
        mvd_view_fetch(&work->resources, view, &work->sources[side]);
    }
    work->done[side] = done;
}

/* The second side's weight, with VIEW_WEIGHT_BITS. Weights are inverse to the baselines. */
static int second_weight(const Synthesiser *work) {
    int64_t baselines[2];
    for (int side = 0; side < 2; side++)
        baselines[side] = 1 + mvd_camera_distance(&work->job->picture->camera,
                                                  &work->sides.references[side]->picture->camera);
    return (int)round_divide(baselines[0] << VIEW_WEIGHT_BITS, baselines[0] + baselines[1]);
}

/* The picture's position between the first side (0) and the second (1), with FLOW_SHARE_BITS. It is
 * measured in time, or else by the baselines. */
static int position_between_sides(const Synthesiser *work) {
    enum { MAX_TIME = 1 << 16, ONE = 1 << FLOW_SHARE_BITS };
    const int64_t start = work->sources[0].picture->time;
    const int64_t whole = clip64(work->sources[1].picture->time - start, -MAX_TIME, MAX_TIME),
                  part = clip64(work->job->picture->time - start, -MAX_TIME, MAX_TIME);
    if (whole == 0)
        return second_weight(work) << (FLOW_SHARE_BITS - VIEW_WEIGHT_BITS);
    return (int)clip64(part * ONE / whole, -2 * ONE, 3 * ONE);
}

/* Fetches both sides again, along the flow between them. */
static bool align_sides(Synthesiser *work) {
    enum { MIN_STIFFNESS = 8 };
    const int stiffness = MIN_STIFFNESS + 2 * work->recipe->alignment;
    const Picture *const pictures[2] = {work->views[0].picture, work->views[1].picture};
    Flow flow = {.shares = {-position_between_sides(work),
                            (1 << FLOW_SHARE_BITS) - position_between_sides(work)}};
    for (int side = 0; side < 2; side++)
        mvd_picture_extend(work->views[side].picture);
    const bool done = mvd_align(&work->resources, pictures, stiffness, &flow);
    for (int side = 0; done && side < 2; side++) {
        ViewSource source = work->sources[side];
        source.flow = &flow;
        source.side = side;
        mvd_view_fetch(&work->resources, &work->views[side], &source);
    }
    mvd_align_free(&flow);
    return done;
}

static bool synthesise_texture(Synthesiser *work) {
    const Picture *picture = work->job->picture;
    for (int side = 0; side < work->sides.count; side++) {
        ViewSource *source = &work->sources[side];
        source->picture = work->sides.references[side]->picture;
        mvd_warp_init(&source->warp, &picture->camera, &source->picture->camera);
        if (!mvd_view_alloc(&work->views[side], work->resources.buffers, &picture->format))
            return false;
    }
    if (work->recipe->source != SOURCE_WARPED && !share_depth(work))
        return false;
    mvd_parallel_for(work->resources.pool, work->sides.count, make_side, work);
    if (!work->done[0] || !work->done[work->sides.count - 1])
        return false;
    if (work->recipe->alignment && !align_sides(work))
        return false;
    if (work->sides.count > 1)
        mvd_view_blend(&work->views[0], &work->views[1], second_weight(work));
    const int32_t tolerance = mvd_warp_nearness_per_sample(
        &work->sources[0].warp, picture->format.width, picture->format.height);

    return !work->recipe->inpaint || mvd_view_inpaint(&work->resources, &work->views[0], tolerance);
}

void mvd_apply_tones(Picture *picture, const Tone tones[3]) {
    const int bit_depth = picture->format.bit_depth, middle = 1 << (bit_depth - 1);
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane plane = picture->planes[p];
        const int16_t gain = (int16_t)tones[p].gain;
        const int offset = tones[p].offset * (1 << (bit_depth - TONE_DEPTH));
        for (int y = 0; (gain || offset) && y < plane.height; y++) {
            uint16_t *row = plane_at(&plane, 0, y);
            for (int x = 0; x < plane.width; x++)
                row[x] = (uint16_t)iclip(
                    row[x] + round_shift((int16_t)(row[x] - middle) * gain, TONE_GAIN_BITS) +
                        offset,
                    0, 2 * middle - 1);
        }
    }
    mvd_picture_extend(picture);
}

void mvd_describe_synthesised(Picture *picture, const PictureJob *job, const Sides *sides) {
    picture->camera = job->picture->camera;
    picture->time = job->picture->time;
    picture->qp = sides->references[0]->picture->qp;
    mvd_picture_follow_period(picture);
}

static Picture *fuse_views(const PictureJob *job, const Recipe *recipe) {
    Fusion fusion;
    Picture *out = mvd_fusion_open(&fusion, job, recipe) ? mvd_fusion_blend(&fusion, recipe) : NULL;
    mvd_fusion_close(&fusion);
    if (out && mvd_retouch(job->buffers, out, &recipe->retouch))
        mvd_apply_tones(out, recipe->tones);
    else
        mvd_picture_unref(&out);
    return out;
}

Picture *mvd_synthesise_one(const PictureJob *job, SynthesisAxis axis, const Recipe *recipe) {
    if (recipe->source == SOURCE_FUSED)
        return fuse_views(job, recipe);
    Synthesiser work = {.job = job,
                        .recipe = recipe,
                        .resources = {job->dsp, job->pool, job->buffers},
                        .sides = mvd_synthesis_sides(job, axis, recipe->source)};
    Picture *out = NULL;
    if (job->is_depth) {
        out = mvd_picture_alloc(job->buffers, &job->picture->format);
        if (out)
            mvd_describe_synthesised(out, job, &work.sides);
        if (out && !mvd_map_depth(job, work.sides.references[0]->picture, true, out))
            mvd_picture_unref(&out);
    } else if (synthesise_texture(&work)) {
        out = mvd_picture_ref(work.views[0].picture);
        mvd_describe_synthesised(out, job, &work.sides);
        mvd_apply_tones(out, recipe->tones);
    }
    for (int side = 0; side < 2; side++) {
        mvd_view_free(&work.views[side]);
        mvd_map_free(&work.occluders[side]);
    }
    return out;
}

bool mvd_synthesise(const PictureJob *job, const Synthesis *synthesis, Picture *out[AXIS_COUNT]) {
    bool done = true;
    for (SynthesisAxis axis = 0; axis < AXIS_COUNT; axis++) {
        const bool wanted = synthesis->recipes[axis].source != SOURCE_NONE;
        out[axis] =
            wanted && done ? mvd_synthesise_one(job, axis, &synthesis->recipes[axis]) : NULL;
        done &= !wanted || out[axis];
    }
    return done;
}
