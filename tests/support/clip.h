/* Encodes the built-in scene and decodes it again, all in memory, through the public interface. */
#ifndef MVD_CLIP_H
#define MVD_CLIP_H

#include <mvd/decoder.h>
#include <mvd/encoder.h>

#include "tools/common/scene.h"

enum { CLIP_CAPACITY = 256 };

typedef struct Instants {
    MvdInstant *items[CLIP_CAPACITY];
    int count;
    int damage_reports; /* of the decoder that gave them */
} Instants;

typedef struct Clip {
    uint8_t *data;
    size_t size;
    size_t packet_ends[CLIP_CAPACITY + 1]; /* the last is that of the closing packet */
    int packet_count;
    Instants reconstruction;
} Clip;

/* A small scene that is quick to code. */
SceneOptions small_scene(int views, int width, int height);

/* `rig` may be NULL for the scene's own. */
Instants render_instants(const SceneOptions *scene, const MvdRig *rig, int frames);

/* Options are written as "qp=30 low-delay=1". Anything that fails, fails the test. */
MvdEncoder *start_encoder(const MvdRig *rig, const char *options);
MvdDecoder *create_decoder(const char *options);
Clip encode_instants(const Instants *input, const char *options);
Clip encode_scene(const SceneOptions *scene, int frames, const char *options);

/* Sends an instant, or NULL for the end, and adds to the clip what comes out. */
void send_to_clip(Clip *clip, MvdEncoder *encoder, const MvdInstant *instant);

/* Damage is counted; any other error fails the test. */
Instants decode_bytes(const uint8_t *data, size_t size, const char *options);

bool same_frame(const AVFrame *a, const AVFrame *b);

/* Pictures, poses and depth ranges; not numbers or timestamps. */
bool same_content(const MvdInstant *a, const MvdInstant *b);

/* The clip decodes without damage, to its reconstruction. */
void expect_round_trip(const Clip *clip, const char *options);

/* Of the first plane, over all instants and views. */
double mean_psnr(const Instants *a, const Instants *b, MvdLayerKind kind);

void free_instants(Instants *instants);
void free_clip(Clip *clip);

#endif
