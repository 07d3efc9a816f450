/* A libFuzzer target for the decoder. CRCs are mended first, so that payloads are reached. */
#include "tests/support/endure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    endure_stream(data, size);
    return 0;
}
