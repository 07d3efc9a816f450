/* An instant while it is being coded: a task that converts its sources, then one for each layer. */
#ifndef MVD_ENCODER_WORK_H
#define MVD_ENCODER_WORK_H

#include "encoder/options.h"
#include "encoder/pose/pilot.h"
#include "encoder/source.h"
#include "libcodec/stream/packet.h"
#include "libcodec/stream/timeline.h"

typedef struct Work Work;

typedef struct WorkLayer {
    Work *work;
    int number;
    Picture *source;
    uint8_t *payload;
    bool submitted;
    double squared_error[3];
    AVFrame *reconstruction;
} WorkLayer;

struct Work {
    const EncoderOptions *options;
    const Workshop *workshop;
    Source *source;
    Coder header; /* open until the layers' sizes are known */
    Task import;
    bool importing;
    WorkLayer *layers; /* by layer number */
    Work *next;
};

/* Takes the source, adds it to the timeline and starts its tasks. NULL when out of memory. */
Work *mvd_work_start(Source *source, Timeline *timeline, Pilot *pilot,
                     const EncoderOptions *options, const Workshop *workshop);

/* Codes finished work again with its source's present quantisers. Nothing may refer to it yet.
 * False when out of memory. */
bool mvd_work_repeat(Work *work);

bool mvd_work_is_done(const Work *work);

/* Returns false if memory ran out. */
bool mvd_work_wait(const Work *work);

/* The bytes of finished work, from av_malloc(), or NULL. `packet` brings the offset and the
 * previous CRC, and gets the rest. */
uint8_t *mvd_work_pack(const Work *work, Packet *packet);

/* Finished work as the user sees it, or NULL when out of memory. */
MvdInstant *mvd_work_report(Work *work, size_t bytes);

/* Waits for the tasks first. Later work that refers to this stays valid. */
void mvd_work_free(Work **work);

#endif
