/* One layer's pictures, from any kind of file, in a format that the codec takes. */
#ifndef MVD_PICTURE_SOURCE_H
#define MVD_PICTURE_SOURCE_H

#include "libio/picture/picture_reader.h"

typedef struct PictureSource PictureSource;

/* What textures should become. */
typedef struct TextureWish {
    enum AVPixelFormat pixel_format; /* AV_PIX_FMT_NONE: the nearest to the file's */
    bool exact;                      /* keep RGB as it is, and refuse to drop bits */
} TextureWish;

/* Sets the view's format for this layer, and for float depth a value for "no reading" if it has
 * none. Conversions are reported as warnings. `wish` may be NULL. `source`, `view` and
 * `diagnostics` must outlive the result. NULL on failure. */
PictureSource *picture_source_open(const RigSource *source, MvdView *view, MvdLayerKind kind,
                                   const TextureWish *wish, Diagnostics *diagnostics);

/* Clears the pointer. Accepts a null source. Frames that were read stay valid. */
void picture_source_close(PictureSource **source);

/* Its name, rate, time base and length. */
const PictureReader *picture_source_reader(const PictureSource *source);

/* True with a null frame at the end. The caller frees the frame. Float depth is scaled to the
 * range of `shot`, or of the view if that is NULL. */
bool picture_source_read(PictureSource *source, const MvdShot *shot, AVFrame **frame);

/* Passes over `count` frames, or all that are left. */
bool picture_source_skip(PictureSource *source, int64_t count);

#endif
