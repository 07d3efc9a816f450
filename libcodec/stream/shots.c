#include "libcodec/stream/shots.h"

#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/lens_records.h"

static void code_presence(Coder *coder, Instant *instant) {
    const Sequence *sequence = instant->sequence;
    bool all = true;
    for (int i = 0; i < sequence->layer_count; i++)
        all &= instant->layers[sequence->layer_order[i]].present;
    all = mvd_code_expected(coder, true, all);
    for (int i = 0; i < sequence->layer_count; i++) {
        Layer *layer = &instant->layers[sequence->layer_order[i]];
        layer->present = all || mvd_code_flag(coder, layer->present);
    }
}

/* Predicts a pose linearly from the view's poses in the two nearest references. */
static CodedPose linear_pose(const Instant *instant, int view) {
    const int base_view = base_view_of(instant->sequence);
    if (instant->reference_count == 0)
        return view == base_view ? (CodedPose){0} : instant->shots[base_view].camera.pose;
    const Instant *a = instant->references[0],
                  *b = instant->references[instant->reference_count > 1];
    return mvd_interpolate_pose(&a->shots[view].camera.pose, a->number, &b->shots[view].camera.pose,
                                b->number, instant->number);
}

static int64_t pose_cost(const CodedPose *prediction, int length, CodedPose pose) {
    Coder coder = pricing_coder();
    mvd_code_moving_pose(&coder, prediction, length, &pose);
    return coder.cost;
}

/* A side view may instead be predicted as rigidly mounted on the base view, which leaves little
 * more than rounding errors to code. */
static void code_pose(Coder *coder, Instant *instant, int view) {
    enum { LINEAR_LENGTH = 10, MOUNTED_LENGTH = 1 };
    const int base_view = base_view_of(instant->sequence);
    CodedPose *pose = &instant->shots[view].camera.pose;
    const CodedPose linear = linear_pose(instant, view);
    if (view != base_view && instant->reference_count > 0) {
        const Shot *then = instant->references[0]->shots;
        const CodedPose mounted =
            mvd_follow_pose(&then[view].camera.pose, &then[base_view].camera.pose,
                            &instant->shots[base_view].camera.pose);
        const bool cheaper =
            coder->mode != CODER_READ &&
            pose_cost(&mounted, MOUNTED_LENGTH, *pose) < pose_cost(&linear, LINEAR_LENGTH, *pose);
        if (mvd_code_flag(coder, cheaper)) {
            mvd_code_moving_pose(coder, &mounted, MOUNTED_LENGTH, pose);
            return;
        }
    }
    mvd_code_moving_pose(coder, &linear, LINEAR_LENGTH, pose);
}

void mvd_code_shots(Coder *coder, Instant *instant) {
    const Sequence *sequence = instant->sequence;
    code_presence(coder, instant);
    for (int i = 0; i < sequence->view_count; i++) {
        const int v = sequence->view_order[i];
        const SequenceView *coded = &sequence->views[v];
        Shot *shot = &instant->shots[v];
        const Shot *nearest =
            instant->reference_count > 0 ? &instant->references[0]->shots[v] : NULL;
        if (coded->view.moves)
            code_pose(coder, instant, v);
        if (coded->view.range_varies) {
            shot->z_near =
                mvd_code_decimal(coder, nearest ? nearest->z_near : coded->z_near, shot->z_near);
            shot->z_far =
                mvd_code_decimal(coder, nearest ? nearest->z_far : coded->z_far, shot->z_far);
        }
        if (coded->camera.optics.zooms) {
            const CodedIntrinsics prediction =
                nearest ? nearest->intrinsics : view_intrinsics(coded);
            mvd_code_intrinsics(coder, &prediction, &shot->intrinsics);
            mvd_apply_intrinsics(sequence, shot);
        }
        shot->prediction_camera = shot->camera;
        if (sequence->has_prediction_cameras) {
            mvd_code_camera_delta(coder, instant, v, &shot->delta);
            const CodedCamera predicted = mvd_predict_camera(instant, v, shot->delta.predictor);
            shot->prediction_camera = mvd_apply_camera_delta(&predicted, &shot->delta);
        }
    }
}

/* A layer's QP is predicted as that of the nearest reference, plus the change that the previous
 * layer of its kind had. */
static void code_qps(Coder *coder, Instant *instant) {
    enum { TYPICAL_QP = 30 };
    const Sequence *sequence = instant->sequence;
    Context contexts[2][3] = {{{0}}};
    int moved[2] = {0, 0};
    bool seen[2] = {false, false};
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i], kind = layer_kind(number);
        Layer *layer = &instant->layers[number];
        if (!layer->present || layer_setup(sequence, number)->coding == CODING_SAMPLES)
            continue;
        const Layer *earlier = instant->reference_count > 0 && !instant->refresh.cycle
                                   ? &instant->references[0]->layers[number]
                                   : NULL;
        const int base = earlier && earlier->present ? earlier->qp : TYPICAL_QP;
        const int expected = base + moved[seen[kind] ? kind : !kind];
        layer->qp =
            iclip(expected + mvd_code_signed(coder, contexts[seen[kind]], 3, layer->qp - expected),
                  MIN_QP, MAX_QP);
        moved[kind] = layer->qp - base;
        seen[kind] = true;
    }
}

bool mvd_code_contents(Coder *coder, Instant *instant, size_t total) {
    const Sequence *sequence = instant->sequence;
    int left = sequence->extended, lengths[2] = {0, 0};
    code_qps(coder, instant);
    for (int i = 0; i < sequence->layer_count; i++)
        left += instant->layers[sequence->layer_order[i]].present;
    if (left > 0) { /* textures share the bytes about equally; a depth has about 1/8 of one */
        lengths[MVD_TEXTURE] = ilog2((uint32_t)(total / left) + 1) + 2;
        lengths[MVD_DEPTH] = imax(lengths[MVD_TEXTURE] - 3, 0);
    }
    for (int i = 0; i < sequence->layer_count; i++) {
        const int number = sequence->layer_order[i];
        Layer *layer = &instant->layers[number];
        if (!layer->present)
            continue;
        if (sequence->hashes)
            layer->hash = mvd_code_bits(coder, 32, layer->hash);
        const uint64_t size =
            --left > 0 ? mvd_code_unsigned(coder, &lengths[layer_kind(number)], layer->size)
                       : total;
        if (size > total)
            return false;
        layer->size = (size_t)size;
        total -= layer->size;
    }
    return true;
}
