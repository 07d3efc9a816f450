/* The virtual camera of --render, and its pictures. */
#ifndef MVD_RENDER_OUTPUT_H
#define MVD_RENDER_OUTPUT_H

#include <mvd/instant.h>

#include "tools/common/cli.h"

typedef struct RenderOutput RenderOutput;

/* `text` is a position, FRAME:POSITION pairs, a camera in a JSON file or a TUM trajectory. Exits on
 * bad usage. NULL on failure. */
RenderOutput *viewpoint_open(const char *text, Cli *cli);

/* Clears the pointer. Accepts a null viewpoint. */
void viewpoint_close(RenderOutput **viewpoint);

/* The caller frees the frame. */
bool viewpoint_render(RenderOutput *viewpoint, const MvdInstant *instant, AVFrame **frame);

#endif
