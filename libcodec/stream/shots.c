#include "libcodec/stream/shots.h"

#include <string.h>

#include "libcodec/stream/fields.h"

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

static const CodedCamera *camera_of(const Instant *instant, int view, bool steered) {
    return steered ? &instant->shots[view].steered : &instant->shots[view].camera;
}

/* On the line through the view's cameras in the two nearest references that have one. */
static CodedCamera predict_camera(const Instant *instant, int view, bool steered) {
    const Instant *found[2] = {NULL, NULL};
    for (int i = 0, count = 0; i < instant->reference_count && count < 2; i++)
        if (camera_of(instant->references[i], view, steered)->valid)
            found[count++] = instant->references[i];
    if (!found[0] && view > 0 && camera_of(instant, view - 1, steered)->valid)
        return *camera_of(instant, view - 1, steered);
    if (!found[0])
        return default_camera(&instant->sequence->views[view].view);
    CodedCamera camera = *camera_of(found[0], view, steered);
    if (found[1])
        camera.pose = mvd_interpolate_pose(&camera.pose, found[0]->number,
                                           &camera_of(found[1], view, steered)->pose,
                                           found[1]->number, instant->number);
    return camera;
}

static void code_steering(Coder *coder, Instant *instant, int view) {
    Shot *shot = &instant->shots[view];
    const Shot *nearest =
        instant->reference_count > 0 ? &instant->references[0]->shots[view] : &(Shot){0};
    if (!instant->sequence->views[view].steered)
        shot->steering = STEERING_GIVEN;
    else if (mvd_code_expected(coder, true, shot->steering == nearest->steering))
        shot->steering = nearest->steering;
    else
        shot->steering = (Steering)mvd_code_uniform(coder, STEERING_CODED + 1, shot->steering);
    if (shot->steering != STEERING_CODED) {
        shot->steered = shot->steering == STEERING_GIVEN ? shot->camera : (CodedCamera){0};
        shot->steering_shift = 0;
        return;
    }
    const CodedCamera prediction =
        shot->camera.valid ? shot->camera : predict_camera(instant, view, true);
    const bool same_shift =
        mvd_code_expected(coder, true, shot->steering_shift == nearest->steering_shift);
    shot->steering_shift = same_shift
                               ? nearest->steering_shift
                               : mvd_code_uniform(coder, MAX_POSE_SHIFT + 1, shot->steering_shift);
    shot->steered.valid = true;
    if (mvd_code_expected(
            coder, true, memcmp(shot->steered.lens, prediction.lens, sizeof(prediction.lens)) == 0))
        memcpy(shot->steered.lens, prediction.lens, sizeof(prediction.lens));
    else
        mvd_code_lens(coder, prediction.lens, shot->steered.lens);
    mvd_code_moving_pose(coder, &prediction.pose, shot->steering_shift, &shot->steered.pose);
}

void mvd_code_shots(Coder *coder, Instant *instant) {
    code_presence(coder, instant);
    for (int v = 0; v < instant->sequence->view_count; v++) {
        const SequenceView *coded = &instant->sequence->views[v];
        Shot *shot = &instant->shots[v];
        if (coded->view.moves) {
            const CodedCamera prediction = predict_camera(instant, v, false);
            mvd_code_moving_pose(coder, &prediction.pose, 0, &shot->camera.pose);
        }
        if (coded->view.range_varies) {
            const Shot *nearest =
                instant->reference_count > 0 ? &instant->references[0]->shots[v] : NULL;
            shot->z_near =
                mvd_code_decimal(coder, nearest ? nearest->z_near : coded->z_near, shot->z_near);
            shot->z_far =
                mvd_code_decimal(coder, nearest ? nearest->z_far : coded->z_far, shot->z_far);
        }
        code_steering(coder, instant, v);
    }
}

/* Each quantiser has moved from the nearest reference's about as the last of its kind has. */
static void code_quantisers(Coder *coder, Instant *instant) {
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
        const Layer *earlier =
            instant->reference_count > 0 ? &instant->references[0]->layers[number] : NULL;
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
    code_quantisers(coder, instant);
    for (int i = 0; i < sequence->layer_count; i++)
        left += instant->layers[sequence->layer_order[i]].present;
    if (left > 0) { /* a texture is about an equal share of what there is, and a depth far less */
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
