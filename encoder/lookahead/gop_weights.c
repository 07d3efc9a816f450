#include "encoder/lookahead/gop_weights.h"

#include <limits.h>
#include <stdlib.h>

#include <libavutil/mem.h>

#include "encoder/lookahead/importance.h"

/* What an inner view of a rig with depth is worth beyond an outer one: it shows in twice as many
 * rendered views. */
static const float RENDERING_WORTH = 0.7F;

/* Pictures that fewer instants lean on get a sparse survey. */
static const int MIN_DENSE_DEPENDANTS[] = {
    [PRESET_REALTIME] = INT_MAX, [PRESET_FAST] = 12, [PRESET_MEDIUM] = 6, [PRESET_SLOW] = 2};

typedef struct Weighing {
    const Runtime *runtime;
    const Gop *group;
    const Sequence *sequence;
    Preset preset;
    Importance *pictures; /* by member, then view; without weights if not surveyed */
    atomic_bool failed;
} Weighing;

static SourceLayer *texture_of(const Weighing *weighing, int member, int view) {
    return &weighing->group->members[member].source->layers[layer_number(view, MVD_TEXTURE)];
}

static Importance *picture_of(const Weighing *weighing, int member, int view) {
    return &weighing->pictures[member * weighing->sequence->view_count + view];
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

static void link_reference(const Weighing *weighing, int member, int view, LowresJob *job,
                           Importance *picture, Axis axis, int index) {
    const Pyramid *pyramid = texture_of(weighing, member, view)->pyramid;
    const Plane *own = &job->current->levels[0];
    if (!pyramid || pyramid->levels[0].width != own->width ||
        pyramid->levels[0].height != own->height)
        return;
    job->references[axis][index] = pyramid;
    if (member >= weighing->group->first)
        picture->references[axis][index] = picture_of(weighing, member, view);
}

static void link_references(const Weighing *weighing, int member, int view, LowresJob *job,
                            Importance *picture) {
    const Member *members = weighing->group->members;
    const LayerSetup *setup = layer_setup(weighing->sequence, layer_number(view, MVD_TEXTURE));
    for (int i = 0; i < 2; i++) {
        const int other = members[member].references[i];
        if (other >= 0) {
            job->distances[i] = abs((int)(members[other].source->instant->number -
                                          members[member].source->instant->number));
            link_reference(weighing, other, view, job, picture, AXIS_TIME, i);
        }
        if (i < setup->view_count)
            link_reference(weighing, member, setup->views[i], job, picture, AXIS_VIEW, i);
    }
}

static void survey_picture(void *argument, int index) {
    Weighing *weighing = argument;
    const int member = weighing->group->first + index / weighing->sequence->view_count,
              view = index % weighing->sequence->view_count;
    SourceLayer *layer = texture_of(weighing, member, view);
    Importance *picture = picture_of(weighing, member, view);
    LowresJob job = {.dsp = &weighing->runtime->dsp,
                     .current = layer->pyramid,
                     .finest_step = QUARTER_SAMPLE,
                     .sparse = weighing->group->members[member].source->dependants <
                               MIN_DENSE_DEPENDANTS[weighing->preset]};
    if (!layer->pyramid)
        return;
    const Plane *level = &layer->pyramid->levels[0];
    const int count = cell_count(level);
    picture->columns = cell_columns(level);
    picture->rows = cell_rows(level);
    picture->ignores_time = weighing->group->members[member].source->instant->key;
    picture->cells = av_malloc_array(count, sizeof(LowresCell));
    picture->weights = layer->qp_offsets = av_malloc_array(count, sizeof(float));
    picture->of_time = av_calloc(count, sizeof(float));
    link_references(weighing, member, view, &job, picture);
    if (!picture->cells || !picture->weights || !picture->of_time ||
        !mvd_lowres_costs(&job, picture->cells)) {
        weighing->failed = true;
        return;
    }
    const float worth = own_worth(weighing->sequence, view);
    for (int i = 0; i < count; i++)
        picture->weights[i] = worth;
}

/* Against the order of coding, so that each picture has all its weight before it passes it on. */
static void propagate(const Weighing *weighing, float qp) {
    const Gop *group = weighing->group;
    for (int member = group->count - 1; member >= group->first; member--) {
        for (int turn = weighing->sequence->view_count - 1; turn >= 0; turn--) {
            const int view = weighing->sequence->view_order[turn];
            Importance *picture = picture_of(weighing, member, view);
            if (!picture->weights)
                continue;
            if (member == 1)
                mvd_foresee_importance(picture, qp, group->near, group->far);
            const Allotment allotment = mvd_pass_importance(picture, qp);
            group->members[member].source->complexity += allotment.complexity;
            group->members[member].source->weighed = true;
            texture_of(weighing, member, view)->offset = allotment.offset;
        }
    }
}

bool mvd_weigh_gop(const Runtime *runtime, const Gop *group, Preset preset, float qp) {
    const Sequence *sequence = group->members[0].source->instant->sequence;
    const int count = group->count * sequence->view_count;
    Weighing weighing = {runtime, group, sequence, preset, av_calloc(count, sizeof(Importance)),
                         false};
    if (!weighing.pictures)
        return false;
    mvd_parallel_for(runtime->pool, count - group->first * sequence->view_count, survey_picture,
                     &weighing);
    if (!weighing.failed)
        propagate(&weighing, qp);
    for (int i = 0; i < count; i++) {
        av_free(weighing.pictures[i].cells);
        av_free(weighing.pictures[i].of_time);
    }
    av_free(weighing.pictures);
    return !weighing.failed;
}
