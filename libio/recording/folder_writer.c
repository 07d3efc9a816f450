#include "libio/recording/folder_writer.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/output_file.h"
#include "libio/file/output_folder.h"
#include "libio/file/paths.h"
#include "libio/picture/float_depth.h"
#include "libio/picture/layer_writer.h"
#include "libio/recording/track_writer.h"
#include "libio/text/capture_file.h"
#include "libio/text/timestamp_file.h"

/* Alpha is a third layer where the textures' files cannot hold it. */
enum { ALPHA_LAYER = 2, FOLDER_LAYERS };

typedef struct FolderLayer {
    LayerWriter writer;
    bool holds_alpha;
    CaptureList times; /* up to the latest picture */
    bool needs_times;  /* one of them is known, or a picture is absent */
} FolderLayer;

struct FolderWriter {
    const char *root, *types[FOLDER_LAYERS];
    Diagnostics *diagnostics;
    FolderPolicy policy;
    OutputFolder *output; /* NULL before the first instant, and with FOLDER_ORIGINALS */
    int part;

    /* Of the current part. */
    char *folder, *rig_path;
    RigFile *rig_file;
    OutputFile *timestamps; /* if they do not just count frames */
    size_t instants;
    FolderLayer (*layers)[FOLDER_LAYERS]; /* for each view */
    TrackWriter *tracks;
};

FolderWriter *folder_writer_open(const char *folder, const char *type, Diagnostics *diagnostics) {
    const char *texture = av_match_name(type, SINK_FLOAT_TYPES) ? "png" : type;
    const char *exact = av_match_name(type, SINK_PICTURE_TYPES) ? "png" : "mkv";
    const bool lossy = av_match_name(type, SINK_LOSSY_TYPES);
    FolderWriter *self = calloc(1, sizeof *self);
    if (self)
        *self = (FolderWriter){.root = folder,
                               .types = {texture, lossy ? exact : type, lossy ? exact : texture},
                               .diagnostics = diagnostics};
    else
        diagnose_error(diagnostics, "out of memory");
    return self;
}

void folder_writer_set_depth_type(FolderWriter *self, const char *type) {
    self->types[MVD_DEPTH] = type;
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
    const char *path = self->rig_file->timestamps_path =
        path_format("%s/timestamps.txt", self->folder);
    if (!path)
        return DIAGNOSE_MEMORY(self->diagnostics);
    self->timestamps = timestamp_file_create(path, self->diagnostics);
    return self->timestamps;
}

