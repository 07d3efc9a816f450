/* A trajectory and two lists of pictures, and their matching by time. */
#include "libio/rig/pose_file.h"
#include "libio/rig/pose_math.h"
#include "tests/fuzz/text_sandbox.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"poses.txt", "rgb.txt", "depth.txt", NULL};
    int count = sandbox_fill(names, data, size);
    Diagnostics diagnostics = sandbox_diagnostics();
    RigEntry entry = {0};
    bool ok = pose_file_read(sandbox_path(names[0]), &entry, &diagnostics);
    for (int i = 1; ok && i < count; i++)
        ok = timed_list_read(sandbox_path(names[i]), &entry.sources[i - 1], &diagnostics);
    if (ok && rig_entry_match_depth(&entry, "view", &diagnostics) &&
        rig_entry_match_poses(&entry, &diagnostics)) {
        for (size_t i = 0; i < entry.pose_count; i++)
            sandbox_require(pose_is_lost(&entry.poses[i].pose) || !pose_fault(&entry.poses[i].pose),
                            "a pose is not one");
        for (int i = 1; i < count; i++)
            sandbox_require(entry.sources[i - 1].file_count == entry.pose_count, "not matched");
    } else {
        sandbox_hear(NULL, diagnostics.error);
    }
    rig_entry_clear(&entry);
    return 0;
}
