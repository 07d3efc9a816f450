/* An instant inside the codec: its header's fields, its pictures and the tasks that code them. */
#ifndef MVD_CODED_INSTANT_H
#define MVD_CODED_INSTANT_H

#include "libcodec/stream/prediction_camera.h"
#include "libcodec/stream/runtime.h"
#include "libcodec/stream/sequence.h"

typedef struct Shot {
    CodedCamera camera; /* the user's */
    Decimal z_near, z_far;
    CameraDelta delta;
    CodedCamera prediction_camera; /* the camera that prediction uses */
} Shot;

typedef struct Layer {
    bool present;
    int qp;
    uint32_t hash;
    size_t size;    /* of the payload */
    PictureJob job; /* its picture is NULL unless the layer is being coded */
    Task task;
    bool spoilt; /* decoder: the picture is known to be wrong */
} Layer;

static inline const Layer *layer_of_task(const Task *task) {
    return (const Layer *)((const char *)task - offsetof(Layer, task));
}

typedef struct Instant {
    Sequence *sequence;
    int64_t number, timestamp;
    bool key;
    /* Of a key: its leading instants, which follow it in the stream but precede it in time. */
    int leading;
    int level; /* the temporal layer within the GOP */
    bool kept; /* it enters the DPB, so later instants may refer to it */

    /* Nearest first; of two as near, the earlier. Held until mvd_instant_detach(). */
    struct Instant *references[MAX_TEMPORAL_REFERENCES];
    int reference_count;

    Extensions header_extensions, payload_extensions; /* only if the sequence `has_extensions` */

    Shot *shots;   /* by view */
    Layer *layers; /* by layer number */
    int holders;   /* the reference count; only the caller's thread changes it */
} Instant;

/* With the sequence's cameras and depth ranges, and no layer present. NULL when out of memory. */
Instant *mvd_instant_alloc(Sequence *sequence);
Instant *mvd_instant_ref(Instant *instant);
void mvd_instant_unref(Instant **instant);

/* Lets go of the references, once the instant's tasks are done and its header is complete. */
void mvd_instant_detach(Instant *instant);

/* Sets the fields that tell what a picture of this layer shows: layer, time, camera, depth scale.
 */
void mvd_describe_picture(Picture *picture, const Sequence *sequence, const Shot *shot, int layer,
                          int64_t number);

/* Allocates a present layer's picture, fills in its job, and lists its task's inputs. Call it in
 * coding order. Returns false when out of memory. */
bool mvd_prepare_layer(Instant *instant, int layer, const Runtime *runtime);

/* The instant as the user sees it, without frames. NULL when out of memory. */
MvdInstant *mvd_publish_instant(const Instant *instant);

#endif
