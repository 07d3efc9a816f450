#include "conformance/generator/stream_folder.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <libavutil/bprint.h>
#include <libavutil/md5.h>
#include <libavutil/mem.h>
#include <mvd/decoder.h>

#include "libio/picture/frames.h"

typedef struct Sum {
    struct AVMD5 *md5;
    size_t size;
} Sum;

static FILE *open_file(const StreamFolder *folder, const char *extension, const char *mode) {
    char path[sizeof(folder->stem) + 8];
    snprintf(path, sizeof(path), "%s.%s", folder->stem, extension);
    return fopen(path, mode);
}

Draft *folder_begin(StreamFolder *folder, const char *format, ...) {
    char name[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof(name), format, arguments);
    va_end(arguments);
    snprintf(folder->stem, sizeof(folder->stem), "%s/%s", folder->folder, name);
    FILE *existing = open_file(folder, "mvd", "rb");
    if (existing) {
        fclose(existing);
        return NULL;
    }
    puts(name);
    fflush(stdout);
    memset(folder->draft.arena, 0, folder->draft.arena_used);
    folder->draft.arena_used = folder->draft.count = 0;
    return &folder->draft;
}

static void put_file(const StreamFolder *folder, const char *extension, const void *data,
                     size_t size) {
    FILE *file = open_file(folder, extension, "wb");
    must_hold(file != NULL, "a file cannot be made");
    const bool written = fwrite(data, 1, size, file) == size;
    must_hold(fclose(file) == 0 && written, "a file cannot be written");
}

static void put_files(const StreamFolder *folder, Bytes stream, AVBPrint *text) {
    must_hold(av_bprint_is_complete(text), "out of memory");
    put_file(folder, "txt", text->str, text->len);
    put_file(folder, "mvd", stream.data, stream.size);
    av_bprint_finalize(text, NULL);
}

static bool add_row(void *opaque, const uint8_t *row, size_t size) {
    Sum *sum = opaque;
    av_md5_update(sum->md5, row, size);
    sum->size += size;
    return true;
}

static Sum start_sum(void) {
    const Sum sum = {av_md5_alloc(), 0};
    must_hold(sum.md5 != NULL, "out of memory");
    av_md5_init(sum.md5);
    return sum;
}

static void print_sum(AVBPrint *text, Sum sum) {
    uint8_t digest[16];
    av_md5_final(sum.md5, digest);
    av_free(sum.md5);
    for (size_t i = 0; i < sizeof(digest); i++)
        av_bprintf(text, "%02x", digest[i]);
    av_bprintf(text, " %zu ", sum.size);
}

static void list_pictures(AVBPrint *text, const MvdInstant *instant, Sum *whole) {
    for (int layer = 0; layer < 2 * instant->rig->view_count; layer++) {
        const AVFrame *frame = instant->shots[layer / 2]->layers[layer % 2]->frame;
        if (!frame)
            continue;
        Sum sum = start_sum();
        frame_raw_rows(frame, add_row, &sum);
        frame_raw_rows(frame, add_row, whole);
        print_sum(text, sum);
        av_bprintf(text, "frame %lld view %d %s\n", (long long)instant->number, layer / 2,
                   layer % 2 ? "depth" : "texture");
    }
}

void folder_put_valid(StreamFolder *folder, Bytes stream, const char *about) {
    AVBPrint text;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "%s\n", about);
    Sum whole = start_sum();
    MvdDecoder *decoder = mvd_decoder_create();
    must_hold(mvd_decoder_set(decoder, "verify", "1") == MVD_OK &&
                  mvd_decoder_set(decoder, "threads", "1") == MVD_OK &&
                  mvd_decoder_send(decoder, stream.data, stream.size) == MVD_OK &&
                  mvd_decoder_send(decoder, NULL, 0) == MVD_OK,
              "the decoder does not start");
    MvdInstant *instant;
    for (MvdResult result; (result = mvd_decoder_receive(decoder, &instant)) != MVD_END;) {
        must_hold(result == MVD_OK, mvd_decoder_message(decoder));
        list_pictures(&text, instant, &whole);
        mvd_instant_free(&instant);
    }
    mvd_decoder_free(&decoder);
    print_sum(&text, whole);
    av_bprintf(&text, "all\n");
    put_files(folder, stream, &text);
}

void folder_put_invalid(StreamFolder *folder, Bytes stream, const char *requirement) {
    AVBPrint text;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "%s\n", requirement);
    put_files(folder, stream, &text);
}
