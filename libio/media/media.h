/* The reading and writing that needs libavformat, libavcodec or libswscale. In a build without
 * them, each call fails with a message that says so. */
#ifndef MVD_MEDIA_H
#define MVD_MEDIA_H

#include "libio/file/output_file.h"
#include "libio/picture/picture_reader.h"

/* Opens the video track that FFmpeg ranks best. It owns `file`, even if it fails and returns NULL.
 */
PictureReader *media_reader_open(FILE *file, const char *name, MvdLayerKind kind,
                                 Diagnostics *diagnostics);

/* Replaces a frame that holds a Bayer mosaic with one in packed RGB of the same bit depth. */
bool media_demosaic(AVFrame **frame, const char *name, Diagnostics *diagnostics);

/* Writes a whole PNG or TIFF, by the extension of `name`. The frame is grey or packed RGB. */
bool media_write_picture(OutputFile *file, const char *name, const AVFrame *frame,
                         Diagnostics *diagnostics);

typedef struct MediaWriter MediaWriter;

/* Starts a lossless FFV1 video, in Matroska or NUT by the extension of `name`. */
MediaWriter *media_writer_open(OutputFile *file, const char *name, const MvdFormat *format,
                               AVRational frame_rate, AVRational time_base,
                               Diagnostics *diagnostics);
bool media_writer_write(MediaWriter *writer, const AVFrame *frame, int64_t timestamp);

/* Finishes the video if `keep` is set, and returns whether all went well. The file stays open. */
bool media_writer_close(MediaWriter **writer, bool keep);

#endif
