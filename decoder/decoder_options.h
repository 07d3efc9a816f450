/* What the user asked of the decoder, and what that means for a sequence. */
#ifndef MVD_DECODER_OPTIONS_H
#define MVD_DECODER_OPTIONS_H

#include <mvd/decoder.h>

#include "libcodec/stream/sequence.h"

typedef enum LayerChoice { LAYERS_TEXTURE, LAYERS_DEPTH, LAYERS_BOTH } LayerChoice;

typedef struct DecoderSettings {
    int64_t threads, max_memory; /* MiB */
    int cpu_flags;
    char *views;
    int layers; /* LayerChoice */
    bool statistics, headers_only, verify, low_delay;
    MvdTrace *trace;
    void *trace_opaque;
} DecoderSettings;

typedef struct Selection {
    bool shown[MAX_LAYERS], decoded[MAX_LAYERS];
    int64_t memory; /* that one decoded instant takes, in bytes, with room for its coders */
} Selection;

DecoderSettings mvd_default_decoder_settings(void);
MvdResult mvd_set_decoder_option(DecoderSettings *settings, const char *name, const char *value,
                                 Message *message);

/* The layers that were asked for, and all that those depend on. Fails, with the selection filled in
 * all the same, if the sequence lacks a view that was named. */
MvdResult mvd_select_layers(Selection *selection, const Sequence *sequence,
                            const DecoderSettings *settings, Message *message);

#endif
