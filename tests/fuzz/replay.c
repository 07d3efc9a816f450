/* Runs a fuzz target without libFuzzer: on each of its seeds, and on seeded mutations of them. The
 * program is named replay_TARGET, and finds the seeds from the project's root. */
#include <libavutil/file.h>
#include <libavutil/lfg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"

enum { MUTATIONS = 40, MOST_CHANGES = 3 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Each input has a buffer of its own size, so that a sanitizer sees a read past its end. */
static bool run_mutation(const uint8_t *seed, size_t size, AVLFG *random) {
    size_t kept = av_lfg_get(random) % 4 ? size : 1 + av_lfg_get(random) % size;
    uint8_t *input = malloc(kept);
    if (!input)
        return false;
    memcpy(input, seed, kept);
    for (unsigned changes = 1 + av_lfg_get(random) % MOST_CHANGES; changes > 0; changes--) {
        size_t place = av_lfg_get(random) % kept;
        input[place] ^= 1U << av_lfg_get(random) % 8;
    }
    LLVMFuzzerTestOneInput(input, kept);
    free(input);
    return true;
}

static bool replay(const char *path) {
    uint8_t *seed;
    size_t size;
    if (av_file_map(path, &seed, &size, 0, NULL) < 0 || !size)
        return false;
    LLVMFuzzerTestOneInput(seed, size);
    AVLFG random;
    av_lfg_init(&random, 1);
    bool ok = true;
    for (int i = 0; ok && i < MUTATIONS; i++)
        ok = run_mutation(seed, size, &random);
    av_file_unmap(seed, size);
    return ok;
}

int main(int argc, char **argv) {
    const char *name = argc ? strstr(argv[0], "replay_") : NULL;
    char pattern[DIAGNOSTIC_SIZE];
    snprintf(pattern, sizeof pattern, "tests/fuzz/seeds/%s/*", name ? strchr(name, '_') + 1 : "");
    Diagnostics diagnostics = {0};
    FileList seeds;
    bool ok = file_list_find(&seeds, pattern, &diagnostics);
    if (!ok)
        printf("not ok - %s\n", diagnostics.error);
    for (int i = 0; ok && i < seeds.count; i++) {
        ok = replay(seeds.paths[i]);
        printf("%sok - %s\n", ok ? "" : "not ", seeds.paths[i]);
        fflush(stdout);
    }
    file_list_free(&seeds);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
