#include "encoder/layout.h"

#include <math.h>

#include "encoder/memory_plan.h"
#include "encoder/pose/camera_estimator.h"
#include "encoder/views/view_order.h"
#include "libcodec/rig/rig_state.h"
#include "libcodec/stream/lens_records.h"

/* Returns log2 of the stream's unit of length. The unit is near the nearest depth, or without depth
 * a few times the rig's size, so that the fixed-point formats of positions and nearness fit the
 * scene. */
static int choose_unit(const MvdRig *rig) {
    enum { DEPTH_PER_BASELINE = 8, MAX_POSITION_LOG2 = 32 };
    double nearest = INFINITY, size = 0, furthest = 0;
    const MvdPose *first = NULL;
    for (int v = 0; v < rig->view_count; v++) {
        const MvdView *view = rig->views[v];
        const int bits = mvd_sample_format(view->formats[MVD_DEPTH].pixel_format).bit_depth;
        if (bits > 0 && view->depth_kind != MVD_DEPTH_UNSCALED)
            nearest = fmin(nearest, view->depth_kind == MVD_DEPTH_INVERSE
                                        ? view->z_near
                                        : ldexp(view->unit, bits / 2 + 1));
        for (int i = 0; i < 3 && view->has_camera; i++) {
            first = first ? first : &view->camera.pose;
            size = fmax(size, fabs(view->camera.pose.position[i] - first->position[i]));
            furthest = fmax(furthest, fabs(view->camera.pose.position[i]));
        }
    }
    const double unit = isfinite(nearest) ? nearest : size > 0 ? size * DEPTH_PER_BASELINE : 1;
    return iclip(ilogb(fmax(unit, ldexp(furthest, -MAX_POSITION_LOG2))), -MAX_UNIT_LOG2,
                 MAX_UNIT_LOG2);
}

static MvdFormat tidy_format(const MvdFormat *format) {
    MvdFormat tidy = format->pixel_format == AV_PIX_FMT_NONE ? no_format() : *format;
    if (tidy.sample_aspect.num == 0)
        tidy.sample_aspect.den = 1;
    return tidy;
}

/* Copies only the fields that apply to this view, rounded as a decoder will read them. */
static void take_view(SequenceView *coded, const MvdView *given, int unit_log2) {
    MvdView *view = &coded->view;
    for (int i = 0; given->name[i]; i++)
        view->name[i] = given->name[i];
    for (int kind = 0; kind < 2; kind++)
        view->formats[kind] = tidy_format(&given->formats[kind]);
    view->has_camera = given->has_camera;
    view->moves = given->has_camera && given->moves;
    view->intrinsics_vary = given->has_camera && given->intrinsics_vary;
    if (view->has_camera) {
        coded->camera = mvd_quantise_camera(&given->camera, unit_log2);
        coded->lens = mvd_quantise_lens(&given->lens);
    }
    if (view->moves)
        coded->camera.pose = (CodedPose){0};
    if (!has_layer(view, MVD_DEPTH))
        return;
    view->depth_kind = given->depth_kind;
    view->depth_along = given->depth_along;
    view->invalid_count = given->invalid_count;
    for (int i = 0; i < view->invalid_count; i++)
        view->invalid[i] = given->invalid[i];
    if (view->depth_kind == MVD_DEPTH_LINEAR)
        coded->unit = mvd_decimal(given->unit);
    if (view->depth_kind == MVD_DEPTH_INVERSE) {
        view->range_varies = given->range_varies;
        coded->z_near = mvd_decimal(given->z_near);
        coded->z_far = mvd_decimal(given->z_far);
    }
}

/* Copies what the stream only carries. Returns false when out of memory. */
static bool take_extras(Sequence *sequence, const MvdRig *rig) {
    bool taken = mvd_rig_copy_extras(sequence->extras, rig);
    for (int v = 0; v < rig->view_count && taken; v++) {
        const MvdView *given = rig->views[v];
        MvdView *view = &sequence->views[v].view;
        view->rotation = given->rotation;
        view->mirrored = given->mirrored;
        view->field_order = given->field_order;
        view->hdr = given->hdr;
        view->metadata = given->metadata;
        taken = mvd_rig_own_text(sequence->extras, &view->metadata);
        sequence->has_extensions |=
            view->moves; /* any instant may have to say that a pose is lost */
    }
    return taken;
}

