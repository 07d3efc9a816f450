/* Finds the second layer of MV-HEVC, which libavcodec passes over in silence. */
#ifndef MVD_MEDIA_HEVC_LAYERS_H
#define MVD_MEDIA_HEVC_LAYERS_H

#include "libio/media/media_container.h"

enum { HEVC_SEARCHED_PACKETS = 4 }; /* from the start; a muxer may give each layer its own */

/* If the packet is HEVC and has a second layer, this warns that it is left out and returns true. */
bool media_report_hevc_layer(const AVStream *stream, const AVPacket *packet, const char *name,
                             Diagnostics *diagnostics);

#endif
