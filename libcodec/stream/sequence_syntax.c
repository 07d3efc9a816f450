/* The syntax of the sequence header. Each view is predicted from the one before it. */
#include <string.h>

#include "libcodec/stream/header_fields.h"
#include "libcodec/stream/lens_records.h"
#include "libcodec/stream/sequence_extensions.h"
#include "libcodec/stream/view_ranks.h"
#include "libcodec/stream/view_steps.h"

enum { MAX_TOOL_FLAGS = 1024, MAX_DOWNSCALE = 2, SIDE_LENGTH = 10 };

static MvdResult code_tools(Coder *coder, Sequence *sequence, Message *message) {
    const uint64_t flags = tool_flags(sequence->tools);
    int count = FIRST_RELEASE_TOOL_COUNT;
    while (flags >> count)
        count++;
    count = mvd_code_count(coder, 6, count);
    Context context = {0};
    if (count > MAX_TOOL_FLAGS)
        return mvd_fail(message, MVD_ERROR_DAMAGED, "the header lists %d tools", count);
    for (int flag = 0; flag < count; flag++) {
        const int tool = flag - (flag > FIRST_RELEASE_TOOL_COUNT);
        const bool known = flag != FIRST_RELEASE_TOOL_COUNT && tool < FORMAT_TOOL_COUNT;
        if (!code_bit(coder, &context, known && flags >> flag & 1))
            continue;
        if (!known)
            return mvd_fail(message, MVD_ERROR_UNSUPPORTED,
                            "the stream uses coding tool %d, which this version lacks", flag);
        sequence->tools |= TOOL_BIT(tool);
    }
    if (mvd_usable_tools(sequence->tools) != sequence->tools)
        return mvd_fail(message, MVD_ERROR_DAMAGED,
                        "the header has a tool without one that it depends on");
    return MVD_OK;
}

static AVRational code_ratio(Coder *coder, int typical_length, AVRational value) {
    value.num = mvd_code_count(coder, typical_length, value.num);
    value.den = value.num ? mvd_code_count(coder, 1, value.den) : 1;
    return value;
}

static void code_name(Coder *coder, const char *previous, char name[MVD_MAX_NAME + 1]) {
    const int known = (int)strlen(previous);
    int shared = 0;
    while (shared < known && name[shared] == previous[shared])
        shared++;
    shared = mvd_code_uniform(coder, known + 1, shared);
    memcpy(name, previous, shared);
    for (int i = shared; i < MVD_MAX_NAME; i++) {
        const uint8_t byte = (uint8_t)name[i];
        if (mvd_code_flag(coder, byte >= 'a' && byte <= 'z'))
            name[i] = (char)('a' + mvd_code_uniform(coder, 26, byte - 'a'));
        else if (mvd_code_flag(coder, byte != 0))
            name[i] = (char)mvd_code_bits(coder, 8, byte);
        if (!name[i])
            break;
    }
}

static int code_tag(Coder *coder, int usual, int value) {
    return mvd_code_flag(coder, value != usual) ? imin(mvd_code_golomb(coder, 1, value), UINT8_MAX)
                                                : usual;
}

static bool same_format(const MvdFormat *a, const MvdFormat *b) {
    return a->pixel_format == b->pixel_format && a->width == b->width && a->height == b->height &&
           a->range == b->range && a->matrix == b->matrix && a->primaries == b->primaries &&
           a->transfer == b->transfer && a->chroma_location == b->chroma_location &&
           a->sample_aspect.num == b->sample_aspect.num &&
           a->sample_aspect.den == b->sample_aspect.den;
}

