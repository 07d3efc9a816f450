#include "libcodec/geometry/fusion.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/carried_depth.h"

enum { FULL_TRUST = 64 };

static bool fetch_sides(Fusion *fusion) {
    enum { SURFACE_STEPS = 2 }; /* neighbouring samples that differ by less are one surface */
    const PictureJob *job = fusion->job;
    const Resources resources = {job->dsp, job->pool, job->buffers};
    const PictureFormat *format = &job->picture->format;
    const FusedDepth *depth = &fusion->depth;
    if (depth->level) {
        if (!mvd_map_alloc(&fusion->enlarged, job->buffers, format->width, format->height))
            return false;
        mvd_enlarge_surfaces(&fusion->enlarged, &depth->map, 1, SURFACE_STEPS * depth->step);
    }
    for (int side = 0; side < fusion->sides.count; side++) {
        WarpedView *view = &fusion->views[side];
        ViewSource source = {.picture = fusion->sides.references[side]->picture};
        view->map = depth->level ? fusion->enlarged : depth->map;
        view->map.memory = NULL;
        view->picture = mvd_picture_alloc(job->buffers, format);
        view->seen = mvd_buffer_get(job->buffers, (size_t)view->map.stride * format->height);
        fusion->trust[side] = mvd_buffer_get(job->buffers, (size_t)fusion->columns * fusion->rows);
        if (!view->picture || !view->seen || !fusion->trust[side])
            return false;
        memset(view->seen, 1, (size_t)view->map.stride * format->height);
        mvd_warp_init(&source.warp, &job->picture->camera, &source.picture->camera);
        mvd_view_fetch(&resources, view, &source);
        mvd_picture_extend(view->picture);
    }
    return true;
}

/* Whether a side's own depth puts the same surface at a sample as the vote did. If not, the surface
 * is probably hidden from it. */
static int confirms(int32_t vote, int32_t agreed, int32_t tolerance) {
    return (vote >= 0) & (abs(vote - agreed) <= tolerance);
}

/* A quad is trusted by the number of its samples that the side confirms, and not at all unless its
 * first and last lie inside the side's picture. */
static void judge_side(void *argument, int side) {
    enum { CONFIRMING_STEPS = 2 };
    const Fusion *fusion = argument;
    const FusedDepth *depth = &fusion->depth;
    const NearnessMap *votes = depth->votes[side].data ? &depth->votes[side] : &depth->map;
    const WarpedView *view = &fusion->views[side];
    const int32_t tolerance = CONFIRMING_STEPS * depth->step;
    const int least = depth->level ? FULL_TRUST / 4 : 1; /* carried depth is often wrong itself */
    for (int row = 0; row < fusion->rows; row++) {
        const int top = 2 * row, bottom = imin(top + 1, view->map.height - 1);
        const int32_t *vote[2] = {map_row(votes, top >> depth->level),
                                  map_row(votes, bottom >> depth->level)};
        const int32_t *agreed[2] = {map_row(&depth->map, top >> depth->level),
                                    map_row(&depth->map, bottom >> depth->level)};
        const uint8_t *seen[2] = {seen_row(view, top), seen_row(view, bottom)};
        uint8_t *trust = fusion->trust[side] + (ptrdiff_t)row * fusion->columns;
        for (int column = 0; column < fusion->columns; column++) {
            const int left = 2 * column, right = imin(left + 1, view->map.width - 1);
            int confirmed = 0;
            if (depth->level)
                confirmed = 4 * confirms(vote[0][column], agreed[0][column], tolerance);
            for (int i = 0; i < 2 && !depth->level; i++)
                confirmed += confirms(vote[i][left], agreed[i][left], tolerance) +
                             confirms(vote[i][right], agreed[i][right], tolerance);
            trust[column] = (uint8_t)((seen[0][left] & seen[1][right]) *
                                      imax(confirmed * FULL_TRUST / 4, least));
        }
    }
}

