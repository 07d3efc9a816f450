#include <libavutil/frame.h>

#include <stdatomic.h>
#include <stdlib.h>

struct AVBufferRef {
    atomic_int references;
    uint8_t *data;
    void (*release)(void *opaque, uint8_t *data);
    void *opaque;
};

AVBufferRef *av_buffer_create(uint8_t *data, size_t size, void (*release)(void *, uint8_t *),
                              void *opaque, int flags) {
    (void)size, (void)flags;
    AVBufferRef *buffer = malloc(sizeof(*buffer));
    if (buffer)
        *buffer = (AVBufferRef){1, data, release, opaque};
    return buffer;
}

AVFrame *av_frame_alloc(void) {
    return calloc(1, sizeof(AVFrame));
}

AVFrame *av_frame_clone(const AVFrame *frame) {
    AVFrame *clone = av_frame_alloc();
    if (!clone)
        return NULL;
    *clone = *frame;
    if (frame->buf[0])
        atomic_fetch_add(&frame->buf[0]->references, 1);
    return clone;
}

void av_frame_free(AVFrame **frame) {
    AVBufferRef *buffer = *frame ? (*frame)->buf[0] : NULL;
    if (buffer && atomic_fetch_sub(&buffer->references, 1) == 1) {
        buffer->release(buffer->opaque, buffer->data);
        free(buffer);
    }
    free(*frame);
    *frame = NULL;
}

static void free_samples(void *opaque, uint8_t *data) {
    (void)opaque;
    free(data);
}

int av_frame_get_buffer(AVFrame *frame, int align) {
    (void)align;
    if ((frame->format & ~WEB_BIT_DEPTH_MASK) != WEB_GRAY)
        return -1;
    frame->linesize[0] = frame->width * ((frame->format & WEB_BIT_DEPTH_MASK) > 8 ? 2 : 1);
    const size_t size = (size_t)frame->linesize[0] * frame->height;
    uint8_t *samples = malloc(size);
    frame->buf[0] = samples ? av_buffer_create(samples, size, free_samples, NULL, 0) : NULL;
    if (!frame->buf[0]) {
        free(samples);
        return -1;
    }
    frame->data[0] = samples;
    return 0;
}
