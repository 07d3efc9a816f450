/* The virtual camera of --render, and its pictures. */
#ifndef MVD_RENDER_OUTPUT_H
#define MVD_RENDER_OUTPUT_H

#include <mvd/instant.h>

#include "tools/common/cli.h"

typedef struct VirtualCamera VirtualCamera;

/* `text` is a position, FRAME:POSITION pairs, a camera in a JSON file or a TUM trajectory. Exits on
 * bad usage. NULL on failure. */
VirtualCamera *virtual_camera_open(const char *text, Cli *cli);

/* Clears the pointer. Accepts a null camera. */
void virtual_camera_close(VirtualCamera **virtual_camera);

/* As mvd_renderer_needs(). Returns false, with no message, if the instant cannot be rendered. */
bool virtual_camera_needs(VirtualCamera *virtual_camera, const MvdInstant *instant,
                          bool (*needed)[2]);

/* The caller frees the frame. */
bool virtual_camera_render(VirtualCamera *virtual_camera, const MvdInstant *instant,
                           AVFrame **frame);

#endif
