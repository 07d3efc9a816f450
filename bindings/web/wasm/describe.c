#include "bindings/web/wasm/describe.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <mvd/projection.h>
#include <mvd/track.h>

typedef struct JsonText {
    FILE *file;
    bool needs_comma;
} JsonText;

/* In all of these, `key` is NULL for an element of an array. */
static FILE *member(JsonText *json, const char *key) {
    if (json->needs_comma)
        (void)fputc(',', json->file);
    if (key)
        (void)fprintf(json->file, "\"%s\":", key);
    json->needs_comma = true;
    return json->file;
}

static void begin(JsonText *json, const char *key, char bracket) {
    (void)fputc(bracket, member(json, key));
    json->needs_comma = false;
}

static void end(JsonText *json, char bracket) {
    (void)fputc(bracket, json->file);
    json->needs_comma = true;
}

static void put_null(JsonText *json, const char *key) {
    (void)fputs("null", member(json, key));
}

static void put_flag(JsonText *json, const char *key, bool value) {
    (void)fputs(value ? "true" : "false", member(json, key));
}

static void put_number(JsonText *json, const char *key, double value) {
    if (isnan(value))
        put_null(json, key);
    else if (isinf(value))
        (void)fputs(value > 0 ? "1e999" : "-1e999", member(json, key));
    else
        (void)fprintf(member(json, key), "%.17g", value);
}

static void put_numbers(JsonText *json, const char *key, const double *values, int count) {
    begin(json, key, '[');
    for (int i = 0; i < count; i++)
        put_number(json, NULL, values[i]);
    end(json, ']');
}

static void put_ratio(JsonText *json, const char *key, AVRational ratio) {
    put_numbers(json, key, (const double[]){ratio.num, ratio.den}, 2);
}

static void put_span(JsonText *json, const char *key, const void *data, double size) {
    put_numbers(json, key, (const double[]){(uintptr_t)data, size}, 2);
}

/* As a string, since a number would lose digits. */
static void put_time(JsonText *json, const char *key, int64_t time) {
    (void)fprintf(member(json, key), "\"%" PRId64 "\"", time);
}

static void put_text(JsonText *json, const char *key, const char *text) {
    if (!text) {
        put_null(json, key);
        return;
    }
    (void)fputc('"', member(json, key));
    for (; *text; text++) {
        const bool plain = (uint8_t)*text >= ' ' && *text != '"' && *text != '\\';
        (void)fprintf(json->file, plain ? "%c" : "\\u%04x", *text);
    }
    (void)fputc('"', json->file);
}

static void put_layout(JsonText *json, int pixel_format, int width, int height) {
    static const char *const SAMPLINGS[] = {"gray", "yuv420", "yuv444", "gbr"};
    put_number(json, "width", width);
    put_number(json, "height", height);
    put_text(json, "sampling", SAMPLINGS[pixel_format / WEB_YUV420]);
    put_number(json, "bitDepth", pixel_format & WEB_BIT_DEPTH_MASK);
}

static void put_format(JsonText *json, const char *key, const MvdFormat *format) {
    if (format->pixel_format == AV_PIX_FMT_NONE) {
        put_null(json, key);
        return;
    }
    begin(json, key, '{');
    put_layout(json, format->pixel_format, format->width, format->height);
    put_text(json, "range",
             format->range == AVCOL_RANGE_JPEG   ? "full"
             : format->range == AVCOL_RANGE_MPEG ? "limited"
                                                 : NULL);
    put_number(json, "matrix", format->matrix);
    put_number(json, "primaries", format->primaries);
    put_number(json, "transfer", format->transfer);
    put_number(json, "chromaLocation", format->chroma_location);
    const AVRational aspect = format->sample_aspect;
    put_number(json, "sampleAspect",
               aspect.num > 0 && aspect.den > 0 ? (double)aspect.num / aspect.den : 1);
    end(json, '}');
}

static void put_view(JsonText *json, const MvdView *view) {
    begin(json, NULL, '{');
    put_text(json, "name", view->name);
    put_format(json, "texture", &view->formats[MVD_TEXTURE]);
    put_format(json, "depth", &view->formats[MVD_DEPTH]);
    put_flag(json, "hasCamera", view->has_camera);
    begin(json, "noReading", '[');
    for (int i = 0; i < view->invalid_count; i++)
        put_number(json, NULL, view->invalid[i]);
    end(json, ']');
    put_number(json, "rotation", view->rotation);
    put_flag(json, "mirrored", view->mirrored);
    put_text(json, "metadata", view->metadata);
    end(json, '}');
}

static void put_track(JsonText *json, const MvdTrack *track) {
    begin(json, NULL, '{');
    put_text(json, "kind", track->kind == MVD_SOUND ? "sound" : "data");
    put_text(json, "name", track->name);
    put_text(json, "type", track->type);
    put_ratio(json, "timeBase", track->time_base);
    put_span(json, "setup", track->setup, track->setup_size);
    put_number(json, "sampleRate", track->sample_rate);
    put_number(json, "channels", track->channels);
    put_text(json, "metadata", track->metadata);
    end(json, '}');
}

