#include "encoder/lookahead/prefilter.h"

#include <math.h>

#include "encoder/lookahead/block_flow.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

/* In quantiser steps: the difference at which a sample no longer counts, and the error at which a
 * block counts half. */
static const float SAMPLE_REACH = 1.25F;
static const float BLOCK_TOLERANCE = 0.14F;
/* What is left of a neighbour's weight for each further picture of distance. */
static const float DISTANCE_DECAY = 0.75F;

typedef struct Prefilter {
    const PrefilterJob *job;
    Picture *picture;
    const Pyramid *pyramid;
    Shift *flows[MAX_MATCHES];
    float weights[MAX_MATCHES];
    float step; /* of the quantiser, in sample values */
} Prefilter;

/* Leaves no flow when out of memory. */
static void follow_neighbour(void *argument, int index) {
    Prefilter *filter = argument;
    const PrefilterJob *job = filter->job;
    Pyramid *pyramid = mvd_pyramid_create(job->dsp, job->buffers, job->neighbours[index]);
    Shift *flow = mvd_malloc_array(cell_count(&filter->pyramid->levels[0]), sizeof(*flow));
    const FlowSearch search = {job->dsp, filter->pyramid, pyramid, job->distances[index], 0};
    if (pyramid && flow && mvd_find_flow(&search, flow))
        filter->flows[index] = flow;
    else
        mvd_free(flow);
    mvd_buffer_put(pyramid);
}

static void weigh_match(const Prefilter *filter, const Plane *plane, int x, int y, int size,
                        float weight, Match *match) {
    const float tolerance = BLOCK_TOLERANCE * filter->step;
    const uint64_t error = filter->job->dsp->cost.sse(plane_at(plane, x, y), plane->stride,
                                                      match->samples, size, size, size);
    const float misfit = (float)error / ((float)(size * size) * tolerance * tolerance);
    match->weight = imin((int)(MATCH_WEIGHT_ONE * weight / (1 + misfit)), MAX_MATCH_WEIGHT);
    match->reach = iclip((int)(SAMPLE_REACH * filter->step), MIN_MATCH_REACH, MAX_MATCH_REACH);
}

static void filter_chroma(const Prefilter *filter, int index, int x, int y, const FineShift *shifts,
                          const float *weights) {
    const PrefilterJob *job = filter->job;
    const PictureFormat *format = &filter->picture->format;
    const Plane *plane = &filter->picture->planes[index];
    const int size = MATCH_SIZE >> format->chroma_shift, scale = 2 >> format->chroma_shift;
    Match matches[MAX_MATCHES];
    for (int i = 0; i < job->count; i++) {
        const Plane *other = &job->neighbours[i]->planes[index];
        const int dx = shifts[i].x * scale, dy = shifts[i].y * scale;
        job->dsp->inter.chroma(
            matches[i].samples, size,
            plane_at(other, x + (dx >> CHROMA_PHASE_BITS), y + (dy >> CHROMA_PHASE_BITS)),
            other->stride, size, size, dx & 31, dy & 31, format->bit_depth);
        weigh_match(filter, plane, x, y, size, weights[i], &matches[i]);
    }
    job->dsp->analysis.merge_matches(plane_at(plane, x, y), plane->stride, size, matches,
                                     job->count);
}

/* Reads nothing of the picture outside the block, so blocks can be filtered in place. */
static void filter_block(const Prefilter *filter, int cell, int x, int y) {
    const PrefilterJob *job = filter->job;
    const PictureFormat *format = &filter->picture->format;
    const Plane *luma = &filter->picture->planes[0];
    Match matches[MAX_MATCHES];
    FineShift shifts[MAX_MATCHES];
    float weights[MAX_MATCHES];
    for (int i = 0; i < job->count; i++) {
        const BlockPair pair = {
            luma, &job->neighbours[i]->planes[0], x, y, MATCH_SIZE, format->bit_depth, false};
        const Shift coarse = filter->flows[i][cell];
        const FineShift start = {2 * WHOLE_SAMPLE * coarse.x, 2 * WHOLE_SAMPLE * coarse.y};
        shifts[i] = mvd_refine_shift(job->dsp, &pair, start, WHOLE_SAMPLE, job->finest_step,
                                     matches[i].samples);
        weigh_match(filter, luma, x, y, MATCH_SIZE, filter->weights[i], &matches[i]);
        weights[i] = (float)matches[i].weight / MATCH_WEIGHT_ONE;
    }
    job->dsp->analysis.merge_matches(plane_at(luma, x, y), luma->stride, MATCH_SIZE, matches,
                                     job->count);
    for (int p = 1; p < format->plane_count; p++)
        filter_chroma(filter, p, x >> format->chroma_shift, y >> format->chroma_shift, shifts,
                      weights);
}

static void filter_row(void *argument, int row) {
    const Prefilter *filter = argument;
    const int columns = cell_columns(&filter->pyramid->levels[0]);
    for (int column = 0; column < columns; column++)
        filter_block(filter, row * columns + column, column * MATCH_SIZE, row * MATCH_SIZE);
}

bool mvd_prefilter(const PrefilterJob *job, Picture *picture) {
    MVD_ASSERT(job->count <= MAX_MATCHES);
    Pyramid *pyramid = mvd_pyramid_create(job->dsp, job->buffers, picture);
    if (!pyramid)
        return false;
    Prefilter filter = {
        .job = job,
        .picture = picture,
        .pyramid = pyramid,
        .step = exp2f((job->qp - 4) / 6) * (float)(1 << (picture->format.bit_depth - 8)),
    };
    mvd_parallel_for(job->pool, job->count, follow_neighbour, &filter);
    bool done = true;
    for (int i = 0; i < job->count; i++) {
        done &= filter.flows[i] != NULL;
        filter.weights[i] = job->strength * powf(DISTANCE_DECAY, (float)(job->distances[i] - 1));
    }
    if (done) {
        mvd_parallel_for(job->pool, cell_rows(&pyramid->levels[0]), filter_row, &filter);
        mvd_picture_extend(picture);
    }
    for (int i = 0; i < job->count; i++)
        mvd_free(filter.flows[i]);
    mvd_buffer_put(pyramid);
    return done;
}
