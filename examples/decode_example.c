/* Decodes a stream and prints a line for each picture. Builds as C or C++:
 *
 *     cc decode_example.c $(pkg-config --cflags --libs mvd) -o decode && ./decode in.mvd
 */
#include <mvd/decoder.h>
#include <stdio.h>

static int64_t read_file(void *opaque, uint8_t *data, size_t size) {
    size_t count = fread(data, 1, size, (FILE *)opaque);
    return ferror((FILE *)opaque) ? -1 : (int64_t)count;
}

static void describe(const MvdInstant *instant) {
    for (int view = 0; view < instant->rig->view_count; view++) {
        for (int kind = MVD_TEXTURE; kind <= MVD_DEPTH; kind++) {
            const MvdLayer *layer = instant->shots[view]->layers[kind];
            if (layer->frame)
                printf("frame %lld: %s %s, %dx%d, %zu bytes\n", (long long)instant->number,
                       instant->rig->views[view]->name, kind == MVD_DEPTH ? "depth" : "texture",
                       layer->frame->width, layer->frame->height, layer->bytes);
        }
    }
}

int main(int argc, char **argv) {
    FILE *in = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!in) {
        fputs("Usage: decode IN.mvd\n", stderr);
        return 2;
    }
    MvdDecoder *decoder = mvd_decoder_create();
    MvdResult result =
        decoder ? mvd_decoder_attach(decoder, read_file, NULL, in) : MVD_ERROR_MEMORY;
    bool failed = result != MVD_OK;
    while (result == MVD_OK || result == MVD_ERROR_DAMAGED) {
        MvdInstant *instant;
        result = mvd_decoder_receive(decoder, &instant);
        if (result == MVD_OK) {
            describe(instant);
            mvd_instant_free(&instant);
        } else if (result < 0) {
            fprintf(stderr, "%s: %s\n", argv[1], mvd_decoder_message(decoder));
            failed = true;
        }
    }
    mvd_decoder_free(&decoder);
    fclose(in);
    return failed;
}
