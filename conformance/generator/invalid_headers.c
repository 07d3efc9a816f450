/* Streams whose sequence header breaks a requirement. */
#include <libavutil/avstring.h>

#include "conformance/generator/builder.h"
#include "conformance/generator/stream_folder.h"
#include "libcodec/stream/header_fields.h"

static const char BIT_DEPTH[] = "texture has 8, 9, 10 or 12 bits, and depth those or 14 or 16";
static const char SIDES[] = "each side of a picture has 1 to 8192 samples";
static const char SAFE_NAME[] =
    "names are UTF-8 without control characters, slashes or a leading dot";
static const char OWN_NAME[] = "no view is named as another is, with or without \"-depth\"";
static const char RANGE[] =
    "a depth range runs from near to far, within 1e-20 to 1e20 or to infinity";
static const char AGREE[] =
    "a layer leans only on layers of its own sampling, bit depth, coding and downscale";
static const char PDC[] = "predictive depth coding is used only for depth, and with its flag";

/* Each fault is a change to a plain header of two views. `last` is the view that is coded last. */
// clang-format off
#define FAULTS(X) \
    X(unknown_tool, "only tools of this version are on", sequence->tools |= TOOL_BIT(FORMAT_TOOL_COUNT)) \
    X(lone_tool, "no tool is on without the one that it needs", sequence->tools &= ~TOOL_BIT(TOOL_GEOMETRY)) \
    X(no_frame_rate, "the frame rate is positive", sequence->frame_rate.num = 0) \
    X(no_denominator, "no ratio has a denominator of 0", sequence->frame_rate.den = 0) \
    X(views_65, "there are at most 64 views", sequence->view_count = 65) \
    X(views_257, "there are at most 256 views with many-views", sequence->tools |= TOOL_BIT(TOOL_MANY_VIEWS); sequence->view_count = 257) \
    X(texture_16_bits, BIT_DEPTH, last->view.formats[0].pixel_format = AV_PIX_FMT_GRAY16) \
    X(coloured_depth, "depth is grey", last->view.formats[1].pixel_format = AV_PIX_FMT_YUV444P) \
    X(width_0, SIDES, last->view.formats[0].width = 0) \
    X(height_8193, SIDES, last->view.formats[0].height = 8193) \
    X(no_layer, "each view has a layer", last->view.formats[0] = last->view.formats[1] = no_format()) \
    X(focal_length, "focal lengths are positive", last->camera.matrix[MATRIX_FY] = 0) \
    X(invalid_value, "invalid values fit the bit depth", last->view.invalid[last->view.invalid_count++] = 256) \
    X(depth_unit, "a depth unit is from 1e-20 to 1e20", last->view.depth_kind = MVD_DEPTH_LINEAR; last->unit = (Decimal){0}) \
    X(near_too_small, RANGE, last->z_near.exponent = -30) \
    X(far_too_large, RANGE, last->z_far.exponent = 21) \
    X(near_is_far, RANGE, last->z_near = last->z_far) \
    X(other_sampling, AGREE, last->view.formats[0].pixel_format = AV_PIX_FMT_GRAY8) \
    X(other_bit_depth, AGREE, last->view.formats[1].pixel_format = AV_PIX_FMT_GRAY10) \
    X(other_coding, AGREE, last->layers[0].coding = CODING_SAMPLES) \
    X(other_downscale, AGREE, last->layers[1].downscale = 1) \
    X(pdc_for_texture, PDC, last->layers[0] = (LayerSetup){.coding = CODING_PDC}) \
    X(pdc_without_flag, PDC, sequence->tools = 0) \
    X(texture_coder_14_bits, "the texture coder is used for at most 12 bits", last->layers[1] = (LayerSetup){.coding = CODING_TEXTURE}; last->view.formats[1].pixel_format = AV_PIX_FMT_GRAY14) \
    X(name_empty, SAFE_NAME, NAME("")) \
    X(name_dot, SAFE_NAME, NAME(".a")) \
    X(name_slash, SAFE_NAME, NAME("a/b")) \
    X(name_direction, SAFE_NAME, NAME("a\342\201\251")) \
    X(name_cut_character, SAFE_NAME, NAME("a\303")) \
    X(name_overlong, SAFE_NAME, NAME("a\301\201")) \
    X(name_five_bytes, SAFE_NAME, NAME("a\370\210\200\200\200")) \
    X(name_surrogate, SAFE_NAME, NAME("a\355\240\200")) \
    X(name_no_character, SAFE_NAME, NAME("a\357\277\276")) \
    X(name_past_unicode, SAFE_NAME, NAME("a\364\220\200\200")) \
    X(name_twice, OWN_NAME, NAME("view0")) \
    X(name_of_depth, OWN_NAME, NAME("view0-depth"))
