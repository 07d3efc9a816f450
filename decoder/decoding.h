/* An instant that is being decoded, with one task in the thread pool for each layer that is needed.
 */
#ifndef MVD_DECODING_H
#define MVD_DECODING_H

#include "decoder/decoder_options.h"
#include "decoder/parser.h"

typedef struct Decoding Decoding;

typedef struct DecodingLayer {
    Decoding *decoding; /* NULL unless the layer has a task */
    int number;
    bool reused;      /* its picture comes from an earlier decoding */
    bool shown;       /* the layer is output, and is not just a reference */
    atomic_int users; /* the tasks of this instant that still need its picture */
    const uint8_t *payload;
    PictureStats stats;
    const char *fault; /* completes the sentence "frame N of the layer ...", or NULL */
} DecodingLayer;

struct Decoding {
    const Runtime *runtime;
    const DecoderSettings *settings;
    Instant *instant;
    MvdInstant *result;        /* the tasks add the frames */
    const MvdInstant *awaited; /* `result`, once the schedule has taken it over */
    int64_t position;          /* of the packet in the input, in bytes */
    uint8_t *payloads;
    bool late;         /* as in ParsedInstant */
    bool passed;       /* it has no tasks, and leaves the instant its references */
    bool exports_late; /* the frames are left to mvd_decoding_export() */
    Decoding *next;
    DecodingLayer layers[]; /* by layer number */
};

typedef enum DecodingPurpose {
    PURPOSE_PASS,      /* only to hold its place in the output; nothing is decoded */
    PURPOSE_REFERENCE, /* it is decoded, but gives no frames */
    PURPOSE_OUTPUT,
    PURPOSE_LATE_OUTPUT, /* it stays in the DPB until it is due, so its frames can wait till then */
} DecodingPurpose;

/* Takes over the parsed instant and submits its tasks. Pictures are taken from `copy`, a finished
 * decoding of the same packet, unless that is NULL. Returns NULL when out of memory. */
Decoding *mvd_decoding_start(const ParsedInstant *parsed, const Selection *selection,
                             DecodingPurpose purpose, const Instant *copy,
                             const DecoderSettings *settings, const Runtime *runtime);

bool mvd_decoding_is_done(const Decoding *decoding);

/* Waits for the tasks. Unless memory ran out, `result` is then complete, even if damaged. */
MvdResult mvd_decoding_wait(const Decoding *decoding, Message *message);

/* Of a finished decoding that exports late: adds the frames to its result, which the caller may
 * have taken over. Returns false when out of memory. */
bool mvd_decoding_export(Decoding *decoding, MvdInstant *result);

/* Waits for the tasks, then frees. Later instants that refer to this one stay valid. */
void mvd_decoding_free(Decoding **decoding);

#endif
