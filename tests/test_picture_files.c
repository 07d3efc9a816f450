/* Picture files as people write them, through the programs' reader. */
#include <libavutil/macros.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libio/file/file_list.h"
#include "libio/picture/picture_source.h"
#include "libio/picture/repack.h"
#include "tests/support/suite.h"

static char folder[64];
static Diagnostics diagnostics;
static MvdView view;
static RigSource source;
static PictureSource *pictures;
static int warnings;

static void count_warning(av_unused void *opaque, av_unused const char *message) {
    warnings++;
}

static void enter_folder(void) {
    snprintf(folder, sizeof folder, "/tmp/mvd-pictures-XXXXXX");
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    diagnostics = (Diagnostics){.warn = count_warning};
    view = (MvdView){0};
    source = (RigSource){0};
    warnings = 0;
}

static void remove_folder(void) {
    picture_source_close(&pictures);
    FileList files;
    file_list_find(&files, "*", &diagnostics);
    for (int i = 0; i < files.count; i++)
        unlink(files.paths[i]);
    file_list_free(&files);
    ck_assert(chdir("/") == 0 && rmdir(folder) == 0);
}

static void write_file(const char *path, const char *header, const void *data, size_t size) {
    FILE *file = fopen(path, "wb");
    ck_assert_ptr_nonnull(file);
    fputs(header, file);
    fwrite(data, 1, size, file);
    ck_assert_int_eq(fclose(file), 0);
}

static bool open_pictures(const char *path, MvdLayerKind kind) {
    picture_source_close(&pictures);
    source.path = (char *)path;
    return (pictures = picture_source_open(&source, &view, kind, NULL, &diagnostics));
}

/* Compares a component of the next frame, in its first `count` samples. */
static void expect_samples(int component, const uint16_t *expected, int count) {
    AVFrame *frame;
    ck_assert_msg(picture_source_read(pictures, NULL, &frame), "%s", diagnostics.error);
    ck_assert_ptr_nonnull(frame);
    uint16_t row[8];
    for (int i = 0; i < count; i++) {
        read_component(frame, component, i / frame->width, frame->width, row);
        ck_assert_int_eq(row[i % frame->width], expected[i]);
    }
    av_frame_free(&frame);
}

static void expect_end(void) {
    AVFrame *frame;
    ck_assert(picture_source_read(pictures, NULL, &frame) && !frame);
}

static void expect_failure(const char *path, MvdLayerKind kind, const char *cause) {
    AVFrame *frame;
    bool ok = open_pictures(path, kind);
    while (ok && (ok = picture_source_read(pictures, NULL, &frame)) && frame)
        av_frame_free(&frame);
    ck_assert(!ok);
    ck_assert_msg(strstr(diagnostics.error, cause), "%s", diagnostics.error);
}

static const struct {
    const char *tags;
    enum AVPixelFormat format;
    size_t bytes;
} SPELLINGS[] = {
    {"", AV_PIX_FMT_YUV420P, 6},
    {" C420", AV_PIX_FMT_YUV420P, 6},
    {" C420jpeg F0:0 A0:0 I?", AV_PIX_FMT_YUV420P, 6},
    {"  C420mpeg2 XYSCSS=420MPEG2 \r", AV_PIX_FMT_YUV420P, 6},
    {" C420paldv", AV_PIX_FMT_YUV420P, 6},
    {" C420p8", AV_PIX_FMT_YUV420P, 6},
    {" XYSCSS=420P10", AV_PIX_FMT_YUV420P10, 12},
    {" XYSCSS=420JPEG C420p12", AV_PIX_FMT_YUV420P12, 12},
    {" C444p9", AV_PIX_FMT_YUV444P9, 24},
    {" C444p10 XCICP=1,13,0", AV_PIX_FMT_GBRP10, 24},
    {" Cmono", AV_PIX_FMT_GRAY8, 4},
    {" Cmono12", AV_PIX_FMT_GRAY12, 8},
};

