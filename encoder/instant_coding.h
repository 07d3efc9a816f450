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
    InstantCoding *work;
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

/* Takes the source, adds it to the timeline and starts its tasks. NULL when out of memory. */
InstantCoding *mvd_coding_start(Source *source, Timeline *timeline, CameraEstimator *estimator,
                                const EncoderOptions *options, const Runtime *runtime);

/* Codes finished work again with its source's present quantisers. Nothing may refer to it yet.
 * False when out of memory. */
bool mvd_coding_repeat(InstantCoding *work);

bool mvd_coding_is_done(const InstantCoding *work);

/* Returns false if memory ran out. */
bool mvd_coding_wait(const InstantCoding *work);

/* The bytes of finished work, from av_malloc(), or NULL. `packet` brings the offset and the
 * previous CRC, and gets the rest. */
uint8_t *mvd_coding_pack(const InstantCoding *work, Packet *packet);

/* Finished work as the user sees it, or NULL when out of memory. */
MvdInstant *mvd_coding_report(InstantCoding *work, size_t bytes);

/* Waits for the tasks first. Later work that refers to this stays valid. */
void mvd_coding_free(InstantCoding **work);

#endif
