#include "encoder/quality.h"

#include <math.h>

#include <libavutil/common.h>

#include "encoder/rate/model.h"

/* In QP: the headroom of a single picture, and what each doubling of a film's length typically
 * adds. They make a QP give about the quality that it has in 3D-HEVC's test conditions. */
static const float STILL_HEADROOM = 2.5F;
static const float HEADROOM_PER_OCTAVE = 2.5F;
/* QP offsets for pictures that the lookahead has not weighed, like the QP cascade of the HEVC test
 * conditions: for each doubling of the instants that depend on one, and for a base view. */
static const float TIME_OFFSET = -1.7F, LOW_DELAY_TIME_OFFSET = -2.4F;
/* The realtime preset's GOP of 8 does better with a flatter cascade, and then needs less headroom.
 */
static const float REALTIME_TIME_OFFSET = -1.2F, REALTIME_HEADROOM_PER_OCTAVE = 2.1F;
static const float BASE_VIEW_OFFSET = -2.5F;
/* In QP. Base depth that is mapped to both sides passes nearly all of its error to each. */
static const float BASE_DEPTH_OFFSET = -5;
/* In QP. Both eyes of a stereo pair should see about the same quality. */
static const float MAX_STEREO_GAP = 1.75F;
/* In instants: the length past which the headroom grows no more, with and without importance. */
enum { LONGEST_COUNTED = 32, LONGEST_COUNTED_UNWEIGHED = 8 };

/* In QP: how far a GOP's measured headroom may stray before the headroom in use follows it. A
 * steady Lagrange multiplier compresses best. */
static const float HEADROOM_TOLERANCE = 6;
/* The QP change that doubles the squared error, at 0.6 dB for each QP. */
static const float QP_PER_ERROR_DOUBLING = 5;

/* At low QPs each picture codes its own noise and inherits little, so the typical offsets shrink,
 * as in the QP cascade of the HEVC and VVC test conditions. */
static float cascade_strength(const EncoderOptions *options) {
    static const float FULL_STRENGTH_QP = 24, STRENGTH_AT_QP_0 = 0.2F;
    const float share = options->bitrate > 0 ? 1 : fminf((float)options->qp / FULL_STRENGTH_QP, 1);
    return STRENGTH_AT_QP_0 + (1 - STRENGTH_AT_QP_0) * share;
}

static bool has_flat_cascade(const EncoderOptions *options) {
    return options->preset == PRESET_REALTIME && !options->low_delay &&
           !has_tool(mvd_chosen_tools(options), TOOL_IMPORTANCE);
}

Allocation mvd_start_allocation(const EncoderOptions *options, int64_t length) {
    const bool weighs = !options->low_delay && has_tool(mvd_chosen_tools(options), TOOL_IMPORTANCE);
    const int64_t counted = clip64(options->keyint < length ? options->keyint : length, 1,
                                   weighs ? LONGEST_COUNTED : LONGEST_COUNTED_UNWEIGHED);
    const float strength = cascade_strength(options);
    const float per_octave =
        has_flat_cascade(options) ? REALTIME_HEADROOM_PER_OCTAVE : HEADROOM_PER_OCTAVE;
    const float typical = strength * (STILL_HEADROOM + per_octave * log2f((float)counted));
    return (Allocation){.still_headroom = strength * STILL_HEADROOM,
                        .typical_headroom = typical,
                        .headroom = typical};
}

/* The limit protects small moving things in a still scene, which hardly show in the mean error. It
 * falls with the QP, because the lowres pictures hide the fine noise that then sets the quality. */
static float highest_headroom(const Allocation *allocation, int view_count, float strength) {
    static const float PER_DOUBLING_OF_VIEWS = 3, MARGIN = 2;
    const float for_views = STILL_HEADROOM + PER_DOUBLING_OF_VIEWS * log2f((float)view_count);
    return strength * (fmaxf(allocation->typical_headroom, strength * for_views) + MARGIN);
}

/* Finds the headroom at which the GOP is forecast to have the error of stills at the same base QP.
 * The weights depend on the headroom, so this iterates. A GOP that opens with a key does not depend
 * on those before, so that pieces of a recording match one run. */
static void weigh_for_quality(Allocation *allocation, const GopCosts *costs, const Gop *gop,
                              const EncoderOptions *options) {
    enum { ROUNDS = 4 };
    const float qp = (float)options->qp;
    const bool opens = gop->first == 0;
    const float inherited = allocation->last_error, tolerance = opens ? 0 : HEADROOM_TOLERANCE;
    const float lowest = allocation->still_headroom;
    const float highest =
        highest_headroom(allocation, gop->members[0].source->instant->sequence->view_count,
                         cascade_strength(options));
    if (opens)
        allocation->headroom = fminf(allocation->typical_headroom, highest);
    for (int round = 0; round < ROUNDS; round++) {
        const float tried = allocation->headroom;
        mvd_weigh_gop(costs, qp + tried);
        const GopError error = mvd_forecast_gop_error(costs, qp + tried, qp + lowest, inherited);
        const float ideal = tried - QP_PER_ERROR_DOUBLING * log2f(error.mean);
        allocation->last_error = error.last;
        allocation->headroom =
            av_clipf(av_clipf(tried, ideal - tolerance, ideal + tolerance), lowest, highest);
        if (allocation->headroom == tried)
            break;
    }
}

