#include "libio/recording/rig_inputs.h"

#include <libavutil/avstring.h>
#include <libavutil/avutil.h>
#include <stdlib.h>
#include <string.h>

#include "libio/recording/input_cameras.h"

static const AVRational NANOSECOND = {1, 1000000000};

/* Nanoseconds. A clock that shows more than this, the year 2001, is taken to count from 1970. */
static const int64_t FIRST_DATE = INT64_C(1000000000000000000);

/* An instant takes no more packets once it has this many, or this many bytes of them. */
enum { FULL_PACKET_COUNT = MVD_MAX_TRACK_PACKETS / 4, FULL_PACKET_BYTES = MVD_MAX_TRACK_BYTES / 8 };

enum { DAMAGE_MESSAGES = 10 }; /* later places are only counted */

#define FOR_EACH_INPUT(layer, inputs)                                                              \
    for (InputLayer * (layer) = (inputs)->layers;                                                  \
         (layer) < (inputs)->layers + (inputs)->pairing.layer_count; (layer)++)

/* Turns the error that was just set into a place of damage. Each reader of a bag meets the same. */
static void note_damage(Inputs *self) {
    char *error = self->diagnostics->error;
    if (!self->damage_count)
        av_strlcpy(self->damage, error, sizeof self->damage);
    if (!self->damage_count ||
        (strcmp(error, self->damage) != 0 && strcmp(error, self->latest_damage) != 0)) {
        if (self->damage_count++ && self->damage_count <= DAMAGE_MESSAGES)
            diagnose_warning(self->diagnostics, "%s", error);
        av_strlcpy(self->latest_damage, error, sizeof self->latest_damage);
    }
    *error = '\0';
}

static bool open_layers(Inputs *self) {
    Pairing *pairing = &self->pairing;
    TextureWish wish = self->options->wish;
    wish.passes_damage = pairing->rule != PAIR_ORDER;
    const size_t most = 2 * (size_t)self->rig->view_count;
    self->layers = calloc(most, sizeof *self->layers);
    pairing->layers = calloc(most, sizeof *pairing->layers);
    if (!self->layers || !pairing->layers)
        return DIAGNOSE_MEMORY(self->diagnostics);
    for (int view = 0; view < self->rig->view_count; view++) {
        const RigEntry *entry = &self->file->entries[view];
        for (int kind = 0; kind < 2; kind++) {
            if (!rig_source_present(&entry->sources[kind]))
                continue;
            InputLayer *layer = &self->layers[pairing->layer_count];
            *layer = (InputLayer){.view = view,
                                  .kind = kind,
                                  .paired = &pairing->layers[pairing->layer_count++],
                                  .diagnostics = self->diagnostics};
            if (!input_layer_open(layer, entry, self->rig->views[view], &wish))
                return false;
            if (*picture_source_early_damage(layer->source)) {
                diagnose_error(self->diagnostics, "%s", picture_source_early_damage(layer->source));
                note_damage(self);
            }
            self->live |= layer->paired->timing.live;
            self->length = FFMAX(self->length, layer->paired->timing.length);
            if (layer->times.count) /* a decoder wrote these files, one picture for each instant */
                pairing->rule = PAIR_ORDER;
        }
    }
    return true;
}

/* The timestamps of a lone video are those of the instants, so they are not stored twice. */
static void choose_capture_times(Inputs *self) {
    const InputOptions *options = self->options;
    int timed = 0;
    FOR_EACH_INPUT (layer, self) {
        if (layer->times.count && !self->rig->capture_clock)
            self->rig->capture_clock = MVD_CLOCK_DEVICE;
        if (layer->times.count)
            return;
        timed += !!layer->paired->timing.time_base.num;
    }
    if (options->even_times || options->timestamps.count)
        return;
    FOR_EACH_INPUT (layer, self) {
        const PictureReader *timing = &layer->paired->timing;
        layer->gives_capture_times =
            timing->time_base.num && (timed > 1 || timing->has_capture_times);
        if (layer->gives_capture_times && !self->rig->capture_clock)
            self->rig->capture_clock =
                av_rescale_q(layer->paired->first_pts, timing->time_base, NANOSECOND) >= FIRST_DATE
                    ? MVD_CLOCK_UNIX
                    : MVD_CLOCK_DEVICE;
    }
}