START_TEST(y4m_spellings) {
    static const uint8_t SAMPLES[24] = {7};
    char header[2000];
    snprintf(header, sizeof header, "YUV4MPEG2 X%0999d W2 H2%s\nFRAME Ip Xa=b\n", 1,
             SPELLINGS[_i].tags);
    write_file("a.y4m", header, SAMPLES, SPELLINGS[_i].bytes);
    ck_assert_msg(open_pictures("a.y4m", MVD_TEXTURE), "%s", diagnostics.error);
    ck_assert_int_eq(view.formats[MVD_TEXTURE].pixel_format, SPELLINGS[_i].format);
    expect_samples(pixel_format_is_rgb(SPELLINGS[_i].format), (const uint16_t[]){7, 0, 0, 0}, 4);
    expect_end();
    ck_assert_int_eq(warnings, 0);
}
END_TEST

static const char *const BAD_FILES[][2] = {
    {"YUV4MPEG2 W2\nFRAME\n", "no width or no height"},
    {"YUV4MPEG2 W-2 H2\n", "bad tag, W-2"},
    {"YUV4MPEG2 W99999999999999999999 H2\n", "bad tag"},
    {"YUV4MPEG2 W2 H2 F30:x\n", "bad tag, F30:x"},
    {"YUV4MPEG2 W2 H2 C421\n", "unknown sample layout, C421"},
    {"YUV4MPEG2 W9000 H9000\n", "past the limit"},
    {"YUV4MPEG2 W2 H2", "has no end"},
    {"YUV4MPEG2 W2 H2\n", "no pictures"},
    {"YUV4MPEG2 W2 H2\nFRAME\nabcdefFRAME\nabc", "frame 1: the file ends inside it"},
    {"YUV4MPEG2 W2 H2\nFRAME\nabcdefghFRAME\n", "frame 1: FRAME is missing"},
    {"YUV4MPEG2 W1 H1 Cmono\nFRAME\naYUV4MPEG2 W1 H1\n", "cannot be joined"},
    {"YUV4MPEG2 W1 H1 Cmono10\nFRAME\nzz", "10 bits"},
    {"RIFF", "not Y4M"},
};

START_TEST(bad_y4m_is_explained) {
    write_file("a.y4m", BAD_FILES[_i][0], "", 0);
    expect_failure("a.y4m", MVD_TEXTURE, BAD_FILES[_i][1]);
}
END_TEST

START_TEST(chroma_of_422_is_repeated) {
    write_file("a.y4m", "YUV4MPEG2 W3 H1 C422\nFRAME\n", "yyy\1\2vv", 7);
    ck_assert(open_pictures("a.y4m", MVD_TEXTURE));
    expect_samples(1, (const uint16_t[]){1, 1, 2}, 3);
    ck_assert_int_eq(warnings, 1);
}
END_TEST

START_TEST(depth_is_the_luma_whatever_its_range) {
    write_file("a.y4m", "YUV4MPEG2 W2 H2 XCOLORRANGE=LIMITED\nFRAME\n", "\0\20\353\377uv", 6);
    ck_assert(open_pictures("a.y4m", MVD_DEPTH));
    ck_assert_int_eq(view.formats[MVD_DEPTH].pixel_format, AV_PIX_FMT_GRAY8);
    expect_samples(0, (const uint16_t[]){0, 16, 235, 255}, 4);
}
END_TEST

START_TEST(pgm_depth_is_not_stretched) {
    write_file("a.pgm", "P2 2 1 5000 17 5000\nP5\n# mm\n2 1\n5000\n", "\0\12\23\210", 4);
    ck_assert(open_pictures("a.pgm", MVD_DEPTH));
    expect_samples(0, (const uint16_t[]){17, 5000}, 2);
    expect_samples(0, (const uint16_t[]){10, 5000}, 2);
    expect_end();
}
END_TEST

/* Each holds the values 100 and 1000, with a largest value that fills `bits` or is ignored. */
static const struct {
    const char *header, *data;
    size_t size;
    int bits;
} NETPBM_DEPTHS[] = {
    {"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 1\nMAXVAL 1023\nENDHDR\n", "\0d\3\350", 4, 10},
    {"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 1000\nENDHDR\n", "\0d\0\1\3\350\0\1", 8, 16},
    {"P6 2 1 4095\n", "\0d\0d\0d\3\350\3\350\3\350", 12, 12},
    {"P3 2 1 2047 100 100 100 1000 1000 1000", "", 0, 16},
};

