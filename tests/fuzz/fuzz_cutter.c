/* The cutter, whose output must hold instants. CRCs are mended first. */
#include <mvd/cutter.h>

#include "tests/support/endure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool send_to_decoder(void *decoder, const uint8_t *data, size_t size) {
    return mvd_decoder_send(decoder, data, size) == MVD_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *copy = malloc(size + 1);
    MvdCutter *cutter = mvd_cutter_create();
    MvdDecoder *decoder = mvd_decoder_create();
    MemorySource source = {copy, size, 0, 0};
    if (!copy || !cutter || !decoder)
        abort();
    memcpy(copy, data, size);
    reseal_stream(copy, size);
    mvd_decoder_set(decoder, "threads", "1");
    mvd_decoder_set(decoder, "headers-only", "1");
    mvd_cutter_set(cutter, "start-frame", size % 2 ? "0" : "3");
    if (size % 3)
        mvd_cutter_set(cutter, "view", size % 3 == 1 ? "view0" : "view1");
    if (mvd_cutter_run(cutter, read_memory, seek_memory, &source, send_to_decoder, decoder, NULL) ==
        MVD_OK) {
        mvd_decoder_send(decoder, NULL, 0);
        if (drain_decoder(decoder) == 0)
            abort();
    }
    mvd_decoder_free(&decoder);
    mvd_cutter_free(&cutter);
    free(copy);
    return 0;
}
