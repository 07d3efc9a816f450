#include "libio/recording/rig_inputs.h"

#include <libavutil/avutil.h>
#include <stdlib.h>
#include <string.h>

/* Frame rates within this fraction count as equal, as 29.97 and 30 do. */
static const double RATE_TOLERANCE = 0.01;

static bool open_layer(Inputs *self, int view, int kind) {
    InputLayer *layer = &self->layers[self->layer_count++];
    *layer = (InputLayer){.view = view, .kind = kind, .end = self->next};
    layer->source =
        picture_source_open(&self->file->entries[view].sources[kind], self->rig->views[view], kind,
                            &self->options->wish, self->diagnostics);
    if (!layer->source)
        return false;
    const PictureReader *reader = picture_source_reader(layer->source);
    self->live |= reader->live;
    self->length = FFMAX(self->length, reader->length - self->next);
    return ((layer->name = strdup(reader->name)) || DIAGNOSE_MEMORY(self->diagnostics)) &&
           picture_source_skip(layer->source, self->next);
}

static void choose_rates(Inputs *self) {
    MvdRig *rig = self->rig;
    const InputLayer *paced = NULL;
    for (const InputLayer *layer = self->layers; layer < self->layers + self->layer_count;
         layer++) {
        const PictureReader *reader = picture_source_reader(layer->source);
        if (!self->clock && reader->time_base.num && !self->options->even_times) {
            self->clock = layer;
            rig->time_base = reader->time_base;
        }
        if (!reader->frame_rate.num || self->file->has_frame_rate)
            continue;
        if (!paced) {
            paced = layer;
            rig->frame_rate = reader->frame_rate;
        } else if (fabs(av_q2d(reader->frame_rate) / av_q2d(rig->frame_rate) - 1) >
                   RATE_TOLERANCE) {
            diagnose_warning(self->diagnostics,
                             "%s runs at %g frames a second and %s at %g; pairing their frames "
                             "one to one",
                             paced->name, av_q2d(rig->frame_rate), layer->name,
                             av_q2d(reader->frame_rate));
        }
    }
    if (self->options->timestamps.count)
        rig->time_base = AV_TIME_BASE_Q;
}

bool inputs_open(Inputs *self, const RigFile *file, const InputOptions *options,
                 Diagnostics *diagnostics) {
    *self = (Inputs){.file = file,
                     .options = options,
                     .diagnostics = diagnostics,
                     .next = options->start,
                     .latest_time = AV_NOPTS_VALUE};
    if (!(self->rig = mvd_rig_copy(file->rig)))
        return DIAGNOSE_MEMORY(diagnostics);
    for (int view = 0; view < self->rig->view_count; view++)
        for (int kind = 0; kind < 2; kind++)
            if (rig_source_present(&file->entries[view].sources[kind]) &&
                !open_layer(self, view, kind))
                return false;
    self->length = FFMIN(self->length, options->frames);
    choose_rates(self);
    return true;
}

void inputs_close(Inputs *self) {
    for (int i = 0; i < self->layer_count; i++) {
        picture_source_close(&self->layers[i].source);
        free(self->layers[i].name);
    }
    self->layer_count = 0;
    mvd_rig_free(&self->rig);
}

/* Returns the instant's timestamp. If that is missing or does not rise, the result is the previous
 * timestamp plus the length of a frame. */
static int64_t next_time(Inputs *self, const MvdInstant *instant) {
    const TimestampList *list = &self->options->timestamps;
    const MvdRig *rig = self->rig;
    if (!rig->time_base.num)
        return AV_NOPTS_VALUE;
    int64_t time = AV_NOPTS_VALUE;
    if (self->next < list->count)
        time = list->values[self->next];
    else if (!list->count && self->clock->source)
        time = instant->shots[self->clock->view]->layers[self->clock->kind]->frame->pts;
    int64_t step = FFMAX(av_rescale_q(1, av_inv_q(rig->frame_rate), rig->time_base), 1);
    if (self->latest_time == AV_NOPTS_VALUE && time == AV_NOPTS_VALUE) {
        time = self->next * step;
    } else if (time <= self->latest_time) {
        if (time != AV_NOPTS_VALUE && !self->warned_of_time) {
            diagnose_warning(self->diagnostics,
                             "%s: frame %lld: its time is not after the one before; timing such "
                             "frames by the frame rate",
                             list->count ? "the timestamps" : self->clock->name,
                             (long long)self->next);
            self->warned_of_time = true;
        }
        time = av_sat_add64(self->latest_time, step);
    }
    return self->latest_time = time;
}

static bool read_layers(Inputs *self, MvdInstant *instant, bool *any) {
    for (InputLayer *layer = self->layers; layer < self->layers + self->layer_count; layer++) {
        const MvdShot *shot = instant->shots[layer->view];
        AVFrame **frame = &shot->layers[layer->kind]->frame;
        if (layer->source && !picture_source_read(layer->source, shot, frame))
            return false;
        if (*frame) {
            *any = true;
            layer->end++;
        } else {
            picture_source_close(&layer->source);
        }
    }
    return true;
}

bool inputs_read(Inputs *self, MvdInstant **instant) {
    *instant = NULL;
    if (self->next - self->options->start == self->options->frames)
        return true;
    if (!(*instant = mvd_instant_create(self->rig)))
        return DIAGNOSE_MEMORY(self->diagnostics);
    rig_file_fill_instant(self->file, self->next, *instant);
    bool any = false, ok = read_layers(self, *instant, &any);
    if (!ok || !any) {
        self->ended = ok;
        mvd_instant_free(instant);
        return ok;
    }
    (*instant)->timestamp = next_time(self, *instant);
    self->next++;
    return true;
}

static void report_list(const Inputs *self, const char *owner, const char *items, size_t count) {
    if (count && (int64_t)count < self->next)
        diagnose_warning(self->diagnostics, "%s: only %zu %s for %lld frames; repeating the last",
                         owner, count, items, (long long)self->next);
    else if (self->ended && (int64_t)count > self->next)
        diagnose_warning(self->diagnostics,
                         "%s: %zu %s for only %lld frames; the rest are left out", owner, count,
                         items, (long long)self->next);
}

void inputs_report_lengths(const Inputs *self) {
    for (const InputLayer *layer = self->layers; layer < self->layers + self->layer_count; layer++)
        if (layer->end < self->next)
            diagnose_warning(self->diagnostics,
                             "%s: it ends after %lld of %lld frames; the rest is coded without it",
                             layer->name, (long long)(layer->end - self->options->start),
                             (long long)(self->next - self->options->start));
    for (int i = 0; i < self->rig->view_count; i++) {
        const RigEntry *entry = &self->file->entries[i];
        report_list(self, self->rig->views[i]->name, "poses", entry->pose_count);
        report_list(self, self->rig->views[i]->name, "depth ranges", entry->range_count);
    }
    int times = self->options->timestamps.count;
    if (times && times < self->next)
        diagnose_warning(self->diagnostics, "only %d timestamps for %lld frames; going on evenly",
                         times, (long long)self->next);
    else if (self->ended && times > self->next)
        diagnose_warning(self->diagnostics,
                         "%d timestamps for only %lld frames; the rest are left out", times,
                         (long long)self->next);
}
