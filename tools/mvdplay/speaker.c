#include "tools/mvdplay/speaker.h"

#include <string.h>

#include <libavutil/common.h>

enum { DEVICE_BLOCKS_A_SECOND = 100, MAX_SAMPLE_RATE = 768000 };

static void fill_device(void *opaque, Uint8 *data, int size) {
    SoundQueue *queue = opaque;
    sound_queue_play(queue, (float *)data, size / (queue->channels * (int)sizeof(float)));
}

static int find_track(const MvdRig *rig, const char *name) {
    for (int t = 0; t < rig->track_count; t++)
        if (rig->tracks[t]->kind == MVD_SOUND && (!name || strcmp(rig->tracks[t]->name, name) == 0))
            return t;
    return -1;
}

static bool open_device(Speaker *self, const MvdTrack *track, Diagnostics *diagnostics) {
    if (track->sample_rate > MAX_SAMPLE_RATE)
        return DIAGNOSE(diagnostics, "a rate of %d Hz is past the limit of %d", track->sample_rate,
                        MAX_SAMPLE_RATE);
    self->queue =
        (SoundQueue){.channels = sound_channels(track), .sample_rate = track->sample_rate};
    SDL_AudioSpec spec = {.freq = track->sample_rate,
                          .format = AUDIO_F32SYS,
                          .channels = (Uint8)self->queue.channels,
                          .samples =
                              (Uint16)(2 << av_log2(track->sample_rate / DEVICE_BLOCKS_A_SECOND)),
                          .callback = fill_device,
                          .userdata = &self->queue};
    /* The block that was just filled waits for the one before it. */
    self->latency = 1.5 * spec.samples / spec.freq;
    if (SDL_InitSubSystem(SDL_INIT_AUDIO) == 0)
        self->device = SDL_OpenAudioDevice(NULL, 0, &spec, NULL, 0);
    return self->device || DIAGNOSE(diagnostics, "%s", SDL_GetError());
}

static void close_track(Speaker *self) {
    if (self->device)
        SDL_CloseAudioDevice(self->device);
    self->device = 0;
    self->playing = false;
    sound_decoder_close(&self->decoder);
    sound_queue_free(&self->queue);
}

static void open_track(Speaker *self, const MvdInstant *instant) {
    Diagnostics diagnostics = {0};
    speaker_close(self);
    self->rig_holder = mvd_instant_create(instant->rig);
    self->next_number = instant->number;
    self->track = find_track(instant->rig, self->track_name);
    if (self->track < 0 && self->track_name)
        cli_message(self->cli, "the stream has no sound named %s; mvdinfo lists its tracks",
                    self->track_name);
    if (self->track < 0 || !self->rig_holder)
        return;
    const MvdTrack *track = instant->rig->tracks[self->track];
    if ((self->decoder = sound_decoder_open(track, &diagnostics)) &&
        open_device(self, track, &diagnostics))
        return;
    cli_message(self->cli, "playing without sound: %s", diagnostics.error);
    close_track(self);
}

static void queue_sound(Speaker *self, const MvdInstant *instant) {
    if (instant->rig != self->rig_holder->rig || instant->number < self->next_number)
        return;
    self->next_number = instant->number + 1;
    for (int i = 0; i < instant->packet_count; i++) {
        if (instant->packets[i]->track != self->track ||
            !sound_decoder_send(self->decoder, instant->packets[i]))
            continue;
        for (SoundBlock block; sound_decoder_receive(self->decoder, &block);) {
            SDL_LockAudioDevice(self->device);
            sound_queue_add(&self->queue, &block);
            SDL_UnlockAudioDevice(self->device);
        }
    }
}

static void restart(Speaker *self, const Transport *transport) {
    self->seek_count = transport->seek_count;
    self->next_number = INT64_MIN;
    sound_decoder_reset(self->decoder);
    SDL_LockAudioDevice(self->device);
    self->queue.first = self->queue.end;
    SDL_UnlockAudioDevice(self->device);
}

void speaker_follow(Speaker *self, const Transport *transport, double now) {
    const MvdInstant *shown = transport->shown;
    if (shown && (!self->rig_holder || self->rig_holder->rig != shown->rig))
        open_track(self, shown);
    if (!shown || !self->decoder)
        return;
    if (self->seek_count != transport->seek_count)
        restart(self, transport);
    if (!transport->steps) /* otherwise it is from before a seek */
        queue_sound(self, shown);
    const MvdInstant *ahead;
    for (int i = 0; (ahead = feeder_peek(transport->feeder, i)); i++)
        queue_sound(self, ahead);

    const bool plays = !transport->paused && !transport->steps && transport->speed == 1;
    const double clock = instant_seconds(shown) + (plays ? now - transport->shown_at : 0);
    SDL_LockAudioDevice(self->device);
    sound_queue_steer(&self->queue, clock + (self->playing ? self->latency : 0));
    SDL_UnlockAudioDevice(self->device);
    if (plays != self->playing)
        SDL_PauseAudioDevice(self->device, !plays);
    self->playing = plays;
}

void speaker_close(Speaker *self) {
    close_track(self);
    mvd_instant_free(&self->rig_holder);
}
