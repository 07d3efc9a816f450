/* Writes the reference streams that a folder lacks. With seeds, it makes only their random streams,
 * which is a way to compare two decoders on streams that neither has seen. */
#include <stdio.h>
#include <stdlib.h>

#include "conformance/generator/stream_folder.h"
#include "libio/file/output_file.h"

static void make_folder(const char *parent, const char *name) {
    char path[1024];
    Diagnostics diagnostics = {0};
    snprintf(path, sizeof(path), "%s/%s", parent, name);
    must_hold(output_make_folder(path, &diagnostics), "the folder cannot be made");
}

int main(int argc, char **argv) {
    static StreamFolder folder;
    if (argc < 2 || argv[1][0] == '-') {
        fputs("Usage: conformance-generator FOLDER [SEED...]\n", stderr);
        return 2;
    }
    folder.folder = argv[1];
    make_folder(folder.folder, "valid");
    for (int i = 2; i < argc; i++) {
        char *end;
        const unsigned long seed = strtoul(argv[i], &end, 10);
        must_hold(end > argv[i] && !*end && seed <= UINT32_MAX, "a seed is a number below 2^32");
        write_random_stream(&folder, (uint32_t)seed);
    }
    if (argc > 2)
        return 0;
    make_folder(folder.folder, "invalid");
    write_invalid_headers(&folder);
    write_invalid_packets(&folder);
    write_invalid_extensions(&folder);
    write_invalid_refresh(&folder);
    write_encoded_streams(&folder);
    write_built_streams(&folder);
    return 0;
}
