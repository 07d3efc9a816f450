/* The rig that the command line names or describes. */
#ifndef MVD_COMMAND_RIG_H
#define MVD_COMMAND_RIG_H

#include "libio/rig/rig_file.h"
#include "tools/common/cli.h"

/* Reads the rig file, or makes each input file a view. It exits on bad usage, and returns NULL on
 * any other failure. */
RigFile *command_rig(Cli *cli);

#endif
