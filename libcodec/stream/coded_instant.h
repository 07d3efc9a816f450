/* An instant inside the codec: its header's fields, its pictures and the tasks that code them. */
#ifndef MVD_CODED_INSTANT_H
#define MVD_CODED_INSTANT_H

#include "libcodec/stream/packet.h"
#include "libcodec/stream/prediction_camera.h"
#include "libcodec/stream/runtime.h"
#include "libcodec/stream/sequence.h"

typedef struct Shot {
    CodedCamera camera;         /* the user's */
    CodedIntrinsics intrinsics; /* the user's; `camera` follows them only with the tool `lens` */
    Decimal z_near, z_far;
    CameraDelta delta;
    CodedCamera prediction_camera; /* the camera that prediction uses */
    bool pose_lost;                /* the pose in `camera` only stands in */
} Shot;

/* The parts of a picture under gradual refresh; see refresh.h. */
typedef enum RefreshArea { AREA_CLEAN, AREA_DIRTY, AREA_COUNT } RefreshArea;

typedef struct Refresh {
    int cycle;           /* in instants; 0 unless the instant is coded in two areas */
    int phase;           /* 0 to cycle - 1 */
    int sure_references; /* how many of the instant's references no lost packet can have replaced */
} Refresh;

typedef struct Layer {
    bool present;
    int qp;
    uint32_t hash;
    int64_t capture_time; /* AV_NOPTS_VALUE if unknown */
    size_t size;          /* of the payload */
    PictureJob job;       /* its picture is NULL unless the layer is being coded */
    Task task;
    bool spoilt; /* decoder: the picture is known to be wrong */

    /* Gradual refresh. The pictures are held until mvd_instant_detach(). */
    Picture *areas[AREA_COUNT];
    bool area_spoilt[AREA_COUNT];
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
    Refresh refresh;

    /* Nearest first; of two as near, the earlier. Held until mvd_instant_detach(). */
    struct Instant *references[MAX_TEMPORAL_REFERENCES];
    int reference_count;

    int capture_zeros; /* the decimal zeros that every capture time ends in */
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

/* Creates a present layer's picture, as yet without samples, fills in its job, and lists its task's
 * inputs. Call it in coding order. Returns false when out of memory. */
bool mvd_prepare_layer(Instant *instant, int layer, const Runtime *runtime);

/* Sets the sync and the sequence header of the instant's packet. */
void mvd_choose_framing(Packet *packet, const Instant *instant);

/* Gives that picture its samples, when its task starts. Returns false when out of memory. */
bool mvd_start_layer(const Instant *instant, int layer);

/* The instant as the user sees it, without frames. NULL when out of memory. */
MvdInstant *mvd_publish_instant(const Instant *instant);

/* Where a coded layer is in the user's instant. */
static inline MvdLayer *user_layer(const Sequence *sequence, const MvdInstant *instant, int layer) {
    if (is_alpha_layer(sequence, layer))
        return instant->shots[sequence->views[layer_view(layer)].alpha_of]->alpha;
    return instant->shots[layer_view(layer)]->layers[layer_kind(layer)];
}

#endif
