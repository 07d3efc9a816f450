/* The payloads of a forged stream. */
#include "conformance/generator/forge.h"
#include "encoder/job.h"

static const struct {
    bool (*encode)(const EncodeJob *, Coder *);
    bool (*decode)(const PictureJob *, Coder *);
} CODERS[] = {[CODING_TEXTURE] = {mvd_encode_texture, mvd_decode_texture},
              [CODING_PDC] = {mvd_encode_pdc, mvd_decode_pdc},
              [CODING_SAMPLES] = {mvd_encode_samples, mvd_decode_samples}};

static PictureJob *start_job(Forge *forge, Instant *instant, int layer) {
    mvd_picture_unref(&instant->layers[layer].job.picture);
    insist(mvd_prepare_layer(instant, layer, &forge->workshop), "out of memory");
    return &instant->layers[layer].job;
}

/* Leaves the hash of the encoder's reconstruction in the layer. */
static Bytes encode(Forge *forge, Instant *instant, int layer, const MvdInstant *drawn,
                    bool at_random) {
    const int view = layer_view(layer);
    const float qp = (float)instant->layers[layer].qp;
    EncodeJob job = {.common = *start_job(forge, instant, layer),
                     .level = instant->level,
                     .is_referenced = true,
                     .qp = qp,
                     .nominal_qp = qp,
                     .texture_qp = qp};
    job.preset = (Preset)roll(&forge->dice, PRESET_SLOW + 1);
    job.random_seed = at_random ? (uint32_t)roll_word(&forge->dice) | 1 : 0;
    Picture *source = mvd_picture_alloc(forge->workshop.buffers, &job.common.picture->format);
    insist(source != NULL, "out of memory");
    mvd_import_frame(source, drawn->shots[view]->layers[layer_kind(layer)]->frame);
    mvd_describe_picture(source, forge->sequence, &instant->shots[view], layer, instant->number);
    job.source = source;

    Coder coder;
    mvd_coder_start_writing(&coder);
    insist(CODERS[layer_setup(forge->sequence, layer)->coding].encode(&job, &coder),
           "out of memory");
    instant->layers[layer].hash = mvd_picture_hash(job.common.picture);
    mvd_picture_unref(&source);
    return draft_finish(forge->draft, &coder);
}

/* The zeros that a decoder reads after these still give decisions that look random, each about as
 * often as its context expects. */
static Bytes noise(Forge *forge) {
    const size_t size = roll(&forge->dice, 16);
    uint8_t *data = draft_reserve(forge->draft, size);
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)roll(&forge->dice, 256);
    return (Bytes){data, size};
}

Bytes forge_payload(Forge *forge, Instant *instant, int layer, const MvdInstant *drawn) {
    unsigned kind = 0;
    while (!(kind & forge->style->payloads))
        kind = 1U << roll(&forge->dice, PAYLOAD_KINDS);
    const bool at_random = kind == PAYLOAD_CUT ? one_in(&forge->dice, 2) : kind == PAYLOAD_RANDOM;
    Bytes payload =
        kind == PAYLOAD_NOISE ? noise(forge) : encode(forge, instant, layer, drawn, at_random);
    if (kind == PAYLOAD_CUT)
        payload.size = roll(&forge->dice, (int)payload.size + 1);

    Layer *coded = &instant->layers[layer];
    const PictureJob *job = start_job(forge, instant, layer);
    Coder coder;
    mvd_coder_start_reading(&coder, payload.data, payload.size);
    insist(CODERS[layer_setup(forge->sequence, layer)->coding].decode(job, &coder),
           "out of memory");
    const uint32_t hash = mvd_picture_hash(job->picture);
    insist(kind & (PAYLOAD_CUT | PAYLOAD_NOISE) || hash == coded->hash,
           "the encoder's reconstruction is not what its payload decodes to");
    coded->hash = hash;
    coded->size = payload.size = FFMIN(payload.size, coder.position);
    return payload;
}
