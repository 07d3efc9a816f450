/* Reads the rig file. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/common.h>

#include "libio/file/paths.h"
#include "libio/rig/pose_file.h"
#include "libio/rig/pose_math.h"
#include "libio/rig/rig_extras.h"
#include "libio/rig/rig_read.h"
#include "libio/text/json_keys.h"
#include "libio/text/text_file.h"

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool read_path(const JsonNode *node, char **path) {
    const char *name;
    if (!node_string(node, &name))
        return false;
    *path = path_beside(node->path, name);
    return *path || DIAGNOSE_MEMORY(node->diagnostics);
}

static bool read_files(const JsonNode *node, RigSource *source) {
    size_t count = json_array_size(node->value);
    if (!count)
        return NODE_FAIL(node, "expected a list of files");
    source->files = (char **)calloc(count, sizeof *source->files);
    if (!source->files)
        return DIAGNOSE_MEMORY(node->diagnostics);
    source->file_count = count;
    for (size_t i = 0; i < count; i++) {
        JsonNode item = node_item(node, i);
        if (!read_path(&item, &source->files[i]))
            return false;
    }
    return true;
}

static bool read_times(const JsonNode *node, RigSource *source) {
    if (!source->file_count || source->times)
        return NODE_FAIL(node, "times go with \"files\"");
    source->times = calloc(source->file_count, sizeof *source->times);
    if (!source->times)
        return DIAGNOSE_MEMORY(node->diagnostics);
    if (!node_numbers(node, source->file_count, source->times))
        return false;
    for (size_t i = 1; i < source->file_count; i++)
        if (source->times[i] <= source->times[i - 1])
            return NODE_FAIL(node, "item %zu is not later than the one before it", i);
    return true;
}

static bool read_location(const JsonNode *node, RigSource *source) {
    JsonNode path = node_member(node, "path"), files = node_member(node, "files");
    JsonNode list = node_member(node, "list"), times = node_member(node, "times");
    if (!!path.value + !!files.value + !!list.value != 1)
        return NODE_FAIL(node, "expected one of \"path\", \"files\" and \"list\"");
    char *list_path = NULL;
    bool ok;
    if (path.value)
        ok = read_path(&path, &source->path);
    else if (files.value)
        ok = read_files(&files, source);
    else
        ok = read_path(&list, &list_path) && timed_list_read(list_path, source, node->diagnostics);
    free(list_path);
    return ok && (!times.value || read_times(&times, source));
}

static bool read_size(const JsonNode *node, RigSource *source) {
    const char *text = json_string_value(node->value);
    if (text && rig_parse_size(text, &source->width, &source->height))
        return true;
    if (json_array_size(node->value) != 2)
        return NODE_FAIL(node, "expected a size such as \"1024x768\"");
    JsonNode width = node_item(node, 0), height = node_item(node, 1);
    return node_integer(&width, 1, 2 * MVD_MAX_SIDE, &source->width) &&
           node_integer(&height, 1, 2 * MVD_MAX_SIDE, &source->height);
}

static bool read_format(const JsonNode *node, RigSource *source) {
    const char *text;
    if (!node_string(node, &text))
        return false;
    source->format = strdup(text);
    for (char *c = source->format; c && *c; c++)
        *c = (char)av_tolower(*c);
    return source->format || DIAGNOSE_MEMORY(node->diagnostics);
}

static bool read_part(const JsonNode *node, RigSource *source) {
    const char *text = json_string_value(node->value);
    for (int part = 0; text && rig_part_name(part); part++) {
        if (text_same_word(text, strlen(text), rig_part_name(part))) {
            source->part = (RigPart)part;
            return true;
        }
    }
    return NODE_FAIL(node, "expected \"left\", \"right\", \"top\" or \"bottom\"");
}

static bool read_disparity(const JsonNode *source, RigDisparity *disparity) {
    JsonNode node = node_member(source, "disparity");
    JsonNode scale = node_member(&node, "scale"), offset = node_member(&node, "offset");
    return !node.value || (node_check_keys(&node, KEYS("scale", "offset"), true) &&
                           node_positive(&scale, &disparity->scale) &&
                           (!offset.value || node_number(&offset, &disparity->offset)));
}

static bool read_track(const JsonNode *node, RigSource *source) {
    const NumberText number = text_of_number(json_number_value(node->value));
    const char *text = number.text;
    return (json_is_number(node->value) || node_string(node, &text)) &&
           ((source->track = strdup(text)) || DIAGNOSE_MEMORY(node->diagnostics));
}

static bool read_source(const JsonNode *node, RigSource *source) {
    if (!node->value)
        return true;
    if (json_is_array(node->value))
        return read_files(node, source);
    if (!json_is_object(node->value))
        return read_path(node, &source->path);
    JsonNode size = node_member(node, "size"), format = node_member(node, "format");
    JsonNode part = node_member(node, "part"), unit = node_member(node, "float_unit");
    JsonNode track = node_member(node, "track"), background = node_member(node, "background");
    return node_check_keys(node,
                           KEYS("path", "files", "list", "times", "size", "format", "part", "track",
                                "float_unit", "background", "disparity"),
                           true) &&
           read_location(node, source) && (!size.value || read_size(&size, source)) &&
           (!format.value || read_format(&format, source)) &&
           (!part.value || read_part(&part, source)) && read_disparity(node, &source->disparity) &&
           (!track.value || read_track(&track, source)) &&
           (!background.value || node_positive(&background, &source->background)) &&
           (!unit.value || node_positive(&unit, &source->float_unit));
}

/* An item of a list; or the value itself, which then stands for every item. */
static JsonNode item_or_self(const JsonNode *node, size_t index) {
    return json_is_array(node->value) ? node_item(node, index) : *node;
}

