/* Decompresses chunks. Each library is optional. */
#include <libavutil/common.h>

#include "libio/ros/bag_storage.h"

#ifdef HAVE_BZIP2
#include <bzlib.h>
#endif
#ifdef HAVE_LZ4
#include <lz4frame.h>
#endif
#ifdef HAVE_ZSTD
#include <zstd.h>
#endif

typedef struct Inflation {
    ByteSpan in;
    AVBufferRef *out;
    size_t size; /* of what `out` holds so far */
    size_t first_room;
    bool is_whole; /* the input stopped where the compressed data ends */
    bool too_large, lacks_memory;
} Inflation;

/* Returns how many bytes are free, or 0. The buffer grows with what is really there, since a header
 * may claim any size. */
static av_unused size_t make_room(Inflation *self) {
    if (self->size == (size_t)self->out->size) {
        const size_t room = FFMIN(FFMAX(2 * self->size, self->first_room), BAG_MAX_CHUNK + 1);
        if ((self->too_large = room == self->size) ||
            (self->lacks_memory = av_buffer_realloc(&self->out, room) < 0))
            return 0;
    }
    return (size_t)self->out->size - self->size;
}

/* Returns whether the decompressor may have more to give. */
static av_unused bool note_progress(Inflation *self, size_t taken, size_t given) {
    span_take(&self->in, taken);
    self->size += given;
    return (taken || given) && !(self->is_whole && !self->in.size);
}

#ifdef HAVE_BZIP2
static bool inflate_bzip2(Inflation *self) {
    bz_stream stream = {0};
    int code = BZ2_bzDecompressInit(&stream, 0, 0);
    self->lacks_memory = code != BZ_OK;
    for (size_t room; code == BZ_OK && (room = make_room(self));) {
        stream.next_in = (char *)self->in.data;
        stream.avail_in = (unsigned)self->in.size;
        stream.next_out = (char *)self->out->data + self->size;
        stream.avail_out = (unsigned)room;
        self->is_whole = (code = BZ2_bzDecompress(&stream)) == BZ_STREAM_END;
        if (!note_progress(self, self->in.size - stream.avail_in, room - stream.avail_out))
            break;
    }
    BZ2_bzDecompressEnd(&stream);
    return code >= 0;
}
#else
#define inflate_bzip2 NULL
#endif

#ifdef HAVE_LZ4
static bool inflate_lz4(Inflation *self) {
    LZ4F_dctx *context;
    size_t code = LZ4F_createDecompressionContext(&context, LZ4F_VERSION);
    self->lacks_memory = LZ4F_isError(code);
    for (size_t given; !LZ4F_isError(code) && (given = make_room(self));) {
        size_t taken = self->in.size;
        code = LZ4F_decompress(context, self->out->data + self->size, &given, self->in.data, &taken,
                               NULL);
        self->is_whole = !code;
        if (LZ4F_isError(code) || !note_progress(self, taken, given))
            break;
    }
    LZ4F_freeDecompressionContext(context);
    return !LZ4F_isError(code);
}
#else
#define inflate_lz4 NULL
#endif

#ifdef HAVE_ZSTD
static bool inflate_zstd(Inflation *self) {
    ZSTD_DStream *stream = ZSTD_createDStream();
    size_t code = 0;
    self->lacks_memory = !stream;
    for (size_t room; stream && (room = make_room(self));) {
        ZSTD_inBuffer in = {self->in.data, self->in.size, 0};
        ZSTD_outBuffer out = {self->out->data + self->size, room, 0};
        self->is_whole = !(code = ZSTD_decompressStream(stream, &out, &in));
        if (ZSTD_isError(code) || !note_progress(self, in.pos, out.pos))
            break;
    }
    ZSTD_freeDStream(stream);
    return !ZSTD_isError(code);
}
#else
#define inflate_zstd NULL
#endif

static const struct {
    const char *name, *library;
    bool (*inflate)(Inflation *self); /* false if the data is invalid */
} METHODS[] = {
    {"bz2", "libbz2", inflate_bzip2},
    {"lz4", "liblz4", inflate_lz4},
    {"zstd", "libzstd", inflate_zstd},
};

BagStep bag_decompress(ByteSpan method, ByteSpan data, uint64_t expected, AVBufferRef **plain,
                       bool *is_cut, const char *place, Diagnostics *diagnostics) {
    enum { LEAST_ROOM = 4096, USUAL_RATIO = 16 };
    size_t index = 0;
    while (index < FF_ARRAY_ELEMS(METHODS) && !span_equals(method, METHODS[index].name))
        index++;
    if (index == FF_ARRAY_ELEMS(METHODS)) {
        diagnose_error(diagnostics, "%s has the unknown compression '%.*s'", place,
                       (int)FFMIN(method.size, 40), (const char *)method.data);
        return STEP_REFUSED;
    }
    if (!METHODS[index].inflate) {
        diagnose_error(diagnostics, "%s needs %s, which this build lacks", place,
                       METHODS[index].library);
        return STEP_REFUSED;
    }
    const uint64_t likely = FFMIN(expected, (uint64_t)data.size * USUAL_RATIO);
    Inflation self = {.in = data, .first_room = (size_t)FFMIN(likely, BAG_MAX_CHUNK) + LEAST_ROOM};
    self.lacks_memory = av_buffer_realloc(&self.out, self.first_room) < 0;
    const bool is_valid = !self.lacks_memory && METHODS[index].inflate(&self);
    if (is_valid && !self.lacks_memory && !self.too_large) {
        self.out->size = self.size;
        *plain = self.out;
        *is_cut = !self.is_whole;
        return STEP_MESSAGE;
    }
    av_buffer_unref(&self.out);
    if (self.too_large)
        diagnose_error(diagnostics, "%s is past the limit of %d MiB", place, BAG_MAX_CHUNK >> 20);
    else
        diagnose_error(diagnostics, "%s %s", place,
                       self.lacks_memory ? "needs more memory than there is"
                                         : "cannot be decompressed");
    return self.too_large || self.lacks_memory ? STEP_REFUSED : STEP_DAMAGED;
}
