/* Keeps --render from decoding the views that its camera does not draw from. */
#ifndef MVD_RENDER_VIEWS_H
#define MVD_RENDER_VIEWS_H

#include "tools/common/stream_input.h"
#include "tools/mvddec/render_output.h"

/* Reads the headers of the frames that will be rendered, and has `input` give only the views that
 * they need. It keeps all views where that cannot be foreseen: in a pipe, or if the rig changes, a
 * picture is absent or the stream is damaged, as other views may then have to stand in. */
bool select_rendered_views(StreamInput *input, VirtualCamera *camera, StreamPoint start,
                           int64_t frames);

#endif
