#include "libio/recording/recording_options.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/text/text_file.h"
#include "libio/text/time_text.h"

enum { LAST_START = INT32_MAX };

/* A setter returns NULL, or what the option takes. */
typedef const char *(*OptionSetter)(RecordingOptions *self, const char *value);

static const char NO_MEMORY[] = "more memory than there is";

static bool parse_count(const char *text, int64_t least, int64_t most, int64_t *count) {
    char *end;
    *count = strtoll(text, &end, 10);
    return end != text && !*end && *count >= least && *count <= most;
}

static const char *parse_length(const char *text, double *length) {
    return text_parse_number(text, strlen(text), length) && *length > 0 ? NULL : "a number above 0";
}

static const char *parse_size(const char *text, RigSource *source) {
    return rig_parse_size(text, &source->width, &source->height) ? NULL : "a size such as 640x480";
}

static const char *replace_text(char **text, const char *value) {
    av_free(*text);
    return (*text = av_strdup(value)) ? NULL : NO_MEMORY;
}

static const char *set_start(RecordingOptions *self, const char *value) {
    InputOptions *reading = &self->reading;
    reading->start = reading->start_time = 0;
    return text_parse_time(value, &reading->start_time) ||
                   parse_count(value, 0, LAST_START, &reading->start)
               ? NULL
               : "a whole number from 0 to 2147483647, or a time such as 0.4s or 1:02.5";
}

static const char *set_frames(RecordingOptions *self, const char *value) {
    return parse_count(value, 1, INT64_MAX, &self->reading.frames) ? NULL
                                                                   : "a whole number above 0";
}

static const char *set_fps(RecordingOptions *self, const char *value) {
    self->reading.even_times = true;
    return rig_parse_frame_rate(value, &self->frame_rate)
               ? NULL
               : "a number or a ratio such as 30000/1001";
}

static const char *set_timestamps(RecordingOptions *self, const char *value) {
    return replace_text(&self->timestamp_path, value);
}

static const char *set_pair(RecordingOptions *self, const char *value) {
    static const char *const RULES[] = {"auto", "time", "order"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(RULES); i++) {
        if (strcmp(value, RULES[i]) == 0) {
            self->reading.pairing = (PairingRule)i;
            return NULL;
        }
    }
    return "auto, time or order";
}

static const char *set_tracks(RecordingOptions *self, const char *value) {
    int items = 1;
    for (const char *c = value; *c; c++)
        items += *c == ',';
    return items > SELECTOR_MAX_ITEMS ? "up to 64 items" : replace_text(&self->selector, value);
}

static const char *add_side_input(RecordingOptions *self, const char *value) {
    return file_list_add(&self->side_inputs, value) ? NULL : NO_MEMORY;
}

static const char *add_depth(RecordingOptions *self, const char *value) {
    return file_list_add(&self->depth_inputs, value) ? NULL : NO_MEMORY;
}

static const char *add_metadata(RecordingOptions *self, const char *value) {
    const size_t length = strcspn(value, "=");
    if (!length || !value[length])
        return "KEY=VALUE";
    char *key = av_strndup(value, length);
    const bool ok = key && metadata_set(&self->metadata, key, value + length + 1);
    av_free(key);
    return ok ? NULL : NO_MEMORY;
}

static const char *set_salvage(RecordingOptions *self, const char *value) {
    self->salvage = strcmp(value, "0") != 0;
    return NULL;
}

static const char *set_drop_alpha(RecordingOptions *self, const char *value) {
    self->reading.wish.keep_alpha = strcmp(value, "0") == 0;
    return NULL;
}

