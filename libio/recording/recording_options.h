/* The options that say which inputs to read, and how. */
#ifndef MVD_RECORDING_OPTIONS_H
#define MVD_RECORDING_OPTIONS_H

#include "libio/file/file_list.h"
#include "libio/recording/rig_inputs.h"

/* The strings come from av_strdup(). */
typedef struct RecordingOptions {
    FileList inputs, depth_inputs, side_inputs; /* the last hold only sound or data */
    char *selector, *timestamp_path;
    json_t *metadata;
    AVRational frame_rate; /* 0/0 if not given */
    bool salvage;
    InputOptions reading;

    /* For inputs without a rig. */
    const char *view_option; /* the name of one of these that was given */
    RigSource sources[2];    /* sizes, formats and float units, by MvdLayerKind */
    MvdView depth_scale;     /* only the fields that describe depth */
    bool has_invalid, has_depth_size;
    bool has_packing;
    Packing packing;
} RecordingOptions;

void recording_options_init(RecordingOptions *options);
void recording_options_clear(RecordingOptions *options);

/* NULL past the last. */
const MvdOption *recording_option(int index);
bool recording_options_set(RecordingOptions *options, const char *name, const char *value,
                           Diagnostics *diagnostics);

#endif
