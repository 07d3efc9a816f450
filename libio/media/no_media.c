/* The functions of media.h in a build without libavformat, libavcodec and libswscale. */
#include "libio/media/media.h"
#include "libio/media/media_picture.h"
#include "libio/media/media_tracks.h"
#include "libio/media/sound_decoder.h"

static bool refuse(const char *name, const char *what, Diagnostics *diagnostics) {
    return DIAGNOSE(diagnostics,
                    "%s: %s needs FFmpeg's libraries, which this build lacks; it has Y4M, raw "
                    "video, PGM, PPM, PAM and PFM",
                    name, what);
}

PictureReader *media_reader_open(FILE *file, const char *name, av_unused const char *track,
                                 av_unused MvdLayerKind kind, Diagnostics *diagnostics) {
    fclose(file);
    refuse(name, "reading it", diagnostics);
    return NULL;
}

bool media_decode_picture(av_unused const uint8_t *data, av_unused size_t size,
                          av_unused AVFrame **frame, const char *place, Diagnostics *diagnostics) {
    return refuse(place, "decoding it", diagnostics);
}

bool media_survey_open(const char *path, av_unused Survey **survey, Diagnostics *diagnostics) {
    return refuse(path, "reading it", diagnostics);
}

bool media_track_open(const char *path, av_unused int index, av_unused MvdRig *rig,
                      av_unused int track, av_unused TrackReader **list, Diagnostics *diagnostics) {
    return refuse(path, "reading it", diagnostics);
}

bool media_demosaic(av_unused AVFrame **frame, const char *name, Diagnostics *diagnostics) {
    return refuse(name, "demosaicing it", diagnostics);
}

bool media_write_picture(av_unused OutputFile *file, const char *name,
                         av_unused const AVFrame *frame, Diagnostics *diagnostics) {
    return refuse(name, "writing it", diagnostics);
}

MediaWriter *media_writer_open(av_unused OutputFile *file, const MediaSpec *spec,
                               Diagnostics *diagnostics) {
    refuse(spec->name, "writing it", diagnostics);
    return NULL;
}

bool media_writer_write_sound(av_unused MediaWriter *writer, av_unused const MvdTrack *track,
                              av_unused const MvdTrackPacket *packet) {
    return false;
}

const char *media_sound_extension(const MvdTrack *track, Diagnostics *diagnostics) {
    diagnose_warning(diagnostics,
                     "leaving out the sound \"%s\": this build lacks FFmpeg's libraries",
                     track->name);
    return NULL;
}

SoundDecoder *sound_decoder_open(const MvdTrack *track, Diagnostics *diagnostics) {
    diagnose_error(diagnostics, "%s: sound needs FFmpeg's libraries, which this build lacks",
                   track->name);
    return NULL;
}

void sound_decoder_close(av_unused SoundDecoder **decoder) {
}

bool sound_decoder_send(av_unused SoundDecoder *decoder, av_unused const MvdTrackPacket *packet) {
    return false;
}

bool sound_decoder_receive(av_unused SoundDecoder *decoder, av_unused SoundBlock *block) {
    return false;
}

void sound_decoder_reset(av_unused SoundDecoder *decoder) {
}

bool media_writer_write(av_unused MediaWriter *writer, av_unused const AVFrame *frame,
                        av_unused int64_t timestamp) {
    return false;
}

bool media_writer_close(av_unused MediaWriter **writer, bool keep) {
    return keep;
}
