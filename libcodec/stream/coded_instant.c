#include "libcodec/stream/coded_instant.h"

#include "libcodec/stream/track_packets.h"
#include "libcodec/util/memory.h"

Instant *mvd_instant_alloc(Sequence *sequence) {
    Instant *instant = mvd_mallocz(sizeof(*instant));
    if (!instant)
        return NULL;
    instant->holders = 1;
    instant->sequence = mvd_sequence_ref(sequence);
    instant->shots = mvd_calloc(sequence->view_count, sizeof(Shot));
    instant->layers = mvd_calloc(sequence->view_count, 2 * sizeof(Layer));
    if (!instant->shots || !instant->layers) {
        mvd_instant_unref(&instant);
        return NULL;
    }
    for (int v = 0; v < sequence->view_count; v++) {
        const SequenceView *view = &sequence->views[v];
        instant->shots[v] = (Shot){.camera = view->camera,
                                   .intrinsics = view_intrinsics(view),
                                   .z_near = view->z_near,
                                   .z_far = view->z_far,
                                   .prediction_camera = view->camera};
    }
    for (int layer = 0; layer < 2 * sequence->view_count; layer++)
        instant->layers[layer].capture_time = AV_NOPTS_VALUE;
    return instant;
}

Instant *mvd_instant_ref(Instant *instant) {
    instant->holders++;
    return instant;
}

void mvd_instant_detach(Instant *instant) {
    while (instant->reference_count > 0)
        mvd_instant_unref(&instant->references[--instant->reference_count]);
    for (int layer = 0; instant->refresh.cycle > 0 && layer < 2 * instant->sequence->view_count;
         layer++)
        for (int area = 0; area < AREA_COUNT; area++)
            mvd_picture_unref(&instant->layers[layer].areas[area]);
}

void mvd_choose_framing(Packet *packet, const Instant *instant) {
    const Sequence *sequence = instant->sequence;
    packet->sync = instant->key ? SYNC_KEY : instant->refresh.cycle ? SYNC_REFRESH : SYNC_INSTANT;
    packet->sequence = (Bytes){sequence->bytes, instant->refresh.phase == 0 ? sequence->size : 0};
}

void mvd_instant_unref(Instant **pointer) {
    Instant *instant = *pointer;
    *pointer = NULL;
    if (!instant || --instant->holders > 0)
        return;
    mvd_instant_detach(instant);
    for (int layer = 0; instant->layers && layer < 2 * instant->sequence->view_count; layer++)
        mvd_picture_unref(&instant->layers[layer].job.picture);
    mvd_sequence_unref(&instant->sequence);
    mvd_extensions_free(&instant->header_extensions);
    mvd_extensions_free(&instant->payload_extensions);
    mvd_free(instant->shots);
    mvd_free(instant->layers);
    mvd_free(instant);
}

MvdInstant *mvd_publish_instant(const Instant *instant) {
    const Sequence *sequence = instant->sequence;
    MvdInstant *result = mvd_instant_create(sequence->rig);
    if (!result)
        return NULL;
    result->number = instant->number;
    result->timestamp = instant->timestamp;
    result->key = instant->key;
    for (int v = 0; v < rig_view_count(sequence); v++) {
        const Shot *shot = &instant->shots[v];
        MvdShot *published = result->shots[v];
        published->pose_lost = shot->pose_lost;
        published->pose = mvd_pose_value(&shot->camera.pose, sequence->unit_log2);
        published->intrinsics = mvd_intrinsics_value(&shot->intrinsics);
        if (sequence->views[v].view.range_varies) {
            published->z_near = mvd_decimal_value(shot->z_near);
            published->z_far = mvd_decimal_value(shot->z_far);
        }
    }
    for (int i = 0; i < sequence->layer_count; i++) {
        const Layer *layer = &instant->layers[sequence->layer_order[i]];
        MvdLayer *published = user_layer(sequence, result, sequence->layer_order[i]);
        published->present = layer->present;
        published->bytes = layer->size;
        published->qp = layer->qp;
        published->capture_time = layer->capture_time;
    }
    Message unused; /* the packets have been checked, so only memory can run out */
    if (mvd_read_track_packets(&instant->payload_extensions, sequence->rig, result, &unused) !=
        MVD_OK)
        mvd_instant_free(&result);
    return result;
}
