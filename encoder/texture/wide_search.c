#include "encoder/texture/wide_search.h"

#include <stdlib.h>

#include "libcodec/texture/motion_fields.h"

enum {
    SHRINK_LOG2 = 2,
    SMALL_BLOCK = 1 << (WIDE_BLOCK_LOG2 - SHRINK_LOG2),
    SMALL_VECTOR_BITS = VECTOR_BITS + SHRINK_LOG2,
    LENGTH_PENALTY = 12, /* SAD of 10-bit samples for each small sample of distance */
};

/* Reduces a plane to a quarter of its width and height, averaging two rows of every four. The
 * result is padded to whole blocks. */
static bool shrink(BufferCache *buffers, const Plane *full, Plane *small) {
    small->width = ceil_shift(full->coded_width, WIDE_BLOCK_LOG2) * SMALL_BLOCK;
    small->height = ceil_shift(full->coded_height, WIDE_BLOCK_LOG2) * SMALL_BLOCK;
    small->stride = small->width;
    small->data =
        mvd_buffer_get(buffers, ((size_t)small->width * small->height + 16) * sizeof(uint16_t));
    for (int y = 0; small->data && y < small->height; y++) {
        const uint16_t *upper = plane_at(full, 0, y << SHRINK_LOG2),
                       *lower = upper + 2 * full->stride;
        uint16_t *restrict row = plane_at(small, 0, y);
        for (ptrdiff_t x = 0; x < small->width; x++) {
            uint64_t a, b; /* four samples each; all sums fit in 16 bits */
            memcpy(&a, upper + 4 * x, sizeof(a));
            memcpy(&b, lower + 4 * x, sizeof(b));
            row[x] = (uint16_t)((a + b) * UINT64_C(0x0001000100010001) >> 51);
        }
    }
    return small->data != NULL;
}

typedef struct Shrinking {
    BufferCache *buffers;
    const Plane *full[MAX_REFERENCES + 1];
    Plane *small[MAX_REFERENCES + 1];
    atomic_bool failed;
} Shrinking;

static void shrink_one(void *argument, int index) {
    Shrinking *work = argument;
    if (!shrink(work->buffers, work->full[index], work->small[index]))
        work->failed = true;
}

bool mvd_wide_search_init(WideSearch *wide, const TextureFrame *frame, const Picture *source,
                          int wanted, int range) {
    Shrinking work = {frame->job->buffers, {&source->planes[0]}, {&wide->source}, false};
    int count = wanted != 0;
    *wide = (WideSearch){.frame = frame, .range = range};
    for (int r = 0; r < frame->reference_count; r++) {
        if (wanted >> r & 1) {
            work.full[count] = &frame->references[r].picture->planes[0];
            work.small[count++] = &wide->references[r];
        }
    }
    mvd_parallel_for(frame->job->pool, count, shrink_one, &work);
    return !work.failed;
}

void mvd_wide_search_free(WideSearch *wide) {
    mvd_buffer_put(wide->source.data);
    for (int r = 0; r < MAX_REFERENCES; r++)
        mvd_buffer_put(wide->references[r].data);
}

/* Positions are those of the block's corner in the small reference. */
typedef struct WideProbe {
    const WideSearch *wide;
    const Plane *reference;
    const uint16_t *block;
    Vector expected, best;
    uint32_t best_cost;
} WideProbe;

static void probe(WideProbe *search, int x, int y) {
    const TextureFrame *frame = search->wide->frame;
    const Plane *reference = search->reference;
    if (x < 0 || y < 0 || x > reference->width - SMALL_BLOCK || y > reference->height - SMALL_BLOCK)
        return;
    uint32_t cost = (abs(x - search->expected.x) + abs(y - search->expected.y)) * LENGTH_PENALTY
                    << (frame->bit_depth - 10);
    if (cost >= search->best_cost)
        return;
    cost +=
        frame->dsp->cost.sad(search->block, search->wide->source.stride, plane_at(reference, x, y),
                             reference->stride, SMALL_BLOCK, SMALL_BLOCK);
    if (cost < search->best_cost) {
        search->best_cost = cost;
        search->best = (Vector){x, y};
    }
}

static void probe_window(WideProbe *search, Vector centre, int across, int down, int step) {
    for (int y = -down / step * step; y <= down; y += step)
        for (int x = -across / step * step; x <= across; x += step)
            probe(search, centre.x + x, centre.y + y);
}

/* Along the epipolar line, from infinity to where the match leaves the picture. */
static void probe_line(WideProbe *search, const TextureReference *reference, int x, int y) {
    const int half = 1 << (WIDE_BLOCK_LOG2 - 1), shift = WARP_BITS + SHRINK_LOG2;
    for (int step = 0; step < search->reference->width; step++) {
        const int64_t nearness = (int64_t)reference->nearness_per_sample * step << SHRINK_LOG2;
        if (nearness > MAX_NEARNESS)
            break;
        const Vector move =
            warp_displacement(&reference->warp, x + half, y + half, (int32_t)nearness);
        probe(search, (x >> SHRINK_LOG2) + round_shift(move.x, shift),
              (y >> SHRINK_LOG2) + round_shift(move.y, shift));
    }
}

Vector mvd_wide_vector(const WideSearch *wide, int index, int x, int y, Vector expected) {
    const TextureReference *reference = &wide->frame->references[index];
    x &= -(1 << WIDE_BLOCK_LOG2);
    y &= -(1 << WIDE_BLOCK_LOG2);
    const Vector own = {x >> SHRINK_LOG2, y >> SHRINK_LOG2};
    WideProbe search = {
        .wide = wide,
        .reference = &wide->references[index],
        .block = plane_at(&wide->source, own.x, own.y),
        .expected = {own.x + round_shift(expected.x, SMALL_VECTOR_BITS),
                     own.y + round_shift(expected.y, SMALL_VECTOR_BITS)},
        .best = own,
        .best_cost = UINT32_MAX,
    };
    if (!search.reference->data)
        return expected;
    probe_window(&search, search.expected, 1, 1, 1);
    if (reference->kind == REFERENCE_VIEW) {
        if (reference->warp.valid)
            probe_line(&search, reference, x, y);
        probe_window(&search, own, wide->source.width / 3, wide->range, 2);
    } else {
        const int range = wide->range * (ilog2(abs(reference->distance)) + 2) / 2;
        probe_window(&search, own, range + range / 2, range, 2);
    }
    probe_window(&search, search.best, 1, 1, 1);
    return (Vector){(search.best.x - own.x) * (1 << SMALL_VECTOR_BITS),
                    (search.best.y - own.y) * (1 << SMALL_VECTOR_BITS)};
}