static MvdResult choose_depth_coding(LayerSetup *setup, const MvdView *view,
                                     const EncoderOptions *options, ToolSet tools,
                                     Message *message) {
    const int bits = mvd_sample_format(view->formats[MVD_DEPTH].pixel_format).bit_depth;
    const bool bounded =
        options->lossless || options->depth_max_error != UNSET || options->depth_relative_error > 0;
    const bool lossy =
        options->depth_qp != UNSET || options->depth_downscale > 1 || options->depth_error_cap > 0;
    const bool measurement = view->depth_kind == MVD_DEPTH_LINEAR ||
                             (view->depth_kind == MVD_DEPTH_UNSCALED && bits > 8);
    /* PDC's levels cannot span 16 bits in steps as fine as the smallest caps need. */
    const int small_cap = options->depth_error_cap < 4 ? (int)options->depth_error_cap : 0;
    if (bounded || small_cap > 0 || (measurement && !lossy)) {
        setup->coding = CODING_SAMPLES;
        setup->max_error = imax((int)options->depth_max_error, imax(small_cap, 0));
        setup->relative_error = (int)(options->depth_relative_error / 100 * (1 << 16));
    } else if (has_tool(tools, TOOL_PDC)) {
        setup->coding = CODING_PDC;
        setup->downscale = ilog2((uint32_t)options->depth_downscale);
    } else if (bits > MAX_TEXTURE_BITS || view->invalid_count > 0 || options->depth_downscale > 1) {
        return mvd_fail(message, MVD_ERROR_USAGE,
                        "view \"%s\": lossy depth needs the tool pdc if it is downscaled, or has "
                        "invalid values or more than %d bits",
                        view->name, MAX_TEXTURE_BITS);
    }
    return MVD_OK;
}

static bool has_geometric_depth(const SequenceView *coded) {
    return coded->view.depth_kind != MVD_DEPTH_UNSCALED && coded->view.has_camera;
}

/* Whether a lens, given or estimated, can change any prediction. */
static bool has_use_for_lenses(const Sequence *sequence, const EncoderOptions *options) {
    const bool across_time = has_tool(sequence->tools, TOOL_MOVING_CAMERA) && options->keyint != 1;
    bool predicts =
        across_time || (sequence->view_count > 1 && has_tool(sequence->tools, TOOL_INTER_VIEW));
    for (int v = 0; v < sequence->view_count; v++)
        predicts |= sequence->views[v].lens.model == MVD_LENS_EQUIRECTANGULAR;
    const bool estimates = across_time && sequence->has_prediction_cameras &&
                           sequence->view_count == 1 && !sequence->views[0].view.has_camera;
    return estimates || (predicts && mvd_has_lenses(sequence));
}

/* Decides whether a view's texture may be predicted with the help of depth, and its depth with the
 * help of texture. Such a layer cannot be decoded alone, so the link is made only where a tool uses
 * it. */
static void link_companions(Sequence *sequence, SequenceView *coded) {
    const ToolSet tools = sequence->tools;
    LayerSetup *texture = &coded->layers[MVD_TEXTURE], *depth = &coded->layers[MVD_DEPTH];
    const bool across_time =
        (coded->view.moves || (coded->view.intrinsics_vary && has_tool(tools, TOOL_LENS))) &&
        has_tool(tools, TOOL_MOVING_CAMERA) && has_geometric_depth(coded);
    bool across_views = false;
    for (int i = 0; i < texture->view_count; i++)
        across_views |=
            has_geometric_depth(coded) || has_geometric_depth(&sequence->views[texture->views[i]]);
    texture->uses_companions = has_layer(&coded->view, MVD_TEXTURE) &&
                               texture->coding == CODING_TEXTURE &&
                               has_tool(tools, TOOL_GEOMETRY) && (across_time || across_views);
    coded->depth_first =
        texture->uses_companions && has_geometric_depth(coded) && depth->coding == CODING_SAMPLES;
    depth->uses_companions = depth->coding == CODING_PDC && has_layer(&coded->view, MVD_TEXTURE);
}

static bool has_pdc_depth(const Sequence *sequence) {
    for (int v = 0; v < sequence->view_count; v++)
        if (sequence->views[v].layers[MVD_DEPTH].coding == CODING_PDC)
            return true;
    return false;
}

