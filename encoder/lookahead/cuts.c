#include "encoder/lookahead/cuts.h"

#include "encoder/lookahead/block_flow.h"
#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

enum {
    CHANGE_LEVEL = 1, /* of the pyramid: a quarter of the size */
    FLAT_COST = 64,   /* added to each cell's intra cost, so that blank pictures do not seem new */
};

/* A cut changes at least this much, and stands out from the instants beside it by this much. */
static const float MIN_CUT_CHANGE = 0.55F, MIN_CUT_RISE = 0.25F;

typedef struct Batch {
    const Runtime *runtime;
    Source *const *sources;
    atomic_bool failed;
} Batch;

static void build_pyramid(void *argument, int index) {
    Batch *batch = argument;
    const Runtime *runtime = batch->runtime;
    const Sequence *sequence = batch->sources[0]->instant->sequence;
    const int number = layer_number(index % sequence->view_count, MVD_TEXTURE);
    SourceLayer *layer = &batch->sources[index / sequence->view_count]->layers[number];
    if (!layer->frame || layer_setup(sequence, number)->coding != CODING_TEXTURE)
        return;
    PictureFormat format = mvd_layer_format(sequence, number);
    format.plane_count = 1;
    Picture *picture = mvd_picture_alloc(runtime->buffers, &format);
    if (picture) {
        mvd_import_frame(picture, layer->frame);
        layer->pyramid = mvd_pyramid_create(&runtime->dsp, runtime->buffers, picture);
    }
    if (!layer->pyramid)
        batch->failed = true;
    mvd_picture_unref(&picture);
}

bool mvd_build_pyramids(const Runtime *runtime, Source *const *sources, int count) {
    Batch batch = {runtime, sources, false};
    if (count > 0)
        mvd_parallel_for(runtime->pool, count * sources[0]->instant->sequence->view_count,
                         build_pyramid, &batch);
    return !batch.failed;
}

typedef struct Costs {
    int64_t alone, predicted;
} Costs;

static bool add_costs(const FlowSearch *search, Costs *costs) {
    const Plane *level = &search->current->levels[search->level],
                *before = &search->reference->levels[search->level];
    Shift *flow = mvd_malloc_array(cell_count(level), sizeof(*flow));
    const bool found = flow && mvd_find_flow(search, flow);
    for (int i = 0; found && i < cell_count(level); i++) {
        const int x = i % cell_columns(level) * CELL, y = i / cell_columns(level) * CELL;
        const int intra = mvd_cell_intra_cost(search->dsp, level, x, y);
        const uint32_t inter = search->dsp->cost.satd(
            plane_at(level, x, y), level->stride, plane_at(before, x + flow[i].x, y + flow[i].y),
            before->stride, CELL, CELL, PYRAMID_BIT_DEPTH);
        costs->alone += intra + FLAT_COST;
        costs->predicted += imin((int)inter, intra);
    }
    mvd_free(flow);
    return found;
}

float mvd_change_between(const Dsp *dsp, const Source *earlier, const Source *later) {
    const int distance = (int)(later->instant->number - earlier->instant->number);
    Costs costs = {0};
    for (int view = 0; view < later->instant->sequence->view_count; view++) {
        const int layer = layer_number(view, MVD_TEXTURE);
        const FlowSearch search = {dsp, later->layers[layer].pyramid,
                                   earlier->layers[layer].pyramid, distance, CHANGE_LEVEL};
        if (search.current && search.reference && !add_costs(&search, &costs))
            return -1;
    }
    return costs.alone > 0 ? (float)costs.predicted / (float)costs.alone : 0;
}

float mvd_change_across_views(const Dsp *dsp, const Pyramid *current, const Pyramid *reference) {
    Costs costs = {0};
    if (!add_costs(&(FlowSearch){dsp, current, reference, 0, CHANGE_LEVEL}, &costs))
        return -1;
    return (float)costs.predicted / (float)costs.alone;
}

static void measure_change(void *argument, int index) {
    Batch *batch = argument;
    Source *source = batch->sources[index + 1];
    source->change = mvd_change_between(&batch->runtime->dsp, batch->sources[index], source);
    if (source->change < 0)
        batch->failed = true;
}

bool mvd_measure_changes(const Runtime *runtime, Source *const *sources, int count) {
    Batch batch = {runtime, sources, false};
    if (count > 1)
        mvd_parallel_for(runtime->pool, count - 1, measure_change, &batch);
    return !batch.failed;
}

bool mvd_is_cut(Source *const *sources, int count, int index) {
    MVD_ASSERT(index > 0 && index < count);
    const float change = sources[index]->change;
    const float after = index + 1 < count ? sources[index + 1]->change : 0;
    return change >= MIN_CUT_CHANGE && change - sources[index - 1]->change >= MIN_CUT_RISE &&
           change - after >= MIN_CUT_RISE;
}
