/* What libavcodec does not read of a TIFF file: further pages, and samples that are floats. */
#ifndef MVD_MEDIA_TIFF_H
#define MVD_MEDIA_TIFF_H

#include "libio/media/media_headers.h"

/* Makes the packet's file start at its next page that is not a thumbnail. Returns 1, or 0 if there
 * is none, or an FFmpeg error code. */
int media_tiff_turn_page(AVPacket *packet);

/* Describes the first page. If it holds wide numbers, its tags are changed so that libavcodec only
 * decompresses it, as 8-bit grey; media_tiff_restore_numbers() then makes a picture of that. */
SampleCoding media_tiff_prepare(AVPacket *packet);

/* Replaces the frame. Returns NULL, or why it cannot. */
const char *media_tiff_restore_numbers(const SampleCoding *coding, AVFrame *frame);

#endif