START_TEST(netpbm_depth_keeps_its_values) {
    write_file("a.pnm", NETPBM_DEPTHS[_i].header, NETPBM_DEPTHS[_i].data, NETPBM_DEPTHS[_i].size);
    ck_assert_msg(open_pictures("a.pnm", MVD_DEPTH), "%s", diagnostics.error);
    ck_assert_int_eq(pixel_format_bits(view.formats[MVD_DEPTH].pixel_format),
                     NETPBM_DEPTHS[_i].bits);
    expect_samples(0, (const uint16_t[]){100, 1000}, 2);
    expect_end();
}
END_TEST

START_TEST(samples_beyond_their_bits_are_refused) {
    write_file("a.pgm", "P5 1 1 1023\n", "\4\0", 2);
    expect_failure("a.pgm", MVD_DEPTH, "above the largest value");
    write_file("a.y4m", "YUV4MPEG2 W1 H1 C422p10\nFRAME\n", "\0\4\0\1\0\1", 6);
    expect_failure("a.y4m", MVD_TEXTURE, "10 bits");
}
END_TEST

START_TEST(a_textures_maxval_is_white) {
    write_file("a.pnm", "P2 3 1 15 0 5 15\nP1 3 1 101\nP4 3 1\n", "\100", 1);
    ck_assert(open_pictures("a.pnm", MVD_TEXTURE));
    expect_samples(0, (const uint16_t[]){0, 85, 255}, 3);
    expect_samples(0, (const uint16_t[]){0, 255, 0}, 3);
    expect_samples(0, (const uint16_t[]){255, 0, 255}, 3);
    expect_end();
}
END_TEST

START_TEST(a_sequence_names_the_pictures_that_it_leaves_out) {
    write_file("1.pgm", "P2 1 1 255 1 P2 1 1 255 2", "", 0);
    write_file("2.pgm", "P2 1 1 255 3 P2 1 1 255 4", "", 0);
    ck_assert(open_pictures(".", MVD_DEPTH));
    expect_samples(0, (const uint16_t[]){1}, 1);
    expect_samples(0, (const uint16_t[]){3}, 1);
    ck_assert_int_eq(warnings, 1);
}
END_TEST

START_TEST(halves_keep_the_matrix_of_the_whole_picture) {
    static const uint8_t SAMPLES[3 * 720] = {0};
    write_file("a.y4m", "YUV4MPEG2 W1 H720 C444\nFRAME\n", SAMPLES, sizeof SAMPLES);
    source.part = RIG_PART_TOP;
    ck_assert(open_pictures("a.y4m", MVD_TEXTURE));
    ck_assert_int_eq(view.formats[MVD_TEXTURE].matrix, AVCOL_SPC_BT709);
}
END_TEST

START_TEST(a_colour_map_as_depth_is_named) {
    write_file("a.y4m", "YUV4MPEG2 W2 H1 C444\nFRAME\n", "yy\20\340vv", 6);
    ck_assert(open_pictures("a.y4m", MVD_DEPTH));
    ck_assert_int_eq(warnings, 1);
}
END_TEST

static void write_floats(float a, float b, float c, float d) {
    const float bottom_up[] = {c, d, a, b};
    write_file("a.pfm", AV_HAVE_BIGENDIAN ? "Pf\n2 2\n1.0\n" : "Pf\n2 2\n-1.0\n", bottom_up,
               sizeof bottom_up);
}

START_TEST(float_depth_is_rounded_but_never_clipped) {
    write_floats(1.5F, NAN, INFINITY, 65.535F);
    expect_failure("a.pfm", MVD_DEPTH, "--depth-unit");
    view = (MvdView){.depth_kind = MVD_DEPTH_LINEAR, .unit = 0.001};
    ck_assert(open_pictures("a.pfm", MVD_DEPTH));
    ck_assert_int_eq(view.invalid_count, 1);
    expect_samples(0, (const uint16_t[]){1500, 0, 0, 65535}, 4);
    static const float OUTSIDE[] = {65.6F, -1, 0.0001F};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(OUTSIDE); i++) {
        write_floats(1, 1, 1, OUTSIDE[i]);
        expect_failure("a.pfm", MVD_DEPTH, "at 1,1 is outside the scale");
    }
    view = (MvdView){.depth_kind = MVD_DEPTH_INVERSE, .z_near = 1, .z_far = 4};
    source.float_unit = 0.5;
    write_floats(2, 4, 8, NAN);
    ck_assert(open_pictures("a.pfm", MVD_DEPTH));
    expect_samples(0, (const uint16_t[]){65535, 21845, 1, 0}, 4);
}
END_TEST