/* A layer that goes picture for picture with another cannot, if either lost frames at its start. */
static bool check_leaders(const Inputs *self) {
    FOR_EACH_INPUT (layer, self) {
        const PairedLayer *paired = layer->paired;
        if (paired->clock != LAYER_FOLLOWER)
            continue;
        const InputLayer *leader = &self->layers[paired->leader - self->pairing.layers];
        const char *damage = picture_source_early_damage(layer->source);
        if (!*damage)
            damage = picture_source_early_damage(leader->source);
        if (*damage)
            return DIAGNOSE(self->diagnostics, "%s", damage);
    }
    return true;
}

bool inputs_open(Inputs *self, const RigFile *file, const InputOptions *options,
                 Diagnostics *diagnostics) {
    *self = (Inputs){.file = file,
                     .options = options,
                     .diagnostics = diagnostics,
                     .pairing = {.rule = options->pairing, .diagnostics = diagnostics},
                     .timestamp = AV_NOPTS_VALUE};
    MvdRig *rig = self->rig = mvd_rig_copy(file->rig);
    if (!rig)
        return DIAGNOSE_MEMORY(diagnostics);
    if (!open_layers(self))
        return false;
    pairing_start(&self->pairing);
    if (!check_leaders(self))
        return false;
    if (!file->has_frame_rate && self->pairing.frame_rate.num)
        rig->frame_rate = self->pairing.frame_rate;
    if (options->timestamps.count)
        rig->time_base = AV_TIME_BASE_Q;
    else if (!options->even_times)
        rig->time_base = self->pairing.time_base;
    choose_capture_times(self);
    return true;
}

void inputs_close(Inputs *self) {
    track_readers_close(&self->tracks);
    for (int i = 0; i < self->pairing.layer_count; i++)
        input_layer_close(&self->layers[i]);
    free(self->layers);
    free(self->pairing.layers);
    mvd_rig_free(&self->rig);
    *self = (Inputs){0};
}

/* After a layer's failure: goes on past the damage, or ends the layer there. Returns false if the
 * cause was not damage. */
static bool survive(Inputs *self, InputLayer *layer, bool lost_its_place) {
    if (!picture_source_is_damaged(layer->source))
        return false;
    note_damage(self);
    /* Only timestamps tell how many frames are gone. */
    layer->ended = (lost_its_place && layer->paired->clock != LAYER_TIMESTAMPS) ||
                   !picture_source_resume(layer->source);
    layer->paired->interrupted = lost_its_place;
    return true;
}

static bool offer_picture(Inputs *self, InputLayer *layer) {
    while (!layer->ended && !layer->paired->waiting) {
        bool follows;
        int64_t pts;
        if (!input_layer_peek(layer, &follows, &pts)) {
            if (!survive(self, layer, true))
                return false;
        } else if (follows) {
            pairing_offer(&self->pairing, layer->paired, pts);
        } else {
            layer->ended = true;
        }
    }
    return true;
}

static int64_t next_timestamp(const Inputs *self) {
    const TimestampList *list = &self->options->timestamps;
    const MvdRig *rig = self->rig;
    if (!list->count)
        return rig->time_base.num ? self->pairing.time : AV_NOPTS_VALUE;
    if (self->next < list->count)
        return list->values[self->next];
    return av_sat_add64(self->timestamp,
                        FFMAX(av_rescale_q(1, av_inv_q(rig->frame_rate), rig->time_base), 1));
}

/* Chooses the pictures of instant `next`, unless that is done or there are none. */
static bool prepare(Inputs *self) {
    if (self->prepared || self->ended)
        return true;
    FOR_EACH_INPUT (layer, self)
        if (!offer_picture(self, layer))
            return false;
    self->prepared = pairing_choose(&self->pairing);
    self->ended = !self->prepared;
    if (self->prepared)
        self->timestamp = next_timestamp(self);
    return true;
}

