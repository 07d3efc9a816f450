/* Decodes a PNG or a JPEG that lies in memory. */
#ifndef MVD_MEDIA_PICTURE_H
#define MVD_MEDIA_PICTURE_H

#include <libavutil/frame.h>
#include <string.h>

#include "libio/file/diagnostics.h"

static inline bool media_picture_is_known(const uint8_t *data, size_t size) {
    return size > 4 && (memcmp(data, "\x89PNG", 4) == 0 || memcmp(data, "\xff\xd8\xff", 3) == 0);
}

/* `place` starts the error. */
bool media_decode_picture(const uint8_t *data, size_t size, AVFrame **frame, const char *place,
                          Diagnostics *diagnostics);

#endif
