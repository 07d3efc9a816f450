/* Writes the rig file, laid out for people to edit: Jansson would give each number its own line. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>
#include <mvd/projection.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_file.h"
#include "libio/rig/rig_extras.h"
#include "libio/text/text_file.h"

#define NEXT_KEY ",\n      "
#define NEXT_LINE "\n        "

enum { NUMBERS_A_LINE = 5 };

typedef struct RigWriter {
    FILE *out;
    const char *path;
    Diagnostics *diagnostics;
    bool failed;
} RigWriter;

/* NULL stands for a lack of memory. */
static void write_string(RigWriter *writer, const char *text) {
    json_t *string = json_string(text);
    char *quoted = string ? json_dumps(string, JSON_ENCODE_ANY) : NULL;
    if (quoted)
        fputs(quoted, writer->out);
    else if (text && !text_is_utf8(text))
        diagnose_error(writer->diagnostics, "%s: the name \"%s\" is not UTF-8", writer->path, text);
    else
        diagnose_error(writer->diagnostics, "%s: out of memory", writer->path);
    writer->failed |= !quoted;
    free(quoted);
    json_decref(string);
}

static void write_path(RigWriter *writer, const char *path) {
    char *relative = path_from(writer->path, path);
    write_string(writer, relative);
    free(relative);
}

static void write_number(RigWriter *writer, const char *before, double value) {
    fprintf(writer->out, isfinite(value) ? "%s%s" : "%s\"%s\"", before, text_of_number(value).text);
}

static const char *before_item(size_t index) {
    if (index == 0)
        return "[";
    return index % NUMBERS_A_LINE ? ", " : "," NEXT_LINE;
}

static void write_numbers(RigWriter *writer, const char *before, const double *values,
                          size_t count) {
    fputs(before, writer->out);
    for (size_t i = 0; i < count; i++)
        write_number(writer, before_item(i), values[i]);
    fputc(']', writer->out);
}

static void write_source(RigWriter *writer, const char *key, const RigSource *source) {
    FILE *out = writer->out;
    if (!rig_source_present(source))
        return;
    bool details = source->times || source->width || source->format || source->track ||
                   source->background > 0 || source->part != RIG_PART_WHOLE ||
                   source->float_unit > 0 || source->disparity.scale > 0;
    fprintf(out, NEXT_KEY "\"%s\": ", key);
    if (details)
        fprintf(out, "{\"%s\": ", source->path ? "path" : "files");
    if (source->path)
        write_path(writer, source->path);
    for (size_t i = 0; i < source->file_count; i++) {
        fputs(i ? "," NEXT_LINE : "[" NEXT_LINE, out);
        write_path(writer, source->files[i]);
    }
    if (source->file_count)
        fputc(']', out);
    if (source->times)
        write_numbers(writer, "," NEXT_LINE "\"times\": ", source->times, source->file_count);
    if (source->width)
        fprintf(out, ", \"size\": \"%dx%d\"", source->width, source->height);
    if (source->format) {
        fputs(", \"format\": ", out);
        write_string(writer, source->format);
    }
    if (source->part != RIG_PART_WHOLE)
        fprintf(out, ", \"part\": \"%s\"", rig_part_name(source->part));
    if (source->track) {
        fputs(", \"track\": ", out);
        write_string(writer, source->track);
    }
    if (source->background > 0)
        write_number(writer, ", \"background\": ", source->background);
    if (source->float_unit > 0)
        write_number(writer, ", \"float_unit\": ", source->float_unit);
    if (source->disparity.scale > 0) {
        write_number(writer, ", \"disparity\": {\"scale\": ", source->disparity.scale);
        write_number(writer, ", \"offset\": ", source->disparity.offset);
        fputc('}', out);
    }
    if (details)
        fputc('}', out);
}

static void write_depth_scale(RigWriter *writer, const MvdView *view, const RigEntry *entry) {
    FILE *out = writer->out;
    const bool has_keys = view->depth_kind != MVD_DEPTH_UNSCALED || view->invalid_count;
    if (!has_keys && view->depth_along != MVD_ALONG_RAY)
        return;
    fputs(NEXT_KEY "\"depth_scale\": {", out);
    if (view->depth_kind == MVD_DEPTH_LINEAR) {
        write_number(writer, "\"unit\": ", view->unit);
    } else if (view->depth_kind == MVD_DEPTH_INVERSE && entry->range_count) {
        fputs("\"near\": ", out);
        for (size_t i = 0; i < entry->range_count; i++)
            write_number(writer, before_item(i), entry->ranges[i].z_near);
        fputs("]," NEXT_LINE "\"far\": ", out);
        for (size_t i = 0; i < entry->range_count; i++)
            write_number(writer, before_item(i), entry->ranges[i].z_far);
        fputc(']', out);
    } else if (view->depth_kind == MVD_DEPTH_INVERSE) {
        write_number(writer, "\"near\": ", view->z_near);
        write_number(writer, ", \"far\": ", view->z_far);
    }
    if (view->invalid_count) {
        fprintf(out, "%s\"invalid\": ", view->depth_kind == MVD_DEPTH_UNSCALED ? "" : ", ");
        for (int i = 0; i < view->invalid_count; i++)
            write_number(writer, before_item(i), view->invalid[i]);
        fputc(']', out);
    }
    if (view->depth_along == MVD_ALONG_RAY)
        fprintf(out, "%s\"along\": \"ray\"", has_keys ? ", " : "");
    fputc('}', out);
}

static double intrinsic(const MvdIntrinsics *intrinsics, size_t offset) {
    double value;
    memcpy(&value, (const char *)intrinsics + offset, sizeof value);
    return value;
}

