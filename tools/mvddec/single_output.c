#include "tools/mvddec/single_output.h"

#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/picture/colour_tags.h"
#include "libio/picture/float_depth.h"
#include "libio/picture/orientation.h"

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

static bool takes_lengths(const SingleOutput *self) {
    if (self->type)
        return av_match_name(self->type, SINK_FLOAT_TYPES);
    return self->path && file_has_extension(self->path, SINK_FLOAT_TYPES);
}

int single_output_kind(const SingleOutput *self, const MvdRig *rig) {
    const Cli *cli = self->cli;
    const char *layers = cli_text(cli, "layers");
    if (layers && strcmp(layers, "both") != 0)
        return strcmp(layers, "depth") == 0 ? MVD_DEPTH : MVD_TEXTURE;
    if (takes_lengths(self))
        return self->alpha ? MVD_TEXTURE : MVD_DEPTH;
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
    self->kind = single_output_kind(self, rig);
    for (int i = 0; i < named; i++) {
        if (self->alpha ? rig->views[views[i]]->alpha_bits > 0
                        : view_has_layer(rig->views[views[i]], self->kind)) {
            av_strlcatf(names, sizeof names, "%s%s", count ? ", " : "", rig->views[views[i]]->name);
            views[count++] = views[i];
        }
    }
    if (count > 1 && !self->packing && !cli_text(self->cli, "view")) {
        diagnose_warning(
            &self->cli->diagnostics,
            "this output takes one view, and gets the first; choose with --view from %s", names);
        count = 1;
    }
    if (count > wanted && !self->part)
        cli_usage_error(self->cli, "this output takes %s; choose with --view from %s",
                        self->packing ? "two views" : "one view", names);
    if (count != wanted)
        return DIAGNOSE(&self->cli->diagnostics, "%s: this output takes %d %s, and there %s %d",
                        self->cli->operands[0], wanted,
                        self->alpha               ? "of its alpha layers"
                        : self->kind == MVD_DEPTH ? "of its depth layers"
                                                  : "of its textures",
                        count == 1 ? "is" : "are", count);
    memcpy(self->views, views, (size_t)wanted * sizeof *views);
    return true;
}

static bool same_shape(const MvdFormat *a, const MvdFormat *b) {
    return a->pixel_format == b->pixel_format && a->width == b->width && a->height == b->height;
}