static bool read_ranges(const JsonNode *scale, MvdView *view, RigEntry *entry) {
    JsonNode nears = node_member(scale, "near"), fars = node_member(scale, "far");
    size_t near_count = json_array_size(nears.value), far_count = json_array_size(fars.value);
    if (near_count && far_count && near_count != far_count)
        return NODE_FAIL(scale, "\"near\" has %zu values and \"far\" %zu", near_count, far_count);
    view->depth_kind = MVD_DEPTH_INVERSE;
    view->range_varies = near_count || far_count;
    for (size_t i = 0; i == 0 || i < near_count || i < far_count; i++) {
        JsonNode z_near = item_or_self(&nears, i), z_far = item_or_self(&fars, i);
        RigRange range;
        if (!node_positive(&z_near, &range.z_near) || !node_distance(&z_far, &range.z_far))
            return false;
        if (range.z_far <= range.z_near)
            return NODE_FAIL(&z_far, "must be more than \"near\"");
        if (i == 0) {
            view->z_near = range.z_near;
            view->z_far = range.z_far;
        }
        if (view->range_varies && !rig_entry_add_range(entry, range))
            return DIAGNOSE_MEMORY(scale->diagnostics);
    }
    return true;
}

static bool read_invalid(const JsonNode *node, MvdView *view) {
    size_t count = json_is_array(node->value) ? json_array_size(node->value) : 1;
    if (count > MVD_MAX_INVALID)
        return NODE_FAIL(node, "at most %d values can mean \"no reading\"", MVD_MAX_INVALID);
    for (size_t i = 0; i < count; i++) {
        JsonNode item = item_or_self(node, i);
        int value;
        if (!node_integer(&item, 0, UINT16_MAX, &value))
            return false;
        view->invalid[view->invalid_count++] = (uint16_t)value;
    }
    return true;
}

static bool read_along(const JsonNode *node, MvdView *view) {
    const char *text = json_string_value(node->value);
    if (text && text_same_word(text, strlen(text), "ray"))
        view->depth_along = MVD_ALONG_RAY;
    else if (!text || !text_same_word(text, strlen(text), "axis"))
        return NODE_FAIL(node, "expected \"axis\" or \"ray\"");
    return true;
}

static bool read_depth_scale(const JsonNode *node, MvdView *view, RigEntry *entry) {
    if (!node_check_keys(node, KEYS("near", "far", "unit", "invalid", "along"), true))
        return false;
    JsonNode unit = node_member(node, "unit"), invalid = node_member(node, "invalid");
    JsonNode along = node_member(node, "along");
    bool inverse = node_member(node, "near").value || node_member(node, "far").value;
    if (inverse && unit.value)
        return NODE_FAIL(node, "give \"near\" and \"far\" for inverse depth, or \"unit\" for "
                               "linear depth, but not both");
    if (unit.value)
        view->depth_kind = MVD_DEPTH_LINEAR;
    return (!inverse || read_ranges(node, view, entry)) &&
           (!unit.value || node_positive(&unit, &view->unit)) &&
           (!invalid.value || read_invalid(&invalid, view)) &&
           (!along.value || read_along(&along, view));
}

static bool read_poses(const JsonNode *node, const JsonNode *camera, RigEntry *entry) {
    if (!camera->value)
        return NODE_FAIL(node, "poses need a \"camera\" with fx, fy, cx and cy");
    if (node_member(camera, "rotation").value || node_member(camera, "position").value)
        return NODE_FAIL(node, "poses take the place of the camera's \"rotation\" and "
                               "\"position\"; give one or the other");
    char *path = NULL;
    bool ok = read_path(node, &path) && pose_file_read(path, entry, node->diagnostics);
    free(path);
    return ok;
}

