/* What the users of FFmpeg's libraries share. */
#ifndef TOOLS_COMMON_MEDIA_LIBRARY_H
#define TOOLS_COMMON_MEDIA_LIBRARY_H

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswscale/swscale.h>

#include "tools/common/media.h"

enum { MEDIA_BUFFER_SIZE = 1 << 16 };

/* Their failures come back as codes and are reported with the file's name. */
static inline void media_silence(void) {
    av_log_set_level(AV_LOG_QUIET);
}

/* True if `code` is no error. */
static inline bool media_check(int code, const char *name, const char *step,
                               Diagnostics *diagnostics) {
    return code >= 0 || DIAGNOSE(diagnostics, "%s: cannot %s: %s", name, step, av_err2str(code));
}

static inline void media_free_io(AVIOContext **io) {
    if (*io)
        av_free((*io)->buffer);
    avio_context_free(io);
}

#endif
