/* A folder that receives the files of one run, in place of those of the run before.
 *
 * The folder's manifest, .mvd-files, names each file that a run wrote, with a hash of its content.
 * A file is "ours" if the manifest names it and it has not changed since; any other is "foreign".
 * A run replaces and removes only files that are ours. It may write a foreign file's very bytes
 * again, which leaves that file as it is. Nothing in the folder changes until the run succeeds. */
#ifndef MVD_OUTPUT_FOLDER_H
#define MVD_OUTPUT_FOLDER_H

#include "libio/file/diagnostics.h"

/* With `overwrite`, foreign files that are in the way are replaced or removed too. The folder need
 * not exist yet. While `diagnostics->output_folder` points to the result, files from output_open()
 * belong to the run, and their paths must start with `root` and a slash. Returns NULL on failure.
 */
OutputFolder *output_folder_open(const char *root, bool overwrite, Diagnostics *diagnostics);

/* Declares that the run writes a numbered sequence, such as ROOT/left/%06d.png. Any other file that
 * fits the pattern would pass for one of its pictures, and so is in the way. */
bool output_folder_add_sequence(OutputFolder *folder, const char *pattern);

/* With `keep`, gives the run's files their names, removes what is left of the run before, and
 * writes the manifest. Otherwise discards the files. Returns and clears as output_close() does. */
bool output_folder_close(OutputFolder **folder, bool keep);

/* The remaining functions are for output_file.c. */

/* Whether a regular file is at `path` that the run must not change. */
bool output_folder_protects(const OutputFolder *folder, const char *path);

/* Sets the error for a protected file that is in the way, and returns false. */
bool output_folder_refuse(const OutputFolder *folder, const char *path);

/* Takes over a finished file, which lies at `temporary` and is to become `target`, the place that
 * `path` leads to. On failure the caller removes the file. */
bool output_folder_add(OutputFolder *folder, const char *path, const char *temporary,
                       const char *target, bool is_protected);

#endif
