/* Reads one layer's pictures from any kind of file, in a format that the codec takes. */
#ifndef MVD_PICTURE_SOURCE_H
#define MVD_PICTURE_SOURCE_H

#include "libio/picture/picture_reader.h"

typedef struct PictureSource PictureSource;

/* The format in which textures are to be coded. */
typedef struct TextureWish {
    enum AVPixelFormat pixel_format; /* AV_PIX_FMT_NONE: the nearest to the file's */
    bool exact;                      /* keep RGB as it is, and refuse to drop bits */
    bool keep_alpha;
    bool passes_damage; /* a video may start with damage; see picture_source_early_damage() */
    enum { DEEP_GREY, DEEP_ALL, DEEP_NONE } deep; /* which textures keep more than 12 bits */
} TextureWish;

/* Opens the files and sets the view's format for this layer, and the traits that the file states.
 * For float depth it also gives the view a "no reading" value if it has none. Conversions are
 * reported as warnings. `wish` may be NULL. `source`, `view` and `diagnostics` must outlive the
 * result, which is NULL on failure. */
PictureSource *picture_source_open(const RigSource *source, MvdView *view, MvdLayerKind kind,
                                   const TextureWish *wish, Diagnostics *diagnostics);

/* Clears the pointer. Accepts a null source. Frames that were read stay valid. */
void picture_source_close(PictureSource **source);

/* Returns the underlying reader, which has the name, frame rate, time base and length. */
PictureReader *picture_source_reader(const PictureSource *source);

/* At the end of the input, this returns true and a null frame. The caller frees the frame. Float
 * depth is scaled to the depth range of `shot`, or to that of the view if `shot` is NULL. */
bool picture_source_read(PictureSource *source, const MvdShot *shot, AVFrame **frame);

/* Returns the alpha of the frame that was read last, which the caller frees, or NULL. */
AVFrame *picture_source_take_alpha(PictureSource *source);

/* Tells whether a frame follows, and its pts. */
bool picture_source_peek(PictureSource *source, bool *follows, int64_t *pts);

/* After a failure: whether its cause was damage in the file, and not a picture that is whole but
 * cannot be coded. */
bool picture_source_is_damaged(const PictureSource *source);

/* Returns the damage that opening the source went past, or "". */
const char *picture_source_early_damage(const PictureSource *source);

/* Moves past the damage. Returns false if nothing more can be read. */
bool picture_source_resume(PictureSource *source);

/* Warns of what was counted over all frames. */
void picture_source_report(const PictureSource *source);

/* Skips `count` frames, or all that are left. */
bool picture_source_skip(PictureSource *source, int64_t count);

#endif
