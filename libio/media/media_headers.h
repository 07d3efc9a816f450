/* What the headers of picture files say and libavcodec does not pass on: further layers, and
 * whether its decoder changes the sample values. */
#ifndef MVD_MEDIA_HEADERS_H
#define MVD_MEDIA_HEADERS_H

#include "libio/media/media_library.h"
#include "libio/picture/number_samples.h"

/* How the samples in a packet differ from plain unsigned integers. */
typedef struct SampleCoding {
    const char *changed; /* why the decoder will not give the values as stored, or NULL */
    bool is_signed, is_float;
    int orientation; /* as EXIF counts them; 0 if not known */

    /* A TIFF's numbers that are decoded as bytes. `channels` is 0 for any other picture. */
    NumberType wide;
    int channels, predictor;
} SampleCoding;

/* It may change the packet, so that the decoder can read it. */
SampleCoding media_sample_coding(enum AVCodecID codec, AVPacket *packet);

/* Undoes the decoder's scaling of depth values. Returns NULL, or the reason why the frame's values
 * are not those of the file. */
const char *media_restore_depth(const AVCodecContext *decoder, SampleCoding coding, AVFrame *frame);

/* Whether another JPEG follows the packet's first, as in a stereo camera's MPO file. */
bool media_jpeg_has_more(const AVPacket *packet);

/* Finds the channel of an EXR file that holds depth: Z, one named depth, or the only one. Returns
 * its name, which lies in the packet, or NULL. `is_alone` tells whether it is the only one. */
const char *media_exr_find_depth(const AVPacket *packet, bool *is_alone);

/* Makes the decoder read only that channel, as grey. Returns an FFmpeg error code. */
int media_exr_choose_depth(AVPacket *packet, AVCodecContext *decoder);

#endif
