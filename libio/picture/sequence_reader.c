/* Reads a video that has one picture in each file. */
#include <libavutil/avstring.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/file/file_numbers.h"
#include "libio/file/output_file.h"
#include "libio/picture/picture_reader.h"

enum { MICROSECONDS = 1000000, NANOSECONDS = 1000000000 }; /* in a second */

static const double LATEST_TIME = 1e12; /* seconds; in microseconds this still fits 64 bits */

typedef struct SequenceReader {
    PictureReader base;
    MvdLayerKind kind;
    FileList found;
    char *const *paths;
    int64_t *pts; /* of each file */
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
    PictureReader *file = reader_open_file(path, NULL, self->kind, diagnostics);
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
    (*frame)->pts = self->pts[self->next];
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

static bool peek_frame(PictureReader *reader, bool *follows, int64_t *pts) {
    const SequenceReader *self = (SequenceReader *)reader;
    if ((*follows = self->next < reader->length))
        *pts = self->pts[self->next];
    return true;
}

static bool pass_damaged_file(PictureReader *reader) {
    ((SequenceReader *)reader)->next++;
    return true;
}

static void close_reader(PictureReader *reader) {
    free(((SequenceReader *)reader)->pts);
    file_list_free(&((SequenceReader *)reader)->found);
    free(reader);
}

/* A double holds a date only to a quarter of a microsecond, so names that say the same are better.
 */
static bool names_agree(const SequenceReader *self, const double *times) {
    for (int64_t i = 0; i < self->base.length; i++)
        if (fabs((double)self->pts[i] / NANOSECONDS - times[i]) > 1. / MICROSECONDS)
            return false;
    return true;
}

/* The time base is no finer than the times need. */
static void take_nanoseconds(SequenceReader *self) {
    self->base.time_base = (AVRational){1, NANOSECONDS};
    for (int64_t i = 0; i < self->base.length; i++)
        if (self->pts[i] % (NANOSECONDS / MICROSECONDS))
            return;
    self->base.time_base.den = MICROSECONDS;
    for (int64_t i = 0; i < self->base.length; i++)
        self->pts[i] /= NANOSECONDS / MICROSECONDS;
}

static bool take_listed_times(SequenceReader *self, const double *times) {
    PictureReader *base = &self->base;
    if (fabs(times[0]) > LATEST_TIME || fabs(times[base->length - 1]) > LATEST_TIME)
        return DIAGNOSE(base->diagnostics, "%s: its times are too large to be seconds", base->name);
    base->time_base = (AVRational){1, MICROSECONDS};
    for (int64_t i = 0; i < base->length; i++)
        self->pts[i] = llround(times[i] * MICROSECONDS);
    return true;
}

/* A list of files without times is in the order that its writer wants, whatever the names say. */
static bool find_times(SequenceReader *self, const RigSource *source) {
    PictureReader *base = &self->base;
    const size_t count = (size_t)base->length;
    if (!(self->pts = calloc(count, sizeof *self->pts)))
        return DIAGNOSE_MEMORY(base->diagnostics);
    const FileNumbering numbering = source->files && !source->times
                                        ? FILES_UNNUMBERED
                                        : file_numbers(self->paths, count, self->pts);
    if (numbering == FILES_TIMED && (!source->times || names_agree(self, source->times))) {
        take_nanoseconds(self);
    } else if (source->times) {
        if (!take_listed_times(self, source->times))
            return false;
    } else if (numbering == FILES_NUMBERED) {
        base->numbered = true;
    } else {
        for (size_t i = 0; i < count; i++)
            self->pts[i] = (int64_t)i;
    }
    base->has_capture_times = base->time_base.num;
    base->step = reader_usual_step(self->pts, base->length);
    const double seconds = (double)(self->pts[count - 1] - self->pts[0]) * av_q2d(base->time_base);
    if (seconds > 0)
        base->frame_rate = av_d2q((double)(count - 1) / seconds, 1001);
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
    self->base.peek = peek_frame;
    self->base.resume = pass_damaged_file;
    self->base.close = close_reader;
    self->kind = kind;
    self->file_diagnostics = (Diagnostics){.warn = forward_warning, .opaque = self};
    bool ok = source->files || file_list_find(&self->found, source->path, diagnostics);
    self->paths = source->files ? source->files : self->found.paths;
    self->base.length = source->files ? (int64_t)source->file_count : self->found.count;
    ok = ok && find_times(self, source);
    for (int64_t i = 0; ok && i < self->base.length; i++)
        ok = output_protect(self->paths[i], diagnostics);
    if (ok)
        return &self->base;
    close_reader(&self->base);
    return NULL;
}