// clang-format on

#define NAME(text) av_strlcpy(sequence->views[1].view.name, text, MVD_MAX_NAME + 1)
#define DEFINE_FAULT(name, requirement, change)                                                    \
    static void name(Sequence *sequence) {                                                         \
        av_unused SequenceView *last = &sequence->views[sequence->view_order[1]];                  \
        change;                                                                                    \
    }
#define LIST_FAULT(name, requirement, change) {#name, requirement, name},

FAULTS(DEFINE_FAULT)

static const struct {
    const char *name, *requirement;
    void (*adjust)(Sequence *);
} ADJUSTED[] = {FAULTS(LIST_FAULT)};

static const Style PLAIN = {2, 8, 8, 1, .payloads = PAYLOAD_NOISE};

static void write_stream(StreamFolder *folder, Bytes header, const char *requirement) {
    build_stream(&folder->draft, &PLAIN);
    folder->draft.packets[0].sequence = header;
    folder_put_invalid(folder, draft_frame(&folder->draft), requirement);
}

/* A header that stops after the bit depth of its first texture, which the library cannot write
 * for a format that does not exist. */
static Bytes header_start(Draft *draft, int version, int flag_count, int bit_depth) {
    Coder coder;
    int length = 3;
    mvd_coder_start_writing(&coder);
    mvd_code_golomb(&coder, 0, version);
    mvd_code_count(&coder, 6, flag_count);
    mvd_code_count(&coder, 5, 25); /* the frame rate, and no time base */
    mvd_code_count(&coder, 1, 1);
    mvd_code_count(&coder, 0, 0);
    mvd_code_difference(&coder, &length, 0, 0);
    mvd_code_bits(&coder, 7, 0); /* the counts of references, and three flags */
    mvd_code_golomb(&coder, 1, 0);
    mvd_code_flag(&coder, true); /* the name "a" */
    mvd_code_uniform(&coder, 26, 0);
    mvd_code_bits(&coder, 3, 0);
    mvd_code_expected(&coder, true, true);
    mvd_code_uniform(&coder, SAMPLINGS, SAMPLING_GREY);
    mvd_code_golomb(&coder, 0, bit_depth - 8);
    return draft_finish(draft, &coder);
}

void write_invalid_headers(StreamFolder *folder) {
    Draft *draft;
    for (int i = 0; i < COUNT_OF(ADJUSTED); i++) {
        char name[64] = "";
        for (int k = 0; ADJUSTED[i].name[k]; k++)
            name[k] = (char)(ADJUSTED[i].name[k] == '_' ? '-' : ADJUSTED[i].name[k]);
        Style style = PLAIN;
        style.adjust = ADJUSTED[i].adjust;
        if ((draft = folder_begin(folder, "invalid/%s", name)))
            write_stream(folder, build_sequence_header(draft, &style), ADJUSTED[i].requirement);
    }
    if ((draft = folder_begin(folder, "invalid/version-2")))
        write_stream(folder, header_start(draft, 2, 0, 8), "the format version is 1");
    if ((draft = folder_begin(folder, "invalid/flags-1025")))
        write_stream(folder, header_start(draft, 1, 1025, 8), "at most 1024 tool flags are listed");
    if ((draft = folder_begin(folder, "invalid/texture-11-bits")))
        write_stream(folder, header_start(draft, 1, 0, 11), BIT_DEPTH);
}
