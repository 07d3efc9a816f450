/* In each band of 64 luma rows the left edges are filtered, then the inner top edges. The edges
 * between bands come last. No block crosses a band. */
#include "libcodec/texture/deblock.h"

#include "libcodec/util/bytes.h"

enum { SEGMENT_LOG2 = 2, SCALE_BITS = 5, MAX_CHANGE = 2047, FIRST_FILTERED_QP = 16 };

/* A plane's part of a band. Positions are in segments. */
typedef struct Band {
    const Deblocker *deblocker;
    const Plane *plane;
    uint8_t *const *edges;
    const DeblockLimits *limits; /* by QP */
    const int8_t *qp;
    int qp_shift;
    int columns, top, bottom;
} Band;

/* The limits of DeblockLimits in 1/32 of their bases, for luma and for chroma. */
typedef struct Scales {
    int change[2], bend, smooth, flat, long_bend, long_slope;
} Scales;

static const Scales scales[2] = {{{32, 40}, 32, 6, 4, 1, 3}, {{20, 30}, 56, 4, 3, 1, 2}};

static DeblockLimits limits_for(const Scales *scale, int qp, int bit_depth) {
    static const int sixths_of_octave[6] = {57, 64, 72, 81, 90, 101};
    if (qp < FIRST_FILTERED_QP)
        return (DeblockLimits){.max_sample = (int16_t)((1 << bit_depth) - 1)};
    /* The base of tC: about a tenth of the quantiser's step, in 1/1024 of an 8-bit level. */
    const int change = (sixths_of_octave[qp % 6] << qp / 6) + 256;
    /* HEVC's table of beta, in closed form. */
    const int bend = imax(qp - 10, 2 * qp - 38) << (bit_depth - 8);
    return (DeblockLimits){
        .change =
            {0, (int16_t)imin(round_shift(change * scale->change[0], 23 - bit_depth), MAX_CHANGE),
             (int16_t)imin(round_shift(change * scale->change[1], 23 - bit_depth), MAX_CHANGE)},
        .bend = (int16_t)(bend * scale->bend >> SCALE_BITS),
        .smooth = (int16_t)(bend * scale->smooth >> SCALE_BITS),
        .flat = (int16_t)(bend * scale->flat >> SCALE_BITS),
        .long_bend = (int16_t)(bend * scale->long_bend >> SCALE_BITS),
        .long_slope = (int16_t)(bend * scale->long_slope >> SCALE_BITS),
        .max_sample = (int16_t)((1 << bit_depth) - 1),
    };
}

static Band band_of(const Deblocker *deblocker, int plane, int row) {
    const Picture *picture = deblocker->job->picture;
    const int shift = FILTER_BAND_LOG2 - SEGMENT_LOG2 - (plane ? picture->format.chroma_shift : 0);
    return (Band){
        .deblocker = deblocker,
        .plane = &picture->planes[plane],
        .edges = deblocker->map->edges[plane],
        .limits = deblocker->limits[plane > 0],
        .qp = deblocker->map->qp + row * deblocker->map->qp_stride,
        .qp_shift = shift,
        .columns = picture->planes[plane].coded_width >> SEGMENT_LOG2,
        .top = row << shift,
        .bottom = imin((row + 1) << shift, picture->planes[plane].coded_height >> SEGMENT_LOG2),
    };
}

static void filter_run(const Band *band, int side, int x, int y, uint32_t codes) {
    const Deblocker *deblocker = band->deblocker;
    deblocker->job->dsp->deblock.run[side](
        plane_at(band->plane, x << SEGMENT_LOG2, y << SEGMENT_LOG2), band->plane->stride, codes,
        &band->limits[band->qp[x >> band->qp_shift]]);
}

/* Eight columns of the map are looked at together, as most are empty. */
static void deblock_left_edges(const Band *band, int y) {
    const ptrdiff_t stride = band->deblocker->map->stride;
    const int rows = imin(band->bottom - y, RUN_SEGMENTS);
    for (int x = 0; x < band->columns; x += 8) {
        uint64_t lines[RUN_SEGMENTS] = {0}, pending = 0;
        for (int i = 0; i < rows; i++)
            pending |= lines[i] = read_le64(band->edges[EDGE_LEFT] + (y + i) * stride + x);
        while (pending) {
            const int shift = __builtin_ctzll(pending) & ~7;
            uint32_t codes = 0;
            for (int i = 0; i < RUN_SEGMENTS; i++)
                codes |= (uint32_t)(lines[i] >> shift & 0xff) << 8 * i;
            filter_run(band, EDGE_LEFT, x + shift / 8, y, codes);
            pending &= ~((uint64_t)0xff << shift);
        }
    }
}

static void deblock_top_edges(const Band *band, int y) {
    const uint8_t *line = band->edges[EDGE_TOP] + y * band->deblocker->map->stride;
    for (int x = 0; x < band->columns; x += RUN_SEGMENTS) {
        const uint32_t codes = read_le32(line + x);
        if (codes)
            filter_run(band, EDGE_TOP, x, y, codes);
    }
}

void mvd_deblock_within_band(const Deblocker *deblocker, int row) {
    for (int p = 0; p < deblocker->job->picture->format.plane_count; p++) {
        const Band band = band_of(deblocker, p, row);
        for (int y = band.top; y < band.bottom; y += RUN_SEGMENTS)
            deblock_left_edges(&band, y);
        for (int y = band.top + 1; y < band.bottom; y++)
            deblock_top_edges(&band, y);
    }
}

void mvd_deblock_above_band(const Deblocker *deblocker, int row) {
    for (int p = 0; p < deblocker->job->picture->format.plane_count; p++) {
        const Band band = band_of(deblocker, p, row);
        deblock_top_edges(&band, band.top);
    }
}

void mvd_deblocker_init(Deblocker *deblocker, const PictureJob *job, const EdgeMap *map) {
    deblocker->job = job;
    deblocker->map = map;
    for (int qp = MIN_QP; qp <= MAX_QP; qp++)
        for (int chroma = 0; chroma < 2; chroma++)
            deblocker->limits[chroma][qp] =
                limits_for(&scales[chroma], qp, job->picture->format.bit_depth);
}
