/* NumPy's arrays, and the headers of TIFF and EXR that are rewritten for FFmpeg. Also the names of
 * numbered files. */
#include "libio/file/file_numbers.h"
#include "libio/file/npy_header.h"
#include "libio/picture/picture_source.h"
#include "tests/fuzz/text_sandbox.h"

static void read_names(const uint8_t *data, size_t size) {
    enum { NAMES = 3 };
    char *names[NAMES];
    int64_t numbers[NAMES];
    for (size_t i = 0; i < NAMES; i++) {
        names[i] = strndup((const char *)data + i * (size / NAMES), size / NAMES);
        sandbox_require(names[i], "out of memory");
    }
    if (file_numbers(names, NAMES, numbers) != FILES_UNNUMBERED)
        sandbox_require(numbers[0] < numbers[1] && numbers[1] < numbers[2], "the numbers fall");
    for (size_t i = 0; i < NAMES; i++)
        free(names[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum { MOST_FRAMES = 8 };
    if (size < 4)
        return 0;
    if (memcmp(data, NPY_SIGNATURE, 4) != 0 && memcmp(data, "II*", 4) != 0 &&
        memcmp(data, "MM\0*", 4) != 0 && memcmp(data, "v/1\1", 4) != 0) {
        read_names(data, size);
        return 0;
    }
    sandbox_fill((const char *const[]){"depth", NULL}, data, size);
    Diagnostics diagnostics = sandbox_diagnostics();
    const RigSource source = {.path = (char *)sandbox_path("depth")};
    MvdView view = {.depth_kind = MVD_DEPTH_LINEAR, .unit = 0.001};
    PictureSource *pictures = picture_source_open(&source, &view, MVD_DEPTH, NULL, &diagnostics);
    bool ok = pictures;
    AVFrame *frame;
    for (int i = 0; ok && i < MOST_FRAMES && (ok = picture_source_read(pictures, NULL, &frame));
         i++)
        av_frame_free(&frame);
    if (!ok)
        sandbox_hear(NULL, diagnostics.error);
    picture_source_close(&pictures);
    return 0;
}
