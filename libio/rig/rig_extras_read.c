#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/paths.h"
#include "libio/rig/rig_extras.h"
#include "libio/text/exact_text.h"
#include "libio/text/json_span.h"

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool read_metadata(const JsonNode *object, const char *text, MvdRig *rig,
                          const char **metadata) {
    const JsonNode node = node_member(object, "metadata");
    if (!node.value)
        return true;
    if (!json_is_object(node.value))
        return NODE_FAIL(&node, "expected an object in braces");
    const char *start = json_span_member(text, object->value, node.value);
    *metadata = mvd_rig_keep(rig, start, json_span_length(start));
    return *metadata || DIAGNOSE_MEMORY(node.diagnostics);
}

static bool read_optional_path(const JsonNode *object, const char *key, char **path) {
    const JsonNode node = node_member(object, key);
    const char *name;
    if (!node.value)
        return true;
    return node_string(&node, &name) &&
           ((*path = path_beside(node.path, name)) || DIAGNOSE_MEMORY(node.diagnostics));
}

/* Leaves `*choice` as it is if the key is absent. */
static bool read_choice(const JsonNode *node, const char *(*name)(int), int *choice) {
    const char *text = json_string_value(node->value);
    for (int i = 0; text && name(i); i++) {
        if (text_same_word(text, strlen(text), name(i))) {
            *choice = i;
            return true;
        }
    }
    return !node->value ||
           NODE_FAIL(node, "expected \"%s\", \"%s\" or \"%s\"", name(0), name(1), name(2));
}

/* A number in steps of 1 / `scale`. */
static bool read_steps(const JsonNode *node, double scale, uint32_t most, uint32_t *steps) {
    double value;
    if (!node_number(node, &value))
        return false;
    if (value < 0 || round(value * scale) > most)
        return NODE_FAIL(node, "expected a number from 0 to %s", text_of_number(most / scale).text);
    *steps = (uint32_t)round(value * scale);
    return true;
}

static bool read_chromaticity(const JsonNode *hdr, const char *key, uint16_t xy[2]) {
    const JsonNode node = node_member(hdr, key);
    if (json_array_size(node.value) != 2)
        return NODE_FAIL(&node, "expected [x, y]");
    for (size_t i = 0; i < 2; i++) {
        const JsonNode item = node_item(&node, i);
        uint32_t steps;
        if (!read_steps(&item, 50000, UINT16_MAX, &steps))
            return false;
        xy[i] = (uint16_t)steps;
    }
    return true;
}

static bool read_hdr(const JsonNode *node, MvdHdr *hdr) {
    const char *const *keys = KEYS("red", "green", "blue", "white", "max_luminance",
                                   "min_luminance", "max_cll", "max_fall");
    enum { WHITE = 3, MAX_LUMINANCE, MIN_LUMINANCE, MAX_CLL, MAX_FALL };
    JsonNode members[MAX_FALL + 1];
    if (!node_check_keys(node, keys, true))
        return false;
    for (int i = 0; i <= MAX_FALL; i++) {
        members[i] = node_member(node, keys[i]);
        *(i < MAX_CLL ? &hdr->has_mastering : &hdr->has_light_level) |= members[i].value != NULL;
    }
    for (int i = 0; i <= WHITE && hdr->has_mastering; i++)
        if (!read_chromaticity(node, keys[i], i == WHITE ? hdr->white_point : hdr->primaries[i]))
            return false;
    if (hdr->has_mastering &&
        !(read_steps(&members[MAX_LUMINANCE], 10000, UINT32_MAX, &hdr->max_luminance) &&
          read_steps(&members[MIN_LUMINANCE], 10000, UINT32_MAX, &hdr->min_luminance)))
        return false;
    uint32_t cll = 0, fall = 0;
    if (hdr->has_light_level && !(read_steps(&members[MAX_CLL], 1, UINT16_MAX, &cll) &&
                                  read_steps(&members[MAX_FALL], 1, UINT16_MAX, &fall)))
        return false;
    hdr->max_cll = (uint16_t)cll;
    hdr->max_fall = (uint16_t)fall;
    return true;
}

static bool read_rotation(const JsonNode *node, int *rotation) {
    if (json_is_array(node->value))
        return NODE_FAIL(node, "expected degrees; a matrix goes inside \"camera\"");
    if (!node_integer(node, -360, 360, rotation))
        return false;
    *rotation = (*rotation + 360) % 360;
    return *rotation % 90 == 0 || NODE_FAIL(node, "expected 0, 90, 180 or 270");
}

