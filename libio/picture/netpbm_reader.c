/* The Netpbm formats, as text or bytes: PBM, PGM, PPM, PAM and PFM. A file may hold several
 * pictures. */
#include <errno.h>
#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/picture_reader.h"
#include "libio/picture/repack.h"

enum { WORD_SIZE = 40, MOST_CHANNELS = 4 };

typedef struct NetpbmHeader {
    int type; /* the character after P */
    int channels;
    int maxval; /* the value of white; 0 for floats */
    MvdFormat format;
} NetpbmHeader;

typedef struct NetpbmReader {
    PictureReader base;
    FILE *file;
    MvdLayerKind kind;
    NetpbmHeader header; /* of the latest picture */
    FramePool pool;
    uint8_t bytes[3 * sizeof(float) * READER_MAX_SIDE]; /* one row, as the file holds it */
    uint16_t samples[MOST_CHANNELS * READER_MAX_SIDE], channel[READER_MAX_SIDE];
} NetpbmReader;

static bool fail(const NetpbmReader *self, const char *cause) {
    return DIAGNOSE(self->base.diagnostics, "%s: %s", self->base.name,
                    ferror(self->file) ? error_text(errno).text : cause);
}

static bool fail_short(const NetpbmReader *self) {
    return fail(self, "its samples are cut short or malformed");
}

/* Returns the next character that is neither white space nor in a comment. */
static int skip_space(FILE *file) {
    int c = getc(file);
    for (bool in_comment = false; c != EOF && (in_comment || c == '#' || av_isspace(c));) {
        in_comment = c == '#' || (in_comment && c != '\n');
        c = getc(file);
    }
    return c;
}

/* Also consumes the one white-space character after the word. Returns false if there is no word. */
static bool read_word(FILE *file, char word[WORD_SIZE]) {
    size_t length = 0;
    for (int c = skip_space(file); c != EOF && !av_isspace(c) && length < WORD_SIZE - 1;
         c = getc(file))
        word[length++] = (char)c;
    word[length] = '\0';
    return length;
}

/* Returns NaN if the next word is not a number. */
static double read_number(FILE *file) {
    char word[WORD_SIZE], *end;
    if (!read_word(file, word))
        return NAN;
    double value = strtod(word, &end);
    return *end ? NAN : value;
}

static bool read_integer(FILE *file, int least, int most, int *value) {
    double number = read_number(file);
    if (!(number >= least && number <= most) || number != floor(number))
        return false;
    *value = (int)number;
    return true;
}

static bool is_bitmap(const NetpbmHeader *header) {
    return header->type == '1' || header->type == '4';
}

/* Reads one row into self->samples, with its channels interleaved. In PBM a set bit is black. */
static bool read_integer_row(NetpbmReader *self) {
    const NetpbmHeader *header = &self->header;
    const size_t count = (size_t)header->format.width * header->channels;
    uint16_t *samples = self->samples;
    if (header->type <= '3') {
        for (size_t i = 0; i < count; i++) {
            int value = header->type == '1' ? '1' - skip_space(self->file) : 0;
            if (header->type == '1' ? value != 0 && value != 1
                                    : !read_integer(self->file, 0, header->maxval, &value))
                return false;
            samples[i] = (uint16_t)value;
        }
        return true;
    }
    const bool words = header->maxval > UINT8_MAX;
    if (fread(self->bytes, is_bitmap(header) ? (count + 7) / 8 : count << words, 1, self->file) !=
        1)
        return false;
    if (is_bitmap(header))
        for (size_t i = 0; i < count; i++)
            samples[i] = !(self->bytes[i / 8] & 0x80 >> i % 8);
    else
        for (size_t i = 0; i < count; i++)
            samples[i] = words ? AV_RB16(self->bytes + 2 * i) : self->bytes[i];
    return true;
}

