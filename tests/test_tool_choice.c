/* The encoder chooses each coding tool on content that suits it, and never once it is disabled. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/depth/depth_block.h"
#include "libcodec/geometry/synthesis.h"
#include "libcodec/samples/samples.h"
#include "libcodec/texture/texture_block.h"
#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

/* Content: the built-in scene, as one still view without depth, changed by these. */
enum {
    STEREO = 1 << 0,
    VIDEO = 1 << 1,
    DEPTH = 1 << 2,
    NO_TEXTURE = 1 << 3,
    MOVING = 1 << 4,
    NOISY = 1 << 5,
    CUT = 1 << 6,
    MISALIGNED = 1 << 7,    /* with SLANTED: the second view lies off the epipolar lines */
    DARKER = 1 << 8,        /* the second view has less gain */
    STEPPED_DEPTH = 1 << 9, /* depth has few levels, as if estimated in whole pixels */
    WAVY_DEPTH = 1 << 10,   /* depth has smooth ripples */
    SLANTED =
        1 << 11,     /* parallel grey cameras see four patterned planes, each slanted its own way */
    TILED = 1 << 12, /* they see tiles that face them, at slightly different depths */
    FISHEYE = 1 << 13,
    SOFT_DEPTH = 1 << 14, /* depth has no edges */
};
enum { WIDTH = 128, HEIGHT = 64, VIDEO_FRAMES = 5, CUT_FRAME = 6 };

typedef enum EvidenceKind {
    BY_ELEMENT,       /* a traced syntax element has a value in a range */
    BY_BLOCK_ELEMENT, /* the same in a block, where a header's element has the same name */
    BY_MODE,          /* samples of a kind of layer are predicted by a mode of mvd_mode_name() */
    BY_TERNARY_BLOCK, /* a block lies off the grid of its size, as only a ternary split allows */
    BY_SECOND_KEY,    /* an instant after the first is a random-access point */
    BY_PICTURES,      /* the tool has no syntax, but the decoded layers differ without it */
} EvidenceKind;

typedef struct Evidence {
    EvidenceKind kind;
    const char *name;
    int low, high;
    bool outside; /* the values that count are those outside the range */
    MvdLayerKind layer;
} Evidence;

typedef struct ToolCase {
    const char *tool;
    unsigned content;
    const char *options;
    Evidence evidence;
} ToolCase;

// clang-format off
#define BETWEEN(element, from, to) {.kind = BY_ELEMENT, .name = (element), .low = (from), .high = (to)}
#define EQUAL(element, value) BETWEEN(element, value, value)
#define AT_LEAST(element, value) BETWEEN(element, value, INT32_MAX)
#define NONZERO(element) {.kind = BY_ELEMENT, .name = (element), .outside = true}
#define MODE(in, mode) {.kind = BY_MODE, .name = (mode), .layer = (in)}
#define CHANGES(in) {.kind = BY_PICTURES, .layer = (in)}

