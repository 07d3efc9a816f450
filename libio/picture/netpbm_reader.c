/* PGM, as text or bytes, and PFM, grey or coloured. A file may hold several pictures. */
#include <errno.h>
#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "libio/picture/picture_reader.h"

typedef struct NetpbmReader {
    PictureReader base;
    FILE *file;
    FramePool pool;
} NetpbmReader;

static bool fail(const NetpbmReader *self, const char *cause) {
    return DIAGNOSE(self->base.diagnostics, "%s: %s", self->base.name,
                    ferror(self->file) ? strerror(errno) : cause);
}

/* The next character that is neither white space nor in a comment. */
static int skip_space(FILE *file) {
    int c = getc(file);
    for (bool in_comment = false; c != EOF && (in_comment || c == '#' || av_isspace(c));) {
        in_comment = c == '#' || (in_comment && c != '\n');
        c = getc(file);
    }
    return c;
}

/* Also takes the one white-space character after the number. NaN if there is no number. */
static double read_number(FILE *file) {
    char word[40], *end;
    size_t length = 0;
    for (int c = skip_space(file); c != EOF && !av_isspace(c) && length < sizeof word - 1;
         c = getc(file))
        word[length++] = (char)c;
    word[length] = '\0';
    double value = strtod(word, &end);
    return length && !*end ? value : NAN;
}

static bool read_integer(FILE *file, int least, int most, int *value) {
    double number = read_number(file);
    if (!(number >= least && number <= most) || number != floor(number))
        return false;
    *value = (int)number;
    return true;
}

static bool read_text_samples(FILE *file, AVFrame *frame, int largest) {
    for (ptrdiff_t i = 0; i < (ptrdiff_t)frame->width * frame->height; i++) {
        int value;
        if (!read_integer(file, 0, largest, &value))
            return false;
        if (frame->format == AV_PIX_FMT_GRAY8)
            frame->data[0][i] = (uint8_t)value;
        else
            AV_WB16(frame->data[0] + 2 * i, value);
    }
    return true;
}

/* Rows run from the bottom up. Interleaved R, G and B go to planes 2, 0 and 1. */
static bool read_float_samples(FILE *file, AVFrame *frame, bool grey) {
    int channels = grey ? 1 : 3;
    size_t row_size = sizeof(float) * frame->width * channels;
    uint8_t *row = malloc(row_size);
    int y = frame->height - 1;
    for (; row && y >= 0 && fread(row, row_size, 1, file) == 1; y--)
        for (ptrdiff_t x = 0; x < frame->width; x++)
            for (int c = 0; c < channels; c++)
                memcpy(frame_row(frame, (c + 2) % channels, y) + sizeof(float) * x,
                       row + sizeof(float) * (x * channels + c), sizeof(float));
    free(row);
    return y < 0;
}

static enum AVPixelFormat grey_format(int largest) {
    switch (largest) {
    case (1 << 9) - 1:
        return AV_PIX_FMT_GRAY9BE;
    case (1 << 10) - 1:
        return AV_PIX_FMT_GRAY10BE;
    case (1 << 12) - 1:
        return AV_PIX_FMT_GRAY12BE;
    case (1 << 14) - 1:
        return AV_PIX_FMT_GRAY14BE;
    default:
        return largest > UINT8_MAX ? AV_PIX_FMT_GRAY16BE : AV_PIX_FMT_GRAY8;
    }
}

static bool read_header(const NetpbmReader *self, int kind, MvdFormat *format, int *largest) {
    if (!read_integer(self->file, 1, INT32_MAX, &format->width) ||
        !read_integer(self->file, 1, INT32_MAX, &format->height))
        return fail(self, "its header has a bad size");
    if (av_isdigit(kind)) {
        if (!read_integer(self->file, 1, UINT16_MAX, largest))
            return fail(self, "its header has a bad largest value");
        format->pixel_format = grey_format(*largest);
    } else {
        double scale = read_number(self->file); /* its sign is the byte order */
        if (!isnormal(scale))
            return fail(self, "its header has a bad scale");
        if (kind == 'f')
            format->pixel_format = scale < 0 ? AV_PIX_FMT_GRAYF32LE : AV_PIX_FMT_GRAYF32BE;
        else
            format->pixel_format = scale < 0 ? AV_PIX_FMT_GBRPF32LE : AV_PIX_FMT_GBRPF32BE;
    }
    return reader_check_size(&self->base, format->width, format->height);
}

static bool read_frame(PictureReader *reader, AVFrame **frame) {
    NetpbmReader *self = (NetpbmReader *)reader;
    *frame = NULL;
    int first = skip_space(self->file);
    if (first == EOF)
        return !ferror(self->file) || fail(self, "");
    int kind = getc(self->file), largest = 0;
    if (first != 'P' || kind <= 0 || !strchr("25fF", kind))
        return fail(self, "a PGM or PFM header was expected");
    MvdFormat format = plain_format(AV_PIX_FMT_NONE, 0, 0);
    format.range = AVCOL_RANGE_JPEG;
    if (!read_header(self, kind, &format, &largest))
        return false;
    if (!(*frame = frame_pool_get(&self->pool, &format)))
        return DIAGNOSE_MEMORY(reader->diagnostics);
    bool ok;
    if (kind == '2')
        ok = read_text_samples(self->file, *frame, largest);
    else if (kind == '5')
        ok = fread((*frame)->data[0], self->pool.size, 1, self->file) == 1;
    else
        ok = read_float_samples(self->file, *frame, kind == 'f');
    if (ok)
        return true;
    fail(self, "its samples are cut short or malformed");
    av_frame_free(frame);
    return false;
}

static void close_reader(PictureReader *reader) {
    NetpbmReader *self = (NetpbmReader *)reader;
    fclose(self->file);
    frame_pool_close(&self->pool);
    free(self);
}

PictureReader *netpbm_reader_open(FILE *file, const char *name, Diagnostics *diagnostics) {
    NetpbmReader *self = reader_allocate(sizeof *self, name, diagnostics);
    if (!self) {
        fclose(file);
        return NULL;
    }
    struct stat status;
    self->base.read = read_frame;
    self->base.close = close_reader;
    self->base.live = fstat(fileno(file), &status) != 0 || !S_ISREG(status.st_mode);
    self->file = file;
    return &self->base;
}
