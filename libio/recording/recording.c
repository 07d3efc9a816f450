#include "libio/recording/recording.h"

#include <stdlib.h>
#include <string.h>

Recording *recording_create(Diagnostics *diagnostics) {
    Recording *self = calloc(1, sizeof *self);
    if (!self) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    self->diagnostics = diagnostics;
    recording_options_init(&self->options);
    return self;
}

void recording_free(Recording **recording) {
    Recording *self = *recording;
    if (!self)
        return;
    inputs_close(&self->inputs);
    input_plan_clear(&self->plan);
    recording_options_clear(&self->options);
    free(self);
    *recording = NULL;
}

bool recording_add_input(Recording *self, const char *path) {
    return file_list_add(&self->options.inputs, path) || DIAGNOSE_MEMORY(self->diagnostics);
}

void recording_note_encoder_option(Recording *self, const char *name, const char *value) {
    TextureWish *wish = &self->options.reading.wish;
    if (strcmp(name, "lossless") == 0)
        wish->exact = strcmp(value, "0") != 0;
    else if (strcmp(name, "texture-max-error") == 0)
        wish->deep = DEEP_ALL;
    else if (wish->deep == DEEP_GREY &&
             (strcmp(name, "bitrate") == 0 || strcmp(name, "compat") == 0))
        wish->deep = DEEP_NONE;
}

bool recording_set(Recording *self, const char *name, const char *value) {
    self->plan.misused = !recording_options_set(&self->options, name, value, self->diagnostics);
    return !self->plan.misused;
}

bool recording_plan(Recording *self) {
    if (self->plan.file)
        return true;
    input_plan_clear(&self->plan);
    if (input_plan_make(&self->plan, &self->options, self->diagnostics))
        return true;
    rig_file_free(&self->plan.file);
    return false;
}

bool recording_open(Recording *self) {
    Inputs *inputs = &self->inputs;
    inputs_close(inputs);
    return recording_plan(self) &&
           inputs_open(inputs, self->plan.file, &self->options.reading, self->diagnostics) &&
           input_plan_open_tracks(&self->plan, inputs->rig, &inputs->tracks, self->diagnostics) &&
           inputs_seek_start(inputs);
}

bool recording_read(Recording *self, MvdInstant **instant) {
    Inputs *inputs = &self->inputs;
    if (!inputs_read(inputs, instant))
        return false;
    if (*instant || !inputs->damage_count)
        return true;
    if (self->options.salvage)
        diagnose_warning(self->diagnostics, "%s", inputs->damage);
    return self->options.salvage || DIAGNOSE(self->diagnostics, "%s", inputs->damage);
}
