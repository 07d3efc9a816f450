#include "libio/recording/folder_writer.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/output_file.h"
#include "libio/file/output_folder.h"
#include "libio/file/paths.h"
#include "libio/picture/layer_writer.h"
#include "libio/rig/rig_file.h"
#include "libio/text/timestamp_file.h"

struct FolderWriter {
    const char *root, *type;
    Diagnostics *diagnostics;
    FolderPolicy policy;
    OutputFolder *output; /* NULL before the first instant, and with FOLDER_ORIGINALS */
    int part;

    /* Of the current part. */
    char *folder, *rig_path;
    RigFile *rig_file;
    OutputFile *timestamps; /* if they do not just count frames */
    LayerWriter layers[MVD_MAX_VIEWS][2];
};

FolderWriter *folder_writer_open(const char *folder, const char *type, Diagnostics *diagnostics) {
    FolderWriter *self = calloc(1, sizeof *self);
    if (self)
        *self = (FolderWriter){.root = folder, .type = type, .diagnostics = diagnostics};
    else
        diagnose_error(diagnostics, "out of memory");
    return self;
}

void folder_writer_set_policy(FolderWriter *self, FolderPolicy policy) {
    self->policy = policy;
}

static bool may_write_rig(const FolderWriter *self, const MvdRig *rig) {
    bool ok = output_allowed(self->rig_path, self->diagnostics);
    for (int i = 0; ok && i < rig->view_count; i++) {
        char *path = rig_pose_path(self->rig_path, rig->views[i]->name);
        ok = path ? !rig->views[i]->moves || output_allowed(path, self->diagnostics)
                  : DIAGNOSE_MEMORY(self->diagnostics);
        free(path);
    }
    return ok;
}

static bool open_timestamps(FolderWriter *self, const MvdRig *rig) {
    if (!rig->time_base.num || av_cmp_q(rig->time_base, av_inv_q(rig->frame_rate)) == 0)
        return true;
    char *path = path_format("%s/timestamps.txt", self->folder);
    if (!path)
        return DIAGNOSE_MEMORY(self->diagnostics);
    self->timestamps = timestamp_file_create(path, self->diagnostics);
    free(path);
    return self->timestamps;
}

static bool start_part(FolderWriter *self, const MvdInstant *instant) {
    self->folder =
        ++self->part == 1 ? strdup(self->root) : path_format("%s/part%d", self->root, self->part);
    if (!self->folder || !(self->rig_path = path_format("%s/rig.json", self->folder)) ||
        !(self->rig_file = rig_file_from_rig(instant->rig)))
        return DIAGNOSE_MEMORY(self->diagnostics);
    if (self->part > 1)
        diagnose_warning(self->diagnostics, "the rig changes at frame %lld; going on in %s",
                         (long long)instant->number, self->folder);
    return may_write_rig(self, instant->rig) &&
           output_make_folder(self->folder, self->diagnostics) &&
           open_timestamps(self, instant->rig);
}

/* A camera is in the texture's pixels, and without a texture in the depth's. */
static void move_camera_to_depth(MvdView *view) {
    const MvdFormat *texture = &view->formats[MVD_TEXTURE], *depth = &view->formats[MVD_DEPTH];
    camera_scale(&view->camera, (double)depth->width / texture->width,
                 (double)depth->height / texture->height);
}

/* Describes only the layers that were written. */
static bool write_rig(const FolderWriter *self) {
    MvdView *views[MVD_MAX_VIEWS];
    RigFile written = *self->rig_file;
    MvdRig *rig = written.rig;
    int count = 0;
    for (int i = 0; i < rig->view_count; i++) {
        MvdView *view = rig->views[i];
        const RigSource *sources = self->rig_file->entries[i].sources;
        bool texture = sources[MVD_TEXTURE].path, depth = sources[MVD_DEPTH].path;
        if (!depth) {
            view->depth_kind = MVD_DEPTH_UNSCALED;
            view->invalid_count = 0;
        } else if (!texture && view_has_layer(view, MVD_TEXTURE)) {
            move_camera_to_depth(view);
        }
        if (texture || depth) {
            views[count] = view;
            written.entries[count++] = self->rig_file->entries[i];
        }
    }
    MvdView **all_views = rig->views;
    int all_count = rig->view_count;
    rig->views = views;
    rig->view_count = count;
    bool ok = !count || rig_file_write(&written, self->rig_path, self->diagnostics);
    rig->views = all_views;
    rig->view_count = all_count;
    return ok;
}

