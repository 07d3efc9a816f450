#include "encoder/lookahead/gop_weights.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "encoder/lookahead/importance.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

/* The extra weight of an inner view of a rig with depth. It shows in twice as many rendered views
 * as an outer one. */
static const float INNER_VIEW_WEIGHT = 0.7F;

/* A picture with fewer dependants gets sparse lowres costs, which are four times as quick. */
static const int MIN_DENSE_DEPENDANTS[] = {[PRESET_REALTIME] = INT_MAX,
                                           [PRESET_FAST] = 12,
                                           [PRESET_MEDIUM] = 6,
                                           [PRESET_SLOW] = 2,
                                           [PRESET_VERYSLOW] = 0};

struct GopCosts {
    const Runtime *runtime;
    const Gop *gop;
    const Sequence *sequence;
    Preset preset;
    Importance *pictures; /* by member, then view; only lossy textures of this GOP have weights */
    atomic_bool failed;
};

static SourceLayer *texture_of(const GopCosts *costs, int member, int view) {
    return &costs->gop->members[member].source->layers[layer_number(view, MVD_TEXTURE)];
}

static Importance *picture_of(const GopCosts *costs, int member, int view) {
    return &costs->pictures[member * costs->sequence->view_count + view];
}

static bool renders(const Sequence *sequence, int view) {
    return view >= 0 && view < sequence->view_count && sequence->views[view].view.has_camera &&
           has_layer(&sequence->views[view].view, MVD_DEPTH) &&
           has_layer(&sequence->views[view].view, MVD_TEXTURE);
}

static float own_worth(const Sequence *sequence, int view) {
    const bool inner =
        renders(sequence, view - 1) && renders(sequence, view) && renders(sequence, view + 1);
    return inner ? 1 + INNER_VIEW_WEIGHT : 1;
}

static void link_reference(const GopCosts *costs, int member, int view, LowresJob *job,
                           Importance *picture, Axis axis, int index) {
    const Pyramid *pyramid = texture_of(costs, member, view)->pyramid;
    const Plane *own = &job->current->levels[0];
    if (!pyramid || pyramid->levels[0].width != own->width ||
        pyramid->levels[0].height != own->height)
        return;
    job->references[axis][index] = pyramid;
    if (member >= costs->gop->first)
        picture->references[axis][index] = picture_of(costs, member, view);
}

static void link_references(const GopCosts *costs, int member, int view, LowresJob *job,
                            Importance *picture) {
    const GopMember *members = costs->gop->members;
    const LayerSetup *setup = layer_setup(costs->sequence, layer_number(view, MVD_TEXTURE));
    for (int i = 0; i < 2; i++) {
        const int other = members[member].references[i];
        if (other >= 0) {
            job->distances[i] = abs((int)(members[other].source->instant->number -
                                          members[member].source->instant->number));
            link_reference(costs, other, view, job, picture, AXIS_TIME, i);
        }
        if (i < setup->view_count)
            link_reference(costs, member, setup->views[i], job, picture, AXIS_VIEW, i);
    }
}

static void cost_picture(void *argument, int index) {
    GopCosts *costs = argument;
    const int member = costs->gop->first + index / costs->sequence->view_count,
              view = index % costs->sequence->view_count;
    SourceLayer *layer = texture_of(costs, member, view);
    Importance *picture = picture_of(costs, member, view);
    LowresJob job = {.dsp = &costs->runtime->dsp,
                     .current = layer->pyramid,
                     .finest_step = QUARTER_SAMPLE,
                     .sparse = costs->gop->members[member].source->dependants <
                               MIN_DENSE_DEPENDANTS[costs->preset]};
    if (!layer->pyramid)
        return;
    const Plane *level = &layer->pyramid->levels[0];
    const int count = cell_count(level);
    picture->columns = cell_columns(level);
    picture->rows = cell_rows(level);
    picture->ignores_time = costs->gop->members[member].source->instant->key;
    picture->cells = mvd_malloc_array(count, sizeof(LowresCell));
    picture->weights = layer->qp_offsets = mvd_malloc_array(count, sizeof(float));
    picture->temporal_weights = mvd_calloc(count, sizeof(float));
    link_references(costs, member, view, &job, picture);
    if (!picture->cells || !picture->weights || !picture->temporal_weights ||
        !mvd_lowres_costs(&job, picture->cells))
        costs->failed = true;
}

