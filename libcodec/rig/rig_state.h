/* The private data that the library keeps with a public rig. */
#ifndef MVD_RIG_STATE_H
#define MVD_RIG_STATE_H

#include <mvd/rig.h>

#include "libcodec/util/tools.h"

/* The tools of the sequence that the rig came from. */
void mvd_rig_set_tools(MvdRig *rig, ToolSet tools);
ToolSet mvd_rig_tools(const MvdRig *rig);

#endif
