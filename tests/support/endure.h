/* Decodes anything, for the fuzzer and for the tests that replay its findings. */
#ifndef MVD_ENDURE_H
#define MVD_ENDURE_H

#include <stdlib.h>

#include <mvd/decoder.h>

#include "tests/support/memory_source.h"
#include "tests/support/reseal.h"

/* Aborts if numbers do not rise, or the decoder fails in a way that no input should cause. */
static inline int drain_decoder(MvdDecoder *decoder) {
    enum { MAX_STEPS = 200 };
    int64_t last = -1;
    int count = 0;
    for (int step = 0; step < MAX_STEPS; step++) {
        MvdInstant *instant;
        const MvdResult result = mvd_decoder_receive(decoder, &instant);
        if (result == MVD_END)
            break;
        if (result == MVD_AGAIN || result == MVD_ERROR_USAGE || result == MVD_ERROR_IO ||
            (result == MVD_OK && instant->number <= last))
            abort();
        last = result == MVD_OK ? instant->number : last;
        count += result == MVD_OK;
        mvd_instant_free(&instant);
    }
    return count;
}

/* Returns how many instants came out. The stream's length picks the way of decoding. */
static inline int endure_stream(const uint8_t *data, size_t size) {
    uint8_t *copy = malloc(size + 1);
    MvdDecoder *decoder = mvd_decoder_create();
    MemorySource source = {copy, size, 0, 0};
    if (!copy || !decoder)
        abort();
    memcpy(copy, data, size);
    reseal_stream(copy, size);
    mvd_decoder_set(decoder, "threads", "1");
    mvd_decoder_set(decoder, "max-memory", "24");
    mvd_decoder_set(decoder, "cpu", (const char *[]){"c", "sse4", "avx2", "auto"}[size % 4]);
    mvd_decoder_set(decoder, "statistics", size % 5 == 0 ? "1" : "0");
    mvd_decoder_attach(decoder, read_memory, seek_memory, &source);
    if (size % 7 == 0)
        mvd_decoder_seek(decoder, size % 2 ? MVD_SEEK_FRAME : MVD_SEEK_TIMESTAMP, 2);
    const int count = drain_decoder(decoder);
    mvd_decoder_free(&decoder);
    free(copy);
    return count;
}

#endif
