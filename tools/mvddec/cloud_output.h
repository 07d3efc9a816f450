/* A stream as point clouds, one PLY file for each frame. */
#ifndef MVD_CLOUD_OUTPUT_H
#define MVD_CLOUD_OUTPUT_H

#include <mvd/instant.h>

#include "tools/common/cli.h"

typedef struct CloudOutput {
    Cli *cli;
    const char *path; /* with %d or %0Nd, unless there is only one frame */
    int64_t written;
} CloudOutput;

/* A frame without a depth map or a pose gets a cloud without points. */
bool cloud_output_write(CloudOutput *output, const MvdInstant *instant);

#endif
