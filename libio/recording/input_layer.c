#include "libio/recording/input_layer.h"

#include <stdlib.h>
#include <string.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"

enum { SECOND = 1000000000 };

static bool open_alpha(InputLayer *self, const RigSource *source, MvdView *view) {
    /* Like depth, alpha must not pass through a conversion of colours or range. */
    self->alpha_source =
        picture_source_open(source, &self->alpha_view, MVD_DEPTH, NULL, self->diagnostics);
    if (!self->alpha_source)
        return false;
    const MvdFormat *alpha = &self->alpha_view.formats[MVD_DEPTH], *texture = view->formats;
    view->alpha_bits = pixel_format_bits(alpha->pixel_format);
    return (alpha->width == texture->width && alpha->height == texture->height) ||
           DIAGNOSE(self->diagnostics, "%s: the alpha is %dx%d, but its texture is %dx%d",
                    picture_source_reader(self->alpha_source)->name, alpha->width, alpha->height,
                    texture->width, texture->height);
}

bool input_layer_open(InputLayer *self, const RigEntry *entry, MvdView *view,
                      const TextureWish *wish) {
    const RigSource *source = &entry->sources[self->kind];
    const bool has_alpha_files =
        self->kind == MVD_TEXTURE && wish->keep_alpha && rig_source_present(&entry->alpha);
    TextureWish own = *wish;
    own.passes_damage &= !entry->pose_count && !entry->range_count && !entry->intrinsics_count &&
                         !source->times_path;
    own.keep_alpha &= !has_alpha_files;
    if (!(self->source = picture_source_open(source, view, self->kind, &own, self->diagnostics)) ||
        (has_alpha_files && !open_alpha(self, &entry->alpha, view)))
        return false;
    const PictureReader *reader = picture_source_reader(self->source);
    if (!(self->name = strdup(source->path && path_is_folder(source->path) && !source->track
                                  ? source->path
                                  : reader->name)))
        return DIAGNOSE_MEMORY(self->diagnostics);
    *self->paired = (PairedLayer){
        .name = self->name, .path = source->path, .view = self->view, .timing = *reader};
    if (source->times_path) {
        if (!capture_file_read(source->times_path, &self->times, self->diagnostics) ||
            !output_protect(source->times_path, self->diagnostics))
            return false;
        self->has_stand_ins = !reader->time_base.num;
        self->paired->timing = (PictureReader){.frame_rate = reader->frame_rate,
                                               .time_base = {0, 1},
                                               .length = (int64_t)self->times.count,
                                               .live = reader->live};
    }
    bool follows;
    return picture_source_peek(self->source, &follows, &self->paired->first_pts);
}

void input_layer_close(InputLayer *self) {
    picture_source_close(&self->source);
    picture_source_close(&self->alpha_source);
    capture_list_free(&self->times);
    free(self->name);
}

/* Pictures past the end of the list are present, and have no time. */
static CaptureEntry listed_entry(const InputLayer *self, int64_t index) {
    return index < (int64_t)self->times.count ? self->times.entries[index]
                                              : (CaptureEntry){AV_NOPTS_VALUE, false};
}

bool input_layer_peek(InputLayer *self, bool *follows, int64_t *pts) {
    *follows = true;
    *pts = AV_NOPTS_VALUE;
    return (!self->has_stand_ins && listed_entry(self, self->paired->count + 1).absent) ||
           picture_source_peek(self->source, follows, pts);
}

static int64_t own_capture_time(const InputLayer *self) {
    const PairedLayer *paired = self->paired;
    if (!self->gives_capture_times || paired->pts == AV_NOPTS_VALUE)
        return AV_NOPTS_VALUE;
    const int64_t time =
        av_rescale_q(paired->pts, paired->timing.time_base, (AVRational){1, SECOND});
    return time == AV_NOPTS_VALUE ? time : av_sat_add64(time, paired->timing.capture_offset);
}

bool input_layer_take(InputLayer *self, MvdShot *shot) {
    const CaptureEntry entry = self->times.count ? listed_entry(self, self->paired->count)
                                                 : (CaptureEntry){own_capture_time(self), false};
    if (entry.absent && !self->has_stand_ins)
        return true;
    if (!shot || entry.absent)
        return (!self->alpha_source || picture_source_skip(self->alpha_source, 1)) &&
               picture_source_skip(self->source, 1);
    MvdLayer *layer = shot->layers[self->kind];
    AVFrame *alpha = NULL;
    if (self->alpha_source && !picture_source_read(self->alpha_source, NULL, &alpha))
        return false;
    if (!picture_source_read(self->source, shot, &layer->frame) || !layer->frame) {
        av_frame_free(&alpha);
        return false;
    }
    layer->capture_time = entry.time;
    if (self->kind == MVD_TEXTURE)
        shot->alpha->frame = alpha ? alpha : picture_source_take_alpha(self->source);
    self->pictures++;
    return alpha || !self->alpha_source ||
           DIAGNOSE(self->diagnostics, "%s: its alpha ends before frame %lld", self->name,
                    (long long)self->paired->count);
}
