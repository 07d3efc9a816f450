/* Reads a video that has one picture in each file. */
#include <libavutil/avstring.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/file/output_file.h"
#include "libio/picture/picture_reader.h"

enum { TICKS_A_SECOND = 1000000 };

static const double LATEST_TIME = 1e12; /* seconds; in microseconds this still fits 64 bits */

typedef struct SequenceReader {
    PictureReader base;
    MvdLayerKind kind;
    FileList found;
    char *const *paths;
    const double *times;
    int64_t next;
    Diagnostics file_diagnostics;         /* for the reader of each file */
    char latest_warning[DIAGNOSTIC_SIZE]; /* without the file's name */
} SequenceReader;

/* Passes a file's warning on, unless it only repeats that of an earlier file. */
static void forward_warning(void *opaque, const char *message) {
    SequenceReader *self = opaque;
    const char *cause = message;
    av_strstart(message, self->paths[self->next], &cause);
    if (strcmp(cause, self->latest_warning) != 0)
        diagnose_warning(self->base.diagnostics, "%s%s", message,
                         self->next + 1 < self->base.length ? " (said once for these files)" : "");
    av_strlcpy(self->latest_warning, cause, sizeof self->latest_warning);
}

static bool read_first_picture(SequenceReader *self, const char *path, AVFrame **frame) {
    Diagnostics *diagnostics = &self->file_diagnostics;
    PictureReader *file = reader_open_file(path, self->kind, diagnostics);
    if (!file)
        return false;
    bool ok = file->read(file, frame) &&
              (*frame || DIAGNOSE(diagnostics, "%s: it holds no picture", path));
    AVFrame *second = NULL;
    if (ok && (!file->read(file, &second) || second))
        diagnose_warning(diagnostics,
                         "%s: what follows its first picture is left out, since a sequence takes "
                         "one picture from each file",
                         path);
    av_frame_free(&second);
    file->close(file);
    return ok;
}

static bool read_frame(PictureReader *reader, AVFrame **frame) {
    SequenceReader *self = (SequenceReader *)reader;
    *frame = NULL;
    if (self->next == reader->length)
        return true;
    const char *path = self->paths[self->next];
    if (!read_first_picture(self, path, frame))
        return DIAGNOSE(reader->diagnostics, "%s", self->file_diagnostics.error);
    (*frame)->pts = self->times ? llround(self->times[self->next] * TICKS_A_SECOND) : self->next;
    reader->name = path;
    self->next++;
    return true;
}

static bool skip_frames(PictureReader *reader, int64_t *count) {
    SequenceReader *self = (SequenceReader *)reader;
    int64_t skipped = FFMIN(*count, reader->length - self->next);
    self->next += skipped;
    *count -= skipped;
    return true;
}

static void close_reader(PictureReader *reader) {
    file_list_free(&((SequenceReader *)reader)->found);
    free(reader);
}

static bool take_times(SequenceReader *self, const double *times) {
    PictureReader *base = &self->base;
    double first = times[0], last = times[base->length - 1];
    if (fabs(first) > LATEST_TIME || fabs(last) > LATEST_TIME)
        return DIAGNOSE(base->diagnostics, "%s: its times are too large to be seconds", base->name);
    self->times = times;
    base->time_base = (AVRational){1, TICKS_A_SECOND};
    if (last > first)
        base->frame_rate = av_d2q((double)(base->length - 1) / (last - first), 1001);
    return true;
}

PictureReader *sequence_reader_open(const RigSource *source, MvdLayerKind kind,
                                    Diagnostics *diagnostics) {
    SequenceReader *self =
        reader_allocate(sizeof *self, source->files ? source->files[0] : source->path, diagnostics);
    if (!self)
        return NULL;
    self->base.read = read_frame;
    self->base.skip = skip_frames;
    self->base.close = close_reader;
    self->kind = kind;
    self->file_diagnostics = (Diagnostics){.warn = forward_warning, .opaque = self};
    bool ok = source->files || file_list_find(&self->found, source->path, diagnostics);
    self->paths = source->files ? source->files : self->found.paths;
    self->base.length = source->files ? (int64_t)source->file_count : self->found.count;
    ok = ok && (!source->times || take_times(self, source->times));
    for (int64_t i = 0; ok && i < self->base.length; i++)
        ok = output_protect(self->paths[i], diagnostics);
    if (ok)
        return &self->base;
    close_reader(&self->base);
    return NULL;
}