/* In nanoseconds. Past the last instant, the end of time. */
static int64_t prepared_time(const Inputs *self) {
    const MvdRig *rig = self->rig;
    if (!self->prepared)
        return INT64_MAX;
    return rig->time_base.num ? av_rescale_q(self->timestamp, rig->time_base, NANOSECOND)
                              : av_rescale_q(self->next, av_inv_q(rig->frame_rate), NANOSECOND);
}

/* Fills the instant with the prepared pictures, or skips them if it is NULL. */
static bool take_pictures(Inputs *self, MvdInstant *instant) {
    if (instant && !input_cameras_fill(self, instant))
        return false;
    FOR_EACH_INPUT (layer, self) {
        if (!layer->paired->chosen)
            continue;
        if (!input_layer_take(layer, instant ? instant->shots[layer->view] : NULL)) {
            if (!survive(self, layer, false))
                return false;
            continue;
        }
        if (!layer->end)
            layer->first = self->next;
        layer->end = self->next + 1;
    }
    self->prepared = false;
    self->next++;
    return true;
}

/* Gives the instant, or drops if it is NULL, the packets that come before the prepared one. */
static bool take_packets(Inputs *self, MvdInstant *instant) {
    const int64_t limit = prepared_time(self);
    size_t bytes = 0;
    self->has_backlog = false;
    for (TrackReader *reader = self->tracks; reader;) {
        bool follows;
        int64_t time;
        if (!reader->peek(reader, &follows, &time)) {
            note_damage(self);
        } else if (!follows || (self->prepared && av_sat_add64(time, reader->shift) >= limit)) {
            reader = reader->next;
        } else if (instant &&
                   (instant->packet_count >= FULL_PACKET_COUNT || bytes >= FULL_PACKET_BYTES)) {
            return self->has_backlog = true;
        } else if (!reader->take(reader, instant)) {
            return false;
        } else if (instant) {
            MvdTrackPacket *packet = instant->packets[instant->packet_count - 1];
            const AVRational base = self->rig->tracks[packet->track]->time_base;
            packet->timestamp =
                av_sat_add64(packet->timestamp, av_rescale_q(reader->shift, NANOSECOND, base));
            bytes += packet->size;
        }
    }
    return true;
}

/* Returns the first layer with timestamps that is read from the file, or NULL. */
static const PairedLayer *timed_layer_of(const Inputs *self, const char *path) {
    FOR_EACH_INPUT (layer, self) {
        const PairedLayer *paired = layer->paired;
        if (paired->path && strcmp(paired->path, path) == 0 && paired->timing.time_base.num &&
            paired->first_pts != AV_NOPTS_VALUE)
            return paired;
    }
    return NULL;
}

/* Sound and data move with the pictures of their file. In a file of their own, times count from the
 * first instant, unless they are dates. */
static void shift_track(Inputs *self, TrackReader *reader) {
    const PairedLayer *paired = timed_layer_of(self, reader->path);
    const int64_t start = prepared_time(self);
    bool follows;
    int64_t time;
    if (paired && paired->clock == LAYER_TIMESTAMPS && self->rig->time_base.num &&
        !self->options->timestamps.count) {
        reader->shift = av_rescale_q(paired->shift, self->pairing.time_base, NANOSECOND);
    } else if (paired) {
        reader->shift = av_sat_sub64(
            start, av_rescale_q(paired->first_pts, paired->timing.time_base, NANOSECOND));
    } else {
        while (!reader->peek(reader, &follows, &time))
            note_damage(self);
        if (!follows || time < FIRST_DATE) {
            reader->shift = start;
        } else if (start < FIRST_DATE) {
            reader->shift = av_sat_sub64(start, time);
            diagnose_warning(self->diagnostics,
                             "%s: its times are dates and the pictures' are not; starting it with "
                             "the first frame",
                             reader->path);
        }
    }
}

