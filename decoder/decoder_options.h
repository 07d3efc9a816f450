/* The decoder's options, and the layers of a sequence that they select. */
#ifndef MVD_DECODER_OPTIONS_H
#define MVD_DECODER_OPTIONS_H

#include <mvd/decoder.h>

#include "libcodec/stream/sequence.h"

typedef enum LayerChoice { LAYERS_TEXTURE, LAYERS_DEPTH, LAYERS_BOTH } LayerChoice;

typedef struct DecoderSettings {
    int64_t threads;
    int64_t max_memory; /* MiB */
    int cpu_flags;
    char *views;
    int layers; /* LayerChoice */
    bool statistics, headers_only, verify, low_delay;
    MvdTrace *trace;
    void *trace_opaque;
    MvdInterrupt *interrupt;
    void *interrupt_opaque;
} DecoderSettings;

typedef struct Selection {
    bool shown[MAX_LAYERS], decoded[MAX_LAYERS];
    int64_t memory; /* bytes that one decoded instant takes, with its coders' state */
} Selection;

DecoderSettings mvd_default_decoder_settings(void);
MvdResult mvd_set_decoder_option(DecoderSettings *settings, const char *name, const char *value,
                                 Message *message);

/* Selects the layers that were asked for, and all that those depend on. Fails if the sequence lacks
 * a view that was named, but fills in the selection even then. */
MvdResult mvd_select_layers(Selection *selection, const Sequence *sequence,
                            const DecoderSettings *settings, Message *message);

#endif
