/* The keys of the rig file for what a stream only carries: metadata, display, clocks and tracks. */
#ifndef MVD_RIG_EXTRAS_H
#define MVD_RIG_EXTRAS_H

#include <stdio.h>

#include "libio/rig/rig_file.h"
#include "libio/text/json_keys.h"

#define RIG_EXTRA_KEYS "metadata", "capture_clock", "timestamps", "tracks"
#define VIEW_EXTRA_KEYS                                                                            \
    "metadata", "rotation", "mirrored", "field_order", "hdr", "alpha", "texture_times",            \
        "depth_times", "alpha_times"

/* Reads these keys, but for "alpha", into a file whose views have been read. `text` is where `root`
 * starts in the file. */
bool rig_read_extras(const JsonNode *root, const char *text, RigFile *file);

/* These write each member after a comma, into the rig file at `path`. False when out of memory. */
bool rig_write_view_extras(FILE *out, const char *path, const MvdView *view, const RigEntry *entry);
bool rig_write_extras(FILE *out, const char *path, const RigFile *file);

/* The rig file's words. NULL past the last. */
const char *rig_field_order_name(int order);
const char *rig_clock_name(int clock);

/* The JSON object of a view's HDR data, in the rig file's form. */
void rig_write_hdr(FILE *out, const MvdHdr *hdr);

#endif
