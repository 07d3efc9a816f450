#include "tests/support/clip.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <check.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

SceneOptions small_scene(int views, int width, int height) {
    SceneOptions scene = scene_defaults();
    scene.views = views;
    scene.width = width;
    scene.height = height;
    return scene;
}

static void add_instant(Instants *instants, MvdInstant *instant) {
    ck_assert(instant && instants->count < CLIP_CAPACITY);
    instants->items[instants->count++] = instant;
}

Instants render_instants(const SceneOptions *scene, const MvdRig *rig, int frames) {
    MvdRig *own = rig ? NULL : scene_rig(scene);
    Instants instants = {0};
    for (int frame = 0; frame < frames; frame++)
        add_instant(&instants, scene_instant(scene, rig ? rig : own, frame));
    mvd_rig_free(&own);
    return instants;
}

static bool next_option(const char **options, char name[64], char value[256]) {
    int length = 0;
    if (sscanf(*options, " %63[^=]=%255s%n", name, value, &length) != 2)
        return false;
    *options += length;
    return true;
}

MvdEncoder *start_encoder(const MvdRig *rig, const char *options) {
    MvdEncoder *encoder = mvd_encoder_create();
    char name[64], value[256];
    ck_assert_int_eq(mvd_encoder_set(encoder, "report", "pictures"), MVD_OK);
    while (next_option(&options, name, value))
        ck_assert_msg(mvd_encoder_set(encoder, name, value) == MVD_OK, "%s",
                      mvd_encoder_message(encoder));
    ck_assert_msg(mvd_encoder_start(encoder, rig) == MVD_OK, "%s", mvd_encoder_message(encoder));
    return encoder;
}

MvdDecoder *create_decoder(const char *options) {
    MvdDecoder *decoder = mvd_decoder_create();
    char name[64], value[256];
    while (next_option(&options, name, value))
        ck_assert_msg(mvd_decoder_set(decoder, name, value) == MVD_OK, "%s",
                      mvd_decoder_message(decoder));
    return decoder;
}

static void add_packet(Clip *clip, const MvdPacket *packet) {
    uint8_t *grown = realloc(clip->data, clip->size + packet->size);
    if (!grown || clip->packet_count > CLIP_CAPACITY)
        abort();
    memcpy(grown + clip->size, packet->data, packet->size);
    clip->data = grown;
    clip->size += packet->size;
    clip->packet_ends[clip->packet_count++] = clip->size;
}

void send_to_clip(Clip *clip, MvdEncoder *encoder, const MvdInstant *instant) {
    const MvdPacket *packet;
    MvdResult result = mvd_encoder_send(encoder, instant);
    ck_assert_msg(result == MVD_OK, "%s", mvd_encoder_message(encoder));
    while ((result = mvd_encoder_receive(encoder, &packet)) == MVD_OK)
        add_packet(clip, packet);
    ck_assert_int_eq(result, instant ? MVD_AGAIN : MVD_END);
    for (MvdInstant *report; mvd_encoder_report(encoder, &report) == MVD_OK;)
        add_instant(&clip->reconstruction, report);
}

Clip encode_instants(const Instants *input, const char *options) {
    if (!input->items[0])
        abort();
    MvdEncoder *encoder = start_encoder(input->items[0]->rig, options);
    Clip clip = {0};
    for (int i = 0; i <= input->count; i++)
        send_to_clip(&clip, encoder, i < input->count ? input->items[i] : NULL);
    ck_assert_int_eq(clip.reconstruction.count, input->count);
    mvd_encoder_free(&encoder);
    return clip;
}

Clip encode_scene(const SceneOptions *scene, int frames, const char *options) {
    Instants input = render_instants(scene, NULL, frames);
    const Clip clip = encode_instants(&input, options);
    free_instants(&input);
    return clip;
}

