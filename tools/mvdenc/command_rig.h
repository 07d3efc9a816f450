/* The rig that the command line names or describes. */
#ifndef MVD_COMMAND_RIG_H
#define MVD_COMMAND_RIG_H

#include "libio/rig/rig_file.h"
#include "tools/common/cli.h"

/* Reads the rig file, or makes each file a view. Exits on bad usage. NULL on failure. */
RigFile *command_rig(Cli *cli);

#endif
