#include "encoder/encoder_options.h"

#include <string.h>

#include <mvd/encoder.h>

#include "libcodec/stream/timeline.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/option_table.h"

enum { DEFAULT_KEYINT = 128 };

#define FIELD(name) offsetof(EncoderOptions, name)

// clang-format off
static const Option OPTIONS[] = {
    {{"preset", "realtime|fast|medium|slow|veryslow", "speed against size; the default is medium"}, OPTION_CHOICE, FIELD(preset), 0, 0},
    {{"tune", "A,B", "psnr (the default), ssim or visual; and fastdecode, for the cheapest decoding"}, OPTION_TEXT, 0, 0, 0},
    {{"qp", "N", "quality on HEVC's scale, lower is better; the default is 30"}, OPTION_REAL, FIELD(qp), 0, 51},
    {{"depth-qp", "N", "depth quality; by default from qp, and exact for linear depth"}, OPTION_REAL, FIELD(depth_qp), 0, 51},
    {{"depth-max-error", "N", "no depth sample is off by more than N values; 0 is exact"}, OPTION_INTEGER, FIELD(depth_max_error), 0, UINT16_MAX},
    {{"depth-relative-error", "PERCENT", "or by more than this share of its distance, if that is more"}, OPTION_REAL, FIELD(depth_relative_error), 0, 50},
    {{"depth-error-cap", "N", "no sample of lossy depth is off by more than N values; 0 lifts the default cap, which follows the QP"}, OPTION_INTEGER, FIELD(depth_error_cap), 0, UINT16_MAX},
    {{"depth-downscale", "N", "code depth at 1/N of its width and height: 1, 2 or 4"}, OPTION_INTEGER, FIELD(depth_downscale), 1, 4},
    {{"texture-max-error", "N", "no sample of a 14- or 16-bit texture is off by more than N values; the default is 0, exact"}, OPTION_INTEGER, FIELD(texture_max_error), 0, UINT16_MAX},
    {{"alpha-qp", "N", "alpha quality; by default alpha is exact"}, OPTION_REAL, FIELD(alpha_qp), 0, 51},
    {{"estimate-depth", NULL, "give views without depth a map from the pictures, so that the stream can be rendered"}, OPTION_SWITCH, FIELD(estimate_depth), 0, 0},
    {{"lossless", NULL, "keep everything exact"}, OPTION_SWITCH, FIELD(lossless), 0, 0},
    {{"bitrate", "KBPS", "a rate for the whole stream, in place of qp"}, OPTION_REAL, FIELD(bitrate), 0.001, 1e8},
    {{"buffer", "KBIT", "with bitrate: the size of a receiver's buffer that must never run dry"}, OPTION_REAL, FIELD(buffer), 0.001, 1e10},
    {{"pass", "N", "with bitrate: which of two passes this is"}, OPTION_INTEGER, FIELD(pass), 1, 2},
    {{"expected-frames", "N", "with bitrate: about how many instants will come, which helps one pass to meet the rate"}, OPTION_INTEGER, FIELD(expected_frames), 0, 1e12},
    {{"keyint", "N", "most frames between random-access points; the default is 128"}, OPTION_INTEGER, FIELD(keyint), 1, INT32_MAX},
    {{"max-decoded-views", "N", "most views that a decoder must decode to get any one; 0, the default, is no limit"}, OPTION_INTEGER, FIELD(max_decoded_views), 0, INT16_MAX},
    {{"max-memory", "MIB", "shorten GOPs to encode in about this much, and decode in half; the default is 6144"}, OPTION_INTEGER, FIELD(max_memory), 1, 1e9},
    {{"low-delay", NULL, "no reordering: each packet comes out before the next instant goes in"}, OPTION_SWITCH, FIELD(low_delay), 0, 0},
    {{"intra-refresh", "N", "with low-delay: refresh gradually, to be exact at most N frames after a loss; keyint is then off by default"}, OPTION_INTEGER, FIELD(intra_refresh), 0, 2 * MAX_REFRESH_CYCLE - 1},
    {{"closed-groups", NULL, "no picture refers across a random-access point"}, OPTION_SWITCH, FIELD(closed_groups), 0, 0},
    {{"first-frame", "N", "the number of the first instant, for a piece of a longer recording"}, OPTION_INTEGER, FIELD(first_frame), 0, 1e12},
    {{"hashes", NULL, "store a checksum of each picture, which decoders compare"}, OPTION_SWITCH, FIELD(hashes), 0, 0},
    {{"compat", "none|1.0", "use only the tools that this release decodes"}, OPTION_CHOICE, FIELD(compat), 0, 0},
    {{"enable", "A,B", "coding tools to add to the preset's"}, OPTION_TOOLS, FIELD(enabled), 0, 0},
    {{"disable", "A,B", "coding tools to leave out"}, OPTION_TOOLS, FIELD(disabled), 0, 0},
    THREADS_OPTION(EncoderOptions),
    CPU_OPTION(EncoderOptions),
    {{"report", "none|figures|pictures", "what mvd_encoder_report() gives"}, OPTION_CHOICE, FIELD(report), 0, 0},
    {{"random-seed", "N", "for testing decoders: decide at random, to reach rare syntax"}, OPTION_INTEGER, FIELD(random_seed), 0, UINT32_MAX},
};
// clang-format on