Instants decode_bytes(const uint8_t *data, size_t size, const char *options) {
    enum { CHUNK = 997 };
    MvdDecoder *decoder = create_decoder(options);
    Instants output = {0};
    size_t sent = 0;
    for (MvdResult result = MVD_AGAIN; result != MVD_END;) {
        const size_t chunk = size - sent < CHUNK ? size - sent : CHUNK;
        MvdInstant *instant;
        if (result == MVD_AGAIN) {
            ck_assert_int_eq(mvd_decoder_send(decoder, chunk ? data + sent : NULL, chunk), MVD_OK);
            sent += chunk;
        }
        result = mvd_decoder_receive(decoder, &instant);
        ck_assert_msg(result >= MVD_OK || result == MVD_ERROR_DAMAGED, "%s",
                      mvd_decoder_message(decoder));
        output.damage_reports += result == MVD_ERROR_DAMAGED;
        if (result == MVD_OK)
            add_instant(&output, instant);
    }
    mvd_decoder_free(&decoder);
    return output;
}

bool same_frame(const AVFrame *a, const AVFrame *b) {
    if (!a || !b)
        return a == b;
    if (a->format != b->format || a->width != b->width || a->height != b->height)
        return false;
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(a->format);
    for (int p = 0; p < format->nb_components; p++)
        for (ptrdiff_t y = 0; y < AV_CEIL_RSHIFT(a->height, p ? format->log2_chroma_h : 0); y++)
            if (memcmp(a->data[p] + y * a->linesize[p], b->data[p] + y * b->linesize[p],
                       av_image_get_linesize(a->format, a->width, p)) != 0)
                return false;
    return true;
}

static bool same_shot(const MvdShot *a, const MvdShot *b) {
    bool same = a->z_near == b->z_near && a->z_far == b->z_far;
    for (int i = 0; i < 9; i++)
        same &= a->pose.rotation[i / 3][i % 3] == b->pose.rotation[i / 3][i % 3] &&
                a->pose.position[i % 3] == b->pose.position[i % 3];
    return same && same_frame(a->layers[0]->frame, b->layers[0]->frame) &&
           same_frame(a->layers[1]->frame, b->layers[1]->frame);
}

bool same_content(const MvdInstant *a, const MvdInstant *b) {
    bool same = a->rig->view_count == b->rig->view_count;
    for (int v = 0; same && v < a->rig->view_count; v++)
        same = same_shot(a->shots[v], b->shots[v]);
    return same;
}

void expect_round_trip(const Clip *clip, const char *options) {
    Instants output = decode_bytes(clip->data, clip->size, options);
    ck_assert_int_eq(output.damage_reports, 0);
    ck_assert_int_eq(output.count, clip->reconstruction.count);
    for (int i = 0; i < output.count; i++) {
        const MvdInstant *expected = clip->reconstruction.items[i];
        ck_assert_msg(same_content(output.items[i], expected), "frame %d differs", i);
        ck_assert_int_eq(output.items[i]->number, expected->number);
        ck_assert_int_eq(output.items[i]->timestamp, expected->timestamp);
    }
    free_instants(&output);
}

static int sample_at(const AVFrame *frame, int bits, ptrdiff_t x, ptrdiff_t y) {
    const uint8_t *row = frame->data[0] + y * frame->linesize[0];
    return bits > 8 ? ((const uint16_t *)row)[x] : row[x];
}

static double frame_psnr(const AVFrame *a, const AVFrame *b) {
    const int bits = av_pix_fmt_desc_get(a->format)->comp[0].depth;
    double sum = 1e-3;
    for (int y = 0; y < a->height; y++)
        for (int x = 0; x < a->width; x++)
            sum += pow(sample_at(a, bits, x, y) - sample_at(b, bits, x, y), 2);
    return 10 * log10(pow((1 << bits) - 1, 2) * a->width * a->height / sum);
}

double mean_psnr(const Instants *a, const Instants *b, MvdLayerKind kind) {
    const int views = a->items[0]->rig->view_count;
    double sum = 0;
    for (int i = 0; i < a->count; i++)
        for (int v = 0; v < views; v++)
            sum += frame_psnr(a->items[i]->shots[v]->layers[kind]->frame,
                              b->items[i]->shots[v]->layers[kind]->frame);
    return sum / a->count / views;
}

void free_instants(Instants *instants) {
    while (instants->count > 0)
        mvd_instant_free(&instants->items[--instants->count]);
}

void free_clip(Clip *clip) {
    free_instants(&clip->reconstruction);
    free(clip->data);
    clip->data = NULL;
}