static bool read_view_extras(const JsonNode *node, const char *text, RigFile *file, int index) {
    MvdView *view = file->rig->views[index];
    RigEntry *entry = &file->entries[index];
    const JsonNode rotation = node_member(node, "rotation"), hdr = node_member(node, "hdr");
    const JsonNode mirrored = node_member(node, "mirrored");
    const JsonNode fields = node_member(node, "field_order");
    int order = MVD_PROGRESSIVE;
    const bool ok =
        read_metadata(node, text, file->rig, &view->metadata) &&
        (!rotation.value || read_rotation(&rotation, &view->rotation)) &&
        (!mirrored.value || node_flag(&mirrored, &view->mirrored)) &&
        read_choice(&fields, rig_field_order_name, &order) &&
        (!hdr.value || read_hdr(&hdr, &view->hdr)) &&
        read_optional_path(node, "texture_times", &entry->sources[MVD_TEXTURE].times_path) &&
        read_optional_path(node, "depth_times", &entry->sources[MVD_DEPTH].times_path) &&
        read_optional_path(node, "alpha_times", &entry->alpha.times_path);
    view->field_order = (MvdFieldOrder)order;
    return ok;
}

static bool read_setup(const JsonNode *node, MvdRig *rig, MvdTrack *track) {
    const JsonNode plain = node_member(node, "setup"), coded = node_member(node, "setup_base64");
    const char *text;
    if (!plain.value && !coded.value)
        return true;
    if (plain.value && coded.value)
        return NODE_FAIL(node, "give \"setup\" or \"setup_base64\", not both");
    if (!node_string(plain.value ? &plain : &coded, &text))
        return false;
    track->setup_size = strlen(text);
    uint8_t *decoded = coded.value ? text_parse_base64(text, &track->setup_size) : NULL;
    if (coded.value && !decoded)
        return NODE_FAIL(&coded, "expected Base64");
    track->setup = mvd_rig_keep(rig, decoded ? decoded : (const void *)text, track->setup_size);
    free(decoded);
    return track->setup || DIAGNOSE_MEMORY(node->diagnostics);
}

static bool read_capture_offset(const JsonNode *track, const char *text, int64_t *offset) {
    const JsonNode node = node_member(track, "capture_offset");
    if (!node.value)
        return true;
    const char *number =
        json_is_number(node.value) ? json_span_member(text, track->value, node.value) : "";
    return text_parse_seconds(number, json_span_length(number), offset) ||
           NODE_FAIL(&node, "expected seconds, within 292 years of 0");
}

static bool read_track(const JsonNode *node, const char *text, RigFile *file) {
    const JsonNode name = node_member(node, "name"), type = node_member(node, "type");
    const char *own_name, *media_type = "";
    if (!node_check_keys(
            node,
            KEYS("name", "file", "type", "setup", "setup_base64", "metadata", "capture_offset"),
            true) ||
        !node_string(&name, &own_name) || (type.value && !node_string(&type, &media_type)))
        return false;
    if (rig_name_fault(own_name))
        return NODE_FAIL(&name, "%s", rig_name_fault(own_name));
    if (strlen(media_type) > MVD_MAX_NAME)
        return NODE_FAIL(&type, "a media type has at most %d bytes", MVD_MAX_NAME);
    char **path = &file->track_files[file->rig->track_count];
    MvdTrack *track =
        mvd_rig_add_track(file->rig, type.value ? MVD_DATA : MVD_SOUND, own_name, media_type);
    if (!track)
        return DIAGNOSE_MEMORY(node->diagnostics);
    return read_optional_path(node, "file", path) &&
           (*path || NODE_FAIL(node, "a track needs a \"file\"")) &&
           read_setup(node, file->rig, track) &&
           read_metadata(node, text, file->rig, &track->metadata) &&
           read_capture_offset(node, text, &track->capture_offset);
}

static bool read_tracks(const JsonNode *root, const char *text, RigFile *file) {
    const JsonNode tracks = node_member(root, "tracks");
    if (!tracks.value)
        return true;
    if (!json_is_array(tracks.value) || json_array_size(tracks.value) > MVD_MAX_TRACKS)
        return NODE_FAIL(&tracks, "expected a list of at most %d tracks", MVD_MAX_TRACKS);
    text = json_span_member(text, root->value, tracks.value);
    for (size_t i = 0; i < json_array_size(tracks.value); i++) {
        const JsonNode track = node_item(&tracks, i);
        if (!read_track(&track, json_span_item(text, i), file))
            return false;
    }
    return true;
}

bool rig_read_extras(const JsonNode *root, const char *text, RigFile *file) {
    const JsonNode views = node_member(root, "views"), clock = node_member(root, "capture_clock");
    const char *view_text = json_span_item(json_span_member(text, root->value, views.value), 0);
    for (int i = 0; i < file->rig->view_count; i++, view_text = json_span_next(view_text)) {
        const JsonNode view = node_item(&views, (size_t)i);
        if (!read_view_extras(&view, view_text, file, i))
            return false;
    }
    int choice = MVD_CLOCK_NONE;
    if (!read_choice(&clock, rig_clock_name, &choice))
        return false;
    file->rig->capture_clock = (MvdClock)choice;
    return read_metadata(root, text, file->rig, &file->rig->metadata) &&
           read_optional_path(root, "timestamps", &file->timestamps_path) &&
           read_tracks(root, text, file);
}