const MvdOption *mvd_encoder_option(int index) {
    return index >= 0 && index < COUNT_OF(OPTIONS) ? &OPTIONS[index].about : NULL;
}

EncoderOptions mvd_default_options(void) {
    return (EncoderOptions){
        .preset = PRESET_MEDIUM,
        .qp = 30,
        .depth_qp = UNSET,
        .alpha_qp = UNSET,
        .depth_max_error = UNSET,
        .depth_error_cap = UNSET,
        .depth_downscale = 1,
        .keyint = DEFAULT_KEYINT,
        .max_memory = 6144,
        .cpu_flags = mvd_cpu_flags(),
    };
}

static MvdResult set_tune(EncoderOptions *options, const char *value, Message *message) {
    static const char *const WORDS[] = {
        [TUNE_PSNR] = "psnr", [TUNE_SSIM] = "ssim", [TUNE_VISUAL] = "visual", "fastdecode"};
    enum { FAST_DECODE = 1 << (COUNT_OF(WORDS) - 1) };
    int found = 0;
    for (const char *word = value;; word++) {
        const size_t length = strcspn(word, ",");
        int i = 0;
        while (i < COUNT_OF(WORDS) &&
               (strlen(WORDS[i]) != length || strncmp(WORDS[i], word, length) != 0))
            i++;
        found |= 1 << i;
        word += length;
        if (!*word)
            break;
    }
    const int measures = found & ~FAST_DECODE;
    if (measures > FAST_DECODE || measures & (measures - 1))
        return mvd_fail(message, MVD_ERROR_USAGE,
                        "tune takes one of psnr, ssim and visual, or fastdecode, or both with a "
                        "comma, not \"%s\"",
                        value);
    options->tune = measures ? (Tune)ilog2(measures) : TUNE_PSNR;
    options->fast_decode = found & FAST_DECODE;
    return MVD_OK;
}

MvdResult mvd_set_encoder_option(EncoderOptions *options, const char *name, const char *value,
                                 Message *message) {
    if (name && value && strcmp(name, "tune") == 0)
        return set_tune(options, value, message);
    const MvdResult result =
        mvd_set_option(OPTIONS, COUNT_OF(OPTIONS), options, name, value, message);
    options->has_keyint |= result == MVD_OK && name && strcmp(name, "keyint") == 0;
    if (!options->has_keyint)
        options->keyint = options->intra_refresh > 0 ? INT32_MAX : DEFAULT_KEYINT;
    return result;
}

static const char *obstacle_to_change(const EncoderOptions *options, const char *name) {
    const bool is_qp = strcmp(name, "qp") == 0, is_buffer = strcmp(name, "buffer") == 0;
    if (!is_qp && !is_buffer && strcmp(name, "bitrate") != 0)
        return "only qp, bitrate and buffer can";
    if (options->lossless)
        return "the stream is lossless";
    if (options->pass > 0)
        return "the stream is coded in two passes";
    if (is_qp != (options->bitrate == 0))
        return is_qp ? "the stream follows a bitrate" : "the stream began without a bitrate";
    return is_buffer && options->buffer == 0 ? "the stream began without one" : NULL;
}

MvdResult mvd_check_change(const EncoderOptions *options, const char *name, Message *message) {
    if (!name)
        return mvd_fail(message, MVD_ERROR_USAGE, "a change needs the name of an option");
    const char *obstacle = obstacle_to_change(options, name);
    return obstacle ? mvd_fail(message, MVD_ERROR_USAGE, "%s cannot change after the start: %s",
                               name, obstacle)
                    : MVD_OK;
}

/* The tools that the release of "compat" cannot decode. */
static ToolSet tools_too_new(const EncoderOptions *options) {
    return options->compat == COMPAT_1_0
               ? TOOL_BIT(FORMAT_TOOL_COUNT) - TOOL_BIT(FIRST_RELEASE_TOOL_COUNT)
               : 0;
}

static const char *contradiction(const EncoderOptions *options) {
    const bool inexact = options->depth_max_error > 0 || options->depth_relative_error > 0;
    const bool bounded = inexact || options->depth_max_error == 0;
    if (options->depth_downscale == 3)
        return "depth-downscale takes 1, 2 or 4";
    if (options->lossless && (inexact || options->depth_qp != UNSET ||
                              options->depth_downscale > 1 || options->bitrate > 0))
        return "lossless cannot go with a bitrate or with lossy depth";
    if (options->lossless && (options->alpha_qp != UNSET || options->texture_max_error > 0))
        return "lossless cannot go with alpha-qp or texture-max-error";
    if (bounded && (options->depth_qp != UNSET || options->depth_downscale > 1))
        return "a bound on the depth error cannot go with depth-qp or depth-downscale";
    if (options->depth_error_cap > 0 &&
        (bounded || options->lossless || options->depth_downscale > 1 ||
         has_tool(options->disabled, TOOL_PDC)))
        return "depth-error-cap is for lossy depth at full size, and needs the tool pdc";
    if (options->bitrate == 0 && (options->buffer > 0 || options->pass > 0))
        return "buffer and pass need a bitrate";
    if (options->intra_refresh > 0 && !options->low_delay)
        return "intra-refresh needs low-delay";
    if (options->intra_refresh > 0 && !has_tool(mvd_chosen_tools(options), TOOL_GRADUAL_REFRESH))
        return "intra-refresh needs the tool gradual-refresh, which release 1.0 lacks";
    if (options->enabled & tools_too_new(options))
        return "compat cannot go with enabling a tool that the release lacks";
    if (options->enabled & options->disabled)
        return "a tool is both enabled and disabled";
    return NULL;
}

