/* Ranges, matrices and chroma locations, against values worked out from ITU-T H.273. */
#include <libavutil/cpu.h>
#include <libavutil/macros.h>
#include <stdlib.h>
#include <string.h>

#include "libio/picture/colour_convert.h"
#include "libio/picture/repack.h"
#include "tests/support/suite.h"

static Diagnostics diagnostics;

static AVFrame *new_frame(enum AVPixelFormat pixel_format, int width, int height) {
    const MvdFormat format = plain_format(pixel_format, width, height);
    AVFrame *frame = av_frame_alloc();
    ck_assert_ptr_nonnull(frame);
    frame_set_format(frame, &format);
    ck_assert_int_ge(av_frame_get_buffer(frame, 0), 0);
    return frame;
}

/* The frame is one pixel wide, and not subsampled. */
static void fill_column(AVFrame *frame, const uint16_t colour[3]) {
    for (int c = 0; c < colour_components(frame->format); c++)
        for (int y = 0; y < frame->height; y++)
            write_component(frame, c, y, 1, &colour[c]);
}

static int sample_at(const AVFrame *frame, int component, int x, int y) {
    uint16_t row[16];
    read_component(frame, component, y, x + 1, row);
    return row[x];
}

/* Pure red in 8 bits. */
static const struct {
    enum AVColorSpace matrix;
    enum AVColorRange range;
    int height;
    uint16_t yuv[3];
} REDS[] = {
    {AVCOL_SPC_UNSPECIFIED, AVCOL_RANGE_UNSPECIFIED, 576, {81, 90, 240}},
    {AVCOL_SPC_UNSPECIFIED, AVCOL_RANGE_UNSPECIFIED, 577, {63, 102, 240}},
    {AVCOL_SPC_SMPTE170M, AVCOL_RANGE_MPEG, 720, {81, 90, 240}},
    {AVCOL_SPC_BT470BG, AVCOL_RANGE_JPEG, 1, {76, 85, 255}},
    {AVCOL_SPC_BT709, AVCOL_RANGE_JPEG, 1, {54, 99, 255}},
    {AVCOL_SPC_FCC, AVCOL_RANGE_MPEG, 1, {82, 90, 240}},
    {AVCOL_SPC_SMPTE240M, AVCOL_RANGE_MPEG, 1, {62, 102, 240}},
    {AVCOL_SPC_BT2020_NCL, AVCOL_RANGE_MPEG, 1, {74, 97, 240}},
    {AVCOL_SPC_YCGCO, AVCOL_RANGE_JPEG, 1, {64, 64, 255}},
};

START_TEST(red_is_red_in_every_matrix) {
    AVFrame *yuv = new_frame(AV_PIX_FMT_YUV444P, 1, REDS[_i].height);
    AVFrame *rgb = new_frame(AV_PIX_FMT_RGB24, 1, REDS[_i].height);
    yuv->colorspace = REDS[_i].matrix;
    yuv->color_range = REDS[_i].range;
    fill_column(rgb, (const uint16_t[]){255, 0, 0});
    ck_assert(colour_convert(rgb, yuv, "red", &diagnostics));
    for (int c = 0; c < 3; c++)
        ck_assert_int_eq(sample_at(yuv, c, 0, 0), REDS[_i].yuv[c]);
    fill_column(rgb, (const uint16_t[]){9, 9, 9});
    ck_assert(colour_convert(yuv, rgb, "red", &diagnostics));
    for (int c = 0; c < 3; c++)
        ck_assert_int_le(abs(sample_at(rgb, c, 0, 0) - (c ? 0 : 255)), 1);
    av_frame_free(&yuv);
    av_frame_free(&rgb);
}
END_TEST

START_TEST(each_matrix_keeps_grey_or_is_refused) {
    AVFrame *yuv = new_frame(AV_PIX_FMT_YUV444P, 1, 1), *rgb = new_frame(AV_PIX_FMT_RGB24, 1, 1);
    yuv->colorspace = _i;
    fill_column(yuv, (const uint16_t[]){235, 128, 128});
    const bool converted = colour_convert(yuv, rgb, "grey", &diagnostics);
    ck_assert_int_eq(converted, _i < AVCOL_SPC_BT2020_CL);
    for (int c = 0; converted && c < 3; c++)
        ck_assert_int_eq(sample_at(rgb, c, 0, 0), 255);
    ck_assert(converted || strstr(diagnostics.error, av_color_space_name(_i)));
    av_frame_free(&yuv);
    av_frame_free(&rgb);
}
END_TEST

/* White, from one format and range to another. */
static const struct {
    enum AVPixelFormat formats[2];
    enum AVColorRange ranges[2];
    uint16_t from[3], to[3];
} WHITES[] = {
    {{AV_PIX_FMT_GRAY8, AV_PIX_FMT_GRAY8}, {AVCOL_RANGE_MPEG, 0}, {235}, {255}},
    {{AV_PIX_FMT_GRAY10, AV_PIX_FMT_GRAY16BE}, {AVCOL_RANGE_MPEG, 0}, {940}, {65535}},
    {{AV_PIX_FMT_GRAY8, AV_PIX_FMT_YUV444P}, {0, 0}, {255}, {235, 128, 128}},
    {{AV_PIX_FMT_YUV444P, AV_PIX_FMT_GRAY8}, {0, 0}, {235, 128, 128}, {255}},
    {{AV_PIX_FMT_GBRP, AV_PIX_FMT_RGB24}, {AVCOL_RANGE_MPEG, 0}, {235, 235, 235}, {255, 255, 255}},
    {{AV_PIX_FMT_YUV444P12, AV_PIX_FMT_RGB48BE}, {0, 0}, {3760, 2048, 2048}, {65535, 65535, 65535}},
    {{AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV444P12},
     {AVCOL_RANGE_JPEG, AVCOL_RANGE_JPEG},
     {255, 128, 128},
     {4095, 2048, 2048}},
};

