/* Y4M and the Netpbm formats, as a pipe gives them. A Y4M header that we write must read back the
 * same. */
#include <stdlib.h>
#include <string.h>

#include "libio/picture/colour_convert.h"
#include "libio/picture/depth_extract.h"
#include "libio/picture/picture_reader.h"
#include "libio/picture/y4m.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition) {
    if (!condition)
        abort();
}

static void check_header_round_trip(const AVFrame *frame, Diagnostics *diagnostics) {
    Y4mHeader written = {.format = frame_format(frame), .frame_rate = {25, 1}}, read;
    char line[Y4M_HEADER_SIZE];
    if (!y4m_print_header(&written, line))
        return;
    line[strcspn(line, "\n")] = '\0';
    require(y4m_parse_header(line + strlen(Y4M_SIGNATURE), &read, "written", diagnostics));
    require(read.format.pixel_format == frame->format && read.format.width == frame->width &&
            read.format.height == frame->height && read.format.range == frame->color_range);
}

/* Touches every sample, in the ways that the programs would. */
static void convert(const AVFrame *frame, Diagnostics *diagnostics) {
    MvdView view = {.depth_kind = MVD_DEPTH_LINEAR, .unit = 0.001, .invalid_count = 1};
    FramePool pool = {0};
    MvdFormat format = plain_format(depth_pixel_format(frame->format), frame->width, frame->height);
    AVFrame *out = frame_pool_get(&pool, &format);
    require(out);
    extract_depth(frame, out, &(DepthConversion){.view = &view, .float_unit = 1}, "depth",
                  diagnostics);
    av_frame_free(&out);
    format.pixel_format = AV_PIX_FMT_YUV420P10;
    if ((out = frame_pool_get(&pool, &format)))
        colour_convert(frame, out, "texture", diagnostics);
    av_frame_free(&out);
    frame_pool_close(&pool);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    FILE *file = size ? fmemopen((void *)data, size, "rb") : NULL;
    if (!file)
        return 0;
    Diagnostics diagnostics = {0};
    bool is_y4m = data[0] != 'P';
    PictureReader *reader =
        is_y4m
            ? y4m_reader_open(file, "input", &diagnostics)
            : netpbm_reader_open(file, "input", size % 2 ? MVD_DEPTH : MVD_TEXTURE, &diagnostics);
    bool ok = reader;
    for (AVFrame *frame; ok && (ok = reader->read(reader, &frame)) && frame;) {
        if (is_y4m)
            check_header_round_trip(frame, &diagnostics);
        if (frame->width <= MVD_MAX_SIDE && frame->height <= MVD_MAX_SIDE)
            convert(frame, &diagnostics);
        av_frame_free(&frame);
    }
    require(ok || diagnostics.error[0]);
    if (reader)
        reader->close(reader);
    return 0;
}
