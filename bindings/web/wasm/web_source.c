/* Lets a decoder read from JavaScript's cache of the stream. */
#include <stdio.h>

#include <mvd/decoder.h>

/* In imports.js. Each returns -1 if what it is asked for has not arrived. */
int web_read_bytes(double position, uint8_t *data, size_t size);
double web_stream_size(void);

/* `position` is where the decoder keeps its place, and must outlive it. */
MvdResult web_attach(MvdDecoder *decoder, int64_t *position);

static int64_t read_cached(void *opaque, uint8_t *data, size_t size) {
    int64_t *position = opaque;
    const int count = web_read_bytes((double)*position, data, size);
    if (count > 0)
        *position += count;
    return count;
}

static int64_t seek_cached(void *opaque, int64_t offset, int whence) {
    int64_t *position = opaque;
    const int64_t origin = whence == SEEK_END ? (int64_t)web_stream_size() : 0;
    if (origin < 0 || origin + offset < 0)
        return -1;
    *position = origin + offset;
    return *position;
}

MvdResult web_attach(MvdDecoder *decoder, int64_t *position) {
    *position = 0;
    return mvd_decoder_attach(decoder, read_cached, seek_cached, position);
}