START_TEST(raw_video_needs_a_size_that_fits) {
    write_file("a.yuv", "", "\1\2\3\4uv\5\6\7\10uv", 12);
    expect_failure("a.yuv", MVD_TEXTURE, "needs a size");
    source.width = source.height = 2;
    ck_assert(open_pictures("a.yuv", MVD_TEXTURE) && picture_source_skip(pictures, 1));
    expect_samples(0, (const uint16_t[]){5, 6, 7, 8}, 4);
    expect_end();
    source.width = 3;
    expect_failure("a.yuv", MVD_TEXTURE, "are the size and format right");
}
END_TEST

START_TEST(sequences_are_in_natural_order) {
    write_file("f10.pgm", "P2 1 1 255 10", "", 0);
    write_file("f2.pgm", "P2 1 1 255 2", "", 0);
    write_file("f009.pgm", "P2 1 1 255 9", "", 0);
    write_file("notes.txt", "not a picture", "", 0);
    const char *const paths[] = {".", "f%d.pgm", "./f*.pgm"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(paths); i++) {
        ck_assert(open_pictures(paths[i], MVD_DEPTH));
        expect_samples(0, (const uint16_t[]){2}, 1);
        expect_samples(0, (const uint16_t[]){9}, 1);
        expect_samples(0, (const uint16_t[]){10}, 1);
        expect_end();
    }
    expect_failure("g%d.pgm", MVD_DEPTH, "no file fits");
    write_file("f11.pgm", "P2 2 1 255 1 1", "", 0);
    expect_failure(".", MVD_DEPTH, "f11.pgm: frame 3: it is 2x1 gray, but the first was 1x1");
}
END_TEST

START_TEST(names_that_are_times_sort_as_numbers) {
    const char *const names[] = {"9.9.png", "10.05.png", "10.1.png", "10.15.png", "10.2.png"};
    for (size_t i = 1; i < FF_ARRAY_ELEMS(names); i++) {
        ck_assert_int_lt(natural_compare(names[i - 1], names[i]), 0);
        ck_assert_int_gt(natural_compare(names[i], names[i - 1]), 0);
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("picture files");
    TCase *tests = tcase_create("reading");
    tcase_add_checked_fixture(tests, enter_folder, remove_folder);
    tcase_add_loop_test(tests, y4m_spellings, 0, FF_ARRAY_ELEMS(SPELLINGS));
    tcase_add_loop_test(tests, bad_y4m_is_explained, 0, FF_ARRAY_ELEMS(BAD_FILES));
    tcase_add_test(tests, chroma_of_422_is_repeated);
    tcase_add_test(tests, depth_is_the_luma_whatever_its_range);
    tcase_add_test(tests, pgm_depth_is_not_stretched);
    tcase_add_loop_test(tests, netpbm_depth_keeps_its_values, 0, FF_ARRAY_ELEMS(NETPBM_DEPTHS));
    tcase_add_test(tests, samples_beyond_their_bits_are_refused);
    tcase_add_test(tests, a_textures_maxval_is_white);
    tcase_add_test(tests, a_sequence_names_the_pictures_that_it_leaves_out);
    tcase_add_test(tests, halves_keep_the_matrix_of_the_whole_picture);
    tcase_add_test(tests, a_colour_map_as_depth_is_named);
    tcase_add_test(tests, float_depth_is_rounded_but_never_clipped);
    tcase_add_test(tests, raw_video_needs_a_size_that_fits);
    tcase_add_test(tests, sequences_are_in_natural_order);
    tcase_add_test(tests, names_that_are_times_sort_as_numbers);
    suite_add_tcase(suite, tests);
    return suite;
}