bool inputs_seek_start(Inputs *self) {
    const InputOptions *options = self->options;
    const AVRational tick = self->rig->time_base;
    if (!prepare(self))
        return false;
    for (TrackReader *reader = self->tracks; reader; reader = reader->next)
        shift_track(self, reader);
    /* Matroska rounds times to milliseconds, and the frame that was meant may lie a little early.
     */
    const int64_t slack = FFMIN(tick.num ? av_rescale_q(1, tick, NANOSECOND) : 2, 1000000) / 2;
    const int64_t start_time = av_sat_add64(prepared_time(self), options->start_time - slack);
    while (self->prepared && (self->next < options->start ||
                              (options->start_time && prepared_time(self) < start_time)))
        if (!take_pictures(self, NULL) || !prepare(self) || !take_packets(self, NULL))
            return false;
    self->first = self->next;
    self->length = av_clip64(self->length - self->first, 0, options->frames);
    return true;
}

static bool has_picture(const MvdInstant *instant) {
    for (int i = 0; i < instant->rig->view_count; i++)
        if (instant->shots[i]->layers[MVD_TEXTURE]->frame ||
            instant->shots[i]->layers[MVD_DEPTH]->frame)
            return true;
    return false;
}

/* An instant whose pictures were all lost keeps its place, unless it is the last. Only that case
 * and packets need to know of the next instant, for which a live input must wait. */
static bool fill_instant(Inputs *self, MvdInstant **instant) {
    const int64_t damage_count = self->damage_count;
    if (!self->has_backlog && !take_pictures(self, *instant))
        return false;
    if (self->tracks)
        return prepare(self) && take_packets(self, *instant);
    if (self->damage_count == damage_count || has_picture(*instant))
        return true;
    if (!prepare(self))
        return false;
    if (self->ended) {
        mvd_instant_free(instant);
        self->next--;
    }
    return true;
}

bool inputs_read(Inputs *self, MvdInstant **instant) {
    *instant = NULL;
    if (!self->has_backlog) {
        if (self->next - self->first == self->options->frames)
            return true;
        if (!prepare(self) || !self->prepared)
            return self->ended;
        self->backlog_at = self->timestamp;
    }
    if (!(*instant = mvd_instant_create(self->rig)))
        return DIAGNOSE_MEMORY(self->diagnostics);
    (*instant)->timestamp = self->backlog_at;
    if (fill_instant(self, instant))
        return true;
    mvd_instant_free(instant);
    return false;
}

static void report_layer(const Inputs *self, const InputLayer *layer) {
    const long long frames = self->next - self->first, pictures = layer->pictures;
    const long long end = FFMAX(layer->end - self->first, 0);
    picture_source_report(layer->source);
    if (pictures == frames || layer->times.count)
        return;
    if (pictures == end)
        diagnose_warning(self->diagnostics,
                         "%s: it ends after %lld of %lld frames; the rest is coded without it",
                         layer->name, end, frames);
    else
        diagnose_warning(self->diagnostics,
                         "%s: it has pictures for %lld of %lld frames, from frame %lld to %lld; "
                         "the others are coded without it",
                         layer->name, pictures, frames, (long long)FFMAX(layer->first, self->first),
                         (long long)layer->end - 1);
}

void inputs_report(const Inputs *self) {
    pairing_report(&self->pairing);
    FOR_EACH_INPUT (layer, self)
        report_layer(self, layer);
    input_cameras_report(self);
    const int times = self->options->timestamps.count;
    if (times && times < self->next)
        diagnose_warning(self->diagnostics, "only %d timestamps for %lld frames; going on evenly",
                         times, (long long)self->next);
    else if (self->ended && times > self->next)
        diagnose_warning(self->diagnostics,
                         "%d timestamps for only %lld frames; the rest are left out", times,
                         (long long)self->next);
    if (self->damage_count > 1)
        diagnose_warning(self->diagnostics, "the inputs are damaged in %lld places",
                         (long long)self->damage_count);
}
