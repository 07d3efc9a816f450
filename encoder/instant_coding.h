/* An instant while it is being coded: a task that converts its sources, then one for each layer. */
#ifndef MVD_INSTANT_CODING_H
#define MVD_INSTANT_CODING_H

#include "encoder/encoder_options.h"
#include "encoder/pose/camera_estimator.h"
#include "encoder/source.h"
#include "libcodec/stream/packet.h"
#include "libcodec/stream/timeline.h"

typedef struct InstantCoding InstantCoding;

typedef struct LayerCoding {
    InstantCoding *coding;
    int number;
    Picture *source;
    uint8_t *payload;
    bool submitted;
    double squared_error[3];
    AVFrame *reconstruction;
} LayerCoding;

struct InstantCoding {
    const EncoderOptions *options;
    const Runtime *runtime;
    Source *source;
    Coder header; /* open until the layers' sizes are known */
    Task import;
    bool importing;
    LayerCoding *layers; /* by layer number */
    InstantCoding *next;
};

/* Takes the source, adds it to the timeline and starts its tasks. Returns NULL when out of memory.
 */
InstantCoding *mvd_coding_start(Source *source, Timeline *timeline, CameraEstimator *estimator,
                                const EncoderOptions *options, const Runtime *runtime);

/* Codes a finished instant again with its source's present QPs. No other instant may refer to it
 * yet. Returns false when out of memory. */
bool mvd_coding_repeat(InstantCoding *coding);

bool mvd_coding_is_done(const InstantCoding *coding);

/* Returns false if memory ran out. */
bool mvd_coding_wait(const InstantCoding *coding);

/* Returns a finished instant's packet, from mvd_malloc(), or NULL when out of memory. The caller
 * sets the offset and the previous CRC in `packet`, and this fills in the rest. `trailer` is
 * the index's, to follow the instant header. */
uint8_t *mvd_coding_pack(const InstantCoding *coding, Bytes trailer, Packet *packet);

/* Returns a finished instant as mvd_encoder_report() gives it, or NULL when out of memory. */
MvdInstant *mvd_coding_report(InstantCoding *coding, size_t bytes);

/* Waits for the tasks first. Later instants that refer to this one stay valid. */
void mvd_coding_free(InstantCoding **coding);

#endif