static const char *set_pixel_format(RecordingOptions *self, const char *value) {
    static const char *const FAMILIES[] = {"gray", "yuv420p", "yuv444p", "gbrp"};
    static const int BITS[] = {8, 9, 10, 12, 14, 16};
    const enum AVPixelFormat format = self->reading.wish.pixel_format = av_get_pix_fmt(value);
    for (size_t family = 0; family < FF_ARRAY_ELEMS(FAMILIES); family++)
        for (size_t bits = 0; bits < FF_ARRAY_ELEMS(BITS); bits++)
            if (format == pixel_format_with_bits(FAMILIES[family], BITS[bits]))
                return NULL;
    return "gray, yuv420p, yuv444p or gbrp, or the like of yuv420p10";
}

static const char *set_depth_range(RecordingOptions *self, const char *value) {
    MvdView *scale = &self->depth_scale;
    const size_t length = strcspn(value, ",");
    const char *far = value + length + (value[length] == ',');
    scale->z_far = INFINITY;
    return text_parse_number(value, length, &scale->z_near) &&
                   (av_match_name(far, "inf,infinity") || !parse_length(far, &scale->z_far)) &&
                   scale->z_near > 0 && scale->z_far > scale->z_near
               ? NULL
               : "NEAR,FAR with 0 < NEAR < FAR";
}

static const char *set_depth_unit(RecordingOptions *self, const char *value) {
    return parse_length(value, &self->depth_scale.unit);
}

static const char *set_depth_invalid(RecordingOptions *self, const char *item) {
    MvdView *scale = &self->depth_scale;
    self->has_invalid = true;
    scale->invalid_count = 0;
    for (char *end;; item = end + 1) {
        const long value = strtol(item, &end, 10);
        if (end == item || (*end && *end != ',') || value < 0 || value > UINT16_MAX ||
            scale->invalid_count == MVD_MAX_INVALID)
            return "up to 4 values such as 0,65535";
        scale->invalid[scale->invalid_count++] = (uint16_t)value;
        if (!*end)
            return NULL;
    }
}

static const char *set_float_unit(RecordingOptions *self, const char *value) {
    return parse_length(value, &self->sources[MVD_DEPTH].float_unit);
}

static const char *set_background(RecordingOptions *self, const char *value) {
    return parse_length(value, &self->sources[MVD_DEPTH].background);
}

static const char *set_packed(RecordingOptions *self, const char *value) {
    static const char *const PACKINGS[] = {"none", "sbs", "tb"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(PACKINGS); i++) {
        if (strcmp(value, PACKINGS[i]) == 0) {
            self->has_packing = true;
            self->packing = (Packing)i;
            return NULL;
        }
    }
    return "sbs, tb or none";
}

static const char *set_size(RecordingOptions *self, const char *value) {
    if (!self->has_depth_size)
        parse_size(value, &self->sources[MVD_DEPTH]);
    return parse_size(value, &self->sources[MVD_TEXTURE]);
}

static const char *set_depth_size(RecordingOptions *self, const char *value) {
    self->has_depth_size = true;
    return parse_size(value, &self->sources[MVD_DEPTH]);
}

static const char *set_input_format(RecordingOptions *self, const char *value) {
    return replace_text(&self->sources[MVD_TEXTURE].format, value);
}

static const char *set_depth_format(RecordingOptions *self, const char *value) {
    return replace_text(&self->sources[MVD_DEPTH].format, value);
}