MvdResult mvd_check_options(const EncoderOptions *options, Message *message) {
    const char *cause = contradiction(options);
    return cause ? mvd_fail(message, MVD_ERROR_USAGE, "%s", cause) : MVD_OK;
}

ToolSet mvd_chosen_tools(const EncoderOptions *options) {
    /* What each preset leaves out, beyond what the next slower one does. */
    static const ToolSet LEFT_OUT[] = {
        [PRESET_SLOW] = 0,
        [PRESET_MEDIUM] = TOOL_BIT(TOOL_REDUCED_DEPTH) | TOOL_BIT(TOOL_PLANE_SWEEP),
        [PRESET_FAST] = TOOL_BIT(TOOL_TERNARY) | TOOL_BIT(TOOL_TRELLIS) | TOOL_BIT(TOOL_WEDGE) |
                        TOOL_BIT(TOOL_DEPTH_ENHANCE) | TOOL_BIT(TOOL_SURFACE_MATCH) |
                        TOOL_BIT(TOOL_LOCAL_SWEEP) | TOOL_BIT(TOOL_LEARNED_ODDS) |
                        TOOL_BIT(TOOL_TRAINED_NETWORK) | TOOL_BIT(TOOL_CARRIED_DEPTH),
        [PRESET_REALTIME] =
            TOOL_BIT(TOOL_TRANSFORMS) | TOOL_BIT(TOOL_WIENER) | TOOL_BIT(TOOL_AFFINE) |
            TOOL_BIT(TOOL_REFINEMENT) | TOOL_BIT(TOOL_DERIVED_INTRA) | TOOL_BIT(TOOL_PICTURE_VSP) |
            TOOL_BIT(TOOL_MOVING_CAMERA) | TOOL_BIT(TOOL_IMPORTANCE) | TOOL_BIT(TOOL_PREFILTER) |
            TOOL_BIT(TOOL_SCENE_CUT) | TOOL_BIT(TOOL_VIEW_FUSION),
    };
    /* Those that take most of a decoder's time for the bytes that they save. */
    static const ToolSet SLOW_TO_DECODE =
        TOOL_BIT(TOOL_AFFINE) | TOOL_BIT(TOOL_WIENER) | TOOL_BIT(TOOL_REFINEMENT) |
        TOOL_BIT(TOOL_PICTURE_VSP) | TOOL_BIT(TOOL_PLANE_SWEEP) | TOOL_BIT(TOOL_SURFACE_MATCH) |
        TOOL_BIT(TOOL_LOCAL_SWEEP) | TOOL_BIT(TOOL_LEARNED_ODDS);
    /* With these, a picture can be parsed only if its references' samples are right. */
    static const ToolSet PARSED_BY_SAMPLES =
        TOOL_BIT(TOOL_DERIVED_INTRA) | TOOL_BIT(TOOL_SURFACE_MATCH) | TOOL_BIT(TOOL_LOCAL_SWEEP) |
        TOOL_BIT(TOOL_LEARNED_ODDS);
    ToolSet tools = (TOOL_BIT(TOOL_COUNT) - 1) &
                    ~(options->fast_decode ? SLOW_TO_DECODE : TOOL_BIT(TOOL_SHORT_FILTER));
    /* Larger than the other sample models, so only for those who ask for speed. */
    if (options->preset != PRESET_REALTIME && !options->fast_decode)
        tools &= ~TOOL_BIT(TOOL_DEPTH_LANES);
    /* The pre-filter takes grain away. */
    if (options->tune == TUNE_VISUAL)
        tools &= ~TOOL_BIT(TOOL_PREFILTER);
    /* Whoever disables the plane sweep, or synthesised pictures, means those of any kind. */
    if (options->disabled & (TOOL_BIT(TOOL_PLANE_SWEEP) | TOOL_BIT(TOOL_PICTURE_VSP)))
        tools &= ~TOOL_BIT(TOOL_LOCAL_SWEEP);
    for (int preset = PRESET_SLOW; preset >= options->preset; preset--)
        tools &= ~LEFT_OUT[preset];
    if (options->intra_refresh > 0)
        tools &= ~PARSED_BY_SAMPLES;
    const ToolSet idle = options->intra_refresh > 0 ? 0 : TOOL_BIT(TOOL_GRADUAL_REFRESH);
    return mvd_usable_tools((tools | options->enabled) & ~options->disabled & ~idle &
                            ~tools_too_new(options));
}
