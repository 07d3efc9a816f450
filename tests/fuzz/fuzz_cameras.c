/* Every format that mvdrig imports. The input's size picks the options. */
#include "libio/calibration/calibration_import.h"
#include "tests/fuzz/text_sandbox.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"rgb.txt", "cameras.txt", "depth.txt", "groundtruth.txt",
                                        NULL};
    static const ImportOptions choices[] = {
        {.height = 480, .width = 640},
        {.patterns = {"{name}.yuv", "d{number}.png"}, .views = "1,0"},
        {.stills = true, .rectified = true, .y_up = true, .height = 480, .width = 640},
        {.range = {-1, -10}},
        {.has_camera = true, .camera = {.fx = 100, .fy = 100}, .unit = 0.001},
    };
    enum { CHOICES = sizeof choices / sizeof *choices };
    int count = sandbox_fill(names, data, size);
    Diagnostics diagnostics = sandbox_diagnostics();
    Import import = {.options = choices[size % CHOICES], .diagnostics = &diagnostics};
    import.options.format = import_format_name((int)(size / CHOICES % 32));
    bool ok = import_read(&import, sandbox_path(names[0])) &&
              (count != 2 || import_read(&import, sandbox_path(names[1])));
    RigFile *file = ok ? import_finish(&import, sandbox_path("rig.json")) : NULL;
    bool small = true;
    for (int i = 0; file && i < file->rig->view_count; i++) {
        RigEntry *entry = &file->entries[i];
        sandbox_require(rig_source_set_path(entry->sources, "texture.y4m"), "out of memory");
        small &= entry->pose_count + entry->range_count < 1000;
    }
    if (!file)
        sandbox_hear(NULL, diagnostics.error);
    else if (small)
        sandbox_round_trip(file);
    rig_file_free(&file);
    import_clear(&import);
    return 0;
}
