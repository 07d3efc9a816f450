#include "encoder/texture/alf_measure.h"

#include <string.h>

enum { MAX_BANDS = 16, TILES_PER_BAND = 48, RUN = 4 * ALF_BLOCK };

typedef struct MeteredTile {
    AlfTile tile;
    uint16_t labels[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS];
    TileArea area;
    int64_t error; /* before filtering */
} MeteredTile;

/* Terms wait by kind until there is a batch of them. A run may overfill a batch by three blocks,
 * so a batch is added up as soon as it has no room for four. */
typedef struct TermBand {
    alignas(64) int16_t terms[ALF_KINDS][ALF_TERMS * ALF_BATCH];
    int waiting[ALF_KINDS];
    Moments moments[ALF_KINDS];
} TermBand;

struct AlfMeter {
    AlfWeights weights;
    const EncodeJob *job;
    const Alf *alf;
    int plane, tile_count, band_count;
    const uint8_t *tile_on;
    int sparsity;
    MeteredTile *tiles;
    AlfTile *guides;
    int64_t *gains;
    TermBand bands[];
};

/* Each band takes megabytes, so there are no more than threads. The sums do not depend on it. */
static int band_count(const EncodeJob *job, int tiles) {
    return iclip(tiles / TILES_PER_BAND, 1, imin(mvd_pool_threads(job->common.pool), MAX_BANDS));
}

AlfMeter *mvd_meter_alloc(const EncodeJob *job, const Alf *alf) {
    const int tiles = alf->planes[0].columns * alf->planes[0].rows;
    const int guides = alf->planes[1].columns * alf->planes[1].rows, bands = band_count(job, tiles);
    AlfMeter *meter =
        mvd_buffer_get(job->common.buffers, sizeof(*meter) + bands * sizeof(TermBand) +
                                                tiles * (sizeof(MeteredTile) + sizeof(int64_t)) +
                                                guides * sizeof(AlfTile));
    if (!meter)
        return NULL;
    meter->job = job;
    meter->alf = alf;
    meter->tiles = (MeteredTile *)(meter->bands + bands);
    meter->guides = (AlfTile *)(meter->tiles + tiles);
    meter->gains = (int64_t *)(meter->guides + guides);
    return meter;
}

static AlfInput input_of(const AlfMeter *meter, int tile) {
    return mvd_alf_input(meter->job->common.picture, &meter->tiles[tile].tile,
                         meter->plane ? &meter->guides[tile] : NULL);
}

/* The kernel wants sides that are powers of two. */
static int64_t squared_error(const AlfMeter *meter, TileArea area, const uint16_t *samples,
                             ptrdiff_t stride) {
    const Plane *source = &meter->job->source->planes[meter->plane];
    int64_t sum = 0;
    for (int y = 0, height; y < area.height; y += height) {
        height = 1 << ilog2(area.height - y);
        for (int x = 0, width; x < area.width; x += width) {
            width = 1 << ilog2(area.width - x);
            sum += (int64_t)meter->job->common.dsp->cost.sse(
                plane_at(source, area.x + x, area.y + y), source->stride, samples + y * stride + x,
                stride, width, height);
        }
    }
    return sum;
}

static void load_row(void *argument, int row) {
    const AlfMeter *meter = argument;
    const Picture *picture = meter->job->common.picture;
    const Plane *plane = &picture->planes[meter->plane];
    const int columns = meter->alf->planes[meter->plane].columns;
    for (int column = 0; column < columns; column++) {
        MeteredTile *tile = &meter->tiles[row * columns + column];

        tile->area = alf_tile_area(plane, column, row);
        mvd_alf_copy_tile(&tile->tile, picture, meter->plane, tile->area);
        tile->error = squared_error(meter, tile->area, plane_at(plane, tile->area.x, tile->area.y),
                                    plane->stride);
        if (meter->plane == 0)
            mvd_alf_label(tile->labels, &meter->job->common, meter->alf->edges, &tile->tile,
                          tile->area);
        else
            memset(tile->labels, 0, sizeof(tile->labels));
        if (meter->plane == 1)
            mvd_alf_make_guide(&meter->guides[row * columns + column], &meter->job->common,
                               tile->area);
    }
}

void mvd_meter_load(AlfMeter *meter, int plane) {
    const AlfPlane *grid = &meter->alf->planes[plane];
    meter->plane = plane;
    meter->tile_count = grid->columns * grid->rows;
    meter->band_count = band_count(meter->job, meter->tile_count);
    mvd_parallel_for(meter->job->common.pool, grid->rows, load_row, meter);
}

