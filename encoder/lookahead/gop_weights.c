#include "encoder/lookahead/gop_weights.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include <libavutil/mem.h>

#include "encoder/lookahead/importance.h"
#include "libcodec/util/integer.h"

/* What an inner view of a rig with depth is worth beyond an outer one: it shows in twice as many
 * rendered views. */
static const float RENDERING_WORTH = 0.7F;

/* Pictures that fewer instants lean on get a sparse survey. */
static const int MIN_DENSE_DEPENDANTS[] = {
    [PRESET_REALTIME] = INT_MAX, [PRESET_FAST] = 12, [PRESET_MEDIUM] = 6, [PRESET_SLOW] = 2};

struct GopCosts {
    const Runtime *runtime;
    const Gop *group;
    const Sequence *sequence;
    Preset preset;
    Importance *pictures; /* by member, then view; without weights if not surveyed */
    atomic_bool failed;
};

static SourceLayer *texture_of(const GopCosts *costs, int member, int view) {
    return &costs->group->members[member].source->layers[layer_number(view, MVD_TEXTURE)];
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
    return inner ? 1 + RENDERING_WORTH : 1;
}

static void link_reference(const GopCosts *costs, int member, int view, LowresJob *job,
                           Importance *picture, Axis axis, int index) {
    const Pyramid *pyramid = texture_of(costs, member, view)->pyramid;
    const Plane *own = &job->current->levels[0];
    if (!pyramid || pyramid->levels[0].width != own->width ||
        pyramid->levels[0].height != own->height)
        return;
    job->references[axis][index] = pyramid;
    if (member >= costs->group->first)
        picture->references[axis][index] = picture_of(costs, member, view);
}

static void link_references(const GopCosts *costs, int member, int view, LowresJob *job,
                            Importance *picture) {
    const Member *members = costs->group->members;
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

static void survey_picture(void *argument, int index) {
    GopCosts *costs = argument;
    const int member = costs->group->first + index / costs->sequence->view_count,
              view = index % costs->sequence->view_count;
    SourceLayer *layer = texture_of(costs, member, view);
    Importance *picture = picture_of(costs, member, view);
    LowresJob job = {.dsp = &costs->runtime->dsp,
                     .current = layer->pyramid,
                     .finest_step = QUARTER_SAMPLE,
                     .sparse = costs->group->members[member].source->dependants <
                               MIN_DENSE_DEPENDANTS[costs->preset]};
    if (!layer->pyramid)
        return;
    const Plane *level = &layer->pyramid->levels[0];
    const int count = cell_count(level);
    picture->columns = cell_columns(level);
    picture->rows = cell_rows(level);
    picture->ignores_time = costs->group->members[member].source->instant->key;
    picture->cells = av_malloc_array(count, sizeof(LowresCell));
    picture->weights = layer->qp_offsets = av_malloc_array(count, sizeof(float));
    picture->of_time = av_calloc(count, sizeof(float));
    link_references(costs, member, view, &job, picture);
    if (!picture->cells || !picture->weights || !picture->of_time ||
        !mvd_lowres_costs(&job, picture->cells))
        costs->failed = true;
}

GopCosts *mvd_gop_costs_create(const Runtime *runtime, const Gop *group, Preset preset) {
    const Sequence *sequence = group->members[0].source->instant->sequence;
    GopCosts *costs = av_malloc(sizeof(*costs));
    Importance *pictures = av_calloc(group->count, sequence->view_count * sizeof(Importance));
    if (!costs || !pictures) {
        av_free(costs);
        av_free(pictures);
        return NULL;
    }
    *costs = (GopCosts){runtime, group, sequence, preset, pictures, false};
    mvd_parallel_for(runtime->pool, (group->count - group->first) * sequence->view_count,
                     survey_picture, costs);
    if (costs->failed)
        mvd_gop_costs_free(&costs);
    return costs;
}

void mvd_gop_costs_free(GopCosts **pointer) {
    GopCosts *costs = *pointer;
    for (int i = 0; i < costs->group->count * costs->sequence->view_count; i++) {
        av_free(costs->pictures[i].cells);
        av_free(costs->pictures[i].of_time);
    }
    av_free(costs->pictures);
    av_freep(pointer);
}

static void reset_weights(const GopCosts *costs) {
    for (int member = costs->group->first; member < costs->group->count; member++) {
        costs->group->members[member].source->complexity = 0;
        for (int view = 0; view < costs->sequence->view_count; view++) {
            Importance *picture = picture_of(costs, member, view);
            const float worth = own_worth(costs->sequence, view);
            for (int i = 0; i < picture->columns * picture->rows; i++) {
                picture->weights[i] = worth;
                picture->of_time[i] = 0;
            }
        }
    }
}

/* Runs against the coding order, so that each picture has all its weight before it passes it on. */
double mvd_weigh_gop(const GopCosts *costs, float qp) {
    const Gop *group = costs->group;
    double complexity = 0;
    reset_weights(costs);
    for (int member = group->count - 1; member >= group->first; member--) {
        for (int turn = costs->sequence->view_count - 1; turn >= 0; turn--) {
            const int view = costs->sequence->view_order[turn];
            Importance *picture = picture_of(costs, member, view);
            if (!picture->weights)
                continue;
            if (member == 1)
                mvd_foresee_importance(picture, qp, group->near, group->far);
            const Allotment allotment = mvd_pass_importance(picture, qp);
            group->members[member].source->complexity += allotment.complexity;
            group->members[member].source->weighed = true;
            texture_of(costs, member, view)->offset = allotment.offset;
            complexity += allotment.complexity;
        }
    }
    return complexity / (group->count - group->first);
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
    const Gop *group = costs->group;
    const int last = imin(1, group->count - 1);
    float sum = 0, last_sum = 0;
    int count = 0, last_count = 0;
    for (int member = group->first; member < group->count; member++) {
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
