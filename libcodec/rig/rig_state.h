/* The private data that the library keeps with a public rig. */
#ifndef MVD_RIG_STATE_H
#define MVD_RIG_STATE_H

#include <mvd/rig.h>

#include "libcodec/util/tools.h"

/* The tools of the sequence that the rig came from. */
void mvd_rig_set_tools(MvdRig *rig, ToolSet tools);
ToolSet mvd_rig_tools(const MvdRig *rig);

/* Zeroed memory that is freed with the rig, or NULL. */
void *mvd_rig_allocate(MvdRig *rig, size_t size);

/* Gives `rig` copies of the other's metadata, capture clock and tracks. Returns false when out of
 * memory. */
bool mvd_rig_copy_extras(MvdRig *rig, const MvdRig *from);

/* Replaces `*text`, unless it is NULL, by a copy that the rig owns. False when out of memory. */
bool mvd_rig_own_text(MvdRig *rig, const char **text);

#endif
