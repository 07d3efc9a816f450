#include "libcodec/stream/coded_instant.h"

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
                                   .z_near = view->z_near,
                                   .z_far = view->z_far,
                                   .prediction_camera = view->camera};
    }
    return instant;
}

Instant *mvd_instant_ref(Instant *instant) {
    instant->holders++;
    return instant;
}

void mvd_instant_detach(Instant *instant) {
    while (instant->reference_count > 0)
        mvd_instant_unref(&instant->references[--instant->reference_count]);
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
    for (int v = 0; v < sequence->view_count; v++) {
        const Shot *shot = &instant->shots[v];
        MvdShot *published = result->shots[v];
        published->pose = mvd_pose_value(&shot->camera.pose, sequence->unit_log2);
        if (sequence->views[v].view.range_varies) {
            published->z_near = mvd_decimal_value(shot->z_near);
            published->z_far = mvd_decimal_value(shot->z_far);
        }
        for (int kind = 0; kind < 2; kind++) {
            const Layer *layer = &instant->layers[layer_number(v, kind)];
            published->layers[kind]->present = layer->present;
            published->layers[kind]->bytes = layer->size;
            published->layers[kind]->qp = layer->qp;
        }
    }
    return result;
}