/* Returns false for a pixel format that does not exist. */
static bool code_format(Coder *coder, const MvdFormat *previous, const MvdFormat *sibling,
                        MvdFormat *format) {
    if (mvd_code_flag(coder, same_format(format, previous))) {
        *format = *previous;
        return true;
    }
    if (!mvd_code_expected(coder, true, format->pixel_format != AV_PIX_FMT_NONE)) {
        *format = no_format();
        return true;
    }
    SampleFormat samples = mvd_sample_format(format->pixel_format);
    samples.sampling = (Sampling)mvd_code_uniform(coder, SAMPLINGS, samples.sampling);
    samples.bit_depth = 8 + mvd_code_golomb(coder, 0, imax(samples.bit_depth - 8, 0));
    format->pixel_format = mvd_pixel_format(samples);
    const bool sized =
        mvd_code_flag(coder, format->width != sibling->width || format->height != sibling->height);
    format->width = sized ? mvd_code_count(coder, SIDE_LENGTH, format->width) : sibling->width;
    format->height = sized ? mvd_code_count(coder, SIDE_LENGTH, format->height) : sibling->height;
    format->range = (enum AVColorRange)code_tag(coder, AVCOL_RANGE_UNSPECIFIED, format->range);
    format->matrix = (enum AVColorSpace)code_tag(coder, AVCOL_SPC_UNSPECIFIED, format->matrix);
    format->primaries =
        (enum AVColorPrimaries)code_tag(coder, AVCOL_PRI_UNSPECIFIED, format->primaries);
    format->transfer = (enum AVColorTransferCharacteristic)code_tag(coder, AVCOL_TRC_UNSPECIFIED,
                                                                    format->transfer);
    format->chroma_location =
        (enum AVChromaLocation)code_tag(coder, AVCHROMA_LOC_UNSPECIFIED, format->chroma_location);
    format->sample_aspect = code_ratio(coder, 0, format->sample_aspect);
    return format->pixel_format != AV_PIX_FMT_NONE;
}

static void code_camera(Coder *coder, const Sequence *sequence, const SequenceView *previous,
                        SequenceView *coded, int *period) {
    MvdView *view = &coded->view;
    view->has_camera = coded->camera.valid =
        mvd_code_expected(coder, previous->view.has_camera, view->has_camera);
    if (!view->has_camera)
        return;
    CodedCamera prediction = previous->camera.valid ? previous->camera : default_camera(view);
    view->moves = mvd_code_expected(coder, previous->view.moves, view->moves);
    if (has_tool(sequence->tools, TOOL_MANY_VIEWS) && previous->camera.valid && !view->moves)
        prediction = mvd_code_camera_step(coder, sequence, (int)(coded - sequence->views), period);
    mvd_code_matrix(coder, prediction.matrix, coded->camera.matrix);
    if (!view->moves)
        mvd_code_fixed_pose(coder, &prediction.pose, &coded->camera.pose);
}

static void code_depth_scale(Coder *coder, const SequenceView *previous, SequenceView *coded) {
    MvdView *view = &coded->view;
    view->depth_kind =
        (MvdDepthKind)mvd_code_uniform(coder, MVD_DEPTH_LINEAR + 1, view->depth_kind);
    if (view->depth_kind == MVD_DEPTH_LINEAR)
        coded->unit = mvd_code_decimal(coder, previous->unit, coded->unit);
    if (view->depth_kind == MVD_DEPTH_INVERSE) {
        view->range_varies =
            mvd_code_expected(coder, previous->view.range_varies, view->range_varies);
        coded->z_near = mvd_code_decimal(coder, previous->z_near, coded->z_near);
        coded->z_far = mvd_code_decimal(coder, previous->z_far, coded->z_far);
    }
    view->invalid_count = imin(mvd_code_golomb(coder, 0, view->invalid_count), MVD_MAX_INVALID);
    for (int i = 0; i < view->invalid_count; i++)
        view->invalid[i] = (uint16_t)mvd_code_round(coder, 0, (int16_t)view->invalid[i]);
}

static MvdResult code_view(Coder *coder, const Sequence *sequence, const SequenceView *previous,
                           SequenceView *coded, int *period, Message *message) {
    MvdView *view = &coded->view;
    if (!has_tool(sequence->tools, TOOL_MANY_VIEWS) ||
        !mvd_code_next_name(coder, previous->view.name, view->name))
        code_name(coder, previous->view.name, view->name);
    for (int kind = 0; kind < 2; kind++) {
        MvdFormat *format = &view->formats[kind];
        if (!code_format(coder, &previous->view.formats[kind],
                         kind ? &view->formats[0] : &previous->view.formats[0], format))
            return mvd_fail(message, MVD_ERROR_DAMAGED, "the header has an unknown pixel format");
        if (format->width > MVD_MAX_SIDE || format->height > MVD_MAX_SIDE)
            return mvd_fail(message, MVD_ERROR_LIMIT,
                            "a picture of %dx%d is past the limit of %d a side", format->width,
                            format->height, MVD_MAX_SIDE);
        if (has_layer(view, kind) && (format->width == 0 || format->height == 0))
            return mvd_fail(message, MVD_ERROR_DAMAGED, "the header has a picture without samples");
    }
    if (!has_layer(view, MVD_TEXTURE) && !has_layer(view, MVD_DEPTH))
        return mvd_fail(message, MVD_ERROR_DAMAGED, "the header has a view without layers");
    code_camera(coder, sequence, previous, coded, period);
    if (has_layer(view, MVD_DEPTH))
        code_depth_scale(coder, previous, coded);
    return MVD_OK;
}

