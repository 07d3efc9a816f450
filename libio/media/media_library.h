/* libavformat and libavcodec are loaded at first use. A distribution's build of them brings in over
 * a hundred other libraries, which would slow the start of every run. */
#ifndef MVD_MEDIA_LIBRARY_H
#define MVD_MEDIA_LIBRARY_H

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#include "libio/media/media.h"
#include "libio/media/media_log.h"

enum { MEDIA_BUFFER_SIZE = 1 << 16 }; /* bytes that libavformat reads or writes at a time */

#if LIBAVFORMAT_VERSION_MAJOR >= 61
#define SIDE_DATA_FUNCTION(X) X(av_packet_side_data_get) X(av_packet_side_data_new)
#else
#define SIDE_DATA_FUNCTION(X) X(av_stream_get_side_data) X(av_stream_new_side_data)
#endif

#define MEDIA_FUNCTIONS(X)                                                                         \
    X(av_find_best_stream)                                                                         \
    X(av_guess_frame_rate)                                                                         \
    X(av_guess_sample_aspect_ratio)                                                                \
    X(av_interleaved_write_frame)                                                                  \
    X(av_new_packet)                                                                               \
    X(av_packet_alloc)                                                                             \
    X(av_packet_free)                                                                              \
    X(av_packet_make_writable)                                                                     \
    X(av_packet_new_side_data)                                                                     \
    X(av_packet_rescale_ts)                                                                        \
    X(av_packet_unref)                                                                             \
    X(av_read_frame)                                                                               \
    X(av_write_trailer)                                                                            \
    X(avcodec_alloc_context3)                                                                      \
    X(avcodec_descriptor_get_by_name)                                                              \
    X(avcodec_find_decoder)                                                                        \
    X(avcodec_find_encoder)                                                                        \
    X(avcodec_find_encoder_by_name)                                                                \
    X(avcodec_flush_buffers)                                                                       \
    X(avcodec_free_context)                                                                        \
    X(avcodec_get_name)                                                                            \
    X(avcodec_open2)                                                                               \
    X(avcodec_parameters_alloc)                                                                    \
    X(avcodec_parameters_free)                                                                     \
    X(avcodec_parameters_from_context)                                                             \
    X(avcodec_parameters_to_context)                                                               \
    X(avcodec_receive_frame)                                                                       \
    X(avcodec_receive_packet)                                                                      \
    X(avcodec_send_frame)                                                                          \
    X(avcodec_send_packet)                                                                         \
    X(avformat_alloc_context)                                                                      \
    X(avformat_alloc_output_context2)                                                              \
    X(avformat_close_input)                                                                        \
    X(avformat_find_stream_info)                                                                   \
    X(avformat_free_context)                                                                       \
    X(avformat_new_stream)                                                                         \
    X(avformat_open_input)                                                                         \
    X(avformat_query_codec)                                                                        \
    X(avformat_write_header)                                                                       \
    X(avio_alloc_context)                                                                          \
    X(avio_context_free)                                                                           \
    SIDE_DATA_FUNCTION(X)

#define DECLARE_FUNCTION(name) __typeof__(name) *(name);

typedef struct MediaFunctions {
    MEDIA_FUNCTIONS(DECLARE_FUNCTION)
} MediaFunctions;

/* Valid once media_load() has succeeded. */
extern MediaFunctions ffmpeg;

/* Loads the libraries. `name` is the file that needs them, for the error message. */
bool media_load(const char *name, Diagnostics *diagnostics);

/* Returns true if `code` is not an FFmpeg error. Otherwise it reports that `step` failed. */
static inline bool media_check(int code, const char *name, const char *step,
                               Diagnostics *diagnostics) {
    return code >= 0 || DIAGNOSE(diagnostics, "%s: cannot %s: %s", name, step, av_err2str(code));
}

static inline void media_free_io(AVIOContext **io) {
    if (*io)
        av_free((*io)->buffer);
    ffmpeg.avio_context_free(io);
}

#endif
