/* Lays out a view's cost volume, and fills it. */
#include "encoder/stereo/cost_volume.h"

#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"

/* The range of the coarser level's nearness in and around a tile. */
static NearnessRange guide_range(const CostVolume *volume, int column, int row) {
    enum { REACH = 4 }; /* samples of the coarser level */
    const StereoLevel *coarse = &volume->view->levels[volume->level + 1];
    const int width = coarse->camera.width, half = SWEEP_TILE / 2;
    NearnessRange range = {INFINITY, 0};
    for (int y = imax(row * half - REACH, 0);
         y < imin((row + 1) * half + REACH, coarse->camera.height); y++) {
        for (int x = imax(column * half - REACH, 0); x < imin((column + 1) * half + REACH, width);
             x++) {
            const float nearness = coarse->nearness[y * width + x];
            range.far = nearness < range.far ? nearness : range.far;
            range.near = nearness > range.near ? nearness : range.near;
        }
    }
    return range;
}

static void lay_out_labels(CostVolume *volume, int labels) {
    enum { SLACK = 2 };
    for (int i = 0; i < volume->columns * volume->rows; i++) {
        int first = 0, count = labels;
        if (volume->guided) {
            const NearnessRange range =
                guide_range(volume, i % volume->columns, i / volume->columns);
            const int low = (int)((range.far - volume->origin) / volume->step) - SLACK,
                      high = (int)((range.near - volume->origin) / volume->step) + 1 + SLACK;
            count = iclip((high - low + LABEL_LANES) & -LABEL_LANES, LABEL_LANES, labels);
            first = iclip((low + high + 1 - count) / 2, 0, labels - count);
        }
        volume->tiles[i] = (LabelRange){first, count, volume->size};
        volume->size += (size_t)count * SWEEP_TILE * SWEEP_TILE;
        volume->widest = imax(volume->widest, count);
    }
}

/* Where the picture is still, labels away from the past's cost more. */
static void favour_the_past(const CostVolume *volume, int row) {
    enum { CHANGE = 8 };
    const StereoView *view = volume->view;
    const RayCamera *camera = &view->levels[volume->level].camera;
    for (int y = row * SWEEP_TILE; y < imin((row + 1) * SWEEP_TILE, camera->height); y++) {
        for (int x = 0; x < camera->width; x++) {
            const int at = (y * view->levels[0].camera.width + x) << volume->level;
            if (!view->still[at])
                continue;
            const LabelRange *range = labels_at(volume, x, y);
            uint8_t *costs = volume->costs + costs_offset(range, x, y);
            const int count = range->count;
            const int past =
                (int)((view->past_nearness[at] - volume->origin) / volume->step + 0.5F) -
                range->first;
            for (int label = 0; label < count; label++)
                costs[label] += CHANGE;
            for (int label = imax(past - 1, 0); label <= imin(past + 1, count - 1); label++)
                costs[label] -= label == past ? CHANGE : CHANGE * 3 / 4;
        }
    }
}

typedef struct SweepJob {
    const CostVolume *volume;
    SweepTile *sweep;
} SweepJob;

static void sweep_row(void *argument, int row) {
    const SweepJob *job = argument;
    for (int column = 0; column < job->volume->columns; column++)
        job->sweep(job->volume, column, row);
    if (job->volume->view->still)
        favour_the_past(job->volume, row);
}

void mvd_stereo_match(StereoScene *scene, const StereoView *view, int level, NearnessRange range,
                      bool guided) {
    enum { MIN_LABELS = 16, MAX_LABELS = 1024 };
    const RayCamera *camera = &view->levels[level].camera;
    const float span = range.near - range.far;
    const int labels = whole_lanes(
        (int)fminf(fmaxf(span / parallax_step(view, level) + 1, MIN_LABELS), MAX_LABELS));
    CostVolume volume = {.view = view,
                         .level = level,
                         .guided = guided,
                         .origin = range.far,
                         .step = span / (float)(labels - 1),
                         .columns = (camera->width + SWEEP_TILE - 1) / SWEEP_TILE,
                         .rows = (camera->height + SWEEP_TILE - 1) / SWEEP_TILE};
    SweepJob job = {&volume, mvd_sweep_tile_c};
#if defined(__x86_64__)
    if (scene->runtime->dsp.cpu_flags & CPU_AVX2)
        job.sweep = mvd_sweep_tile_avx2;
#endif
    for (int p = 0; p < view->partner_count; p++)
        volume.transfers[p] =
            mvd_ray_transfer(camera, &view->partners[p]->levels[level].camera, scene->unit);
    volume.tiles = stereo_buffer(scene, (size_t)volume.columns * volume.rows, sizeof(LabelRange));
    if (!volume.tiles)
        return;
    lay_out_labels(&volume, labels);
    volume.costs = mvd_malloc(volume.size); /* its size varies, so it is not cached */
    if (volume.costs) {
        mvd_parallel_for(scene->runtime->pool, volume.rows, sweep_row, &job);
        mvd_match_semi_globally(scene, &volume);
    } else {
        scene->out_of_memory = true;
    }
    mvd_free(volume.costs);
    mvd_buffer_put(volume.tiles);
}
