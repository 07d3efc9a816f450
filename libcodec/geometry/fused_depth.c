#include "libcodec/geometry/fused_depth.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/carried_depth.h"
#include "libcodec/geometry/depth_match.h"
#include "libcodec/geometry/depth_values.h"

bool mvd_has_coded_depth(const PictureJob *job, const Sides *sides) {
    bool found = is_metric_depth(job->companion);
    for (int side = 0; side < sides->count; side++)
        found |= is_metric_depth(sides->references[side]->companion);
    return found;
}

typedef struct DepthVote {
    FusedDepth *depth;
    const Sides *sides;
    Resources resources;
    Camera camera;
    const NearnessMap *cast[MAX_VIEW_REFERENCES];
    int count;
    atomic_bool failed;
} DepthVote;

static Camera camera_for(const FusedDepth *depth, const Picture *picture) {
    return depth->level ? halved_camera(&picture->camera) : picture->camera;
}

static bool has_vote(const FusedDepth *depth, const Reference *reference) {
    return depth->level ? reference->picture->carried_depth != NULL
                        : is_metric_depth(reference->companion);
}

static void cast_vote(void *argument, int side) {
    DepthVote *work = argument;
    FusedDepth *depth = work->depth;
    const Reference *reference = work->sides->references[side];
    const PictureFormat *format = &reference->picture->format;
    const Camera camera = camera_for(depth, reference->picture);
    NearnessMap loaded = {0};
    Warp warp;
    if (!has_vote(depth, reference))
        return;
    if (!mvd_map_alloc(&depth->votes[side], work->resources.buffers, depth->map.width,
                       depth->map.height) ||
        (!depth->level &&
         !mvd_map_alloc(&loaded, work->resources.buffers, format->width, format->height))) {
        work->failed = true;
        return;
    }
    if (!depth->level) {
        mvd_map_load(&loaded, reference->companion);
        mvd_map_fill_holes(&loaded);
    }
    const NearnessMap map = depth->level ? mvd_carried_map(reference->picture) : loaded;
    mvd_warp_init(&warp, &camera, &work->camera);
    if (!mvd_map_warp(&work->resources, &warp, &map, &depth->votes[side]))
        work->failed = true;
    mvd_map_free(&loaded);
}

/* Each hole takes the mean of the largest group of votes that lie within `tolerance` of one of
 * them. Of equal groups, the first counts. */
ALWAYS_INLINE void count_votes(int32_t *restrict out, const int32_t *const votes[], int count,
                               int width, int32_t tolerance) {
    for (int x = 0; x < width; x++) {
        int32_t leader = NO_NEARNESS, most = 0, excess = 0;
#pragma GCC unroll 4
        for (int a = 0; a < count; a++) {
            int32_t size = 0, sum = 0;
#pragma GCC unroll 4
            for (int b = 0; b < count; b++) {
                const int32_t gap = votes[b][x] - votes[a][x];
                const int32_t agrees = ((votes[a][x] | votes[b][x]) >= 0) & (abs(gap) <= tolerance);
                size += agrees;
                sum += gap & -agrees;
            }
            leader = size > most ? votes[a][x] : leader;
            excess = size > most ? sum : excess;
            most = imax(most, size);
        }
        const int32_t mean = leader + (most == 2   ? excess / 2
                                       : most == 3 ? excess / 3
                                                   : excess / 4);
        out[x] = out[x] < 0 ? mean : out[x];
    }
}

static void count_band(void *argument, int band) {
    enum { AGREEING_SAMPLES = 2 }; /* of parallax, at full size */
    const DepthVote *work = argument;
    const NearnessMap *map = &work->depth->map;
    const int32_t tolerance = AGREEING_SAMPLES * work->depth->step >> work->depth->level;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, map->height); y++) {
        const int32_t *votes[MAX_VIEW_REFERENCES] = {0};
        for (int i = 0; i < work->count; i++)
            votes[i] = map_row(work->cast[i], y);
        if (work->count == 1)
            count_votes(map_row(map, y), votes, 1, map->width, tolerance);
        else if (work->count == 2)
            count_votes(map_row(map, y), votes, 2, map->width, tolerance);
        else if (work->count == 3)
            count_votes(map_row(map, y), votes, 3, map->width, tolerance);
        else if (work->count == 4)
            count_votes(map_row(map, y), votes, 4, map->width, tolerance);
    }
}

/* Carried depth is less sure than a coded map, so each vote gets a second chance where the sides'
 * pictures agree better through it. */
static bool check_votes(const DepthVote *work, const PictureJob *job) {
    NearnessMap *map = &work->depth->map;
    const Picture *pictures[MAX_MATCHED];
    const int count = imin(work->sides->count, MAX_MATCHED);
    for (int side = 0; side < count; side++)
        pictures[side] = work->sides->references[side]->picture;
    DepthMatch match;
    bool done = mvd_match_open(&match, job, pictures, count);
    if (done)
        mvd_map_copy(&match.best, map);
    for (int i = 0; done && i < work->count; i++) {
        for (int y = 0; y < map->height; y++) {
            const int32_t *vote = map_row(work->cast[i], y), *agreed = map_row(map, y);
            int32_t *restrict trial = map_row(&match.trial, y);
            for (int x = 0, width = map->width; x < width; x++) {
                const int32_t own = vote[x], others = agreed[x];
                trial[x] = own < 0 ? others : own;
            }
        }
        mvd_match_try(&match);
    }
    done = done && mvd_match_smooth(&match);
    if (done)
        mvd_map_copy(map, &match.best);
    mvd_match_close(&match);
    return done;
}

bool mvd_fuse_depth(FusedDepth *depth, const PictureJob *job, const Sides *sides,
                    const Recipe *recipe) {
    *depth = (FusedDepth){.level = !mvd_has_coded_depth(job, sides)};
    DepthVote work = {.depth = depth,
                      .sides = sides,
                      .resources = {job->dsp, job->pool, job->buffers},
                      .camera = camera_for(depth, job->picture)};
    const Camera first = camera_for(depth, sides->references[0]->picture);
    NearnessMap *map = &depth->map;
    if (!mvd_map_alloc(map, job->buffers, ceil_shift(job->picture->format.width, depth->level),
                       ceil_shift(job->picture->format.height, depth->level)))
        return false;
    Warp warp;
    mvd_warp_init(&warp, &work.camera, &first);
    depth->step = parallax_step(&warp, map->width, map->height);
    mvd_parallel_for(job->pool, sides->count, cast_vote, &work);
    if (work.failed)
        return false;
    for (int side = 0; side < sides->count; side++)
        if (depth->votes[side].data)
            work.cast[work.count++] = &depth->votes[side];

    if (is_metric_depth(job->companion))
        mvd_map_load(map, job->companion);
    else
        for (int y = 0; y < map->height; y++)
            memset(map_row(map, y), NO_NEARNESS, map->width * sizeof(int32_t));
    mvd_parallel_for(job->pool, band_count(map->height), count_band, &work);
    mvd_map_fill_holes(map);
    return mvd_map_filter(&work.resources, map, job->dsp->geometry.median, recipe->median_radius,
                          0) &&
           (!depth->level || work.count < 2 || check_votes(&work, job));
}

void mvd_fused_depth_free(FusedDepth *depth) {
    mvd_map_free(&depth->map);
    for (int side = 0; side < MAX_VIEW_REFERENCES; side++)
        mvd_map_free(&depth->votes[side]);
}
