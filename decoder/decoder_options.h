/* The decoder's options, and the layers of a sequence that they select. */
#ifndef MVD_DECODER_OPTIONS_H
#define MVD_DECODER_OPTIONS_H

#include <mvd/decoder.h>

#include "libcodec/stream/footprint.h"

typedef enum LayerChoice { LAYERS_TEXTURE, LAYERS_DEPTH, LAYERS_BOTH } LayerChoice;

typedef struct DecoderSettings {
    int64_t threads;
    int64_t max_memory; /* MiB */
    int64_t max_views;
    int cpu_flags;
    char *views;
    int layers;                      /* LayerChoice */
    bool unwanted[MVD_MAX_VIEWS][2]; /* by mvd_decoder_select() */
    bool statistics, headers_only, verify, low_delay;
    MvdTrace *trace;
    void *trace_opaque;
    MvdInterrupt *interrupt;
    void *interrupt_opaque;
} DecoderSettings;

typedef struct Selection {
    bool shown[MAX_LAYERS], decoded[MAX_LAYERS];
    int decoded_count;
    Footprint memory; /* of one instant */
} Selection;

DecoderSettings mvd_default_decoder_settings(void);
MvdResult mvd_set_decoder_option(DecoderSettings *settings, const char *name, const char *value,
                                 Message *message);

/* Programs that were written for release 1.0 may hold arrays of 64 views. */
MvdResult mvd_check_view_count(const MvdRig *rig, const DecoderSettings *settings,
                               Message *message);

/* Selects the layers that were asked for, and all that those depend on. Fails if the sequence lacks
 * a view that was named, but fills in the selection even then. */
MvdResult mvd_select_layers(Selection *selection, const Sequence *sequence,
                            const DecoderSettings *settings, Message *message);

#endif
