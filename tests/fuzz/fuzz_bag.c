/* ROS bags of every storage, from their records to a rig and its instants. */
#include "libio/recording/recording.h"
#include "libio/ros/bag_survey.h"
#include "tests/fuzz/text_sandbox.h"

enum { MOST_INSTANTS = 50 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sandbox_fill((const char *const[]){"bag", NULL}, data, size);
    if (!bag_detect(sandbox_path("bag")))
        return 0;
    Diagnostics diagnostics = sandbox_diagnostics();
    Recording *recording = recording_create(&diagnostics);
    bool ok = recording && recording_add_input(recording, sandbox_path("bag")) &&
              recording_open(recording);
    for (int i = 0; ok && i < MOST_INSTANTS; i++) {
        MvdInstant *instant;
        ok = recording_read(recording, &instant);
        if (!instant)
            break;
        mvd_instant_free(&instant);
    }
    if (ok)
        inputs_report(&recording->inputs);
    else
        sandbox_hear(NULL, diagnostics.error);
    recording_free(&recording);
    sandbox_require(!diagnostics.bags, "a bag stays open");
    return 0;
}
