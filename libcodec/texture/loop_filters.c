#include "libcodec/texture/loop_filters.h"

#include <limits.h>

#include "libcodec/stream/pixel_formats.h"

enum { BAND_HEIGHT = 1 << FILTER_BAND_LOG2 };

/* How far a band has come. */
typedef enum BandStage {
    BAND_UNFILTERED,
    BAND_DEBLOCKED_WITHIN,
    BAND_DEBLOCKED_ABOVE, /* the edge to the band above as well */
    BAND_COPIED,          /* the ALF has its input, which reaches into the bands on both sides */
    BAND_FINISHED,
} BandStage;

static bool uses_alf(const LoopFilters *filters) {
    const Alf *alf = filters->alf;
    return alf && (alf->planes[0].used || alf->planes[1].used || alf->planes[2].used);
}

void mvd_filters_start(LoopFilters *filters, const PictureJob *job, const EdgeMap *edges,
                       const Alf *alf) {
    filters->job = job;
    filters->alf = alf;
    filters->band_count = ceil_shift(job->picture->planes[0].coded_height, FILTER_BAND_LOG2);
    MVD_ASSERT(filters->band_count <= MAX_BANDS_OF_PICTURE);
    atomic_init(&filters->failed, false);
    for (int band = 0; band < filters->band_count; band++) {
        atomic_init(&filters->stages[band], BAND_UNFILTERED);
        filters->tiles[band] = NULL;
    }
    filters->deblocker.map = NULL;
    if (edges)
        mvd_deblocker_init(&filters->deblocker, job, edges);
    for (int p = 0; alf && p < 3; p++)
        if (alf->planes[p].used)
            mvd_alf_weights(&filters->weights[p], job, p, &alf->planes[p].set,
                            alf->planes[p].strength);
}

static bool is_band(const LoopFilters *filters, int band) {
    return band >= 0 && band < filters->band_count;
}

static void await_stage(const LoopFilters *filters, int band, BandStage stage) {
    if (is_band(filters, band))
        mvd_progress_wait(filters->job->pool, &filters->stages[band], stage);
}

static void reach_stage(LoopFilters *filters, int band, BandStage stage) {
    mvd_progress_report(filters->job->pool, &filters->stages[band], stage);
}

static void deblock_band(LoopFilters *filters, int band) {
    if (filters->deblocker.map && !filters->failed) {
        mvd_deblock_within_band(&filters->deblocker, band);
        reach_stage(filters, band, BAND_DEBLOCKED_WITHIN);
        await_stage(filters, band - 1, BAND_DEBLOCKED_WITHIN);
        if (band > 0 && !filters->failed)
            mvd_deblock_above_band(&filters->deblocker, band);
    }
    reach_stage(filters, band, BAND_DEBLOCKED_ABOVE);
}

static void copy_band(LoopFilters *filters, int band) {
    await_stage(filters, band, BAND_DEBLOCKED_ABOVE);
    if (!filters->failed &&
        !mvd_alf_copy_band(filters->job, filters->alf, band, &filters->tiles[band]))
        filters->failed = true;
    reach_stage(filters, band, BAND_COPIED);
}

static void filter_band(LoopFilters *filters, int band) {
    for (int near = band - 1; near <= band + 1; near++)
        await_stage(filters, near, BAND_COPIED);
    if (filters->tiles[band])
        mvd_alf_filter_band(filters->job, filters->alf, filters->weights, band,
                            filters->tiles[band]);
    mvd_buffer_put(filters->tiles[band]);
}

static void finish_band(LoopFilters *filters, int band) {
    Picture *picture = filters->job->picture;
    const bool is_last = band == filters->band_count - 1;
    const int first = band * BAND_HEIGHT,
              end = is_last ? picture->format.height : first + BAND_HEIGHT;
    mvd_picture_extend_rows(picture, first, end);
    if (picture->frame)
        mvd_export_rows(filters->job->dsp, picture->frame, picture, first, end);
    await_stage(filters, band - 1, BAND_FINISHED);
    if (is_last)
        picture->frame = NULL;
    if (picture->task)
        mvd_progress_report(filters->job->pool, &picture->final_rows, is_last ? INT_MAX : end);
    reach_stage(filters, band, BAND_FINISHED);
}

void mvd_filters_step(LoopFilters *filters, int step) {
    if (is_band(filters, step))
        deblock_band(filters, step);
    if (uses_alf(filters)) {
        if (is_band(filters, step - 1))
            copy_band(filters, step - 1);
        if (is_band(filters, step - 2)) {
            filter_band(filters, step - 2);
            finish_band(filters, step - 2);
        }
    } else if (filters->alf && is_band(filters, step - 1)) {
        await_stage(filters, step - 1, BAND_DEBLOCKED_ABOVE);
        finish_band(filters, step - 1);
    }
}

static void run_step(void *filters, int step) {
    mvd_filters_step(filters, step);
}

bool mvd_filter_picture(const PictureJob *job, const EdgeMap *edges, const Alf *alf) {
    LoopFilters filters;
    mvd_filters_start(&filters, job, edges, alf);
    mvd_parallel_for(job->pool, filters.band_count + TRAILING_FILTER_STEPS, run_step, &filters);
    return !filters.failed;
}