static const ToolCase TOOL_CASES[] = {
    {"inter-view", STEREO, "", MODE(MVD_TEXTURE, "disparity")},
    {"geometry", STEREO | DEPTH, "", MODE(MVD_TEXTURE, "synthesised")},
    {"block-vsp", STEREO, "", EQUAL("prediction", PREDICT_DEPTH)},
    {"correction", STEREO | SLANTED | MISALIGNED, "disable=moving-camera,affine", NONZERO("correction_y")},
    {"synth-skip", STEREO, "", EQUAL("prediction", PREDICT_SYNTHETIC)},
    {"surface-match", STEREO, "", EQUAL("surface_match", 1)},
    {"depth-slope", STEREO | SLANTED, "disable=affine", EQUAL("sloped", 1)},
    {"picture-vsp", STEREO | DEPTH, "", MODE(MVD_TEXTURE, "synthesised")},
    {"inpaint", STEREO | DEPTH, "", EQUAL("synthesis_inpaint", 1)},
    {"depth-enhance", STEREO | DEPTH | STEPPED_DEPTH, "depth-max-error=0 qp=22", AT_LEAST("synthesis_enhancement", ENHANCE_GUIDED)},
    {"moving-camera", VIDEO | MOVING | DEPTH, "preset=slow", EQUAL("synthesis_axis", ACROSS_TIME)},
    {"plane-sweep", VIDEO | MOVING, "preset=slow qp=24", EQUAL("synthesis_source", SOURCE_SWEPT)},
    {"local-sweep", VIDEO | MOVING, "", AT_LEAST("sweep_aligned", 0)},
    {"depth-memory", STEREO | VIDEO, "preset=fast", CHANGES(MVD_TEXTURE)},
    {"motion-inherit", STEREO | VIDEO, "preset=fast", MODE(MVD_TEXTURE, "inherited")},
    {"illumination", STEREO | DARKER, "", {.kind = BY_BLOCK_ELEMENT, .name = "illumination", .low = 1, .high = 1}},
    {"pdc", DEPTH | NO_TEXTURE, "", AT_LEAST("depth_prediction", 0)},
    {"mapped-depth", STEREO | DEPTH | NO_TEXTURE, "", MODE(MVD_DEPTH, "synthesised")},
    {"depth-edge", DEPTH | NO_TEXTURE, "", EQUAL("depth_prediction", DEPTH_LINE)},
    {"depth-planar", DEPTH | NO_TEXTURE | WAVY_DEPTH, "", EQUAL("depth_residual", RESIDUAL_PLANE)},
    {"depth-transform", DEPTH | NO_TEXTURE | WAVY_DEPTH, "", EQUAL("depth_residual", RESIDUAL_SPECTRUM)},
    {"depth-inherit", VIDEO | DEPTH, "preset=fast", MODE(MVD_DEPTH, "inherited")},
    {"deblock", 0, "", CHANGES(MVD_TEXTURE)},
    {"wiener", VIDEO, "preset=fast", EQUAL("alf_plane", 0)},
    {"ternary", 0, "", {.kind = BY_TERNARY_BLOCK}},
    {"trellis", 0, "", CHANGES(MVD_TEXTURE)},
    {"transforms", 0, "", BETWEEN("transform", TRANSFORM_FIRST_SINE, TRANSFORM_FIRST_SECONDARY - 1)},
    {"secondary", 0, "", AT_LEAST("transform", TRANSFORM_FIRST_SECONDARY)},
    {"joint-chroma", 0, "", AT_LEAST("joint", 1)},
    {"chroma-from-luma", 0, "", AT_LEAST("chroma_mode", CHROMA_LINEAR)},
    {"derived-intra", 0, "", EQUAL("derived", 1)},
    {"affine", STEREO | SLANTED, "disable=geometry", AT_LEAST("affinity", AFFINE_SIMILAR)},
    {"rich-merge", STEREO | TILED, "disable=geometry", EQUAL("prediction", PREDICT_OFFSET)},
    {"wedge", VIDEO, "", EQUAL("prediction", PREDICT_WEDGE)},
    {"refinement", VIDEO, "preset=fast", CHANGES(MVD_TEXTURE)},
    {"trained-contexts", 0, "", CHANGES(MVD_TEXTURE)},
    {"rich-intra", 0, "", AT_LEAST("line", 1)},
    {"learned-odds", 0, "", CHANGES(MVD_TEXTURE)},
    {"depth-lanes", DEPTH | NO_TEXTURE, "depth-max-error=0", EQUAL("sample_method", METHOD_LANES)},
    {"trained-network", DEPTH | NO_TEXTURE | WAVY_DEPTH, "depth-max-error=0", EQUAL("trained_network", 1)},
    {"reduced-depth", DEPTH | NO_TEXTURE | SOFT_DEPTH, "preset=slow depth-qp=49", EQUAL("depth_reduced", 1)},
    {"lens", STEREO | DEPTH | FISHEYE, "", CHANGES(MVD_TEXTURE)},
    {"view-rdo", STEREO | DEPTH, "", CHANGES(MVD_DEPTH)},
    {"importance", VIDEO, "preset=fast disable=prefilter", CHANGES(MVD_TEXTURE)},
    {"prefilter", VIDEO | NOISY, "preset=fast", CHANGES(MVD_TEXTURE)},
    {"scene-cut", VIDEO | CUT, "preset=fast", {.kind = BY_SECOND_KEY}},
};
// clang-format on

/* Smooth, so that it can be sampled anywhere, and with no period that would mislead a search. */
static int pattern(double x, double y) {
    return (int)(128 + 40 * sin(0.31 * x + 2 * sin(0.17 * y)) +
                 30 * sin(0.53 * y + 3 * sin(0.11 * x)) +
                 25 * sin(0.9 * x + 0.7 * y + 4 * sin(0.05 * x - 0.08 * y)));
}