static void add_batch(const AlfDsp *dsp, TermBand *band, int kind) {
    if (band->waiting[kind])
        dsp->correlate(band->moments[kind].sums, band->terms[kind], band->waiting[kind]);
    band->waiting[kind] = 0;
}

static void add_tile(const AlfMeter *meter, TermBand *band, int index) {
    const AlfDsp *dsp = &meter->job->common.dsp->alf;
    const Plane *source = &meter->job->source->planes[meter->plane];
    const MeteredTile *tile = &meter->tiles[index];
    const AlfInput whole = input_of(meter, index);
    for (int y = 0; y < tile->area.height; y += ALF_BLOCK) {
        /* A slanted lattice, which favours no position within the coded blocks. */
        const int row = y / ALF_BLOCK, first = (row + row / 4 + index) % meter->sparsity;
        for (int x = first * RUN; x < tile->area.width; x += meter->sparsity * RUN) {
            const uint16_t *labels = &tile->labels[row * ALF_TILE_BLOCKS + x / ALF_BLOCK];
            const int at = y * ALF_STRIDE + x;
            AlfInput input = whole;
            int16_t *terms[4];
            uint8_t turns[4];
            for (int i = 0; i < 4; i++) {
                const int kind = labels[i] / ALF_TURNS;
                turns[i] = labels[i] % ALF_TURNS;
                terms[i] = band->terms[kind] + band->waiting[kind];
                band->waiting[kind] += x + i * ALF_BLOCK < tile->area.width ? ALF_BLOCK_AREA : 0;
            }
            input.samples += at;
            input.guide = input.guide ? input.guide + at : NULL;
            dsp->terms(terms, turns, &input, plane_at(source, tile->area.x + x, tile->area.y + y),
                       source->stride);
            for (int i = 0; i < 4; i++)
                if (band->waiting[labels[i] / ALF_TURNS] > ALF_BATCH - 4 * ALF_BLOCK_AREA)
                    add_batch(dsp, band, labels[i] / ALF_TURNS);
        }
    }
}

static void add_band(void *argument, int index) {
    AlfMeter *meter = argument;
    TermBand *band = &meter->bands[index];
    const int kinds = alf_kind_count(meter->plane);
    memset(band->waiting, 0, sizeof(band->waiting));
    memset(band->moments, 0, kinds * sizeof(Moments));
    for (int tile = meter->tile_count * index / meter->band_count;
         tile < meter->tile_count * (index + 1) / meter->band_count; tile++)
        if (!meter->tile_on || meter->tile_on[tile])
            add_tile(meter, band, tile);
    for (int c = 0; c < kinds; c++)
        add_batch(&meter->job->common.dsp->alf, band, c);
}

const Moments *mvd_meter_moments(AlfMeter *meter, const uint8_t *tile_on, int sparsity) {
    meter->tile_on = tile_on;
    meter->sparsity = sparsity;
    mvd_parallel_for(meter->job->common.pool, meter->band_count, add_band, meter);
    for (int b = 1; b < meter->band_count; b++)
        for (int c = 0; c < alf_kind_count(meter->plane); c++)
            add_moments(&meter->bands[0].moments[c], &meter->bands[b].moments[c]);
    return meter->bands[0].moments;
}

static void try_row(void *argument, int row) {
    const AlfMeter *meter = argument;
    const int columns = meter->alf->planes[meter->plane].columns;
    const Plane *plane = &meter->job->common.picture->planes[meter->plane];
    alignas(64) uint16_t filtered[ALF_TILE * ALF_TILE];
    for (int i = row * columns; i < (row + 1) * columns; i++) {
        const MeteredTile *tile = &meter->tiles[i];
        const AlfInput input = input_of(meter, i);
        for (ptrdiff_t y = 0; y < tile->area.height; y++)
            memcpy(filtered + y * ALF_TILE,
                   plane_at(plane, tile->area.x, tile->area.y) + y * plane->stride,
                   ALF_TILE * sizeof(*filtered));
        meter->job->common.dsp->alf.filter(filtered, ALF_TILE, &input, tile->labels,
                                           meter->weights.values, (tile->area.width + 15) & -16,
                                           tile->area.height);
        meter->gains[i] = tile->error - squared_error(meter, tile->area, filtered, ALF_TILE);
    }
}

const int64_t *mvd_meter_gains(AlfMeter *meter, const AlfSet *set, int strength) {
    mvd_alf_weights(&meter->weights, &meter->job->common, meter->plane, set, strength);
    mvd_parallel_for(meter->job->common.pool, meter->alf->planes[meter->plane].rows, try_row,
                     meter);
    return meter->gains;
}
