/* Every pixel format that FFmpeg has, as a raw file: it is read rightly or refused by name.
 * libswscale, which does not use the descriptors that our reader relies on, is the reference. */
#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <libavutil/intfloat.h>
#include <libavutil/intreadwrite.h>
#include <libswscale/swscale.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/picture/picture_source.h"
#include "libio/picture/repack.h"
#include "tests/support/suite.h"

enum { SIDE = 16, BUFFER_SIZE = SIDE * SIDE * 32 };

static const uint8_t COLOUR[3] = {250, 140, 5};

static void fill_mosaic(const AVPixFmtDescriptor *layout, uint8_t *bytes) {
    const char *pattern = layout->name + strlen("bayer_");
    const int size = av_get_bits_per_pixel(layout) / 8;
    for (int i = 0; i < SIDE * SIDE; i++) {
        const char colour = pattern[i / SIDE % 2 * 2 + i % 2];
        memset(bytes + (ptrdiff_t)i * size, COLOUR[colour == 'r' ? 0 : 1 + (colour == 'b')], size);
    }
}

/* For the formats that libswscale cannot write. */
static void fill_by_descriptor(enum AVPixelFormat format, uint8_t *planes[4],
                               const int strides[4]) {
    static const uint8_t YUV[3] = {151, 52, 186}; /* COLOUR in BT.601 */
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format);
    uint16_t row[SIDE];
    for (int c = 0; c < 3; c++) {
        for (int x = 0; x < SIDE; x++)
            row[x] = (pixel_format_is_rgb(format) ? COLOUR : YUV)[c] << (layout->comp[c].depth - 8);
        for (int y = 0; y < SIDE >> (c ? layout->log2_chroma_h : 0); y++)
            av_write_image_line(row, planes, strides, layout, 0, y, c,
                                SIDE >> (c ? layout->log2_chroma_w : 0));
    }
}

/* Paints a picture of one colour, and returns its size in bytes. */
static int paint(enum AVPixelFormat format, const uint8_t colour[3], uint8_t *bytes) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(format);
    uint8_t *planes[4], rgb[BUFFER_SIZE];
    int strides[4];
    const int size = av_image_fill_arrays(planes, strides, bytes, format, SIDE, SIDE, 1);
    for (int i = 0; i < BUFFER_SIZE; i++)
        rgb[i] = colour[i % 3];
    if (layout->flags & AV_PIX_FMT_FLAG_BAYER) {
        fill_mosaic(layout, bytes);
    } else if (pixel_format_is_float(format) && colour_components(format) == 1) {
        /* libswscale would write this one with limited range. */
        const uint32_t bits = av_float2int((float)colour[0] / 255);
        for (int i = 0; i < size; i += 4)
            AV_WL32(bytes + i, layout->flags & AV_PIX_FMT_FLAG_BE ? av_bswap32(bits) : bits);
    } else if (sws_isSupportedOutput(format)) {
        struct SwsContext *scaler = sws_getContext(SIDE, SIDE, AV_PIX_FMT_RGB24, SIDE, SIDE, format,
                                                   SWS_BILINEAR | SWS_BITEXACT, NULL, NULL, NULL);
        ck_assert_ptr_nonnull(scaler);
        sws_scale(scaler, (const uint8_t *const[4]){rgb}, (const int[4]){3 * SIDE}, 0, SIDE, planes,
                  strides);
        sws_freeContext(scaler);
    } else if (pixel_format_is_readable(format) && format != AV_PIX_FMT_PAL8) {
        fill_by_descriptor(format, planes, strides);
    }
    return size;
}

static bool is_refused(const AVPixFmtDescriptor *layout) {
    return layout->flags & AV_PIX_FMT_FLAG_HWACCEL || strstr(layout->name, "f16") ||
           (layout->comp[0].depth > 16 && !(layout->flags & AV_PIX_FMT_FLAG_FLOAT)) ||
           av_match_name(layout->name, "pal8,xyz12le,xyz12be,uyyvyy411,rgb8,x2rgb10be,x2bgr10be");
}

static void check_format(const AVPixFmtDescriptor *layout, char *path) {
    static const uint8_t WHITE[3] = {255, 255, 255}, GREY[3] = {140, 140, 140};
    const enum AVPixelFormat format = av_pix_fmt_desc_get_id(layout);
    const uint8_t *colour = COLOUR;
    if (colour_components(format) == 1)
        colour = layout->comp[0].depth == 1 ? WHITE : GREY;
    _Alignas(64) uint8_t bytes[BUFFER_SIZE] = {0};
    const int size = layout->flags & AV_PIX_FMT_FLAG_HWACCEL ? 1 : paint(format, colour, bytes);
    FILE *file = fopen(path, "wb");
    ck_assert(file && fwrite(bytes, size, 1, file) == 1 && fclose(file) == 0);

    RigSource source = {
        .path = path, .format = (char *)layout->name, .width = SIDE, .height = SIDE};
    MvdView view = {0};
    Diagnostics diagnostics = {0};
    PictureSource *pictures = picture_source_open(
        &source, &view, MVD_TEXTURE,
        &(TextureWish){.pixel_format = AV_PIX_FMT_GBRP, .exact = false}, &diagnostics);
    if (is_refused(layout)) {
        ck_assert_msg(!pictures && strstr(diagnostics.error, layout->name), "%s", layout->name);
        return;
    }
    AVFrame *frame;
    ck_assert_msg(pictures && picture_source_read(pictures, NULL, &frame), "%s: %s", layout->name,
                  diagnostics.error);
    for (int c = 0; c < 3; c++) {
        const int bits = layout->flags & AV_PIX_FMT_FLAG_BAYER ? 8 : layout->comp[c].depth;
        const int tolerance = bits < 8 && colour == COLOUR ? 254 / ((1 << bits) - 1) : 3;
        uint16_t row[SIDE];
        read_component(frame, c, SIDE / 2, SIDE, row);
        for (int x = 0; x < SIDE; x++)
            ck_assert_msg(abs(row[x] - colour[c]) <= tolerance, "%s: component %d is %d, not %d",
                          layout->name, c, row[x], colour[c]);
    }
    av_frame_free(&frame);
    picture_source_close(&pictures);
}

START_TEST(every_pixel_format_is_converted_or_refused) {
    char path[] = "/tmp/mvd-format-XXXXXX";
    const int descriptor = mkstemp(path);
    ck_assert_int_ge(descriptor, 0);
    int count = 0;
    av_log_set_level(AV_LOG_QUIET);
    for (const AVPixFmtDescriptor *layout = NULL; (layout = av_pix_fmt_desc_next(layout)); count++)
        check_format(layout, path);
    ck_assert_int_gt(count, 190);
    close(descriptor);
    unlink(path);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("pixel formats");
    TCase *tests = tcase_create("reading");
    tcase_add_test(tests, every_pixel_format_is_converted_or_refused);
    suite_add_tcase(suite, tests);
    return suite;
}
