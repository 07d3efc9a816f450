/* FFmpeg's encoders of pictures and video, and the tags of a video stream. The functions return
 * FFmpeg's error codes. */
#ifndef MVD_MEDIA_VIDEO_ENCODER_H
#define MVD_MEDIA_VIDEO_ENCODER_H

#include "libio/media/media_library.h"

#define MP4_EXTENSIONS "mp4,mov,m4a"

/* The caller frees the encoder either way. For MP4 its sides are rounded up to even numbers. */
int media_open_video_encoder(AVCodecContext **encoder, const MediaSpec *spec);

/* A null frame ends the input. */
int media_send_video(AVCodecContext *encoder, const AVFrame *frame, int64_t timestamp);

/* Fills in a new stream. */
int media_describe_video(AVStream *stream, const AVCodecContext *encoder, const MediaSpec *spec);

#endif