static bool has_exact_depth(const Sequence *sequence) {
    for (int v = 0; v < sequence->view_count; v++)
        if (sequence->views[v].layers[MVD_DEPTH].coding == CODING_SAMPLES ||
            is_deep_texture(sequence, layer_number(v, MVD_TEXTURE)))
            return true;
    return false;
}

static MvdResult choose_deep_texture(Sequence *sequence, const EncoderOptions *options,
                                     Message *message) {
    bool any = false;
    for (int v = 0; v < sequence->view_count; v++) {
        if (!is_deep_texture(sequence, layer_number(v, MVD_TEXTURE)))
            continue;
        if (!has_tool(sequence->tools, TOOL_DEEP_TEXTURE))
            return mvd_fail(message, MVD_ERROR_USAGE,
                            "view \"%s\": texture of more than %d bits needs the tool "
                            "deep-texture, which release 1.0 lacks",
                            sequence->views[v].view.name, MAX_TEXTURE_BITS);
        sequence->views[v].layers[MVD_TEXTURE].coding = CODING_SAMPLES;
        any = true;
    }
    if (!any && options->texture_max_error > 0)
        return mvd_fail(message, MVD_ERROR_USAGE,
                        "texture-max-error is for texture of 14 or 16 bits, and there is none");
    if (!any)
        sequence->tools &= ~TOOL_BIT(TOOL_DEEP_TEXTURE);
    return MVD_OK;
}

/* Wavefront rows cost bytes, so they are for pictures that one core is slow to decode, and for low
 * delay, where no other pictures keep the cores busy. */
static bool wants_wavefront(const Sequence *sequence, const EncoderOptions *options) {
    enum { HD_AREA = 1280 * 720 };
    const bool asked = options->low_delay || has_tool(options->enabled, TOOL_WAVEFRONT);
    bool wanted = false;
    for (int v = 0; v < sequence->view_count; v++) {
        const MvdFormat *format = &sequence->views[v].view.formats[MVD_TEXTURE];
        wanted |= format->width * format->height >= HD_AREA;
    }
    return asked || wanted;
}

/* With three views, only the last could be fused from two, and it would then have to wait for both
 * others. Depth is carried only to views that have none. */
static void weigh_fusion(Sequence *sequence, const EncoderOptions *options) {
    enum { MIN_VIEWS = 4 };
    int textures = 0;
    bool lacks_depth = false;
    for (int v = 0; v < sequence->view_count; v++) {
        const SequenceView *coded = &sequence->views[v];
        textures += has_layer(&coded->view, MVD_TEXTURE) &&
                    coded->layers[MVD_TEXTURE].coding == CODING_TEXTURE;
        lacks_depth |= !has_geometric_depth(coded);
    }
    if (textures < MIN_VIEWS && !has_tool(options->enabled, TOOL_VIEW_FUSION))
        sequence->tools &= ~TOOL_BIT(TOOL_VIEW_FUSION);
    if (!lacks_depth)
        sequence->tools &= ~TOOL_BIT(TOOL_CARRIED_DEPTH);
    sequence->tools = mvd_usable_tools(sequence->tools);
}

/* Between parallel pinholes that stand still, disparity vectors do nearly what geometry does, and
 * the depth hints and mapped depth that it brings take a third of a decoder's time. */
static bool can_spare_geometry(const MvdRig *rig, const EncoderOptions *options) {
    static const double MIN_TRACE = 2.9988; /* 1 + 2 cos 2° */
    const ToolSet geometric = ~mvd_usable_tools(~TOOL_BIT(TOOL_GEOMETRY));
    bool can = options->fast_decode && rig->view_count > 1 && !(options->enabled & geometric);
    for (int v = 0; v < rig->view_count; v++) {
        const MvdView *view = rig->views[v];
        double trace = 0;
        for (int i = 0; i < 9; i++)
            trace += view->camera.pose.rotation[i / 3][i % 3] *
                     rig->views[0]->camera.pose.rotation[i / 3][i % 3];
        can &= view->has_camera && !view->moves && view->lens.model == MVD_LENS_PINHOLE &&
               has_layer(view, MVD_DEPTH) && trace >= MIN_TRACE;
    }
    return can;
}

static int64_t header_cost(Sequence *sequence, Message *message) {
    Coder coder = pricing_coder();
    mvd_code_sequence_fields(&coder, sequence, message);
    return coder.cost;
}