/* The member at `offset` of each frame's intrinsics: one number if all are the same. */
static void write_intrinsic(RigWriter *writer, const char *key, const MvdIntrinsics *frames,
                            size_t count, size_t offset) {
    bool varies = false;
    for (size_t i = 1; i < count; i++)
        varies |= intrinsic(&frames[i], offset) != intrinsic(frames, offset);
    if (varies) {
        fputs(key, writer->out);
        for (size_t i = 0; i < count; i++)
            write_number(writer, before_item(i), intrinsic(&frames[i], offset));
        fputc(']', writer->out);
    } else if (offset != offsetof(MvdIntrinsics, skew) || frames->skew != 0) {
        write_number(writer, key, intrinsic(frames, offset));
    }
}

static void write_lens(RigWriter *writer, const MvdIntrinsics *frames, size_t count) {
    const MvdLens *lens = &frames->lens;
    if (lens->model == MVD_LENS_PINHOLE)
        return;
    size_t used = 0;
    bool varies = false;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < MVD_MAX_COEFFICIENTS; k++) {
            used = frames[i].lens.coefficients[k] != 0 && k >= used ? k + 1 : used;
            varies |= frames[i].lens.coefficients[k] != lens->coefficients[k];
        }
    used = used <= 4 ? 4 : used == 5 ? 5 : 8; /* the lengths that OpenCV takes */
    fprintf(writer->out, "," NEXT_LINE "\"lens\": {\"model\": \"%s\"", mvd_lens_name(lens->model));
    if (mvd_lens_coefficient_count(lens->model)) {
        fputs(varies ? ", \"coefficients\": [" NEXT_LINE : ", \"coefficients\": ", writer->out);
        for (size_t i = 0; i < (varies ? count : 1); i++)
            write_numbers(writer, i ? "," NEXT_LINE : "", frames[i].lens.coefficients, used);
    }
    fputs(varies ? "]}" : "}", writer->out);
}

static void write_camera(RigWriter *writer, const MvdView *view, const RigEntry *entry) {
    const MvdCamera *camera = &view->camera;
    const MvdIntrinsics fixed = mvd_view_intrinsics(view);
    const MvdIntrinsics *frames = entry->intrinsics_count ? entry->intrinsics : &fixed;
    const size_t count = entry->intrinsics_count ? entry->intrinsics_count : 1;
    fputs(NEXT_KEY "\"camera\": {", writer->out);
    write_intrinsic(writer, "\"fx\": ", frames, count, offsetof(MvdIntrinsics, fx));
    write_intrinsic(writer, ", \"fy\": ", frames, count, offsetof(MvdIntrinsics, fy));
    write_intrinsic(writer, ", \"cx\": ", frames, count, offsetof(MvdIntrinsics, cx));
    write_intrinsic(writer, ", \"cy\": ", frames, count, offsetof(MvdIntrinsics, cy));
    write_intrinsic(writer, ", \"skew\": ", frames, count, offsetof(MvdIntrinsics, skew));
    write_lens(writer, frames, count);
    if (!entry->pose_count) {
        for (int i = 0; i < 3; i++)
            write_numbers(writer, i ? ", " : "," NEXT_LINE "\"rotation\": [",
                          camera->pose.rotation[i], 3);
        write_numbers(writer, "]," NEXT_LINE "\"position\": ", camera->pose.position, 3);
        fputc('}', writer->out);
        return;
    }
    char *path = rig_pose_path(writer->path, view->name);
    fputs("}" NEXT_KEY "\"poses\": ", writer->out);
    write_string(writer, path ? path_base(path) : NULL);
    if (path && !pose_file_write(path, entry, writer->diagnostics))
        writer->failed = true;
    free(path);
}

bool rig_file_write(const RigFile *file, const char *path, Diagnostics *diagnostics) {
    const MvdRig *rig = file->rig;
    for (int i = 0; i < rig->view_count; i++)
        if (rig_name_fault(rig->views[i]->name))
            return DIAGNOSE(diagnostics, "%s: view %d: %s", path, i,
                            rig_name_fault(rig->views[i]->name));
    TextDraft draft;
    if (!output_allowed(path, diagnostics) || !text_draft_open(&draft, diagnostics))
        return false;
    FILE *out = draft.stream;
    RigWriter writer = {out, path, diagnostics, false};
    fputs("{\n", out);
    if (file->has_frame_rate && rig->frame_rate.den == 1)
        fprintf(out, "  \"fps\": %d,\n", rig->frame_rate.num);
    else if (file->has_frame_rate)
        fprintf(out, "  \"fps\": \"%d/%d\",\n", rig->frame_rate.num, rig->frame_rate.den);
    fputs("  \"views\": [", out);
    for (int i = 0; i < rig->view_count; i++) {
        const MvdView *view = rig->views[i];
        const RigEntry *entry = &file->entries[i];
        fprintf(out, "%s\n    {\n      \"name\": ", i ? "," : "");
        write_string(&writer, view->name);
        write_source(&writer, "texture", &entry->sources[MVD_TEXTURE]);
        write_source(&writer, "depth", &entry->sources[MVD_DEPTH]);
        write_source(&writer, "alpha", &entry->alpha);
        write_depth_scale(&writer, view, entry);
        if (view->has_camera)
            write_camera(&writer, view, entry);
        if (!rig_write_view_extras(out, path, view, entry))
            writer.failed = !DIAGNOSE_MEMORY(diagnostics);
        fputs("\n    }", out);
    }
    fputs("\n  ]", out);
    if (!rig_write_extras(out, path, file))
        writer.failed = !DIAGNOSE_MEMORY(diagnostics);
    fputs("\n}\n", out);
    return text_draft_close(&draft, !writer.failed, path, diagnostics);
}