static bool start_part(FolderWriter *self, const MvdInstant *instant) {
    self->folder =
        ++self->part == 1 ? strdup(self->root) : path_format("%s/part%d", self->root, self->part);
    if (!self->folder || !(self->rig_path = path_format("%s/rig.json", self->folder)) ||
        !(self->rig_file = rig_file_from_rig(instant->rig)) ||
        !(self->layers = calloc(instant->rig->view_count, sizeof *self->layers)))
        return DIAGNOSE_MEMORY(self->diagnostics);
    if (self->part > 1)
        diagnose_warning(self->diagnostics, "the rig changes at frame %lld; going on in %s",
                         (long long)instant->number, self->folder);
    return may_write_rig(self, instant->rig) &&
           output_make_folder(self->folder, self->diagnostics) &&
           open_timestamps(self, instant->rig) &&
           (self->tracks =
                track_writer_open(self->folder, instant, self->rig_file, self->diagnostics));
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

static RigSource *layer_source(const FolderWriter *self, int view, int kind) {
    RigEntry *entry = &self->rig_file->entries[view];
    return kind == ALPHA_LAYER ? &entry->alpha : &entry->sources[kind];
}

static char *layer_stem(const FolderWriter *self, int view, int kind) {
    return path_format("%s/%s%s", self->folder, self->rig_file->rig->views[view]->name,
                       kind == ALPHA_LAYER ? "-alpha" : layer_suffix(kind));
}

static bool write_times(const FolderWriter *self, int view, int kind) {
    char *stem = layer_stem(self, view, kind);
    const char *path = layer_source(self, view, kind)->times_path =
        stem ? path_format("%s-times.txt", stem) : NULL;
    free(stem);
    return path ? capture_file_write(path, &self->layers[view][kind].times, self->diagnostics)
                : DIAGNOSE_MEMORY(self->diagnostics);
}

static bool finish_part(FolderWriter *self, bool keep) {
    for (int view = 0; self->layers && view < self->rig_file->rig->view_count; view++) {
        for (int kind = 0; kind < FOLDER_LAYERS; kind++) {
            FolderLayer *layer = &self->layers[view][kind];
            keep = layer_writer_close(&layer->writer, keep) &&
                   (!layer->needs_times || write_times(self, view, kind));
            capture_list_free(&layer->times);
        }
    }
    free(self->layers);
    self->layers = NULL;
    self->instants = 0;
    keep = track_writer_close(&self->tracks, keep);
    keep = output_close(&self->timestamps, keep) && (!self->rig_file || write_rig(self));
    rig_file_free(&self->rig_file);
    free(self->folder);
    free(self->rig_path);
    self->folder = self->rig_path = NULL;
    return keep;
}

static bool open_layer(FolderWriter *self, const MvdInstant *instant, int index, int kind,
                       const AVFrame *frame) {
    const MvdRig *rig = instant->rig;
    const MvdView *view = rig->views[index];
    const char *type = self->types[kind];
    FolderLayer *layer = &self->layers[index][kind];
    RigSource *source = layer_source(self, index, kind);
    bool own_files = av_match_name(type, SINK_PICTURE_TYPES);
    const bool is_float = av_match_name(type, SINK_FLOAT_TYPES);
    char *stem = layer_stem(self, index, kind);
    source->path = stem ? path_format("%s%s.%s", stem, own_files ? "/%06d" : "", type) : NULL;
    bool ok = source->path ? !own_files || output_make_folder(stem, self->diagnostics)
                           : DIAGNOSE_MEMORY(self->diagnostics);
    free(stem);
    if (!ok ||
        (own_files && self->output && !output_folder_add_sequence(self->output, source->path)))
        return false;
    layer->holds_alpha = kind == MVD_TEXTURE && stores_alpha_exactly(source->path, view);
    const SinkSpec spec = {.path = source->path,
                           .type = type,
                           .format = kind == ALPHA_LAYER || is_float ? frame_format(frame)
                                                                     : view->formats[kind],
                           .is_depth = kind == MVD_DEPTH,
                           .frame_rate = rig->frame_rate,
                           .time_base = rig->time_base,
                           .tags = view_tags(view, kind),
                           .alpha_bits = layer->holds_alpha ? view->alpha_bits : 0,
                           .start = instant_nanoseconds(instant)};
    if (is_float)
        source->float_unit = 1;
    if (strcmp(type, "yuv") == 0) {
        source->width = spec.format.width;
        source->height = spec.format.height;
        if (!(source->format = strdup(av_get_pix_fmt_name(spec.format.pixel_format))))
            return DIAGNOSE_MEMORY(self->diagnostics);
    }
    return (layer->writer.sink = picture_sink_open(&spec, self->diagnostics));
}

static bool note_time(const FolderWriter *self, FolderLayer *layer, int64_t time) {
    layer->needs_times |= time != AV_NOPTS_VALUE || layer->times.count < self->instants;
    bool ok = true;
    while (ok && layer->times.count < self->instants)
        ok = capture_list_add(&layer->times, (CaptureEntry){AV_NOPTS_VALUE, true});
    return (ok && capture_list_add(&layer->times, (CaptureEntry){time, false})) ||
           DIAGNOSE_MEMORY(self->diagnostics);
}

static bool write_layer(FolderWriter *self, const MvdInstant *instant, int view, int kind) {
    const MvdShot *shot = instant->shots[view];
    const MvdLayer *given = kind == ALPHA_LAYER ? shot->alpha : shot->layers[kind];
    FolderLayer *layer = &self->layers[view][kind];
    if (!given->frame || (kind == ALPHA_LAYER && self->layers[view][MVD_TEXTURE].holds_alpha))
        return layer_writer_write(&layer->writer, NULL, NULL, instant, self->diagnostics);
    AVFrame *lengths = NULL;
    if (av_match_name(self->types[kind], SINK_FLOAT_TYPES) &&
        !(lengths = depth_lengths(instant->rig->views[view], shot, self->diagnostics)))
        return false;
    const AVFrame *frame = lengths ? lengths : given->frame;
    const bool ok =
        (layer->writer.sink || open_layer(self, instant, view, kind, frame)) &&
        layer_writer_write(&layer->writer, frame, layer->holds_alpha ? shot->alpha->frame : NULL,
                           instant, self->diagnostics) &&
        note_time(self, layer, given->capture_time);
    av_frame_free(&lengths);
    return ok;
}

static bool write_instant(FolderWriter *self, const MvdInstant *instant) {
    const MvdRig *rig = instant->rig;
    if ((instant->new_rig || !self->rig_file) &&
        !(finish_part(self, true) && start_part(self, instant)))
        return false;
    if (!rig_file_add_instant(self->rig_file, instant))
        return DIAGNOSE_MEMORY(self->diagnostics);
    for (int view = 0; view < rig->view_count; view++)
        for (int kind = 0; kind < FOLDER_LAYERS; kind++)
            if (!write_layer(self, instant, view, kind))
                return false;
    self->instants++;
    if (!track_writer_write(self->tracks, instant))
        return false;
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
