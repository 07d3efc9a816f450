#include "libio/picture/float_depth.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include <libavutil/avconfig.h>

#include "libio/picture/depth_meaning.h"

AVFrame *depth_lengths(const MvdView *view, const MvdShot *shot, Diagnostics *diagnostics) {
    if (view->depth_kind == MVD_DEPTH_UNSCALED) {
        diagnose_error(diagnostics,
                       "view \"%s\": its depth has no scale, so it cannot be given as lengths",
                       view->name);
        return NULL;
    }
    const AVFrame *depth = shot->layers[MVD_DEPTH]->frame;
    const MvdFormat format = plain_format(AV_PIX_FMT_GRAYF32, depth->width, depth->height);
    const int bits = pixel_format_bits(depth->format);
    AVFrame *lengths = frame_create(&format);
    if (!lengths) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    for (int y = 0; y < depth->height; y++) {
        float *row = (float *)frame_row(lengths, 0, y);
        for (int x = 0; x < depth->width; x++) {
            const int value = frame_sample(depth, 0, bits, x, y);
            row[x] = depth_is_reading(view, value)
                         ? (float)(1 / depth_nearness(view, shot, value, (1 << bits) - 1))
                         : NAN;
        }
    }
    return lengths;
}

static bool write_rows(OutputFile *file, const AVFrame *lengths, bool bottom_first) {
    for (int i = 0; i < lengths->height; i++)
        if (!output_write(file, frame_row(lengths, 0, bottom_first ? lengths->height - 1 - i : i),
                          lengths->width * sizeof(float)))
            return false;
    return true;
}

/* The sign of the scale gives the byte order. */
bool write_pfm(OutputFile *file, const AVFrame *lengths) {
    char header[64];
    const int size = snprintf(header, sizeof header, "Pf\n%d %d\n%s1.0\n", lengths->width,
                              lengths->height, AV_HAVE_BIGENDIAN ? "" : "-");
    return output_write(file, header, (size_t)size) && write_rows(file, lengths, true);
}

/* Version 1.0 of NumPy's format. Blanks pad the header to a multiple of 64 bytes. */
bool write_npy(OutputFile *file, const AVFrame *lengths) {
    enum { PREFIX_SIZE = 10, TEXT_SIZE = 128 - PREFIX_SIZE };
    static const uint8_t PREFIX[PREFIX_SIZE] = {0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, TEXT_SIZE, 0};
    char text[TEXT_SIZE];
    const int size = snprintf(text, sizeof text,
                              "{'descr': '%cf4', 'fortran_order': False, 'shape': (%d, %d), }",
                              AV_HAVE_BIGENDIAN ? '>' : '<', lengths->height, lengths->width);
    memset(text + size, ' ', sizeof text - (size_t)size);
    text[TEXT_SIZE - 1] = '\n';
    return output_write(file, PREFIX, sizeof PREFIX) && output_write(file, text, sizeof text) &&
           write_rows(file, lengths, false);
}
