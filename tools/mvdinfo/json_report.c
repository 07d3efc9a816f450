/* Prints a stream's summary as JSON. Jansson's calls take over their arguments and accept NULL, so
 * running out of memory needs only one check, at the end. */
#include <jansson.h>
#include <math.h>
#include <mvd/projection.h>

#include "libio/picture/frames.h"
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
    return view->has_camera ? with(object, "camera", describe_camera(view)) : object;
}

static json_t *describe_part(const StreamPart *part) {
    const Tally *tally = &part->tally;
    json_t *tools = json_array(), *views = json_array();
    for (int i = 0; i < MAX_SUMMARY_TOOLS && mvd_tool(i); i++)
        if (part->tools[i])
            tools = append(tools, json_string(mvd_tool(i)->name));
    for (int i = 0; i < part->rig->view_count; i++)
        views = append(views, describe_view(part, i));
    return json_pack("{sIsIsIsosfsfsIsIsoso}", "frames", (json_int_t)tally->instants, "first_frame",
                     (json_int_t)part->first_frame, "random_access_points", (json_int_t)tally->keys,
                     "fps", ratio(part->rig->frame_rate), "start_time", part->first_time,
                     "duration", part_seconds(part), "bytes", (json_int_t)tally->bytes,
                     "header_bytes", (json_int_t)tally_overhead(tally), "tools", tools, "views",
                     views);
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
