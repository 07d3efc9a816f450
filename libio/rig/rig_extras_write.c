#include <stdlib.h>
#include <string.h>

#include "libio/file/paths.h"
#include "libio/rig/rig_extras.h"
#include "libio/text/exact_text.h"

#define NEXT_IN_RIG ",\n  "
#define NEXT_IN_ITEM ",\n      "

const char *rig_field_order_name(int order) {
    static const char *const NAMES[] = {"progressive", "top", "bottom"};
    return order >= 0 && order <= MVD_BOTTOM_FIELD_FIRST ? NAMES[order] : NULL;
}

const char *rig_clock_name(int clock) {
    static const char *const NAMES[] = {"none", "device", "unix"};
    return clock >= 0 && clock <= MVD_CLOCK_UNIX ? NAMES[clock] : NULL;
}

static void write_text(FILE *out, const char *before, const char *text) {
    fputs(before, out);
    text_put_string(out, text, strlen(text));
}

static bool write_optional_path(FILE *out, const char *before, const char *rig_path,
                                const char *path) {
    if (!path)
        return true;
    char *relative = path_from(rig_path, path);
    if (!relative)
        return false;
    write_text(out, before, relative);
    free(relative);
    return true;
}

void rig_write_hdr(FILE *out, const MvdHdr *hdr) {
    static const char *const POINTS[] = {"red", "green", "blue", "white"};
    fputc('{', out);
    if (hdr->has_mastering) {
        for (int i = 0; i < 4; i++) {
            const uint16_t *xy = i < 3 ? hdr->primaries[i] : hdr->white_point;
            fprintf(out, "\"%s\": [%s, %s], ", POINTS[i], text_of_number(xy[0] / 50000.0).text,
                    text_of_number(xy[1] / 50000.0).text);
        }
        fprintf(out, "\"max_luminance\": %s, \"min_luminance\": %s%s",
                text_of_number(hdr->max_luminance / 10000.0).text,
                text_of_number(hdr->min_luminance / 10000.0).text,
                hdr->has_light_level ? ", " : "");
    }
    if (hdr->has_light_level)
        fprintf(out, "\"max_cll\": %d, \"max_fall\": %d", hdr->max_cll, hdr->max_fall);
    fputc('}', out);
}

bool rig_write_view_extras(FILE *out, const char *path, const MvdView *view,
                           const RigEntry *entry) {
    if (view->rotation)
        fprintf(out, NEXT_IN_ITEM "\"rotation\": %d", view->rotation);
    if (view->mirrored)
        fputs(NEXT_IN_ITEM "\"mirrored\": true", out);
    if (view->field_order != MVD_PROGRESSIVE)
        write_text(out, NEXT_IN_ITEM "\"field_order\": ", rig_field_order_name(view->field_order));
    if (view->hdr.has_mastering || view->hdr.has_light_level) {
        fputs(NEXT_IN_ITEM "\"hdr\": ", out);
        rig_write_hdr(out, &view->hdr);
    }
    if (view->metadata)
        fprintf(out, NEXT_IN_ITEM "\"metadata\": %s", view->metadata);
    return write_optional_path(out, NEXT_IN_ITEM "\"texture_times\": ", path,
                               entry->sources[MVD_TEXTURE].times_path) &&
           write_optional_path(out, NEXT_IN_ITEM "\"depth_times\": ", path,
                               entry->sources[MVD_DEPTH].times_path) &&
           write_optional_path(out, NEXT_IN_ITEM "\"alpha_times\": ", path,
                               entry->alpha.times_path);
}

static bool write_track(FILE *out, const char *path, const MvdTrack *track, const char *file) {
    write_text(out, "\n    {\n      \"name\": ", track->name);
    if (!write_optional_path(out, NEXT_IN_ITEM "\"file\": ", path, file))
        return false;
    if (track->kind == MVD_DATA)
        write_text(out, NEXT_IN_ITEM "\"type\": ", track->type);
    if (track->kind == MVD_DATA && track->setup_size) {
        fputs(NEXT_IN_ITEM, out);
        text_put_bytes(out, "setup", "setup_base64", track->setup, track->setup_size);
    }
    if (track->capture_offset)
        fprintf(out, NEXT_IN_ITEM "\"capture_offset\": %s",
                text_of_nanoseconds(track->capture_offset).text);
    if (track->metadata)
        fprintf(out, NEXT_IN_ITEM "\"metadata\": %s", track->metadata);
    fputs("\n    }", out);
    return true;
}

bool rig_write_extras(FILE *out, const char *path, const RigFile *file) {
    const MvdRig *rig = file->rig;
    bool ok = write_optional_path(out, NEXT_IN_RIG "\"timestamps\": ", path, file->timestamps_path);
    if (rig->capture_clock != MVD_CLOCK_NONE)
        write_text(out, NEXT_IN_RIG "\"capture_clock\": ", rig_clock_name(rig->capture_clock));
    int written = 0;
    for (int t = 0; t < rig->track_count && ok; t++) {
        if (!file->track_files[t])
            continue;
        fputs(written++ ? "," : NEXT_IN_RIG "\"tracks\": [", out);
        ok = write_track(out, path, rig->tracks[t], file->track_files[t]);
    }
    if (written)
        fputs("\n  ]", out);
    if (rig->metadata)
        fprintf(out, NEXT_IN_RIG "\"metadata\": %s", rig->metadata);
    return ok;
}
