/* A recording: any inputs that mvdenc takes, as a rig and its instants.
 *
 *     Recording *recording = recording_create(&diagnostics);
 *     bool ok = recording && recording_add_input(recording, "a.bag") &&
 *               recording_set(recording, "start", "0.4s") &&
 *               recording_encode(recording, encoder, "a.mvd", NULL);
 *     recording_free(&recording);
 *
 * A function that returns false leaves the cause in the diagnostics. */
#ifndef MVD_RECORDING_H
#define MVD_RECORDING_H

#include <mvd/encoder.h>

#include "libio/recording/input_plan.h"

typedef struct Recording {
    Diagnostics *diagnostics;
    RecordingOptions options;
    InputPlan plan; /* its `misused` tells whether a failure was one of usage */
    Inputs inputs;  /* while it is open, this has the rig and the expected length */
} Recording;

/* `diagnostics` must outlive the result, which is NULL when out of memory. */
Recording *recording_create(Diagnostics *diagnostics);

/* Clears the pointer. Accepts a null recording. */
void recording_free(Recording **recording);

/* A rig file, a calibration or a data set's folder; or one of several videos, bags, pictures,
 * folders and patterns. FILE#SELECTOR takes only some of a file's tracks. */
bool recording_add_input(Recording *recording, const char *path);

/* Takes the options of recording_option(), before the recording is first opened. */
bool recording_set(Recording *recording, const char *name, const char *value);

/* Call this with each option of the encoder's, since some decide how textures are converted. */
void recording_note_encoder_option(Recording *recording, const char *name, const char *value);

/* Looks at the inputs, but decodes nothing. Later calls do nothing. */
bool recording_plan(Recording *recording);

/* Moves to the first instant that is wanted. It may be called again, to read the inputs again. */
bool recording_open(Recording *recording);

/* After the last instant this returns true and a null one. The caller frees the instant. Damage
 * leaves pictures absent, and fails the call that follows the last instant. */
bool recording_read(Recording *recording, MvdInstant **instant);

/* Each function may be NULL. One that fails must leave an error. */
typedef struct EncodeHooks {
    bool (*started)(void *opaque); /* the inputs are open, and the encoder has taken the rig */
    /* This is called after each packet, and with NULL when the encoder has no more for now. */
    bool (*coded)(void *opaque, const MvdPacket *packet);
    bool (*should_stop)(void *opaque); /* if so, the stream is finished at once, and is whole */
    bool (*finished)(void *opaque, bool ok); /* before the stream gets its name; returns `ok` */
    void *opaque;
    bool is_first_of_two; /* the inputs will be read again, and are reported on then */
    char *part_path;      /* set after a failure, if the frames coded so far were kept; free() it */
} EncodeHooks;

/* Opens the recording, starts the encoder, whose options are set, and runs it to the end. `output`
 * is a path, "-", or NULL to drop the stream. `hooks` may be NULL. After a failure the output is
 * left as it was. Frames that are worth keeping then stay under a temporary name, which is in
 * `hooks`, or without those at the end of the error. */
bool recording_encode(Recording *recording, MvdEncoder *encoder, const char *output,
                      EncodeHooks *hooks);

#endif
