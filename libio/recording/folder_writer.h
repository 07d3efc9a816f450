/* Writes instants into a folder: NAME.y4m and NAME-depth.y4m for each view, their capture times and
 * alpha, the tracks, and a rig.json that mvdenc takes again. When the rig changes, writing goes on
 * in part2/, part3/ and so on. */
#ifndef MVD_FOLDER_WRITER_H
#define MVD_FOLDER_WRITER_H

#include <mvd/instant.h>

#include "libio/file/diagnostics.h"

typedef struct FolderWriter FolderWriter;

/* `type` is one of stored_format.h's; pictures of their own go to NAME/000000.TYPE. The strings
 * must outlive the writer. NULL on failure. */
FolderWriter *folder_writer_open(const char *folder, const char *type, Diagnostics *diagnostics);

/* Gives depth a type of its own, before the first instant. By default it has the folder's, or if
 * that is lossy PNG or MKV. If the folder's type is for floats, textures get PNG. */
void folder_writer_set_depth_type(FolderWriter *writer, const char *type);

/* What happens to the files that the folder already holds; see libio/file/output_folder.h. */
typedef enum FolderPolicy {
    FOLDER_PROTECT,   /* only the files of an earlier run are replaced or removed (the default) */
    FOLDER_OVERWRITE, /* so are other files that are in the way */
    FOLDER_ORIGINALS, /* files are replaced unchecked, and later runs will not touch the new ones */
} FolderPolicy;

/* Only before the first instant. */
void folder_writer_set_policy(FolderWriter *writer, FolderPolicy policy);

bool folder_writer_write(FolderWriter *writer, const MvdInstant *instant);

/* As output_close(). */
bool folder_writer_close(FolderWriter **writer, bool keep);

#endif