/* Rate control sets the quality, so the headroom stays. Its latest QP may stem from far easier
 * content, such as black, at which the weights would come out flat. The GOP is then weighed again
 * at the lowest QP that its own complexity makes likely. */
static void weigh_for_rate(const Allocation *allocation, const GopCosts *costs, double bits,
                           float qp) {
    static const double FEWEST_BITS_PER_COMPLEXITY = 0.07; /* at base QP 0, in the corpus */
    const double complexity = mvd_weigh_gop(costs, qp + allocation->headroom);
    const Demand demand = {FEWEST_BITS_PER_COMPLEXITY * complexity, 0};
    if (demand_bits(demand, qp) > bits)
        mvd_weigh_gop(costs, (float)demand_qp(demand, bits) + allocation->headroom);
}

bool mvd_allocate_gop(Allocation *allocation, const Gop *gop, const EncoderOptions *options,
                      const Runtime *runtime, float qp) {
    const AVRational frame_rate = gop->members[0].source->instant->sequence->frame_rate;
    GopCosts *costs = mvd_gop_costs_create(runtime, gop, (Preset)options->preset);
    if (!costs)
        return false;
    if (options->bitrate == 0)
        weigh_for_quality(allocation, costs, gop, options);
    else if (options->pass == 2)
        mvd_weigh_gop(costs, qp + allocation->headroom);
    else
        weigh_for_rate(allocation, costs, 1000 * options->bitrate / av_q2d(frame_rate), qp);
    mvd_gop_costs_free(&costs);
    return true;
}

static float typical_offset(const Source *source, int layer, const EncoderOptions *options) {
    const float per_octave = options->low_delay          ? LOW_DELAY_TIME_OFFSET
                             : has_flat_cascade(options) ? REALTIME_TIME_OFFSET
                                                         : TIME_OFFSET;
    const bool base = layer_setup(source->instant->sequence, layer)->view_count == 0;
    const bool mapped = layer_kind(layer) == MVD_DEPTH && source->instant->sequence->view_count > 2;
    const float for_others = mapped ? BASE_DEPTH_OFFSET : BASE_VIEW_OFFSET;
    return per_octave * log2f((float)imin(source->dependants + 1, 2 * LONGEST_COUNTED)) +
           (base ? for_others : 0);
}

/* Lowers the QP of the coarser view of a stereo pair, usually the dependent one, until the two
 * differ by at most MAX_STEREO_GAP. The base view's QP stays, because more pictures depend on it.
 */
static void limit_stereo_gap(SourceLayer *left, SourceLayer *right) {
    if (!left->frame || !right->frame)
        return;
    const float excess = fmaxf(fabsf(left->offset - right->offset) - MAX_STEREO_GAP, 0);
    (left->offset > right->offset ? left : right)->offset -= excess;
}

void mvd_settle_offsets(Source *source, const EncoderOptions *options,
                        const Allocation *allocation) {
    const Sequence *sequence = source->instant->sequence;
    for (int view = 0; view < sequence->view_count; view++) {
        const int layer = layer_number(view, MVD_TEXTURE);
        SourceLayer *texture = &source->layers[layer];
        const int present = texture->frame ? layer : layer_number(view, MVD_DEPTH);
        if (texture->qp_offsets)
            texture->offset += allocation->headroom;
        else
            texture->offset = allocation->typical_headroom +
                              cascade_strength(options) * typical_offset(source, present, options);
    }
    if (sequence->view_count == 2)
        limit_stereo_gap(&source->layers[layer_number(0, MVD_TEXTURE)],
                         &source->layers[layer_number(1, MVD_TEXTURE)]);
    for (int view = 0; view < sequence->view_count; view++)
        source->layers[layer_number(view, MVD_DEPTH)].offset =
            source->layers[layer_number(view, MVD_TEXTURE)].offset;
    source->headroom = allocation->headroom;
}

void mvd_choose_quality(Source *source, const EncoderOptions *options, float qp) {
    const Sequence *sequence = source->instant->sequence;
    for (int i = 0; i < sequence->layer_count; i++) {
        const int layer = sequence->layer_order[i];
        if (layer_kind(layer) == MVD_DEPTH) {
            mvd_choose_depth_quality(source, layer, options, qp);
        } else {
            source->layers[layer].nominal_qp = qp + source->headroom;
            source->layers[layer].qp = qp + source->layers[layer].offset;
        }
    }
}
