/* Turns the inputs that a user names into a rig: a rig file, a calibration or a data set's folder
 * as it is, and otherwise a view for each video in them. */
#ifndef MVD_INPUT_PLAN_H
#define MVD_INPUT_PLAN_H

#include <libavutil/bprint.h>

#include "libio/recording/file_tracks.h"
#include "libio/recording/recording_options.h"

/* It starts zeroed. */
typedef struct InputPlan {
    RigFile *file;
    Survey **surveys; /* of the inputs, then of the depth inputs, then of all others */
    int survey_count;
    DataFile *data_files;
    int data_file_count;
    bool lacks_pictures; /* that is the failure, and the surveys are whole */
    bool misused;        /* the failure lies in the options, and not in a file */
} InputPlan;

/* It may add to the options what the inputs imply. The plan must be cleared even after a failure.
 */
bool input_plan_make(InputPlan *plan, RecordingOptions *options, Diagnostics *diagnostics);
void input_plan_clear(InputPlan *plan);

/* Adds the readers of all sound and data to the list, and their tracks to the rig. */
bool input_plan_open_tracks(const InputPlan *plan, MvdRig *rig, TrackReader **list,
                            Diagnostics *diagnostics);

/* Prints a line for each track of the inputs, with what becomes of it. Without `everything`, inputs
 * of one track are passed over, and a long list of data tracks is only counted. */
void input_plan_print(const InputPlan *plan, bool everything, AVBPrint *text);

#endif
