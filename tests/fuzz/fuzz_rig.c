/* The rig file, with a trajectory and two lists of pictures that it may name. */
#include "tests/fuzz/text_sandbox.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"rig.json", "poses.txt", "rgb.txt", "depth.txt", NULL};
    sandbox_fill(names, data, size);
    Diagnostics diagnostics = sandbox_diagnostics();
    RigFile *file = rig_file_read(sandbox_path("rig.json"), &diagnostics);
    if (file)
        sandbox_round_trip(file);
    else
        sandbox_hear(NULL, diagnostics.error);
    rig_file_free(&file);
    return 0;
}