/* Release 1.0 cannot decode a stream with this tool, so it stays only where it is needed or saves a
 * good deal. */
static MvdResult weigh_many_views(Sequence *sequence, Message *message) {
    enum { LEAST_SAVED_BITS = 256 };
    const ToolSet bit = sequence->tools & TOOL_BIT(TOOL_MANY_VIEWS);
    if (sequence->view_count > MVD_DEFAULT_MAX_VIEWS)
        return bit ? MVD_OK
                   : mvd_fail(
                         message, MVD_ERROR_USAGE,
                         "more than %d views need the tool many-views, which release 1.0 lacks",
                         MVD_DEFAULT_MAX_VIEWS);
    const int64_t with = header_cost(sequence, message);
    sequence->tools &= ~bit;
    if (header_cost(sequence, message) - with >= (int64_t)LEAST_SAVED_BITS * COST_ONE)
        sequence->tools |= bit;
    return MVD_OK;
}

MvdResult mvd_lay_out_sequence(Sequence *sequence, const MvdRig *rig, const EncoderOptions *options,
                               ViewLikeness *likeness, Message *message) {
    static const int TEMPORAL_REFERENCES[] = {[PRESET_REALTIME] = 2,
                                              [PRESET_FAST] = 2,
                                              [PRESET_MEDIUM] = 4,
                                              [PRESET_SLOW] = 4,
                                              [PRESET_VERYSLOW] = 4};
    sequence->tools = mvd_chosen_tools(options) & (TOOL_BIT(FORMAT_TOOL_COUNT) - 1);
    if (can_spare_geometry(rig, options))
        sequence->tools = mvd_usable_tools(sequence->tools & ~TOOL_BIT(TOOL_GEOMETRY));
    sequence->frame_rate = rig->frame_rate;
    sequence->time_base = rig->time_base;
    sequence->unit_log2 = choose_unit(rig);
    sequence->temporal_references = TEMPORAL_REFERENCES[options->preset];
    sequence->hashes = options->hashes;
    sequence->view_count = rig->view_count;
    for (int v = 0; v < rig->view_count; v++) {
        SequenceView *coded = &sequence->views[v];
        take_view(coded, rig->views[v], sequence->unit_log2);
        if (has_layer(&coded->view, MVD_TEXTURE) && options->lossless)
            coded->layers[MVD_TEXTURE].coding = CODING_SAMPLES;
        if (has_layer(&coded->view, MVD_DEPTH) &&
            choose_depth_coding(&coded->layers[MVD_DEPTH], &coded->view, options, sequence->tools,
                                message) != MVD_OK)
            return MVD_ERROR_USAGE;
    }
    if (choose_deep_texture(sequence, options, message) != MVD_OK)
        return MVD_ERROR_USAGE;
    if (!has_exact_depth(sequence))
        sequence->tools &= ~(TOOL_BIT(TOOL_DEPTH_LANES) | TOOL_BIT(TOOL_TRAINED_NETWORK));
    if (!has_pdc_depth(sequence))
        sequence->tools &= ~TOOL_BIT(TOOL_REDUCED_DEPTH);
    if (!wants_wavefront(sequence, options))
        sequence->tools &= ~TOOL_BIT(TOOL_WAVEFRONT);
    weigh_fusion(sequence, options);
    sequence->past_count = mvd_plan_memory(sequence, options).past_count;
    if (!mvd_order_views(sequence, likeness, (int)options->max_decoded_views))
        return out_of_memory(message);
    /* Estimated cameras are coded against earlier ones, which gradual refresh cannot count on. */
    sequence->has_prediction_cameras =
        options->intra_refresh == 0 && mvd_wants_prediction_cameras(sequence, options);
    if (!has_use_for_lenses(sequence, options))
        sequence->tools &= ~TOOL_BIT(TOOL_LENS);
    for (int v = 0; v < rig->view_count; v++)
        link_companions(sequence, &sequence->views[v]);
    if (!take_extras(sequence, rig))
        return out_of_memory(message);
    MvdResult result = mvd_append_alpha_views(sequence, rig, options, message);
    if (result == MVD_OK)
        result = weigh_many_views(sequence, message);
    return result == MVD_OK ? mvd_sequence_write(sequence, message) : result;
}
