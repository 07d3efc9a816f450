/* Every format that mvdrig imports. The input's first byte picks the files' names, its second the
 * options, and its third, unless that is a line end, the format. */
#include "libio/calibration/calibration_import.h"
#include "tests/fuzz/text_sandbox.h"

enum { HEADER = 3 };

/* The first is imported, and finds the others. Of the first row, both are imported. */
static const char *const layouts[][4] = {
    {"first.txt", "second.txt"},
    {"rgb.txt", "depth.txt", "groundtruth.txt"},
    {"images.txt", "cameras.txt", "frames.txt"},
    {"images.bin", "cameras.bin", "frames.bin"},
    {"poses_bounds.npy"},
    {"sensor.yaml", "data.csv"},
    {"poses.txt", "calib.txt", "times.txt"},
    {"K.txt", "poses.txt", "intrinsic_depth.txt"},
    {"calibration.toml"},
};

static const ImportOptions choices[] = {
    {.height = 480, .width = 640},
    {.patterns = {"{name}.yuv", "d{number}.png"}, .views = "1,0"},
    {.stills = true, .rectified = true, .y_up = true, .height = 480, .width = 640},
    {.range = {-1, -10}, .fisheye = true},
    {.has_camera = true, .camera = {.fx = 100, .fy = 100}, .unit = 0.001},
    {0},
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < HEADER)
        return 0;
    const size_t layout = (uint8_t)(data[0] - '0') % (sizeof layouts / sizeof *layouts);
    const char *const *names = layouts[layout];
    const int count = sandbox_fill(names, data + HEADER, size - HEADER);
    Diagnostics diagnostics = sandbox_diagnostics();
    Import import = {.options =
                         choices[(uint8_t)(data[1] - '0') % (sizeof choices / sizeof *choices)],
                     .diagnostics = &diagnostics};
    import.options.format = import_format_name(data[2] - 'a');
    char *first = strdup(sandbox_path(names[0])), *rig_path = strdup(sandbox_path("rig.json"));
    sandbox_require(first && rig_path, "out of memory");
    const bool ok = import_read(&import, first) &&
                    (layout || count < 2 || import_read(&import, sandbox_path(names[1])));
    RigFile *file = ok ? import_finish(&import, rig_path) : NULL;
    bool small = true;
    for (int i = 0; file && i < file->rig->view_count; i++) {
        RigEntry *entry = &file->entries[i];
        sandbox_require(rig_source_set_path(entry->sources, "texture.y4m"), "out of memory");
        small &= entry->pose_count + entry->range_count + entry->intrinsics_count < 1000;
    }
    if (!file)
        sandbox_hear(NULL, diagnostics.error);
    else if (small)
        sandbox_round_trip(file);
    rig_file_free(&file);
    import_clear(&import);
    free(first);
    free(rig_path);
    for (; *names; names++)
        unlink(sandbox_path(*names));
    return 0;
}
