/* A data track's JSON Lines, a file of capture times, and metadata. */
#include <jansson.h>

#include "libcodec/rig/json_check.h"
#include "libio/text/capture_file.h"
#include "libio/text/text_file.h"
#include "libio/text/track_file.h"
#include "tests/fuzz/text_sandbox.h"

/* Copies the packets to another file, and returns a sum of them. */
static uint64_t copy_track(const char *from, const char *to, Diagnostics *diagnostics) {
    TrackFileReader *reader = track_file_open(sandbox_path(from), diagnostics);
    OutputFile *file = output_open(sandbox_path(to), diagnostics);
    const MvdTrackPacket *packet;
    uint64_t sum = 0;
    sandbox_require(reader && file, "a file cannot be opened");
    while (track_file_read(reader, &packet) && packet) {
        sum = 31 * (31 * sum + (uint64_t)packet->timestamp) + (uint64_t)packet->duration;
        for (size_t i = 0; i < packet->size; i++)
            sum = 31 * sum + packet->data[i];
        sandbox_require(track_file_write(file, packet, diagnostics), "a packet cannot be written");
    }
    if (*diagnostics->error)
        sandbox_hear(NULL, diagnostics->error);
    track_file_close(&reader);
    output_close(&file, true);
    return sum;
}

static void check_metadata(Diagnostics *diagnostics) {
    char *text = text_read(sandbox_path("metadata.json"), diagnostics);
    json_t *value = text ? json_loads(text, 0, NULL) : NULL;
    /* Unlike Jansson, the library refuses deep nesting, U+FFFE and U+FFFF. */
    const bool is_plain =
        text && strlen(text) < (size_t)2 * MAX_JSON_DEPTH && !strstr(text, "\xEF\xBF");
    const bool taken = text && mvd_is_json_object(text);
    sandbox_require(taken || !is_plain || !json_is_object(value), "a JSON object is refused");
    json_decref(value);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"track.jsonl", "times.txt", "metadata.json", NULL};
    sandbox_fill(names, data, size);
    Diagnostics first = sandbox_diagnostics(), second = sandbox_diagnostics();
    const uint64_t sum = copy_track(names[0], "copy.jsonl", &first);
    sandbox_require(copy_track("copy.jsonl", "again.jsonl", &second) == sum && !*second.error,
                    "a track changes when it is written and read");
    remove(sandbox_path("copy.jsonl"));
    remove(sandbox_path("again.jsonl"));
    CaptureList times;
    if (!capture_file_read(sandbox_path(names[1]), &times, &second))
        sandbox_hear(NULL, second.error);
    capture_list_free(&times);
    check_metadata(&second);
    return 0;
}
