/* The rig and the sequence header of a built stream. */
#include <math.h>

#include "conformance/generator/builder.h"
#include "encoder/layout.h"
#include "libcodec/stream/header_fields.h"
#include "libio/picture/frames.h"

static enum AVPixelFormat any_pixel_format(Dice *dice, int kind) {
    static const int BITS[] = {8, 9, 10, 12, 14, 16};
    const Sampling sampling = kind == MVD_DEPTH ? SAMPLING_GREY : (Sampling)roll(dice, SAMPLINGS);
    return mvd_pixel_format((SampleFormat){sampling, BITS[roll(dice, kind == MVD_DEPTH ? 6 : 4)]});
}

static void choose_scene(StreamBuilder *builder) {
    SceneOptions *scene = &builder->scene;
    Dice *dice = &builder->dice;
    *scene = scene_defaults();
    scene->views = builder->style->views;
    scene->width = builder->style->width;
    scene->height = builder->style->height;
    scene->seed = builder->style->seed;
    scene->moving_camera = builder->style->oddities & ODD_MOVES;
    if (!(builder->style->oddities & ODD_FORMATS))
        return;
    scene->texture_format = any_pixel_format(dice, MVD_TEXTURE);
    scene->depth_format = any_pixel_format(dice, MVD_DEPTH);
    scene->depth_kind = one_in(dice, 2) ? MVD_DEPTH_INVERSE : (MvdDepthKind)roll(dice, 3);
    scene->holes = one_in(dice, 2);
    scene->parallel = one_in(dice, 2);
    if (one_in(dice, 3)) {
        scene->depth_width = 1 + roll(dice, scene->width * 3 / 2);
        scene->depth_height = 1 + roll(dice, scene->height * 3 / 2);
    }
}

static void vary_view(StreamBuilder *builder, MvdView *view) {
    Dice *dice = &builder->dice;
    const MvdFormat before = *camera_format(view);
    for (int kind = 0; kind < 2; kind++) {
        MvdFormat *format = &view->formats[kind];
        if (one_in(dice, 4)) {
            format->width = 1 + roll(dice, format->width * 3 / 2);
            format->height = 1 + roll(dice, format->height * 3 / 2);
        }
        if (kind == MVD_TEXTURE && one_in(dice, 8))
            format->pixel_format = any_pixel_format(dice, kind);
    }
    if (one_in(dice, 4))
        view->formats[roll(dice, 2)] = no_format();
    camera_scale(&view->camera, (double)camera_format(view)->width / before.width,
                 (double)camera_format(view)->height / before.height);
    view->has_camera = !one_in(dice, 6);
    view->moves &= !one_in(dice, 4);
}

static void vary_depth_scale(StreamBuilder *builder, MvdView *view) {
    const int values = 1 << pixel_format_bits(view->formats[MVD_DEPTH].pixel_format);
    view->range_varies = view->depth_kind == MVD_DEPTH_INVERSE && one_in(&builder->dice, 3);
    if (view->depth_kind == MVD_DEPTH_INVERSE && one_in(&builder->dice, 4))
        view->z_far = INFINITY;
    while (view->invalid_count < MVD_MAX_INVALID && one_in(&builder->dice, 3))
        view->invalid[view->invalid_count++] =
            (uint16_t)(one_in(&builder->dice, 2) ? values - 1 : roll(&builder->dice, values));
}

void disturb_pose(StreamBuilder *builder, CodedPose *pose) {
    if (now_and_then(builder, ODD_CAMERAS, 8))
        pose->axis = roll(&builder->dice, 4);
    for (int i = 0; i < 3; i++) {
        if (now_and_then(builder, ODD_CAMERAS, 4))
            pose->ratios[i] = (int32_t)roll_wild(&builder->dice, RATIO_BITS + 1);
        if (now_and_then(builder, ODD_CAMERAS, 6))
            pose->position[i] = roll_wild(&builder->dice, 56);
    }
}

static void disturb_view(StreamBuilder *builder, SequenceView *coded) {
    for (int i = 0; i < MATRIX_FIELDS; i++) {
        if (now_and_then(builder, ODD_CAMERAS, 6)) {
            const int value = (int)roll_wild(&builder->dice, 30);
            coded->camera.matrix[i] = i <= MATRIX_FY ? 1 + abs(value) : value;
        }
    }
    if (!coded->view.moves)
        disturb_pose(builder, &coded->camera.pose);
    if (now_and_then(builder, ODD_CAMERAS, 4)) {
        const int shift = roll(&builder->dice, 21) - 10;
        coded->z_near.exponent += shift;
        coded->z_far.exponent += shift;
        coded->unit.exponent += shift;
    }
}

/* Most layers of a kind are coded alike, as only those can be predicted from each other. */
static void choose_codings(StreamBuilder *builder, Sequence *sequence, int kind) {
    LayerSetup method = {0};
    for (int v = 0; v < sequence->view_count; v++) {
        LayerSetup *setup = &sequence->views[v].layers[kind];
        if (builder->style->oddities & ODD_CODINGS) {
            if (v == 0 || one_in(&builder->dice, 6)) {
                method.coding = (Coding)roll(&builder->dice, CODING_SAMPLES + 1);
                method.downscale = roll(&builder->dice, 3);
                method.max_error = roll(&builder->dice, 3);
            }
            setup->coding = method.coding;
        }
        if (setup->coding == CODING_PDC &&
            (kind == MVD_TEXTURE || !has_tool(sequence->tools, TOOL_PDC)))
            setup->coding = CODING_TEXTURE;
        if (setup->coding == CODING_TEXTURE &&
            mvd_layer_format(sequence, layer_number(v, kind)).bit_depth > MAX_TEXTURE_BITS)
            setup->coding = CODING_SAMPLES;
        setup->downscale = setup->coding == CODING_PDC ? method.downscale : 0;
        setup->max_error =
            setup->coding == CODING_SAMPLES && kind == MVD_DEPTH ? method.max_error : 0;
    }
}