static bool read_name(const JsonNode *node, MvdView *view) {
    const char *name = NULL;
    NumberText number = text_of_number(json_number_value(node->value));
    if (json_is_number(node->value))
        name = number.text;
    else if (!node_string(node, &name))
        return false;
    if (rig_name_fault(name))
        return NODE_FAIL(node, "%s", rig_name_fault(name));
    av_strlcpy(view->name, name, sizeof view->name);
    return true;
}

static bool read_view(const JsonNode *node, MvdView *view, RigEntry *entry) {
    JsonNode name = node_member(node, "name"), texture = node_member(node, "texture");
    JsonNode depth = node_member(node, "depth"), scale = node_member(node, "depth_scale");
    JsonNode camera = node_member(node, "camera"), poses = node_member(node, "poses");
    if (!node_check_keys(
            node,
            KEYS("name", "texture", "depth", "depth_scale", "camera", "poses", VIEW_EXTRA_KEYS),
            true))
        return false;
    const JsonNode alpha = node_member(node, "alpha");
    if (alpha.value && !texture.value)
        return NODE_FAIL(&alpha, "alpha needs a \"texture\"");
    if (!texture.value && !depth.value)
        return NODE_FAIL(node, "a view needs a \"texture\" or a \"depth\"");
    view->has_camera = camera.value != NULL;
    view->moves = poses.value != NULL;
    bool ok = (!name.value || read_name(&name, view)) &&
              read_source(&texture, &entry->sources[MVD_TEXTURE]) &&
              read_source(&depth, &entry->sources[MVD_DEPTH]) &&
              read_source(&alpha, &entry->alpha) &&
              (!scale.value || read_depth_scale(&scale, view, entry)) &&
              (!camera.value || rig_read_view_camera(&camera, view, entry)) &&
              (!poses.value || read_poses(&poses, &camera, entry)) &&
              rig_entry_match_poses(entry, node->diagnostics);
    size_t known = 0;
    while (known < entry->pose_count && pose_is_lost(&entry->poses[known].pose))
        known++;
    if (ok && known < entry->pose_count)
        view->camera.pose = entry->poses[known].pose;
    return ok;
}

static bool read_frame_rate(const JsonNode *node, AVRational *rate) {
    NumberText number = text_of_number(json_number_value(node->value));
    const char *text = json_string_value(node->value);
    return rig_parse_frame_rate(text ? text : number.text, rate) ||
           NODE_FAIL(node, "expected a number above 0, or a ratio such as \"30000/1001\"");
}

static bool read_rig(const JsonNode *root, RigFile **result) {
    if (node_member(root, "cameras").value && !node_member(root, "views").value)
        return NODE_FAIL(root, "this is a file of cameras, not a rig; `mvdrig import` converts it");
    if (!node_check_keys(root, KEYS("fps", "views", RIG_EXTRA_KEYS), true))
        return false;
    JsonNode fps = node_member(root, "fps"), views = node_member(root, "views");
    size_t count = json_array_size(views.value);
    if (count < 1 || count > MVD_MAX_VIEWS)
        return NODE_FAIL(&views, "expected a list of 1 to %d views", MVD_MAX_VIEWS);
    RigFile *file = *result = rig_file_create((int)count);
    if (!file)
        return DIAGNOSE_MEMORY(root->diagnostics);
    file->has_frame_rate = fps.value != NULL;
    if (fps.value && !read_frame_rate(&fps, &file->rig->frame_rate))
        return false;
    for (size_t i = 0; i < count; i++) {
        JsonNode node = node_item(&views, i);
        MvdView *view = file->rig->views[i];
        if (!read_view(&node, view, &file->entries[i]))
            return false;
        for (size_t other = 0; other < i; other++)
            if (strcmp(view->name, file->rig->views[other]->name) == 0)
                return NODE_FAIL(&node, "views[%zu] is named \"%s\" too", other, view->name);
    }
    return true;
}

RigFile *rig_file_read(const char *path, Diagnostics *diagnostics) {
    char *text = text_read(path, diagnostics);
    JsonNode root = {0};
    RigFile *file = NULL;
    if (!text || !node_parse(text, path, diagnostics, &root) || !read_rig(&root, &file) ||
        !rig_read_extras(&root, node_find_start(text), file))
        rig_file_free(&file);
    json_decref(root.value);
    free(text);
    return file;
}