static void put_rig(JsonText *json, const MvdInstant *instant) {
    const MvdRig *rig = instant->rig;
    const AVRational one_frame = {rig->frame_rate.den, rig->frame_rate.num};
    put_number(json, "frameRate", (double)rig->frame_rate.num / rig->frame_rate.den);
    put_ratio(json, "timeBase", rig->time_base.num ? rig->time_base : one_frame);
    put_text(json, "metadata", rig->metadata);
    begin(json, "views", '[');
    for (int v = 0; v < rig->view_count; v++)
        put_view(json, rig->views[v]);
    end(json, ']');
    begin(json, "tracks", '[');
    for (int t = 0; t < rig->track_count; t++)
        put_track(json, rig->tracks[t]);
    end(json, ']');
}

static void put_picture(JsonText *json, const char *key, const MvdLayer *layer) {
    const AVFrame *frame = layer->frame;
    if (!frame) {
        put_null(json, key);
        return;
    }
    begin(json, key, '{');
    put_layout(json, frame->format, frame->width, frame->height);
    put_flag(json, "concealed", layer->concealed);
    if (layer->capture_time == AV_NOPTS_VALUE)
        put_null(json, "captureTime");
    else
        put_time(json, "captureTime", layer->capture_time);
    begin(json, "planes", '[');
    for (int p = 0; p < 3 && frame->data[p]; p++)
        put_span(json, NULL, frame->data[p], frame->linesize[p]);
    end(json, ']');
    end(json, '}');
}

static void put_camera(JsonText *json, const MvdInstant *instant, int view) {
    if (!instant->rig->views[view]->has_camera || instant->shots[view]->pose_lost) {
        put_null(json, "camera");
        return;
    }
    const MvdProjection projection = mvd_shot_projection(instant, view);
    const MvdCamera *camera = &projection.camera;
    begin(json, "camera", '{');
    put_number(json, "fx", camera->fx);
    put_number(json, "fy", camera->fy);
    put_number(json, "cx", camera->cx);
    put_number(json, "cy", camera->cy);
    put_number(json, "skew", camera->skew);
    begin(json, "rotation", '[');
    for (int row = 0; row < 3; row++)
        put_numbers(json, NULL, camera->pose.rotation[row], 3);
    end(json, ']');
    put_numbers(json, "position", camera->pose.position, 3);
    begin(json, "lens", '{');
    put_text(json, "model", mvd_lens_name((int)projection.lens.model));
    put_numbers(json, "coefficients", projection.lens.coefficients,
                mvd_lens_coefficient_count((int)projection.lens.model));
    put_number(json, "maxAngle", projection.max_angle);
    end(json, '}');
    end(json, '}');
}

static void put_depth_scale(JsonText *json, const MvdView *view, const MvdShot *shot) {
    if (view->depth_kind == MVD_DEPTH_UNSCALED) {
        put_null(json, "depthScale");
        return;
    }
    begin(json, "depthScale", '{');
    put_text(json, "along", view->depth_along == MVD_ALONG_RAY ? "ray" : "axis");
    if (view->depth_kind == MVD_DEPTH_LINEAR) {
        put_number(json, "unit", view->unit);
    } else {
        put_number(json, "near", shot->z_near);
        put_number(json, "far", shot->z_far);
    }
    end(json, '}');
}

static void put_shot(JsonText *json, const MvdInstant *instant, int view) {
    const MvdShot *shot = instant->shots[view];
    begin(json, NULL, '{');
    put_picture(json, "texture", shot->layers[MVD_TEXTURE]);
    put_picture(json, "depth", shot->layers[MVD_DEPTH]);
    put_picture(json, "alpha", shot->alpha);
    put_camera(json, instant, view);
    put_depth_scale(json, instant->rig->views[view], shot);
    end(json, '}');
}

static void put_packet(JsonText *json, const MvdTrackPacket *packet) {
    begin(json, NULL, '{');
    put_number(json, "track", packet->track);
    put_time(json, "timestamp", packet->timestamp);
    put_span(json, "data", packet->data, packet->size);
    end(json, '}');
}

static void put_instant(JsonText *json, const MvdInstant *instant) {
    put_number(json, "number", (double)instant->number);
    put_time(json, "timestamp", instant->timestamp);
    put_flag(json, "key", instant->key);
    put_flag(json, "newRig", instant->new_rig);
    begin(json, "shots", '[');
    for (int v = 0; v < instant->rig->view_count; v++)
        put_shot(json, instant, v);
    end(json, ']');
    begin(json, "packets", '[');
    for (int i = 0; i < instant->packet_count; i++)
        put_packet(json, instant->packets[i]);
    end(json, ']');
}

static char *describe(const MvdInstant *instant, void (*put)(JsonText *, const MvdInstant *)) {
    char *text = NULL;
    size_t size;
    JsonText json = {open_memstream(&text, &size), false};
    if (!json.file)
        return NULL;
    begin(&json, NULL, '{');
    put(&json, instant);
    end(&json, '}');
    const bool failed = fflush(json.file) != 0 || ferror(json.file);
    if (fclose(json.file) == 0 && !failed)
        return text;
    free(text);
    return NULL;
}

char *web_describe_rig(const MvdInstant *instant) {
    return describe(instant, put_rig);
}

char *web_describe_instant(const MvdInstant *instant) {
    return describe(instant, put_instant);
}