GopCosts *mvd_gop_costs_create(const Runtime *runtime, const Gop *gop, Preset preset) {
    const Sequence *sequence = gop->members[0].source->instant->sequence;
    GopCosts *costs = mvd_malloc(sizeof(*costs));
    Importance *pictures = mvd_calloc(gop->count, sequence->view_count * sizeof(Importance));
    if (!costs || !pictures) {
        mvd_free(costs);
        mvd_free(pictures);
        return NULL;
    }
    *costs = (GopCosts){runtime, gop, sequence, preset, pictures, false};
    mvd_parallel_for(runtime->pool, (gop->count - gop->first) * sequence->view_count, cost_picture,
                     costs);
    if (costs->failed)
        mvd_gop_costs_free(&costs);
    return costs;
}

void mvd_gop_costs_free(GopCosts **pointer) {
    GopCosts *costs = *pointer;
    for (int i = 0; i < costs->gop->count * costs->sequence->view_count; i++) {
        mvd_free(costs->pictures[i].cells);
        mvd_free(costs->pictures[i].temporal_weights);
    }
    mvd_free(costs->pictures);
    mvd_freep(pointer);
}

static void reset_weights(const GopCosts *costs) {
    for (int member = costs->gop->first; member < costs->gop->count; member++) {
        costs->gop->members[member].source->complexity = 0;
        for (int view = 0; view < costs->sequence->view_count; view++) {
            Importance *picture = picture_of(costs, member, view);
            const float worth = own_worth(costs->sequence, view);
            for (int i = 0; i < picture->columns * picture->rows; i++) {
                picture->weights[i] = worth;
                picture->temporal_weights[i] = 0;
            }
        }
    }
}

/* Runs against the coding order, so that each picture has all its weight before it passes it on. */
double mvd_weigh_gop(const GopCosts *costs, float qp) {
    const Gop *gop = costs->gop;
    double complexity = 0;
    reset_weights(costs);
    for (int member = gop->count - 1; member >= gop->first; member--) {
        for (int turn = costs->sequence->view_count - 1; turn >= 0; turn--) {
            const int view = costs->sequence->view_order[turn];
            Importance *picture = picture_of(costs, member, view);
            if (!picture->weights)
                continue;
            if (member == 1)
                mvd_add_future_importance(picture, qp, gop->direct_gops, gop->later_gops);
            const PictureAllocation allocation = mvd_propagate_importance(picture, qp);
            gop->members[member].source->complexity += allocation.complexity;
            gop->members[member].source->weighed = true;
            texture_of(costs, member, view)->offset = allocation.offset;
            complexity += allocation.complexity;
        }
    }
    return complexity / (gop->count - gop->first);
}

/* Sets the picture's `relative_error`, from those of its references. */
static void forecast_picture(Importance *picture, float qp, float still_qp, float inherited) {
    const ErrorForecast forecast = mvd_forecast_error(picture, qp, still_qp);
    picture->relative_error = forecast.added / forecast.as_still;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        for (int r = 0; r < 2; r++) {
            const Importance *reference = picture->references[axis][r];
            picture->relative_error +=
                forecast.shares[axis][r] * (reference ? reference->relative_error : inherited);
        }
    }
}

GopError mvd_forecast_gop_error(const GopCosts *costs, float qp, float still_qp, float inherited) {
    const Gop *gop = costs->gop;
    const int last = imin(1, gop->count - 1);
    float sum = 0, last_sum = 0;
    int count = 0, last_count = 0;
    for (int member = gop->first; member < gop->count; member++) {
        for (int turn = 0; turn < costs->sequence->view_count; turn++) {
            const int view = costs->sequence->view_order[turn];
            Importance *picture = picture_of(costs, member, view);
            if (!picture->weights)
                continue;
            forecast_picture(picture, qp + texture_of(costs, member, view)->offset, still_qp,
                             inherited);
            sum += log2f(picture->relative_error);
            count++;
            last_sum += member == last ? picture->relative_error : 0;
            last_count += member == last;
        }
    }
    return (GopError){count > 0 ? exp2f(sum / (float)count) : 1,
                      last_count > 0 ? last_sum / (float)last_count : 1};
}