static bool pack(SingleOutput *self, AVFrame *const eyes[2], AVFrame **packed) {
    MvdFormat format = frame_format(eyes[0]);
    const MvdFormat second = frame_format(eyes[1]), *other = &second;
    bool across = self->packing == PACKING_SIDE_BY_SIDE;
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

static bool take_upright(SingleOutput *self, const MvdView *view, const AVFrame *stored,
                         AVFrame **frame) {
    *frame = self->upright ? upright_frame(view, stored) : av_frame_clone(stored);
    return *frame || DIAGNOSE_MEMORY(&self->cli->diagnostics);
}

static bool take_layer(SingleOutput *self, const MvdInstant *instant, int index, bool alpha,
                       AVFrame **frame) {
    const MvdView *view = instant->rig->views[index];
    const MvdShot *shot = instant->shots[index];
    const AVFrame *stored = (alpha ? shot->alpha : shot->layers[self->kind])->frame;
    if (!stored || self->kind != MVD_DEPTH || !takes_lengths(self))
        return !stored || take_upright(self, view, stored, frame);
    AVFrame *lengths = depth_lengths(view, shot, &self->cli->diagnostics);
    const bool ok = lengths && take_upright(self, view, lengths, frame);
    av_frame_free(&lengths);
    return ok;
}

/* Leaves `frame` NULL where the layer is absent. */
static bool take_layers(SingleOutput *self, const MvdInstant *instant, bool alpha,
                        AVFrame **frame) {
    if (!self->packing)
        return take_layer(self, instant, self->views[0], alpha, frame);
    AVFrame *eyes[2] = {NULL, NULL};
    const bool ok = take_layer(self, instant, self->views[0], alpha, &eyes[0]) &&
                    take_layer(self, instant, self->views[1], alpha, &eyes[1]) &&
                    (!eyes[0] || !eyes[1] || pack(self, eyes, frame));
    av_frame_free(&eyes[0]);
    av_frame_free(&eyes[1]);
    return ok;
}

static bool is_incomplete(const MvdInstant *instant) {
    for (int view = 0; view < instant->rig->view_count; view++)
        for (int kind = 0; kind < 2; kind++)
            if (instant->shots[view]->pose_lost ||
                (view_has_layer(instant->rig->views[view], kind) &&
                 !instant->shots[view]->layers[kind]->present))
                return true;
    return false;
}

/* A frame that cannot be rendered for want of a pose or a picture is a gap, and no failure. */
static bool render(SingleOutput *self, const MvdInstant *instant, AVFrame **frame) {
    const MvdRig *rig = instant->rig;
    AVFrame *rendered = NULL;
    self->views[0] = 0;
    while (self->views[0] + 1 < rig->view_count &&
           !view_has_layer(rig->views[self->views[0]], MVD_TEXTURE))
        self->views[0]++;
    Diagnostics *diagnostics = &self->cli->diagnostics;
    if (!virtual_camera_render(self->virtual_camera, instant, &rendered)) {
        if (!is_incomplete(instant))
            return false;
        if (!self->has_gaps)
            diagnose_warning(diagnostics, "%s; such frames repeat the one before",
                             diagnostics->error);
        self->has_gaps = true;
        diagnostics->error[0] = '\0';
    }
    const bool ok = !rendered || take_upright(self, rig->views[self->views[0]], rendered, frame);
    av_frame_free(&rendered);
    return ok;
}

/* The bits of the alpha that goes with the pictures, or 0. */
static int alpha_bits(const SingleOutput *self, const MvdRig *rig) {
    const int bits = rig->views[self->views[0]]->alpha_bits;
    const bool agree = !self->packing || rig->views[self->views[1]]->alpha_bits == bits;
    return self->kind == MVD_TEXTURE && !self->alpha && !self->virtual_camera && agree ? bits : 0;
}

static bool make_picture(SingleOutput *self, const MvdInstant *instant, AVFrame **frame,
                         AVFrame **alpha) {
    if (self->virtual_camera)
        return render(self, instant, frame);
    if ((instant->new_rig || !self->chosen) && !choose_layers(self, instant->rig))
        return false;
    self->chosen = true;
    return take_layers(self, instant, self->alpha, frame) &&
           (!alpha_bits(self, instant->rig) || take_layers(self, instant, true, alpha));
}

static VideoTags choose_tags(const SingleOutput *self, const MvdView *view) {
    VideoTags tags = view_tags(view, self->alpha ? MVD_DEPTH : self->kind);
    tags.packing = self->packing;
    if (self->upright)
        tags.field_order = upright_field_order(view);
    if (self->upright || self->virtual_camera) {
        tags.rotation = 0;
        tags.mirrored = false;
    }
    if (self->virtual_camera)
        tags.field_order = MVD_PROGRESSIVE;
    return tags;
}

static void report_tracks_left_out(const SingleOutput *self, const MvdRig *rig, const char *path) {
    char names[DIAGNOSTIC_SIZE / 2] = "";
    for (int t = 0; t < rig->track_count; t++)
        if (rig->tracks[t]->kind != MVD_SOUND ||
            (self->sound && !picture_sink_holds_sound(self->writer.sink)))
            av_strlcatf(names, sizeof names, "%s%s", *names ? ", " : "", rig->tracks[t]->name);
    if (*names)
        diagnose_warning(&self->cli->diagnostics,
                         "%s: these tracks are left out, and a folder would get them: %s", path,
                         names);
}

/* Sound that comes before the first picture waits for the file. */
static bool write_sound(SingleOutput *self, const MvdInstant *instant) {
    PictureSink *sink = self->writer.sink;
    if (sink) {
        const bool ok = !self->early_sound || picture_sink_write_sound(sink, self->early_sound);
        mvd_instant_free(&self->early_sound);
        return ok && picture_sink_write_sound(sink, instant);
    }
    if (instant->new_rig || !self->early_sound) {
        mvd_instant_free(&self->early_sound);
        if (!(self->early_sound = mvd_instant_create(instant->rig)))
            return DIAGNOSE_MEMORY(&self->cli->diagnostics);
    }
    for (int i = 0; i < instant->packet_count; i++) {
        MvdTrackPacket packet = *instant->packets[i];
        if (instant->rig->tracks[packet.track]->kind != MVD_SOUND)
            continue;
        MvdTrackPacket *copy = mvd_instant_add_packet(self->early_sound, packet.track,
                                                      packet.timestamp, packet.data, packet.size);
        if (!copy)
            return DIAGNOSE_MEMORY(&self->cli->diagnostics);
        packet.data = copy->data;
        *copy = packet;
    }
    return true;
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
    const MvdRig *rig = instant->rig;
    const SinkSpec spec = {.path = path,
                           .type = self->type,
                           .format = self->format,
                           .is_depth = self->kind == MVD_DEPTH,
                           .frame_rate = rig->frame_rate,
                           .time_base = rig->time_base,
                           .tags = choose_tags(self, rig->views[self->views[0]]),
                           .alpha_bits = alpha_bits(self, rig),
                           .sound = self->sound ? rig : NULL,
                           .start = instant_nanoseconds(instant)};
    self->writer.sink = picture_sink_open(&spec, diagnostics);
    if (self->writer.sink)
        report_tracks_left_out(self, rig, path);
    free(path);
    return self->writer.sink;
}

bool single_output_write(SingleOutput *self, const MvdInstant *instant) {
    AVFrame *frame = NULL, *alpha = NULL;
    bool ok = make_picture(self, instant, &frame, &alpha);
    if (ok && frame && self->path) {
        MvdFormat format = frame_format(frame);
        if (!self->part || !same_shape(&format, &self->format)) {
            self->format = format;
            ok = start_part(self, instant);
        }
        self->pictures += 1 + self->writer.gap;
    }
    ok = ok &&
         (!self->path ||
          layer_writer_write(&self->writer, frame, alpha, instant, &self->cli->diagnostics)) &&
         (!self->path || !self->sound || write_sound(self, instant));
    av_frame_free(&alpha);
    av_frame_free(&frame);
    return ok;
}

bool single_output_close(SingleOutput *self, bool keep) {
    if (keep && self->path && !self->part)
        keep = DIAGNOSE(&self->cli->diagnostics, "%s: that layer has no pictures in these frames",
                        self->cli->operands[0]);
    if (keep && self->path)
        warn_of_other_pictures(self);
    mvd_instant_free(&self->early_sound);
    frame_pool_close(&self->pool);
    virtual_camera_close(&self->virtual_camera);
    return layer_writer_close(&self->writer, keep);
}
