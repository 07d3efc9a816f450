/* Converts between the user's frames and the codec's 16-bit pictures. */
#ifndef MVD_PIXEL_FORMATS_H
#define MVD_PIXEL_FORMATS_H

#include <mvd/instant.h>

#include "libcodec/rig/sample_format.h"
#include "libcodec/stream/runtime.h"
#include "libcodec/util/picture.h"

/* Fills and extends the picture, scaling samples up to its bit depth. Samples that are too large
 * for the frame's format are clipped. */
void mvd_import_frame(Picture *picture, const AVFrame *frame);

/* The same, shared among threads. */
void mvd_import_in_bands(Pool *pool, Picture *picture, const AVFrame *frame);

/* Rounds away `shift` bits, to samples of `bit_depth`: bytes if that is 8. */
void mvd_export_row(uint8_t *restrict target, const uint16_t *restrict source, int width,
                    int bit_depth, int shift);

/* An uninitialised frame of `format` for the picture, or NULL when out of memory. */
AVFrame *mvd_alloc_frame(BufferCache *buffers, const Picture *picture, const MvdFormat *format);

/* Fills some luma rows of such a frame, and their chroma, as in mvd_picture_extend_rows(). */
void mvd_export_rows(const Dsp *dsp, const AVFrame *frame, const Picture *picture, int first,
                     int end);

/* The picture as a frame of `format`, or NULL when out of memory. */
AVFrame *mvd_export_frame(const Runtime *runtime, const Picture *picture, const MvdFormat *format);

/* A CRC of the picture's visible samples, as little-endian 16-bit numbers. */
uint32_t mvd_picture_hash(const Picture *picture);

#endif
