#include "tools/mvddec/single_output.h"

#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/picture/colour_tags.h"

/* Lists the views that --view names, in its order, or else all views. Returns their count. */
static int named_views(const Cli *cli, const MvdRig *rig, int views[MVD_MAX_VIEWS]) {
    const char *list = cli_text(cli, "view");
    int count = 0;
    for (; !list && count < rig->view_count; count++)
        views[count] = count;
    while (list && *list) {
        size_t length = strcspn(list, ",");
        int found = -1;
        for (int i = 0; i < rig->view_count; i++) { /* the longest name, as one may hold a comma */
            const char *rest;
            if (av_strstart(list, rig->views[i]->name, &rest) && (!*rest || *rest == ',') &&
                rest >= list + length) {
                found = i;
                length = (size_t)(rest - list);
            }
        }
        if (found >= 0 && count < MVD_MAX_VIEWS)
            views[count++] = found;
        list += length + (list[length] == ',');
    }
    return count;
}

int single_output_kind(const Cli *cli, const MvdRig *rig) {
    const char *layers = cli_text(cli, "layers");
    if (layers && strcmp(layers, "both") != 0)
        return strcmp(layers, "depth") == 0 ? MVD_DEPTH : MVD_TEXTURE;
    int views[MVD_MAX_VIEWS];
    int count = named_views(cli, rig, views);
    for (int i = 0; i < count; i++)
        if (view_has_layer(rig->views[views[i]], MVD_TEXTURE))
            return MVD_TEXTURE;
    return MVD_DEPTH;
}

static bool choose_layers(SingleOutput *self, const MvdRig *rig) {
    int views[MVD_MAX_VIEWS], count = 0, wanted = self->packing ? 2 : 1;
    int named = named_views(self->cli, rig, views);
    char names[DIAGNOSTIC_SIZE / 2] = "";
    self->kind = single_output_kind(self->cli, rig);
    for (int i = 0; i < named; i++) {
        if (view_has_layer(rig->views[views[i]], self->kind)) {
            av_strlcatf(names, sizeof names, "%s%s", count ? ", " : "", rig->views[views[i]]->name);
            views[count++] = views[i];
        }
    }
    if (count > wanted && !self->part)
        cli_usage_error(self->cli, "this output takes %s; choose with --view from %s",
                        self->packing ? "two views" : "one view", names);
    if (count != wanted)
        return DIAGNOSE(&self->cli->diagnostics, "%s: this output takes %d %s, and there %s %d",
                        self->cli->operands[0], wanted,
                        self->kind == MVD_DEPTH ? "of its depth layers" : "of its textures",
                        count == 1 ? "is" : "are", count);
    memcpy(self->views, views, (size_t)wanted * sizeof *views);
    return true;
}

static bool same_shape(const MvdFormat *a, const MvdFormat *b) {
    return a->pixel_format == b->pixel_format && a->width == b->width && a->height == b->height;
}

static bool pack(SingleOutput *self, const MvdInstant *instant, AVFrame **packed) {
    const AVFrame *eyes[2];
    for (int i = 0; i < 2; i++)
        if (!(eyes[i] = instant->shots[self->views[i]]->layers[self->kind]->frame))
            return true;
    MvdFormat format = instant->rig->views[self->views[0]]->formats[self->kind];
    bool across = self->packing == PACKING_SIDE_BY_SIDE;
    const MvdFormat *other = &instant->rig->views[self->views[1]]->formats[self->kind];
    const int side = across ? format.width : format.height;
    if (!same_shape(&format, other) ||
        (self->kind == MVD_TEXTURE && !colour_tags_agree(&format, other)) ||
        (side & av_pix_fmt_desc_get(format.pixel_format)->log2_chroma_w))
        return DIAGNOSE(&self->cli->diagnostics,
                        "%s: packing needs two views of one size and format, with the same colour "
                        "tags, and for 4:2:0 an even %s",
                        self->cli->operands[0], across ? "width" : "height");
    format_resize(&format, format.width << across, format.height << !across);
    if (!(*packed = frame_pool_get(&self->pool, &format)))
        return DIAGNOSE_MEMORY(&self->cli->diagnostics);
    int rows;
    size_t size;
    for (int plane = 0; frame_plane_size(eyes[0], plane, &rows, &size); plane++) {
        uint8_t *first = (*packed)->data[plane];
        uint8_t *corners[2] = {first, across ? first + size : frame_row(*packed, plane, rows)};
        for (int i = 0; i < 2; i++)
            av_image_copy_plane(corners[i], (*packed)->linesize[plane], eyes[i]->data[plane],
                                eyes[i]->linesize[plane], (int)size, rows);
    }
    return true;
}