/* A sample of the first plane of an 8-bit layer, as the content changes it. */
static int altered_sample(unsigned content, int view, MvdLayerKind kind, int x, int y, int value) {
    const int drop = content & MISALIGNED ? view * (x < WIDTH / 2 ? 1 : -1) : 0;
    if (kind == MVD_TEXTURE && content & SLANTED)
        return pattern(x + view * (4 + abs(y - HEIGHT / 2) / 12.0 + abs(x - WIDTH / 2) / 16.0),
                       y + drop);
    if (kind == MVD_TEXTURE && content & TILED)
        return pattern(x + view * (4 + (x / 16 + y / 16 * 2) % 3), y);
    if (kind == MVD_TEXTURE)
        return content & DARKER && view == 1 ? value * 3 / 4 : value;
    if (content & SOFT_DEPTH)
        value = pattern(x / 16.0, y / 16.0);
    if (content & STEPPED_DEPTH)
        value = value / 8 * 8 + 4;
    if (content & WAVY_DEPTH)
        value += (x % 32) * (32 - x % 32) * (y % 32) * (32 - y % 32) / 1024;
    return iclip(value, 0, UINT8_MAX);
}

static void alter_layer(unsigned content, int view, MvdLayerKind kind, AVFrame *frame) {
    for (int y = 0; frame && y < frame->height; y++) {
        uint8_t *row = frame->data[0] + (ptrdiff_t)y * frame->linesize[0];
        for (int x = 0; x < frame->width; x++)
            row[x] = (uint8_t)altered_sample(content, view, kind, x, y, row[x]);
    }
}

static SceneOptions scene_of(unsigned content) {
    SceneOptions scene = small_scene(content & STEREO ? 2 : 1, WIDTH, HEIGHT);
    if (!(content & DEPTH))
        scene.depth_format = AV_PIX_FMT_NONE;
    if (content & NO_TEXTURE)
        scene.texture_format = AV_PIX_FMT_NONE;
    scene.parallel = content & (SLANTED | TILED);
    if (scene.parallel)
        scene.texture_format = AV_PIX_FMT_GRAY8;
    scene.moving_camera = content & MOVING;
    scene.noise = content & NOISY ? 6 : 0;
    scene.cut = content & CUT ? CUT_FRAME : 0;
    return scene;
}

static Instants make_content(unsigned content) {
    const SceneOptions scene = scene_of(content);
    const int frames = content & (CUT | NOISY) ? 2 * CUT_FRAME : content & VIDEO ? VIDEO_FRAMES : 1;
    MvdRig *rig = scene_rig(&scene);
    ck_assert_ptr_nonnull(rig);
    for (int v = 0; v < scene.views && content & FISHEYE; v++)
        scene_fit_lens(rig->views[v], MVD_LENS_FISHEYE);
    const Instants input = render_instants(&scene, rig, frames);
    mvd_rig_free(&rig);
    for (int i = 0; i < frames; i++)
        for (int layer = 0; layer < 2 * scene.views; layer++)
            alter_layer(content, layer / 2, (MvdLayerKind)(layer % 2),
                        input.items[i]->shots[layer / 2]->layers[layer % 2]->frame);
    return input;
}

typedef struct UseCounter {
    const Evidence *evidence;
    int64_t uses;
    int64_t x, y; /* of the latest texture block */
    bool in_blocks;
} UseCounter;

static void count_element(void *opaque, const char *element, int64_t value) {
    UseCounter *counter = opaque;
    const Evidence *evidence = counter->evidence;
    if (strcmp(element, "layer") == 0)
        counter->in_blocks = false;
    if (strcmp(element, "x") == 0) {
        counter->x = value;
        counter->in_blocks = true;
    }
    if (strcmp(element, "y") == 0)
        counter->y = value;

    if (evidence->kind == BY_TERNARY_BLOCK && strcmp(element, "log2_width") == 0)
        counter->uses += counter->x % (1 << value) != 0;
    if (evidence->kind == BY_TERNARY_BLOCK && strcmp(element, "log2_height") == 0)
        counter->uses += counter->y % (1 << value) != 0;
    if (evidence->kind == BY_ELEMENT || (evidence->kind == BY_BLOCK_ELEMENT && counter->in_blocks))
        counter->uses += strcmp(element, evidence->name) == 0 &&
                         (value >= evidence->low && value <= evidence->high) != evidence->outside;
}

