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
    bool reused; /* its picture comes from an earlier decoding */
    bool shown;  /* the layer is output, and is not just a reference */
    const uint8_t *payload;
    PictureStats stats;
    const char *fault; /* completes the sentence "frame N of the layer ...", or NULL */
} DecodingLayer;

struct Decoding {
    const Runtime *runtime;
    const DecoderSettings *settings;
    Instant *instant;
    MvdInstant *result; /* the tasks add the frames */
    int64_t position;   /* of the packet in the input, in bytes */
    uint8_t *payloads;
    bool late;   /* as in ParsedInstant */
    bool passed; /* it has no tasks, and leaves the instant its references */
    Decoding *next;
    DecodingLayer layers[]; /* by layer number */
};

typedef enum DecodingPurpose {
    PURPOSE_PASS,      /* only to hold its place in the output; nothing is decoded */
    PURPOSE_REFERENCE, /* it is decoded, but gives no frames */
    PURPOSE_OUTPUT,
} DecodingPurpose;

/* Takes over the parsed instant and submits its tasks. Pictures are taken from `copy`, a finished
 * decoding of the same packet, unless that is NULL. Returns NULL when out of memory. */
Decoding *mvd_decoding_start(const ParsedInstant *parsed, const Selection *selection,
                             DecodingPurpose purpose, const Instant *copy,
                             const DecoderSettings *settings, const Runtime *runtime);

bool mvd_decoding_is_done(const Decoding *decoding);

/* Waits for the tasks. Unless memory ran out, `result` is then complete, even if damaged. */
MvdResult mvd_decoding_wait(const Decoding *decoding, Message *message);

/* Waits for the tasks, then frees. Later instants that refer to this one stay valid. */
void mvd_decoding_free(Decoding **decoding);

#endif