START_TEST(white_stays_white) {
    AVFrame *from = new_frame(WHITES[_i].formats[0], 1, 1);
    AVFrame *to = new_frame(WHITES[_i].formats[1], 1, 1);
    from->color_range = WHITES[_i].ranges[0];
    to->color_range = WHITES[_i].ranges[1];
    fill_column(from, WHITES[_i].from);
    ck_assert(colour_convert(from, to, "white", &diagnostics));
    for (int c = 0; c < colour_components(to->format); c++)
        ck_assert_int_eq(sample_at(to, c, 0, 0), WHITES[_i].to[c]);
    av_frame_free(&from);
    av_frame_free(&to);
}
END_TEST

/* Chroma that rises by 4 a column and 8 a row shows where each sample was taken. */
START_TEST(chroma_lies_where_its_tag_says) {
    static const int AT_FIRST_SAMPLE[AVCHROMA_LOC_NB] = {6, 4, 6, 0, 2, 8, 10};
    AVFrame *full = new_frame(AV_PIX_FMT_YUV444P, 8, 8),
            *half = new_frame(AV_PIX_FMT_YUV420P, 8, 8);
    AVFrame *back = new_frame(AV_PIX_FMT_YUV444P10, 8, 8);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < 8 * 8; i++)
            frame_row(full, c, i / 8)[i % 8] = (uint8_t)(100 + 4 * (i % 8) + 8 * (i / 8));
    half->chroma_location = _i;
    back->color_range = AVCOL_RANGE_JPEG; /* so that centred samples are not just repeated */
    ck_assert(colour_convert(full, half, "down", &diagnostics));
    ck_assert_int_eq(sample_at(half, 1, 1, 1), 100 + 4 * 2 + 8 * 2 + AT_FIRST_SAMPLE[_i]);
    ck_assert(colour_convert(half, back, "up", &diagnostics));
    ck_assert_int_eq(sample_at(back, 2, 3, 4), 512 + 73); /* (144 - 128) * 1023 / 224 */
    av_frame_free(&full);
    av_frame_free(&half);
    av_frame_free(&back);
}
END_TEST

/* BGR24 takes the general path. */
START_TEST(the_fast_path_to_rgb24_gives_the_same_samples) {
    static const enum AVPixelFormat FORMATS[] = {AV_PIX_FMT_YUV444P, AV_PIX_FMT_GBRP,
                                                 AV_PIX_FMT_GRAY8, AV_PIX_FMT_YUV420P};
    const int width = 1 + _i * 7 % 45, height = 1 + _i % 6;
    AVFrame *planes = new_frame(FORMATS[FFMIN(_i % 6, 3)], width, height);
    AVFrame *fast = new_frame(AV_PIX_FMT_RGB24, width, height);
    AVFrame *general = new_frame(AV_PIX_FMT_BGR24, width, height);
    uint32_t state = _i;
    planes->chroma_location = _i % AVCHROMA_LOC_NB;
    planes->color_range = _i / 6 % AVCOL_RANGE_NB;
    planes->colorspace = _i % 5 ? AVCOL_SPC_BT709 : AVCOL_SPC_UNSPECIFIED;
    int rows;
    size_t size;
    for (int p = 0; frame_plane_size(planes, p, &rows, &size); p++)
        for (size_t i = 0; i < rows * size; i++)
            frame_row(planes, p, (int)(i / size))[i % size] = (state = state * 69069 + 1) >> 24;
    av_force_cpu_flags(_i % 5 == 2 ? 0 : -1);
    ck_assert(colour_convert(planes, fast, "fast", &diagnostics));
    av_force_cpu_flags(-1);
    ck_assert(colour_convert(planes, general, "general", &diagnostics));
    for (int y = 0; y < height; y++)
        for (int i = 0; i < 3 * width; i++)
            ck_assert_int_eq(frame_row(fast, 0, y)[i], frame_row(general, 0, y)[i + 2 - i % 3 * 2]);
    av_frame_free(&planes);
    av_frame_free(&fast);
    av_frame_free(&general);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("colour conversion");
    TCase *tests = tcase_create("tags");
    tcase_add_loop_test(tests, red_is_red_in_every_matrix, 0, FF_ARRAY_ELEMS(REDS));
    tcase_add_loop_test(tests, each_matrix_keeps_grey_or_is_refused, 0, AVCOL_SPC_NB);
    tcase_add_loop_test(tests, white_stays_white, 0, FF_ARRAY_ELEMS(WHITES));
    tcase_add_loop_test(tests, chroma_lies_where_its_tag_says, 0, AVCHROMA_LOC_NB);
    tcase_add_loop_test(tests, the_fast_path_to_rgb24_gives_the_same_samples, 0, 84);
    suite_add_tcase(suite, tests);
    return suite;
}