/* Depth keeps its values. A texture is stretched so that maxval becomes the format's white. */
static bool read_integer_samples(NetpbmReader *self, AVFrame *frame) {
    const uint32_t white = (1U << pixel_format_bits(frame->format)) - 1;
    const uint32_t maxval = self->kind == MVD_TEXTURE ? (uint32_t)self->header.maxval : white;
    for (int y = 0; y < frame->height; y++) {
        if (!read_integer_row(self))
            return fail_short(self);
        for (int c = 0; c < av_pix_fmt_desc_get(frame->format)->nb_components; c++) {
            for (int x = 0; x < frame->width; x++) {
                const uint32_t value = self->samples[x * self->header.channels + c];
                if (value > maxval)
                    return fail(self, "it has samples above the largest value in its header");
                self->channel[x] =
                    (uint16_t)(maxval == white ? value : (value * white + maxval / 2) / maxval);
            }
            write_component(frame, c, y, frame->width, self->channel);
        }
    }
    return true;
}

/* PFM's rows run from the bottom up. Interleaved R, G and B go to planes 2, 0 and 1. */
static bool read_float_samples(NetpbmReader *self, AVFrame *frame) {
    const int channels = self->header.channels;
    for (int y = frame->height - 1; y >= 0; y--) {
        if (fread(self->bytes, sizeof(float) * frame->width * channels, 1, self->file) != 1)
            return fail_short(self);
        for (ptrdiff_t x = 0; x < frame->width; x++)
            for (int c = 0; c < channels; c++)
                memcpy(frame_row(frame, (c + 2) % channels, y) + sizeof(float) * x,
                       self->bytes + sizeof(float) * (x * channels + c), sizeof(float));
    }
    return true;
}

/* A maxval that fills 9 to 14 bits gives that bit depth, and any other gives 8 or 16 bits. Colour
 * textures are packed RGB, because planar RGB would ask the encoder to stay in RGB. */
static enum AVPixelFormat integer_format(const NetpbmReader *self) {
    static const enum AVPixelFormat WITH_ALPHA[2][2] = {{AV_PIX_FMT_RGBA, AV_PIX_FMT_RGBA64},
                                                        {AV_PIX_FMT_YA8, AV_PIX_FMT_YA16}};
    const int maxval = self->header.maxval, bits = av_log2((unsigned)maxval) + 1;
    const bool grey = self->header.channels < 3;
    if (self->header.channels % 2 == 0 && self->kind == MVD_TEXTURE)
        return WITH_ALPHA[grey][bits > 8];
    if (!grey && self->kind == MVD_TEXTURE)
        return bits > 8 ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24;
    const char *family = grey ? "gray" : "gbrp";
    if (bits > 8 && maxval == (1 << bits) - 1 &&
        pixel_format_with_bits(family, bits) != AV_PIX_FMT_NONE)
        return pixel_format_with_bits(family, bits);
    return pixel_format_with_bits(family, bits > 8 ? 16 : 8);
}

static bool read_pam_header(NetpbmReader *self) {
    NetpbmHeader *header = &self->header;
    char word[WORD_SIZE];
    bool ok = true;
    while (ok && (ok = read_word(self->file, word)) && strcmp(word, "ENDHDR") != 0) {
        if (strcmp(word, "WIDTH") == 0)
            ok = read_integer(self->file, 1, INT32_MAX, &header->format.width);
        else if (strcmp(word, "HEIGHT") == 0)
            ok = read_integer(self->file, 1, INT32_MAX, &header->format.height);
        else if (strcmp(word, "DEPTH") == 0)
            ok = read_integer(self->file, 1, MOST_CHANNELS, &header->channels);
        else if (strcmp(word, "MAXVAL") == 0)
            ok = read_integer(self->file, 1, UINT16_MAX, &header->maxval);
        else if (strcmp(word, "CMYK") == 0) /* the value of TUPLTYPE */
            return fail(self, "CMYK cannot be read; convert it to RGB first");
    }
    return (ok && header->format.width && header->format.height && header->channels &&
            header->maxval) ||
           fail(self, "its header needs a valid WIDTH, HEIGHT, DEPTH, MAXVAL and ENDHDR");
}