/* Leaves `frame` NULL where the layer is absent. */
static bool make_picture(SingleOutput *self, const MvdInstant *instant, AVFrame **frame) {
    if (self->virtual_camera)
        return virtual_camera_render(self->virtual_camera, instant, frame);
    if ((instant->new_rig || !self->part) && !choose_layers(self, instant->rig))
        return false;
    if (self->packing)
        return pack(self, instant, frame);
    const AVFrame *picture = instant->shots[self->views[0]]->layers[self->kind]->frame;
    return !picture || (*frame = av_frame_clone(picture)) ||
           DIAGNOSE_MEMORY(&self->cli->diagnostics);
}

/* A pattern names its files outright, and several runs may fill one sequence, so no file is
 * removed. But whoever reads the sequence would take the others for pictures of this run. */
static void warn_of_other_pictures(const SingleOutput *self) {
    char *pattern = part_path(self->path, self->part);
    FileList list = {0};
    Diagnostics no_match = {0};
    if (pattern && strchr(pattern, '%') && is_pattern(pattern) &&
        file_list_find(&list, pattern, &no_match) && list.count > self->pictures)
        diagnose_warning(&self->cli->diagnostics,
                         "%s: %lld more files fit this pattern, and are not from this run", pattern,
                         (long long)(list.count - self->pictures));
    file_list_free(&list);
    free(pattern);
}

static bool start_part(SingleOutput *self, const MvdInstant *instant) {
    Diagnostics *diagnostics = &self->cli->diagnostics;
    if (self->part)
        warn_of_other_pictures(self);
    self->pictures = 0;
    bool is_first = self->part++ == 0;
    if (!is_first && !layer_writer_close(&self->writer, true))
        return false;
    if (!is_first && (strcmp(self->path, "-") == 0 || av_strstart(self->path, "/dev/", NULL)))
        return DIAGNOSE(diagnostics,
                        "%s: the size or format changes at frame %lld, which a pipe cannot follow; "
                        "write to files, or go on with --start",
                        self->cli->operands[0], (long long)instant->number);
    char *path = part_path(self->path, self->part);
    if (!path)
        return DIAGNOSE_MEMORY(diagnostics);
    if (!is_first)
        diagnose_warning(diagnostics, "the size or format changes at frame %lld; going on in %s",
                         (long long)instant->number, path);
    SinkSpec spec = {path,
                     self->type,
                     self->format,
                     self->kind == MVD_DEPTH,
                     instant->rig->frame_rate,
                     instant->rig->time_base};
    self->writer.sink = picture_sink_open(&spec, diagnostics);
    free(path);
    return self->writer.sink;
}

bool single_output_write(SingleOutput *self, const MvdInstant *instant) {
    AVFrame *frame = NULL;
    bool ok = make_picture(self, instant, &frame);
    if (ok && frame && self->path) {
        MvdFormat format = frame_format(frame);
        if (!self->part || !same_shape(&format, &self->format)) {
            self->format = format;
            ok = start_part(self, instant);
        }
        self->pictures += 1 + self->writer.gap;
    }
    ok = ok && (!self->path ||
                layer_writer_write(&self->writer, frame, instant, &self->cli->diagnostics));
    av_frame_free(&frame);
    return ok;
}

bool single_output_close(SingleOutput *self, bool keep) {
    if (keep && self->path && !self->part)
        keep = DIAGNOSE(&self->cli->diagnostics, "%s: that layer has no pictures in these frames",
                        self->cli->operands[0]);
    if (keep && self->path)
        warn_of_other_pictures(self);
    frame_pool_close(&self->pool);
    virtual_camera_close(&self->virtual_camera);
    return layer_writer_close(&self->writer, keep);
}
