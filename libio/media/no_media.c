/* The functions of media.h in a build without libavformat, libavcodec and libswscale. */
#include "libio/media/media.h"

static bool refuse(const char *name, const char *what, Diagnostics *diagnostics) {
    return DIAGNOSE(diagnostics,
                    "%s: %s needs FFmpeg's libraries, which this build lacks; it has Y4M, raw "
                    "video, PGM, PPM, PAM and PFM",
                    name, what);
}

PictureReader *media_reader_open(FILE *file, const char *name, av_unused MvdLayerKind kind,
                                 Diagnostics *diagnostics) {
    fclose(file);
    refuse(name, "reading it", diagnostics);
    return NULL;
}

bool media_demosaic(av_unused AVFrame **frame, const char *name, Diagnostics *diagnostics) {
    return refuse(name, "demosaicing it", diagnostics);
}

bool media_write_picture(av_unused OutputFile *file, const char *name,
                         av_unused const AVFrame *frame, Diagnostics *diagnostics) {
    return refuse(name, "writing it", diagnostics);
}

MediaWriter *media_writer_open(av_unused OutputFile *file, const char *name,
                               av_unused const MvdFormat *format, av_unused AVRational frame_rate,
                               av_unused AVRational time_base, Diagnostics *diagnostics) {
    refuse(name, "writing it", diagnostics);
    return NULL;
}

bool media_writer_write(av_unused MediaWriter *writer, av_unused const AVFrame *frame,
                        av_unused int64_t timestamp) {
    return false;
}

bool media_writer_close(av_unused MediaWriter **writer, bool keep) {
    return keep;
}