static void code_method(Coder *coder, int kind, const LayerSetup *previous, LayerSetup *setup) {
    if (mvd_code_expected(coder, true,
                          setup->coding == previous->coding &&
                              setup->downscale == previous->downscale &&
                              setup->max_error == previous->max_error &&
                              setup->relative_error == previous->relative_error)) {
        setup->coding = previous->coding;
        setup->downscale = previous->downscale;
        setup->max_error = previous->max_error;
        setup->relative_error = previous->relative_error;
        return;
    }
    setup->coding = (Coding)mvd_code_uniform(coder, CODING_SAMPLES + 1, setup->coding);
    if (setup->coding == CODING_PDC)
        setup->downscale = mvd_code_uniform(coder, MAX_DOWNSCALE + 1, setup->downscale);
    if (setup->coding == CODING_SAMPLES && kind == MVD_DEPTH) {
        setup->max_error = imin(mvd_code_count(coder, 0, setup->max_error), UINT16_MAX);
        setup->relative_error = imin(mvd_code_count(coder, 0, setup->relative_error), UINT16_MAX);
    }
}

/* Large rigs repeat their flags from view to view, so there they have contexts. */
static bool code_structure_flag(Coder *coder, const Sequence *sequence, Context *context,
                                bool value) {
    return has_tool(sequence->tools, TOOL_MANY_VIEWS) ? code_bit(coder, context, value)
                                                      : mvd_code_flag(coder, value);
}

static void code_references(Coder *coder, StructureContexts *contexts, Sequence *sequence, int turn,
                            int kind) {
    const int layer = layer_number(sequence->view_order[turn], kind);
    LayerSetup *setup = &sequence->views[layer_view(layer)].layers[kind];
    const int most = imin(turn, most_view_references(sequence, layer));
    if (has_tool(sequence->tools, TOOL_MANY_VIEWS)) {
        setup->view_count = mvd_code_unary(coder, contexts->count[kind], MAX_VIEW_REFERENCES, most,
                                           setup->view_count);
        mvd_code_view_ranks(coder, contexts, sequence, turn, kind);
        return;
    }
    setup->view_count = mvd_code_uniform(coder, most + 1, setup->view_count);
    for (int i = 0; i < setup->view_count; i++) {
        int other = 0;
        while (other + 1 < turn && sequence->view_order[other] != setup->views[i])
            other++;
        setup->views[i] = sequence->view_order[mvd_code_uniform(coder, turn, other)];
    }
}

/* The layer of the view that is coded in turn `turn`. Returns false if it cannot be coded so. */
static bool code_layer(Coder *coder, StructureContexts *contexts, Sequence *sequence, int turn,
                       int kind, const LayerSetup *previous) {
    const int layer = layer_number(sequence->view_order[turn], kind);
    LayerSetup *setup = &sequence->views[layer_view(layer)].layers[kind];
    code_method(coder, kind, previous, setup);
    setup->uses_companions = code_structure_flag(coder, sequence, &contexts->uses_companions[kind],
                                                 setup->uses_companions);
    code_references(coder, contexts, sequence, turn, kind);
    for (int i = 0; i < setup->view_count; i++)
        if (!mvd_layers_agree(sequence, layer, layer_number(setup->views[i], kind)))
            return false;
    if (is_deep_texture(sequence, layer) && !has_tool(sequence->tools, TOOL_DEEP_TEXTURE))
        return false;
    if (setup->coding == CODING_PDC)
        return kind == MVD_DEPTH && has_tool(sequence->tools, TOOL_PDC);
    return setup->coding == CODING_SAMPLES ||
           mvd_layer_format(sequence, layer).bit_depth <= MAX_TEXTURE_BITS;
}

