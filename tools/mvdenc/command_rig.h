/* The rig that the command line names or describes. */
#ifndef TOOLS_MVDENC_COMMAND_RIG_H
#define TOOLS_MVDENC_COMMAND_RIG_H

#include "tools/common/cli.h"
#include "tools/common/rig_file.h"

/* Reads the rig file, or makes each file a view. Exits on bad usage. NULL on failure. */
RigFile *command_rig(Cli *cli);

#endif
