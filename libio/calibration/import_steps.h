/* The steps of an import, in their order. */
#ifndef MVD_IMPORT_STEPS_H
#define MVD_IMPORT_STEPS_H

#include "libio/calibration/calibration_import.h"

bool import_read_file(Import *import, const char *path);
bool import_read_folder(Import *import, const char *folder);

/* Whether those would find something to read. */
bool import_knows_file(const char *path);
bool import_knows_folder(const char *folder);

/* Fails with the cause, which names the file, and the list of formats. */
bool import_fail_unknown(Diagnostics *diagnostics, const char *cause);

/* Lets the formats that span several files make their views. */
bool import_gather(Import *import);

/* Chooses and orders the views, and applies the options. */
bool import_select(Import *import);

/* Looks around the first file for the pictures of a view that has none. */
bool import_search_pictures(const Import *import, ImportView *view);

/* Measures the pictures, and fits the cameras to their size. */
bool import_examine_pictures(Import *import, const char *rig_path);

/* Gives a view's numbered pictures the times and poses of the rows with their numbers. */
bool import_number_frames(const Import *import, ImportView *view);

/* Brings the cameras to the rig's conventions. */
bool import_convert(Import *import);

/* Moves the views into a rig. NULL on failure. */
RigFile *import_make_rig(Import *import);

#endif