static int64_t mode_area(const MvdInstant *instant, const Evidence *evidence) {
    double area = 0;
    for (int v = 0; v < instant->rig->view_count; v++)
        for (int mode = 0; mvd_mode_name(mode); mode++)
            if (strcmp(mvd_mode_name(mode), evidence->name) == 0)
                area += instant->shots[v]->layers[evidence->layer]->mode_area[mode];
    return (int64_t)area;
}

/* How often the stream shows the evidence. */
static int64_t count_uses(const Clip *clip, const Evidence *evidence) {
    UseCounter counter = {.evidence = evidence};
    MvdDecoder *decoder = create_decoder("statistics=1");
    MvdInstant *instant;
    MvdResult result;
    ck_assert_int_eq(mvd_decoder_trace(decoder, count_element, &counter), MVD_OK);
    ck_assert_int_eq(mvd_decoder_send(decoder, clip->data, clip->size), MVD_OK);
    ck_assert_int_eq(mvd_decoder_send(decoder, NULL, 0), MVD_OK);
    while ((result = mvd_decoder_receive(decoder, &instant)) == MVD_OK) {
        if (evidence->kind == BY_MODE)
            counter.uses += mode_area(instant, evidence);
        if (evidence->kind == BY_SECOND_KEY)
            counter.uses += instant->key && instant->number > 0;
        mvd_instant_free(&instant);
    }
    ck_assert_int_eq(result, MVD_END);
    mvd_decoder_free(&decoder);
    return counter.uses;
}

static bool layers_differ(const Instants *a, const Instants *b, MvdLayerKind kind) {
    for (int i = 0; i < a->count; i++)
        for (int v = 0; v < a->items[i]->rig->view_count; v++)
            if (!same_frame(a->items[i]->shots[v]->layers[kind]->frame,
                            b->items[i]->shots[v]->layers[kind]->frame))
                return true;
    return false;
}

static Clip encode_case(const Instants *input, const ToolCase *row, const char *switched) {
    char options[160];
    (void)snprintf(options, sizeof(options), "preset=medium qp=28 threads=1 %s %s=%s", row->options,
                   switched, row->tool);
    const Clip clip = encode_instants(input, options);
    expect_round_trip(&clip, "threads=1");
    return clip;
}

START_TEST(each_tool_is_chosen_unless_disabled) {
    const ToolCase *row = &TOOL_CASES[_i];
    Instants input = make_content(row->content);
    Clip with = encode_case(&input, row, "enable"), without = encode_case(&input, row, "disable");
    if (row->evidence.kind == BY_PICTURES) {
        ck_assert_msg(
            layers_differ(&with.reconstruction, &without.reconstruction, row->evidence.layer),
            "%s changes no picture", row->tool);
    } else {
        ck_assert_msg(count_uses(&with, &row->evidence) > 0, "%s is never chosen", row->tool);
        ck_assert_msg(count_uses(&without, &row->evidence) == 0, "%s is used though disabled",
                      row->tool);
    }
    free_clip(&with);
    free_clip(&without);
    free_instants(&input);
}
END_TEST

START_TEST(each_tool_has_a_case) {
    for (int tool = 0; mvd_tool(tool); tool++) {
        /* The rig calls for these; test_picture_kinds.c and test_many_views.c cover them. */
        bool found = strcmp(mvd_tool(tool)->name, "deep-texture") == 0 ||
                     strcmp(mvd_tool(tool)->name, "many-views") == 0;
        found |= strcmp(mvd_tool(tool)->name, "gradual-refresh") == 0;   /* see test_live.c */
        found |= strcmp(mvd_tool(tool)->name, "wavefront") == 0;         /* see test_wavefront.sh */
        found |= tool == TOOL_VIEW_FUSION || tool == TOOL_CARRIED_DEPTH; /* see test_fusion.sh */
        found |= strcmp(mvd_tool(tool)->name, "short-filter") == 0; /* see test_fastdecode.sh */
        for (int i = 0; i < COUNT_OF(TOOL_CASES); i++)
            found |= strcmp(TOOL_CASES[i].tool, mvd_tool(tool)->name) == 0;
        ck_assert_msg(found, "add a row for %s to TOOL_CASES", mvd_tool(tool)->name);
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("tool choice");
    TCase *cases = tcase_create("all");
    tcase_add_test(cases, each_tool_has_a_case);
    tcase_add_loop_test(cases, each_tool_is_chosen_unless_disabled, 0, COUNT_OF(TOOL_CASES));
    suite_add_tcase(suite, cases);
    return suite;
}
