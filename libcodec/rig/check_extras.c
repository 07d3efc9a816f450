/* Validates what a rig carries beside its formats and cameras. */
#include <string.h>

#include <mvd/track.h>

#include "libcodec/rig/check.h"
#include "libcodec/rig/json_check.h"
#include "libcodec/rig/sample_format.h"

static const char *metadata_fault(const char *metadata) {
    return metadata && !mvd_is_json_object(metadata)
               ? "its metadata is not a JSON object in UTF-8, nested at most 64 deep"
               : NULL;
}

static const char *alpha_fault(const MvdRig *rig, const MvdView *view) {
    const size_t length = strlen(view->name);
    if (!has_layer(view, MVD_TEXTURE))
        return "it has alpha, but no texture";
    if (mvd_pixel_format((SampleFormat){SAMPLING_GREY, view->alpha_bits}) == AV_PIX_FMT_NONE)
        return "its alpha does not have 8, 9, 10, 12, 14 or 16 bits";
    if (length + strlen(ALPHA_SUFFIX) > MVD_MAX_NAME)
        return "its name is too long for a view with alpha";
    for (int v = 0; v < rig->view_count; v++) {
        const char *other = rig->views[v]->name;
        if (strncmp(other, view->name, length) == 0 &&
            (strcmp(other + length, ALPHA_SUFFIX) == 0 ||
             strcmp(other + length, ALPHA_SUFFIX "-depth") == 0))
            return "another view has the name of its alpha";
    }
    return NULL;
}

static const char *view_extras_fault(const MvdRig *rig, const MvdView *view) {
    if (view->rotation < 0 || view->rotation > 270 || view->rotation % 90)
        return "its rotation is not 0, 90, 180 or 270 degrees";
    if ((unsigned)view->field_order > MVD_BOTTOM_FIELD_FIRST)
        return "its field order does not exist";
    const char *fault = view->alpha_bits ? alpha_fault(rig, view) : NULL;
    return fault ? fault : metadata_fault(view->metadata);
}

static bool is_printable(const char type[MVD_MAX_NAME + 1]) {
    int length = 0;
    while (length < MVD_MAX_NAME && type[length] >= ' ' && type[length] <= '~')
        length++;
    return length > 0 && !type[length];
}

static const char *sound_fault(const MvdTrack *track) {
    if (track->sample_rate < 1 || track->channels < 1)
        return "its sample rate and number of channels must be positive";
    if ((track->bits_per_sample | track->block_align | track->frame_size | track->initial_padding |
         track->seek_preroll | track->bit_rate) < 0)
        return "it has a negative codec parameter";
    return NULL;
}

static const char *track_fault(const MvdRig *rig, int index) {
    const MvdTrack *track = rig->tracks[index];
    for (int other = 0; other < index; other++)
        if (strcmp(rig->tracks[other]->name, track->name) == 0)
            return "its name is that of another track";
    if (track->kind != MVD_SOUND && track->kind != MVD_DATA)
        return "it is neither sound nor data";
    if (!is_printable(track->type))
        return "its type is empty, or not printable ASCII";
    if (track->time_base.num <= 0 || track->time_base.den <= 0)
        return "its time base is not positive";
    if (track->setup_size > 0 && !track->setup)
        return "its setup has a size, but no data";
    const char *fault = track->kind == MVD_SOUND ? sound_fault(track) : NULL;
    return fault ? fault : metadata_fault(track->metadata);
}

static uint64_t text_size(const char *text) {
    return text ? strlen(text) : 0;
}

static MvdResult check_limits(const MvdRig *rig, Message *message) {
    uint64_t bytes = text_size(rig->metadata);
    int coded_views = rig->view_count;
    for (int v = 0; v < rig->view_count; v++) {
        bytes += text_size(rig->views[v]->metadata);
        coded_views += rig->views[v]->alpha_bits != 0;
    }
    for (int t = 0; t < rig->track_count && bytes <= MVD_MAX_METADATA; t++) {
        const size_t setup = rig->tracks[t]->setup_size;
        bytes += text_size(rig->tracks[t]->metadata) + (setup < UINT32_MAX ? setup : UINT32_MAX);
    }
    if (bytes > MVD_MAX_METADATA)
        return mvd_fail(message, MVD_ERROR_LIMIT,
                        "the metadata and the tracks' setups are past the limit of %d bytes",
                        MVD_MAX_METADATA);
    if (coded_views > MVD_MAX_VIEWS)
        return mvd_fail(message, MVD_ERROR_LIMIT,
                        "each alpha counts as a view, and %d are past the limit of %d", coded_views,
                        MVD_MAX_VIEWS);
    return MVD_OK;
}

MvdResult mvd_check_rig_extras(const MvdRig *rig, Message *message) {
    if (rig->track_count < 0 || rig->track_count > MVD_MAX_TRACKS)
        return mvd_fail(message, MVD_ERROR_INPUT, "a rig has 0 to %d tracks", MVD_MAX_TRACKS);
    if (check_limits(rig, message) != MVD_OK)
        return MVD_ERROR_LIMIT;
    if ((unsigned)rig->capture_clock > MVD_CLOCK_UNIX)
        return mvd_fail(message, MVD_ERROR_INPUT, "the capture clock does not exist");
    const char *fault = metadata_fault(rig->metadata);
    if (fault)
        return mvd_fail(message, MVD_ERROR_INPUT, "the rig: %s", fault);
    for (int v = 0; v < rig->view_count; v++) {
        fault = view_extras_fault(rig, rig->views[v]);
        if (fault)
            return mvd_fail(message, MVD_ERROR_INPUT, "view \"%s\": %s", rig->views[v]->name,
                            fault);
    }
    for (int t = 0; t < rig->track_count; t++) {
        fault = mvd_name_fault(rig->tracks[t]->name);
        if (fault)
            return mvd_fail(message, MVD_ERROR_INPUT, "track %d: %s", t, fault);
        fault = track_fault(rig, t);
        if (fault)
            return mvd_fail(message, MVD_ERROR_INPUT, "track \"%s\": %s", rig->tracks[t]->name,
                            fault);
    }
    return MVD_OK;
}
