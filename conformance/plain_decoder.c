/* As mvddec --raw -o -, but it needs only the decoding half of the library, and so builds quickly
 * for other compilers and machines. */
#include <mvd/decoder.h>
#include <stdio.h>

#include "libio/picture/frames.h"

static int64_t read_file(void *file, uint8_t *data, size_t size) {
    const size_t count = fread(data, 1, size, file);
    return ferror(file) ? -1 : (int64_t)count;
}

static bool write_row(void *file, const uint8_t *row, size_t size) {
    return fwrite(row, 1, size, file) == size;
}

int main(int argc, char **argv) {
    FILE *input = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!input) {
        fputs("Usage: plain-decoder IN.mvd\n", stderr);
        return 2;
    }
    MvdDecoder *decoder = mvd_decoder_create();
    MvdResult result = mvd_decoder_attach(decoder, read_file, NULL, input);
    MvdInstant *instant;
    while (result == MVD_OK && (result = mvd_decoder_receive(decoder, &instant)) == MVD_OK) {
        for (int layer = 0; layer < 2 * instant->rig->view_count; layer++) {
            const AVFrame *frame = instant->shots[layer / 2]->layers[layer % 2]->frame;
            if (frame)
                frame_raw_rows(frame, write_row, stdout);
        }
        mvd_instant_free(&instant);
    }
    if (result != MVD_END)
        fprintf(stderr, "%s\n", mvd_decoder_message(decoder));
    mvd_decoder_free(&decoder);
    fclose(input);
    return result != MVD_END || fflush(stdout) != 0 || ferror(stdout);
}