/* The tone that takes a plane of a side to that of the first, by least squares over a grid of the
 * quads that both trust fully. Quads that `tone` misses by more than `reach` are left out. */
static Tone refit_tone(const Fusion *fusion, int side, int p, Tone tone, int reach) {
    enum { GRID = 64, MIN_SAMPLES = 32, PRIOR_DEVIATION = 8 };
    const PictureFormat *format = &fusion->job->picture->format;
    const Plane *own = &fusion->views[side].picture->planes[p],
                *first = &fusion->views[0].picture->planes[p];
    const int scale = p && format->chroma_shift ? 1 : 2, excess = format->bit_depth - TONE_DEPTH;
    const int across = (fusion->columns + GRID - 1) / GRID, down = (fusion->rows + GRID - 1) / GRID;
    int64_t n = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int row = 0; row < fusion->rows; row += down) {
        for (int column = 0; column < fusion->columns; column += across) {
            const ptrdiff_t at = (ptrdiff_t)row * fusion->columns + column;
            const int sample = *plane_at(own, scale * column, scale * row) >> excess,
                      change = (*plane_at(first, scale * column, scale * row) >> excess) - sample,
                      value = sample - (1 << (TONE_DEPTH - 1));
            if (fusion->trust[0][at] < FULL_TRUST || fusion->trust[side][at] < FULL_TRUST ||
                abs(change - round_shift(value * tone.gain, TONE_GAIN_BITS) - tone.offset) > reach)
                continue;
            n++;
            x += value;
            y += change;
            xx += (int64_t)value * value;
            xy += (int64_t)value * change;
        }
    }
    if (n < MIN_SAMPLES)
        return tone;
    const int64_t gain = clip64(
        round_shift_symmetric((n * xy - x * y) * (2 << TONE_GAIN_BITS) /
                                  (n * xx - x * x + n * n * PRIOR_DEVIATION * PRIOR_DEVIATION),
                              1),
        -MAX_TONE, MAX_TONE);
    const int64_t offset =
        round_shift_symmetric((y * (1 << TONE_GAIN_BITS) - gain * x) / n, TONE_GAIN_BITS);
    return (Tone){(int)gain, (int)clip64(offset, -MAX_TONE, MAX_TONE)};
}

/* The colour model of a pair of cameras costs no bits, as the decoder has both pictures. */
static void match_colour(void *argument, int index) {
    static const int REACHES[] = {128, 24, 8};
    const Fusion *fusion = argument;
    Tone tones[3] = {{0}};
    for (int p = 0; p < fusion->job->picture->format.plane_count; p++)
        for (int round = 0; round < COUNT_OF(REACHES); round++)
            tones[p] = refit_tone(fusion, 1 + index, p, tones[p], REACHES[round]);
    mvd_apply_tones(fusion->views[1 + index].picture, tones);
}

bool mvd_fusion_open(Fusion *fusion, const PictureJob *job, const Recipe *recipe) {
    *fusion = (Fusion){.job = job,
                       .sides = mvd_synthesis_sides(job, ACROSS_VIEWS, SOURCE_FUSED),
                       .columns = ceil_shift(job->picture->format.width, 1),
                       .rows = ceil_shift(job->picture->format.height, 1)};
    if (!mvd_fuse_depth(&fusion->depth, job, &fusion->sides, recipe) || !fetch_sides(fusion))
        return false;
    mvd_parallel_for(job->pool, fusion->sides.count, judge_side, fusion);
    if (has_tool(job->tools, TOOL_ILLUMINATION))
        mvd_parallel_for(job->pool, fusion->sides.count - 1, match_colour, fusion);
    return true;
}

void mvd_fusion_close(Fusion *fusion) {
    mvd_fused_depth_free(&fusion->depth);
    mvd_map_free(&fusion->enlarged);
    for (int side = 0; side < MAX_VIEW_REFERENCES; side++) {
        mvd_view_free(&fusion->views[side]);
        mvd_buffer_put(fusion->trust[side]);
    }
}