static const struct {
    MvdOption option;
    OptionSetter set;
    bool describes_views; /* so a rig file takes its place */
} OPTIONS[] = {
    {{"start", "N|TIME",
      "begin at this frame, counted from 0, or at a time such as 0.4s or 1:02.5; frames keep their "
      "numbers"},
     set_start,
     false},
    {{"frames", "N", "code at most this many frames"}, set_frames, false},
    {{"fps", "RATE", "such as 30 or 30000/1001, in place of the inputs' rate and timestamps"},
     set_fps,
     false},
    {{"timestamps", "FILE", "each frame's time in milliseconds, one a line"},
     set_timestamps,
     false},
    {{"pair", "auto|time|order",
      "pair pictures by timestamps or file numbers where those look right; always; or never "
      "[auto]"},
     set_pair,
     false},
    {{"tracks", "LIST",
      "the tracks or topics to take: numbers, names, patterns, video, depth, sound or data; a "
      "leading - leaves one out [all]"},
     set_tracks,
     false},
    {{"sound", "FILE", "add this file's sound"}, add_side_input, false},
    {{"data", "[NAME=]FILE[:TYPE]",
      "add timed data: subtitles, JSON Lines, or a table whose rows start with times"},
     add_side_input,
     false},
    {{"metadata", "KEY=VALUE", "add to the rig's metadata; may be given again"},
     add_metadata,
     false},
    {{"salvage", NULL, "take cut or damaged inputs for a warning, and give the stream its name"},
     set_salvage,
     false},
    {{"pixel-format", "NAME",
      "code textures as gray, yuv420p, yuv444p or gbrp; add 9, 10, 12, 14 or 16 for more bits"},
     set_pixel_format,
     false},
    {{"drop-alpha", NULL, "leave out the textures' alpha"}, set_drop_alpha, false},
    {{"depth", "FILE", "depth for the first view; given again, for the next"}, add_depth, true},
    {{"depth-range", "NEAR,FAR", "depth is inverse: its largest value lies at NEAR, and 0 at FAR"},
     set_depth_range,
     true},
    {{"depth-unit", "LENGTH", "depth is linear, in steps of LENGTH, and 0 means no reading"},
     set_depth_unit,
     true},
    {{"depth-invalid", "A,B", "the depth values that mean no reading"}, set_depth_invalid, true},
    {{"float-unit", "LENGTH", "the length of 1.0 in float depth [1]"}, set_float_unit, true},
    {{"background", "LENGTH", "float depth from this length on means no reading"},
     set_background,
     true},
    {{"packed", "sbs|tb|none",
      "each input holds two views, side by side or top and bottom [as it is tagged]"},
     set_packed,
     true},
    {{"size", "WxH", "of raw video"}, set_size, true},
    {{"input-format", "NAME", "of raw video, as FFmpeg names it [yuv420p]"},
     set_input_format,
     true},
    {{"depth-size", "WxH", "of raw depth, if it differs"}, set_depth_size, true},
    {{"depth-format", "NAME", "of raw depth [yuv420p in a .yuv file, otherwise gray]"},
     set_depth_format,
     true},
};

const MvdOption *recording_option(int index) {
    return index >= 0 && index < (int)FF_ARRAY_ELEMS(OPTIONS) ? &OPTIONS[index].option : NULL;
}

bool recording_options_set(RecordingOptions *self, const char *name, const char *value,
                           Diagnostics *diagnostics) {
    for (size_t i = 0; i < FF_ARRAY_ELEMS(OPTIONS); i++) {
        if (strcmp(name, OPTIONS[i].option.name) != 0)
            continue;
        if (OPTIONS[i].describes_views)
            self->view_option = OPTIONS[i].option.name;
        const char *wanted = OPTIONS[i].set(self, value);
        return !wanted || DIAGNOSE(diagnostics, "--%s takes %s, not '%s'", name, wanted, value);
    }
    return DIAGNOSE(diagnostics, "unknown option --%s", name);
}

void recording_options_init(RecordingOptions *self) {
    *self = (RecordingOptions){
        .reading = {.wish = {.pixel_format = AV_PIX_FMT_NONE, .keep_alpha = true},
                    .frames = INT64_MAX}};
}

void recording_options_clear(RecordingOptions *self) {
    file_list_free(&self->inputs);
    file_list_free(&self->depth_inputs);
    file_list_free(&self->side_inputs);
    av_free(self->selector);
    av_free(self->timestamp_path);
    json_decref(self->metadata);
    av_free(self->reading.timestamps.values);
    for (int kind = 0; kind < 2; kind++)
        av_free(self->sources[kind].format);
}
