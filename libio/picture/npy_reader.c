/* Reads NumPy's arrays of rows and columns, with frames before them and channels after them. */
#include <errno.h>
#include <stdlib.h>

#include "libio/file/npy_header.h"
#include "libio/picture/number_samples.h"
#include "libio/picture/picture_reader.h"

typedef struct NpyReader {
    PictureReader base;
    FILE *file;
    NumberType type;
    MvdFormat format;
    int channels;
    ptrdiff_t row_stride, column_stride, channel_stride; /* bytes */
    size_t frame_size;
    uint8_t *numbers; /* of one frame */
    int64_t number;   /* of the next frame */
    FramePool pool;
} NpyReader;

static bool fail(const NpyReader *self, const char *cause) {
    return DIAGNOSE(self->base.diagnostics, "%s: frame %lld: %s", self->base.name,
                    (long long)self->number, cause);
}

static bool read_frame(PictureReader *reader, AVFrame **frame) {
    NpyReader *self = (NpyReader *)reader;
    *frame = NULL;
    if (self->number == reader->length)
        return true;
    if (fread(self->numbers, self->frame_size, 1, self->file) != 1)
        return fail(self, ferror(self->file) ? error_text(errno).text : "the file ends inside it");
    if (!(*frame = frame_pool_get(&self->pool, &self->format)))
        return DIAGNOSE_MEMORY(reader->diagnostics);
    for (int y = 0; y < self->format.height; y++) {
        for (int c = 0; c < self->channels; c++) {
            const uint8_t *row = self->numbers + y * self->row_stride + c * self->channel_stride;
            if (!store_numbers(self->type, row, self->column_stride, *frame, c, y)) {
                av_frame_free(frame);
                return fail(self, "it has integers outside 0 to 65535; save them as floats");
            }
        }
    }
    self->number++;
    return true;
}

static void close_reader(PictureReader *reader) {
    NpyReader *self = (NpyReader *)reader;
    fclose(self->file);
    frame_pool_close(&self->pool);
    free(self->numbers);
    free(self);
}

/* The last axis of three or four counts channels if it is 1, 3 or 4 long. But if the second of
 * four is 1 long, that is the channel, as PyTorch has it. */
static bool take_shape(NpyReader *self, const NpyHeader *header) {
    const int64_t *shape = header->shape;
    int axes = header->dimensions;
    self->channels = 1;
    if (axes > 2 && !(axes == 4 && shape[1] == 1) &&
        number_pixel_format(self->type, (int)shape[axes - 1]) != AV_PIX_FMT_NONE)
        self->channels = (int)shape[--axes];
    if (axes < 2 || (axes == 4 && shape[1] != 1) || shape[axes - 1] < 1 || shape[axes - 2] < 1)
        return DIAGNOSE(self->base.diagnostics,
                        "%s: its shape is not that of pictures: (frames,) rows, columns(, 1, 3 or "
                        "4 channels)",
                        self->base.name);
    self->base.length = axes > 2 ? shape[0] : 1;
    self->format = plain_format(number_pixel_format(self->type, self->channels),
                                (int)shape[axes - 1], (int)shape[axes - 2]);
    if (self->format.pixel_format == AV_PIX_FMT_NONE)
        return DIAGNOSE(self->base.diagnostics, "%s: its floats have one byte", self->base.name);
    if (header->fortran_order && self->base.length > 1)
        return DIAGNOSE(self->base.diagnostics,
                        "%s: several frames cannot be read in Fortran's order; save "
                        "numpy.ascontiguousarray() of them",
                        self->base.name);
    return reader_check_size(&self->base, self->format.width, self->format.height);
}

static bool start(NpyReader *self) {
    PictureReader *base = &self->base;
    NpyHeader header;
    if (!npy_read_header(self->file, base->name, &header, base->diagnostics))
        return false;
    self->type = (NumberType){header.kind, header.item_size, header.big_endian};
    if (!take_shape(self, &header))
        return false;
    const ptrdiff_t item = header.item_size, width = self->format.width;
    const ptrdiff_t height = self->format.height;
    self->row_stride = header.fortran_order ? item : item * self->channels * width;
    self->column_stride = item * (header.fortran_order ? height : self->channels);
    self->channel_stride = header.fortran_order ? item * height * width : item;
    const int64_t size = (int64_t)item * self->channels * width * height;
    const int64_t file_size = reader_file_size(self->file);
    base->live = file_size < 0;
    if (size > (base->live ? INT32_MAX : FFMIN(file_size, INT32_MAX)))
        return fail(self,
                    size > INT32_MAX ? "it is past the limit of 2 GB" : "the file ends inside it");
    self->frame_size = (size_t)size;
    return (self->numbers = malloc(self->frame_size)) || DIAGNOSE_MEMORY(base->diagnostics);
}

PictureReader *npy_reader_open(FILE *file, const char *name, Diagnostics *diagnostics) {
    NpyReader *self = reader_allocate(sizeof *self, name, diagnostics);
    if (!self) {
        fclose(file);
        return NULL;
    }
    self->base.read = read_frame;
    self->base.close = close_reader;
    self->file = file;
    if (start(self))
        return &self->base;
    close_reader(&self->base);
    return NULL;
}