static MvdResult code_structure(Coder *coder, Sequence *sequence, Message *message) {
    LayerSetup previous[2] = {{.coding = CODING_TEXTURE}, {.coding = CODING_PDC}};
    StructureContexts contexts = {0};
    int waiting[MVD_MAX_VIEWS];
    for (int v = 0; v < MVD_MAX_VIEWS; v++)
        waiting[v] = v;
    for (int turn = 0, left = sequence->view_count; left > 0; turn++, left--) {
        int place = 0;
        while (place + 1 < left && waiting[place] != sequence->view_order[turn])
            place++;
        place = mvd_code_uniform(coder, left, place);
        sequence->view_order[turn] = waiting[place];
        memmove(&waiting[place], &waiting[place + 1], (left - place - 1) * sizeof(int));

        SequenceView *coded = &sequence->views[sequence->view_order[turn]];
        coded->depth_first =
            code_structure_flag(coder, sequence, &contexts.depth_first, coded->depth_first);
        for (int kind = 0; kind < 2; kind++) {
            if (!has_layer(&coded->view, kind))
                continue;
            if (!code_layer(coder, &contexts, sequence, turn, kind, &previous[kind]))
                return mvd_fail(
                    message, MVD_ERROR_DAMAGED,
                    "the header asks for a coding that a layer's format does not allow");
            previous[kind] = coded->layers[kind];
        }
    }
    return MVD_OK;
}

MvdResult mvd_code_sequence_fields(Coder *coder, Sequence *sequence, Message *message) {
    const SequenceView first = {
        .view = {.formats = {no_format(), no_format()}, .has_camera = true}};
    int length = 3;
    sequence->frame_rate = code_ratio(coder, 5, sequence->frame_rate);
    sequence->time_base = code_ratio(coder, 0, sequence->time_base);
    sequence->unit_log2 = (int)clip64(mvd_code_difference(coder, &length, 0, sequence->unit_log2),
                                      -MAX_UNIT_LOG2, MAX_UNIT_LOG2);
    sequence->past_count = 1 + mvd_code_uniform(coder, MAX_PAST, sequence->past_count - 1);
    sequence->temporal_references =
        1 + mvd_code_uniform(coder, MAX_TEMPORAL_REFERENCES, sequence->temporal_references - 1);
    sequence->extended = mvd_code_flag(coder, sequence->extended);
    sequence->hashes = mvd_code_flag(coder, sequence->hashes);
    sequence->has_prediction_cameras = mvd_code_flag(coder, sequence->has_prediction_cameras);
    const int view_count = 1 + mvd_code_golomb(coder, 1, imax(sequence->view_count - 1, 0));
    const int most =
        has_tool(sequence->tools, TOOL_MANY_VIEWS) ? MVD_MAX_VIEWS : MVD_DEFAULT_MAX_VIEWS;
    if (view_count > most)
        return mvd_fail(message, MVD_ERROR_LIMIT, "%d views are past the limit of %d", view_count,
                        most);
    sequence->view_count = view_count;
    MvdResult result = MVD_OK;
    for (int v = 0, period = 0; v < view_count && result == MVD_OK; v++)
        result = code_view(coder, sequence, v ? &sequence->views[v - 1] : &first,
                           &sequence->views[v], &period, message);
    if (result == MVD_OK && has_tool(sequence->tools, TOOL_LENS))
        result = mvd_code_lenses(coder, sequence, message);
    return result == MVD_OK ? code_structure(coder, sequence, message) : result;
}

MvdResult mvd_code_sequence(Coder *coder, Sequence *sequence, Message *message) {
    const int version = mvd_code_golomb(coder, 0, FORMAT_VERSION);
    if (version != FORMAT_VERSION)
        return mvd_fail(message, MVD_ERROR_UNSUPPORTED,
                        "the stream has format version %d, and this library reads %d", version,
                        FORMAT_VERSION);
    MvdResult result = code_tools(coder, sequence, message);
    if (result == MVD_OK)
        result = mvd_code_sequence_fields(coder, sequence, message);
    return result == MVD_OK ? mvd_code_sequence_extensions(coder, sequence, message) : result;
}
