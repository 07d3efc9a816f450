#include "encoder/views/view_likeness.h"

#include <math.h>

#include "encoder/lookahead/cuts.h"
#include "encoder/views/warped_cost.h"
#include "libcodec/util/memory.h"

enum { THUMBNAIL_SIDE = 16, THUMBNAIL_AREA = THUMBNAIL_SIDE * THUMBNAIL_SIDE };

typedef struct Thumbnail {
    const Pyramid *pyramid;        /* NULL if the picture is absent or blank */
    float samples[THUMBNAIL_AREA]; /* with a mean of 0 and a length of 1, as exposures differ */
} Thumbnail;

struct ViewLikeness {
    const Runtime *runtime;
    const Source *source;
    int count;
    bool failed;
    Thumbnail thumbnails[MVD_MAX_VIEWS];
    float costs[]; /* by pair; NaN until measured */
};

static float mean_of_cell(const Plane *plane, int column, int row) {
    const int left = column * plane->width / THUMBNAIL_SIDE,
              top = row * plane->height / THUMBNAIL_SIDE;
    const int right = imax((column + 1) * plane->width / THUMBNAIL_SIDE, left + 1);
    const int bottom = imax((row + 1) * plane->height / THUMBNAIL_SIDE, top + 1);
    int sum = 0;
    for (int y = top; y < bottom; y++)
        for (int x = left; x < right; x++)
            sum += *plane_at(plane, x, y);
    return (float)sum / (float)((right - left) * (bottom - top));
}

static void make_thumbnail(Thumbnail *thumbnail, const Pyramid *pyramid) {
    static const float BLANK_DEVIATION = 6; /* in samples of PYRAMID_BIT_DEPTH */
    float *samples = thumbnail->samples, sum = 0, squares = 0;
    for (int i = 0; i < THUMBNAIL_AREA; i++) {
        samples[i] = mean_of_cell(&pyramid->levels[PYRAMID_LEVELS - 1], i % THUMBNAIL_SIDE,
                                  i / THUMBNAIL_SIDE);
        sum += samples[i];
    }
    for (int i = 0; i < THUMBNAIL_AREA; i++) {
        samples[i] -= sum / THUMBNAIL_AREA;
        squares += samples[i] * samples[i];
    }
    if (squares < BLANK_DEVIATION * BLANK_DEVIATION * THUMBNAIL_AREA)
        return;
    for (int i = 0; i < THUMBNAIL_AREA; i++)
        samples[i] /= sqrtf(squares);
    thumbnail->pyramid = pyramid;
}

ViewLikeness *mvd_likeness_create(const Runtime *runtime, Source *source) {
    const int count = rig_view_count(source->instant->sequence);
    ViewLikeness *likeness = mvd_mallocz(sizeof(*likeness) + sizeof(float) * count * count);
    if (!likeness || !mvd_build_pyramids(runtime, &source, 1)) {
        mvd_free(likeness);
        return NULL;
    }
    likeness->runtime = runtime;
    likeness->source = source;
    likeness->count = count;
    for (int i = 0; i < count * count; i++)
        likeness->costs[i] = NAN;
    for (int v = 0; v < count; v++) {
        const Pyramid *pyramid = source->layers[layer_number(v, MVD_TEXTURE)].pyramid;
        if (pyramid)
            make_thumbnail(&likeness->thumbnails[v], pyramid);
    }
    return likeness;
}

static bool are_comparable(const ViewLikeness *likeness, int a, int b) {
    const Pyramid *one = likeness ? likeness->thumbnails[a].pyramid : NULL;
    const Pyramid *other = likeness ? likeness->thumbnails[b].pyramid : NULL;
    return one && other && one->levels[0].width == other->levels[0].width &&
           one->levels[0].height == other->levels[0].height;
}

/* The two directions differ little, so one stands for both. */
float mvd_view_cost(ViewLikeness *likeness, int view, int reference) {
    const int a = imin(view, reference), b = imax(view, reference);
    if (!are_comparable(likeness, a, b))
        return -1;
    float *cost = &likeness->costs[a * likeness->count + b];
    if (isnan(*cost)) {
        *cost = mvd_change_across_views(&likeness->runtime->dsp, likeness->thumbnails[a].pyramid,
                                        likeness->thumbnails[b].pyramid);
        likeness->failed |= *cost < 0;
    }
    return *cost;
}

float mvd_view_cost_by_depth(ViewLikeness *likeness, int view, int reference) {
    if (!likeness || !likeness->thumbnails[view].pyramid ||
        !likeness->thumbnails[reference].pyramid)
        return -1;
    BufferCache *buffers = likeness->runtime->buffers;
    Originals own, other = {0};
    float cost = -1;
    if (!mvd_originals_load(&own, likeness->source, view, true, buffers) ||
        !mvd_originals_load(&other, likeness->source, reference, false, buffers))
        likeness->failed = true;
    else if (own.depth && other.texture &&
             own.texture->format.bit_depth == other.texture->format.bit_depth)
        cost = mvd_warped_cost(&likeness->runtime->dsp, &own, &other);
    mvd_originals_release(&own);
    mvd_originals_release(&other);
    return cost;
}

float mvd_thumbnail_difference(const ViewLikeness *likeness, int a, int b) {
    if (!are_comparable(likeness, a, b))
        return INFINITY;
    float sum = 0;
    for (int i = 0; i < THUMBNAIL_AREA; i++)
        sum += fabsf(likeness->thumbnails[a].samples[i] - likeness->thumbnails[b].samples[i]);
    return sum;
}

bool mvd_likeness_failed(const ViewLikeness *likeness) {
    return likeness->failed;
}
