/* Prints a stream's summary as JSON. Jansson's calls take over their arguments and accept NULL, so
 * running out of memory needs only one check, at the end. */
#include <jansson.h>
#include <math.h>
#include <mvd/projection.h>

#include "libio/picture/frames.h"
#include "libio/rig/rig_extras.h"
#include "tools/mvdinfo/stream_summary.h"

static json_t *with(json_t *object, const char *key, json_t *value) {
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static json_t *append(json_t *array, json_t *value) {
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *number(double value) {
    return isfinite(value) ? json_real(value) : json_string("inf");
}

static json_t *triple(const double values[3]) {
    return json_pack("[fff]", values[0], values[1], values[2]);
}

static json_t *ratio(AVRational value) {
    return json_sprintf("%d/%d", value.num, value.den);
}

/* Metadata that Jansson cannot hold, such as an integer past 64 bits, is given as a string. */
static json_t *with_metadata(json_t *object, const char *metadata) {
    if (!metadata)
        return object;
    json_t *value = json_loads(metadata, JSON_ALLOW_NUL, NULL);
    return with(object, "metadata", value ? value : json_string(metadata));
}

static json_t *chromaticity(const uint16_t xy[2]) {
    return json_pack("[ff]", xy[0] / 50000.0, xy[1] / 50000.0);
}

static json_t *describe_hdr(const MvdHdr *hdr) {
    json_t *object =
        hdr->has_mastering
            ? json_pack("{sososososfsf}", "red", chromaticity(hdr->primaries[0]), "green",
                        chromaticity(hdr->primaries[1]), "blue", chromaticity(hdr->primaries[2]),
                        "white", chromaticity(hdr->white_point), "max_luminance",
                        hdr->max_luminance / 10000.0, "min_luminance", hdr->min_luminance / 10000.0)
            : json_object();
    if (!hdr->has_light_level)
        return object;
    return with(with(object, "max_cll", json_integer(hdr->max_cll)), "max_fall",
                json_integer(hdr->max_fall));
}

static json_t *describe_captures(const CaptureSummary *captures) {
    return json_pack("{sIsIsIsI}", "count", (json_int_t)captures->count, "first_ns",
                     (json_int_t)captures->first, "last_ns", (json_int_t)captures->last,
                     "longest_step_ns", (json_int_t)captures->longest_step);
}

static json_t *describe_track(const StreamPart *part, int index) {
    const MvdTrack *track = part->rig->tracks[index];
    const TrackTally *sum = &part->tally.tracks[index];
    json_t *object =
        json_pack("{sssssssosIsIsIsI}", "name", track->name, "kind",
                  track->kind == MVD_SOUND ? "sound" : "data", "type", track->type, "time_base",
                  ratio(track->time_base), "capture_offset_ns", (json_int_t)track->capture_offset,
                  "setup_bytes", (json_int_t)track->setup_size, "packets", (json_int_t)sum->packets,
                  "bytes", (json_int_t)sum->bytes);
    if (track->kind == MVD_SOUND) {
        object = with(object, "sample_rate", json_integer(track->sample_rate));
        object = with(object, "channels", json_integer(track->channels));
    }
    return with_metadata(object, track->metadata);
}

static json_t *describe_lens(const MvdLens *lens) {
    json_t *coefficients = json_array();
    for (int i = 0; i < mvd_lens_coefficient_count(lens->model); i++)
        coefficients = append(coefficients, number(lens->coefficients[i]));
    return json_pack("{ssso}", "model", mvd_lens_name(lens->model), "coefficients", coefficients);
}

static json_t *describe_camera(const MvdView *view) {
    const MvdCamera *c = &view->camera;
    return json_pack("{sfsfsfsfsfs[ooo]sosbsosb}", "fx", c->fx, "fy", c->fy, "cx", c->cx, "cy",
                     c->cy, "skew", c->skew, "rotation", triple(c->pose.rotation[0]),
                     triple(c->pose.rotation[1]), triple(c->pose.rotation[2]), "position",
                     triple(c->pose.position), "moves", view->moves, "lens",
                     describe_lens(&view->lens), "intrinsics_vary", view->intrinsics_vary);
}

static json_t *describe_scale(const MvdView *view) {
    json_t *scale = json_object(), *invalid = json_array();
    if (view->depth_kind == MVD_DEPTH_LINEAR)
        scale = with(scale, "unit", number(view->unit));
    if (view->depth_kind == MVD_DEPTH_INVERSE) {
        scale = with(scale, "near", number(view->z_near));
        scale = with(scale, "far", number(view->z_far));
        scale = with(scale, "varies", json_boolean(view->range_varies));
    }
    for (int i = 0; i < view->invalid_count; i++)
        invalid = append(invalid, json_integer(view->invalid[i]));
    scale = with(scale, "along", json_string(view->depth_along == MVD_ALONG_RAY ? "ray" : "axis"));
    return with(scale, "invalid", invalid);
}

static json_t *describe_modes(const ModeShares *shares) {
    json_t *modes = json_object();
    for (int mode = 0; mode < mode_count(); mode++)
        modes =
            with(modes, mvd_mode_name(mode),
                 json_pack("{sfsf}", "area", shares->area[mode] / fmax(shares->all_area, 1), "bits",
                           shares->all_bits > 0 ? shares->bits[mode] / shares->all_bits : 0.0));
    return modes;
}

static json_t *describe_layer(const StreamPart *part, int index, int kind) {
    const MvdFormat *f = &part->rig->views[index]->formats[kind];
    json_t *layer =
        json_pack("{sisisssIss?ss?ss?ss?so}", "width", f->width, "height", f->height,
                  "pixel_format", av_get_pix_fmt_name(f->pixel_format), "pictures",
                  (json_int_t)part->tally.layers[index][kind].pictures, "range",
                  av_color_range_name(f->range), "matrix", av_color_space_name(f->matrix),
                  "primaries", av_color_primaries_name(f->primaries), "transfer",
                  av_color_transfer_name(f->transfer), "sample_aspect", ratio(f->sample_aspect));
    if (part->views[index].captures[kind].count)
        layer = with(layer, "capture_times", describe_captures(&part->views[index].captures[kind]));
    return part->modes ? with(layer, "modes", describe_modes(&part->modes[index][kind])) : layer;
}

static json_t *describe_view(const StreamPart *part, int index) {
    const MvdView *view = part->rig->views[index];
    const LayerTally *sums = part->tally.layers[index];
    json_t *object = json_pack("{sssIsI}", "name", view->name, "texture_bytes",
                               (json_int_t)sums[MVD_TEXTURE].bytes, "depth_bytes",
                               (json_int_t)sums[MVD_DEPTH].bytes);
    if (view_has_layer(view, MVD_TEXTURE))
        object = with(object, "texture", describe_layer(part, index, MVD_TEXTURE));
    if (view_has_layer(view, MVD_DEPTH)) {
        object = with(object, "depth", describe_layer(part, index, MVD_DEPTH));
        object = with(object, "depth_scale", describe_scale(view));
    }
    if (view->alpha_bits)
        object = with(object, "alpha",
                      json_pack("{sisIsI}", "bits", view->alpha_bits, "pictures",
                                (json_int_t)part->tally.alphas[index].pictures, "bytes",
                                (json_int_t)part->tally.alphas[index].bytes));
    object = with(object, "rotation", json_integer(view->rotation));
    object = with(object, "mirrored", json_boolean(view->mirrored));
    object = with(object, "field_order", json_string(rig_field_order_name(view->field_order)));
    if (view->hdr.has_mastering || view->hdr.has_light_level)
        object = with(object, "hdr", describe_hdr(&view->hdr));
    if (view->moves)
        object = with(object, "lost_poses", json_integer(part->views[index].lost_poses));
    object = with_metadata(object, view->metadata);
    return view->has_camera ? with(object, "camera", describe_camera(view)) : object;
}

static json_t *describe_part(const StreamPart *part) {
    const Tally *tally = &part->tally;
    json_t *tools = json_array(), *views = json_array(), *tracks = json_array();
    for (int i = 0; i < MAX_SUMMARY_TOOLS && mvd_tool(i); i++)
        if (part->tools[i])
            tools = append(tools, json_string(mvd_tool(i)->name));
    for (int i = 0; i < part->rig->view_count; i++)
        views = append(views, describe_view(part, i));
    for (int t = 0; t < part->rig->track_count; t++)
        tracks = append(tracks, describe_track(part, t));
    json_t *object = json_pack(
        "{sIsIsIsosfsfsIsIsosossso}", "frames", (json_int_t)tally->instants, "first_frame",
        (json_int_t)part->first_frame, "random_access_points", (json_int_t)tally->keys, "fps",
        ratio(part->rig->frame_rate), "start_time", part->first_time, "duration",
        part_seconds(part), "bytes", (json_int_t)tally->bytes, "header_bytes",
        (json_int_t)tally_overhead(tally), "tools", tools, "views", views, "capture_clock",
        rig_clock_name(part->rig->capture_clock), "tracks", tracks);
    return with_metadata(object, part->rig->metadata);
}

bool print_json(const StreamSummary *summary) {
    json_t *later = json_array();
    for (const StreamPart *part = summary->first->next; part; part = part->next)
        later = append(later, describe_part(part));
    json_t *root = with(describe_part(summary->first), "damaged", json_boolean(summary->damaged));
    root = with(root, "later_parts", later);
    if (!root)
        return false;
    json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(root);
    return true;
}
