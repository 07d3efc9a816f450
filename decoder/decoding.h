/* An instant while it is being decoded: a task for each layer that is needed. */
#ifndef MVD_DECODING_H
#define MVD_DECODING_H

#include "decoder/decoder_options.h"
#include "decoder/parser.h"

typedef struct Decoding Decoding;

typedef struct DecodingLayer {
    Decoding *decoding; /* NULL unless the layer has a task */
    int number;
    bool shown;
    const uint8_t *payload;
    PictureStats stats;
    const char *fault;
} DecodingLayer;

struct Decoding {
    const Runtime *runtime;
    const DecoderSettings *settings;
    Instant *instant;
    MvdInstant *result; /* the tasks add the frames */
    int64_t position;
    uint8_t *payloads;
    bool late; /* as in ParsedInstant */
    Decoding *next;
    DecodingLayer layers[]; /* by layer number */
};

/* Takes the parsed instant. Unless it is `wanted`, gives no frames and decodes only what later
 * instants need. NULL when out of memory. */
Decoding *mvd_decoding_start(const ParsedInstant *parsed, const Selection *selection, bool wanted,
                             const DecoderSettings *settings, const Runtime *runtime);

bool mvd_decoding_is_done(const Decoding *decoding);

/* Waits for the tasks. Unless memory ran out, `result` is then complete, even if damaged. */
MvdResult mvd_decoding_wait(const Decoding *decoding, Message *message);

/* Waits for the tasks first. Later instants that refer to this one stay valid. */
void mvd_decoding_free(Decoding **decoding);

#endif
