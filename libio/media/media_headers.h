/* What the headers of picture files say and libavcodec does not pass on: further pages, and whether
 * its decoder changes the sample values. */
#ifndef MVD_MEDIA_HEADERS_H
#define MVD_MEDIA_HEADERS_H

#include "libio/media/media_library.h"

/* How the samples in a packet differ from plain unsigned integers. */
typedef struct SampleCoding {
    const char *changed; /* why the decoder will not give the values as stored, or NULL */
    bool is_signed, is_float;
} SampleCoding;

SampleCoding media_sample_coding(enum AVCodecID codec, const AVPacket *packet);

/* Undoes the decoder's scaling of depth values. Returns NULL, or the reason why the frame's values
 * are not those of the file. */
const char *media_restore_depth(const AVCodecContext *decoder, SampleCoding coding, AVFrame *frame);

/* Makes the packet's TIFF file start at its next page that is not a thumbnail. Returns 1, or 0 if
 * there is none, or an FFmpeg error code. */
int media_tiff_turn_page(AVPacket *packet);

/* Whether another JPEG follows the packet's first, as in a stereo camera's MPO file. */
bool media_jpeg_has_more(const AVPacket *packet);

/* Renames an EXR file's only channel to Y. libavcodec takes no other name for a lone channel, and
 * depth is mostly named Z or R. */
void media_exr_rename_channel(AVPacket *packet);

#endif
