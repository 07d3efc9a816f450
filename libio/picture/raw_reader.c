/* Reads raw video and Y4M. Y4M is raw video with a header line before the file and before each
 * frame. */
#include <errno.h>
#include <libavutil/imgutils.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/picture_reader.h"
#include "libio/picture/y4m.h"

enum { LONGEST_LINE = 1 << 16 }; /* bytes; Y4M sets no limit */

typedef struct RawReader {
    PictureReader base;
    FILE *file;
    bool is_y4m;
    MvdFormat format;
    int64_t frame_size, file_size; /* bytes; a pipe's size is -1 */
    int64_t number;                /* of the next frame */
    FramePool pool;
    char line[LONGEST_LINE];
} RawReader;

static bool fail(const RawReader *self, const char *cause) {
    return DIAGNOSE(self->base.diagnostics, "%s: frame %lld: %s", self->base.name,
                    (long long)self->number, ferror(self->file) ? error_text(errno).text : cause);
}

static bool fail_short(const RawReader *self) {
    return fail(self, self->is_y4m ? "the file ends inside it"
                                   : "the file ends inside it; are the size and format right?");
}

/* Returns false if the file ends before the line does, or if the line is too long. */
static bool read_line(RawReader *self) {
    size_t length = 0;
    int c = 0;
    while (length < LONGEST_LINE - 1 && (c = getc(self->file)) != EOF && c != '\n')
        self->line[length++] = (char)c;
    self->line[length] = '\0';
    return c == '\n';
}

static bool find_frame(RawReader *self, bool *follows) {
    int next = getc(self->file);
    while (self->is_y4m && (next == '\n' || next == '\r'))
        next = getc(self->file);
    *follows = next != EOF && ungetc(next, self->file) != EOF;
    return !ferror(self->file) || fail_short(self);
}

/* Moves to the next frame's samples, or sets `ended` at the end of the file. */
static bool begin_frame(RawReader *self, bool *ended) {
    bool follows;
    if (!find_frame(self, &follows))
        return false;
    *ended = !follows;
    if (*ended || !self->is_y4m)
        return true;
    bool whole = read_line(self);
    if (strncmp(self->line, Y4M_SIGNATURE, strlen(Y4M_SIGNATURE)) == 0)
        return fail(self, "a second Y4M header is in its place; Y4M files cannot be joined");
    if (strncmp(self->line, "FRAME", 5) != 0)
        return fail(self, "FRAME is missing; the header's size or format does not fit the data");
    return whole || fail_short(self);
}

static bool read_frame(PictureReader *reader, AVFrame **frame) {
    RawReader *self = (RawReader *)reader;
    bool ended;
    *frame = NULL;
    if (!begin_frame(self, &ended))
        return false;
    if (ended)
        return true;
    if (!reader->live && self->frame_size > self->file_size)
        return fail_short(self);
    if (!(*frame = frame_pool_get(&self->pool, &self->format)))
        return DIAGNOSE_MEMORY(reader->diagnostics);
    if (fread((*frame)->data[0], (size_t)self->frame_size, 1, self->file) != 1) {
        fail_short(self);
        av_frame_free(frame);
        return false;
    }
    self->number++;
    return true;
}

static bool skip_frames(PictureReader *reader, int64_t *count) {
    RawReader *self = (RawReader *)reader;
    for (bool ended; *count > 0; --*count, self->number++) {
        if (!begin_frame(self, &ended))
            return false;
        if (ended)
            break;
        if (fseeko(self->file, self->frame_size, SEEK_CUR) || ftello(self->file) > self->file_size)
            return fail_short(self);
    }
    return true;
}

static bool peek_frame(PictureReader *reader, bool *follows, int64_t *pts) {
    RawReader *self = (RawReader *)reader;
    *pts = AV_NOPTS_VALUE;
    return find_frame(self, follows);
}

static void close_reader(PictureReader *reader) {
    RawReader *self = (RawReader *)reader;
    fclose(self->file);
    frame_pool_close(&self->pool);
    free(self);
}

static bool read_header(RawReader *self) {
    PictureReader *base = &self->base;
    bool whole = read_line(self);
    if (strncmp(self->line, Y4M_SIGNATURE, strlen(Y4M_SIGNATURE)) != 0)
        return DIAGNOSE(base->diagnostics, "%s: not Y4M: it does not start with " Y4M_SIGNATURE,
                        base->name);
    if (!whole)
        return DIAGNOSE(base->diagnostics, "%s: the Y4M header has no end", base->name);
    Y4mHeader header;
    if (!y4m_parse_header(self->line + strlen(Y4M_SIGNATURE), &header, base->name,
                          base->diagnostics))
        return false;
    base->field_order = header.field_order;
    if (header.interlaced && !header.field_order)
        diagnose_warning(base->diagnostics,
                         "%s: its frames differ in their field order, which is not kept",
                         base->name);
    self->format = header.format;
    base->frame_rate = header.frame_rate;
    return true;
}

static void measure(RawReader *self) {
    const MvdFormat *format = &self->format;
    self->frame_size =
        av_image_get_buffer_size(format->pixel_format, format->width, format->height, 1);
    self->file_size = reader_file_size(self->file);
    self->base.live = self->file_size < 0;
    if (self->base.live)
        return;
    self->base.skip = skip_frames;
    self->base.peek = peek_frame;
    int64_t marker = self->is_y4m ? (int64_t)strlen("FRAME\n") : 0;
    self->base.length = (self->file_size - ftello(self->file)) / (self->frame_size + marker);
}

PictureReader *raw_reader_open(FILE *file, const char *name, const MvdFormat *format,
                               Diagnostics *diagnostics) {
    RawReader *self = reader_allocate(sizeof *self, name, diagnostics);
    if (!self) {
        fclose(file);
        return NULL;
    }
    self->base.read = read_frame;
    self->base.close = close_reader;
    self->file = file;
    self->is_y4m = !format;
    if (format)
        self->format = *format;
    if ((self->is_y4m && !read_header(self)) ||
        !reader_check_size(&self->base, self->format.width, self->format.height)) {
        close_reader(&self->base);
        return NULL;
    }
    measure(self);
    return &self->base;
}

PictureReader *y4m_reader_open(FILE *file, const char *name, Diagnostics *diagnostics) {
    return raw_reader_open(file, name, NULL, diagnostics);
}