static void choose_references(StreamBuilder *builder, Sequence *sequence, int turn, int kind) {
    const int view = sequence->view_order[turn];
    LayerSetup *setup = &sequence->views[view].layers[kind];
    setup->uses_companions = !now_and_then(builder, ODD_STRUCTURE, 5);
    setup->view_count = 0;
    const int most =
        imax(most_view_references(sequence, layer_number(view, kind)), NEAR_VIEW_REFERENCES);
    for (int i = 0; i < imin(turn, most); i++) {
        const bool any = now_and_then(builder, ODD_STRUCTURE, 2);
        const int other = sequence->view_order[any ? roll(&builder->dice, turn) : turn - 1 - i];
        if (has_tool(sequence->tools, TOOL_INTER_VIEW) &&
            !now_and_then(builder, ODD_STRUCTURE, 6) &&
            mvd_layers_agree(sequence, layer_number(view, kind), layer_number(other, kind)))
            setup->views[setup->view_count++] = other;
    }
}

static void choose_structure(StreamBuilder *builder, Sequence *sequence) {
    if (builder->style->oddities & ODD_STRUCTURE) {
        sequence->past_count = 1 + roll(&builder->dice, MAX_PAST);
        sequence->temporal_references = 1 + roll(&builder->dice, MAX_TEMPORAL_REFERENCES);
        for (int turn = 0; turn < sequence->view_count; turn++) {
            const int other = roll(&builder->dice, turn + 1);
            FFSWAP(int, sequence->view_order[turn], sequence->view_order[other]);
            sequence->views[turn].depth_first = one_in(&builder->dice, 2);
        }
    }
    for (int kind = 0; kind < 2; kind++) {
        choose_codings(builder, sequence, kind);
        for (int turn = 0; turn < sequence->view_count; turn++)
            choose_references(builder, sequence, turn, kind);
    }
}

static void choose_switches(StreamBuilder *builder, Sequence *sequence) {
    ToolSet tools = (TOOL_BIT(FORMAT_TOOL_COUNT) - 1) & ~builder->style->tools_off;
    tools &= ~TOOL_BIT(TOOL_GRADUAL_REFRESH); /* it needs packets that the builder does not make */
    for (int tool = 0; tool < FORMAT_TOOL_COUNT; tool++)
        if (now_and_then(builder, ODD_TOOLS, tool == TOOL_TRAINED_CONTEXTS ? 2 : 6))
            tools &= ~TOOL_BIT(tool);
    sequence->tools = mvd_usable_tools(tools);
    sequence->hashes = now_and_then(builder, ODD_STRUCTURE, 2);
    sequence->extended = builder->style->oddities & ODD_EXTENSIONS;
    sequence->has_prediction_cameras = builder->style->oddities & ODD_PREDICTION_CAMERAS;
    if (now_and_then(builder, ODD_ORDER, 2))
        sequence->time_base = (AVRational){1, 90000};
    if (now_and_then(builder, ODD_CAMERAS, 4))
        sequence->unit_log2 += (int)roll_wild(&builder->dice, 6);
}

/* A later version lists more flags, and an earlier one could have listed fewer. */
static Bytes write_header(StreamBuilder *builder, Sequence *sequence) {
    Coder coder;
    Message message;
    Context context = {0};
    int count = sequence->extended ? FORMAT_TOOL_COUNT + 5 : 0;
    const uint64_t flags = tool_flags(sequence->tools);
    while (flags >> count)
        count++;
    mvd_coder_start_writing(&coder);
    mvd_code_golomb(&coder, 0, FORMAT_VERSION);
    mvd_code_count(&coder, 6, count);
    for (int tool = 0; tool < count; tool++)
        mvd_code_bit(&coder, &context, (int)(flags >> tool & 1));
    mvd_code_sequence_fields(&coder, sequence, &message);
    if (sequence->extended)
        mvd_code_bits(&coder, 32, (uint32_t)roll_word(&builder->dice));
    return draft_finish(builder->draft, &coder);
}

void build_rig_and_header(StreamBuilder *builder) {
    choose_scene(builder);
    MvdRig *rig = builder->rig = scene_rig(&builder->scene);
    Sequence *sequence = mvd_sequence_alloc();
    must_hold(rig && sequence, "out of memory");
    for (int v = 0; v < rig->view_count; v++) {
        if (builder->style->oddities & ODD_FORMATS)
            vary_depth_scale(builder, rig->views[v]);
        if (builder->style->oddities & ODD_VIEWS)
            vary_view(builder, rig->views[v]);
    }
    const EncoderOptions options = mvd_default_options();
    Message message;
    must_hold(mvd_lay_out_sequence(sequence, rig, &options, NULL, &message) == MVD_OK,
              message.text);
    choose_switches(builder, sequence);
    choose_structure(builder, sequence);
    for (int v = 0; v < rig->view_count; v++)
        disturb_view(builder, &sequence->views[v]);
    if (builder->style->adjust)
        builder->style->adjust(sequence);
    builder->sequence_header = write_header(builder, sequence);
    mvd_sequence_unref(&sequence);
}

Bytes build_sequence_header(Draft *draft, const Style *style) {
    StreamBuilder builder = {.style = style, .draft = draft, .dice = {style->seed}};
    build_rig_and_header(&builder);
    mvd_rig_free(&builder.rig);
    return builder.sequence_header;
}