static bool finish_part(FolderWriter *self, bool keep) {
    for (int view = 0; view < MVD_MAX_VIEWS; view++)
        for (int kind = 0; kind < 2; kind++)
            keep = layer_writer_close(&self->layers[view][kind], keep);
    keep = output_close(&self->timestamps, keep) && (!self->rig_file || write_rig(self));
    rig_file_free(&self->rig_file);
    free(self->folder);
    free(self->rig_path);
    self->folder = self->rig_path = NULL;
    return keep;
}

static bool open_layer(FolderWriter *self, const MvdRig *rig, int index, int kind) {
    const MvdView *view = rig->views[index];
    RigSource *source = &self->rig_file->entries[index].sources[kind];
    bool own_files = av_match_name(self->type, SINK_PICTURE_TYPES);
    char *stem = path_format("%s/%s%s", self->folder, view->name, layer_suffix(kind));
    source->path = stem ? path_format("%s%s.%s", stem, own_files ? "/%06d" : "", self->type) : NULL;
    bool ok = source->path ? !own_files || output_make_folder(stem, self->diagnostics)
                           : DIAGNOSE_MEMORY(self->diagnostics);
    free(stem);
    if (!ok ||
        (own_files && self->output && !output_folder_add_sequence(self->output, source->path)))
        return false;
    SinkSpec spec = {source->path,      self->type,      view->formats[kind],
                     kind == MVD_DEPTH, rig->frame_rate, rig->time_base};
    if (strcmp(self->type, "yuv") == 0) {
        source->width = spec.format.width;
        source->height = spec.format.height;
        if (!(source->format = strdup(av_get_pix_fmt_name(spec.format.pixel_format))))
            return DIAGNOSE_MEMORY(self->diagnostics);
    }
    return (self->layers[index][kind].sink = picture_sink_open(&spec, self->diagnostics));
}

static bool write_instant(FolderWriter *self, const MvdInstant *instant) {
    const MvdRig *rig = instant->rig;
    if ((instant->new_rig || !self->rig_file) &&
        !(finish_part(self, true) && start_part(self, instant)))
        return false;
    if (!rig_file_add_instant(self->rig_file, instant))
        return DIAGNOSE_MEMORY(self->diagnostics);
    for (int view = 0; view < rig->view_count; view++) {
        for (int kind = 0; kind < 2; kind++) {
            const AVFrame *frame = instant->shots[view]->layers[kind]->frame;
            LayerWriter *layer = &self->layers[view][kind];
            if ((frame && !layer->sink && !open_layer(self, rig, view, kind)) ||
                !layer_writer_write(layer, frame, instant, self->diagnostics))
                return false;
        }
    }
    return !self->timestamps ||
           timestamp_file_add(self->timestamps, instant->timestamp, rig->time_base);
}

bool folder_writer_write(FolderWriter *self, const MvdInstant *instant) {
    if (!self->output && self->policy != FOLDER_ORIGINALS &&
        !(self->output =
              output_folder_open(self->root, self->policy == FOLDER_OVERWRITE, self->diagnostics)))
        return false;
    self->diagnostics->output_folder = self->output;
    bool ok = write_instant(self, instant);
    self->diagnostics->output_folder = NULL;
    return ok;
}

/* A run that the manifest does not know, such as one of release 1.0, may have had more parts. */
static void warn_of_further_part(const FolderWriter *self) {
    char *path = path_format("%s/part%d/rig.json", self->root, self->part + 1);
    if (path && path_exists(path))
        diagnose_warning(self->diagnostics, "%s/part%d is not from this run", self->root,
                         self->part + 1);
    free(path);
}

bool folder_writer_close(FolderWriter **writer, bool keep) {
    FolderWriter *self = *writer;
    if (!self)
        return keep;
    self->diagnostics->output_folder = self->output;
    keep = finish_part(self, keep);
    self->diagnostics->output_folder = NULL;
    keep = output_folder_close(&self->output, keep);
    if (keep && self->part)
        warn_of_further_part(self);
    free(*writer);
    *writer = NULL;
    return keep;
}