static bool read_plain_header(NetpbmReader *self) {
    NetpbmHeader *header = &self->header;
    MvdFormat *format = &header->format;
    header->channels = strchr("36F", header->type) ? 3 : 1;
    if (!read_integer(self->file, 1, INT32_MAX, &format->width) ||
        !read_integer(self->file, 1, INT32_MAX, &format->height))
        return fail(self, "its header has a bad size");
    if (is_bitmap(header)) {
        header->maxval = 1;
        return self->kind == MVD_TEXTURE || fail(self, "a bitmap cannot hold depth");
    }
    if (av_isdigit(header->type))
        return read_integer(self->file, 1, UINT16_MAX, &header->maxval) ||
               fail(self, "its header has a bad largest value");
    double scale = read_number(self->file); /* its sign gives the byte order */
    if (header->channels == 1)
        format->pixel_format = scale < 0 ? AV_PIX_FMT_GRAYF32LE : AV_PIX_FMT_GRAYF32BE;
    else
        format->pixel_format = scale < 0 ? AV_PIX_FMT_GBRPF32LE : AV_PIX_FMT_GBRPF32BE;
    return isnormal(scale) || fail(self, "its header has a bad scale");
}

static bool read_header(NetpbmReader *self, int type) {
    const PictureReader *base = &self->base;
    NetpbmHeader *header = &self->header;
    const NetpbmHeader previous = *header;
    *header = (NetpbmHeader){.type = type, .format = plain_format(AV_PIX_FMT_NONE, 0, 0)};
    header->format.range = AVCOL_RANGE_JPEG;
    if (!(type == '7' ? read_pam_header(self) : read_plain_header(self)) ||
        !reader_check_size(base, header->format.width, header->format.height))
        return false;
    if (!header->maxval)
        return true;
    header->format.pixel_format = integer_format(self);
    const int white = (1 << pixel_format_bits(header->format.pixel_format)) - 1;
    if (self->kind == MVD_TEXTURE && header->maxval != white && header->maxval != previous.maxval)
        diagnose_warning(base->diagnostics, "%s: stretching its white from %d to %d", base->name,
                         header->maxval, white);
    return true;
}

static bool read_frame(PictureReader *reader, AVFrame **frame) {
    NetpbmReader *self = (NetpbmReader *)reader;
    *frame = NULL;
    int first = skip_space(self->file);
    if (first == EOF)
        return !ferror(self->file) || fail(self, "");
    int type = getc(self->file);
    if (first != 'P' || type <= 0 || !strchr(NETPBM_TYPES, type))
        return fail(self, "a PBM, PGM, PPM, PAM or PFM header was expected");
    if (!read_header(self, type))
        return false;
    if (!(*frame = frame_pool_get(&self->pool, &self->header.format)))
        return DIAGNOSE_MEMORY(reader->diagnostics);
    if (self->header.maxval ? read_integer_samples(self, *frame) : read_float_samples(self, *frame))
        return true;
    av_frame_free(frame);
    return false;
}

static void close_reader(PictureReader *reader) {
    NetpbmReader *self = (NetpbmReader *)reader;
    fclose(self->file);
    frame_pool_close(&self->pool);
    free(self);
}

PictureReader *netpbm_reader_open(FILE *file, const char *name, MvdLayerKind kind,
                                  Diagnostics *diagnostics) {
    NetpbmReader *self = reader_allocate(sizeof *self, name, diagnostics);
    if (!self) {
        fclose(file);
        return NULL;
    }
    self->base.read = read_frame;
    self->base.close = close_reader;
    self->base.live = reader_file_size(file) < 0;
    self->file = file;
    self->kind = kind;
    return &self->base;
}
