/* The encoder: create it, set options, start it with a rig, then send instants and receive packets.
 * A stream is its packets, one after another. */
#ifndef MVD_ENCODER_H
#define MVD_ENCODER_H

#include <mvd/instant.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct MvdEncoder MvdEncoder;

/* Packets come in coding order. Each holds one instant, except the one that closes the stream. */
typedef struct MvdPacket {
    const uint8_t *data;
    size_t size;
    int64_t number, timestamp; /* of its instant, or else -1 and AV_NOPTS_VALUE */
    bool key;
} MvdPacket;

/* NULL when out of memory. */
MVD_API MvdEncoder *mvd_encoder_create(void);

/* Abandons unfinished work, and clears the pointer. Accepts a null encoder. */
MVD_API void mvd_encoder_free(MvdEncoder **encoder);

/* The options that mvd_encoder_set() takes. NULL past the last. */
MVD_API const MvdOption *mvd_encoder_option(int index);

/* Only before the start. The order of options does not matter: the preset applies first. */
MVD_API MvdResult mvd_encoder_set(MvdEncoder *encoder, const char *name, const char *value);

/* With "estimate-depth", mvd_encoder_send() may take seconds. It then calls this from time to time,
 * on the caller's thread, with the share of instant `number` that is done. It must not call the
 * encoder. */
typedef void MvdProgressCallback(void *opaque, int64_t number, double share);

/* At any time. NULL removes the callback. */
MVD_API void mvd_encoder_on_progress(MvdEncoder *encoder, MvdProgressCallback *callback,
                                     void *opaque);

/* Copies the rig. After a failure the options may be changed and the call repeated. */
MVD_API MvdResult mvd_encoder_start(MvdEncoder *encoder, const MvdRig *rig);

/* Takes references to the instant's frames, whose samples must then stay as they are; the caller
 * keeps the instant. A layer without a frame is absent. NULL ends the input. Returns MVD_AGAIN,
 * having taken nothing, while packets must be received first. An instant is refused if a linesize
 * is less than a row, or if its timestamp lies before that of the instant before. */
MVD_API MvdResult mvd_encoder_send(MvdEncoder *encoder, const MvdInstant *instant);

/* After the start: the next instant that is taken becomes a key, and nothing is predicted across
 * it. Its packet follows those of all earlier instants. */
MVD_API MvdResult mvd_encoder_request_key(MvdEncoder *encoder);

/* After the start: changes the option "qp", or "bitrate" and "buffer" where they were set before
 * the start. With "low-delay" it holds from the next instant that is taken, and otherwise from the
 * first GOP that starts with or after that instant. It cannot go with "pass" or "lossless". A
 * change that is refused leaves the encoder as it was. */
MVD_API MvdResult mvd_encoder_change(MvdEncoder *encoder, const char *name, const char *value);

/* MVD_OK gives a packet, valid until the next receive. Call it until MVD_AGAIN or MVD_END. It waits
 * for a packet when the encoder has enough input to keep busy, and always with "low-delay". */
MVD_API MvdResult mvd_encoder_receive(MvdEncoder *encoder, const MvdPacket **packet);

/* With "report" set to "figures" or "pictures": gives the instants of the packets received so far,
 * in display order, with their bytes and errors, and with "pictures" as a decoder will see them.
 * The caller frees each. Call it until MVD_AGAIN or MVD_END. */
MVD_API MvdResult mvd_encoder_report(MvdEncoder *encoder, MvdInstant **instant);

/* After the end of a run with "pass" 1: what the second pass needs. Valid until the encoder is
 * freed, and only for this version of the library. */
MVD_API MvdResult mvd_encoder_save_pass(MvdEncoder *encoder, const uint8_t **data, size_t *size);

/* Before the start of a run with "pass" 2. Copies the data. */
MVD_API MvdResult mvd_encoder_load_pass(MvdEncoder *encoder, const uint8_t *data, size_t size);

/* The cause of the latest error. Valid until the next call with this encoder. */
MVD_API const char *mvd_encoder_message(const MvdEncoder *encoder);

/* Once the closing packet has been received: why the stream misses "bitrate", with a remedy, or
 * which view "estimate-depth" gave no depth. NULL if there is nothing to warn of. Valid until the
 * encoder is freed. */
MVD_API const char *mvd_encoder_warning(const MvdEncoder *encoder);

#ifdef __cplusplus
}
#endif

#endif
