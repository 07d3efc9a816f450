/* The payloads of a built stream. */
#include "conformance/generator/builder.h"
#include "encoder/encode_job.h"

static const struct {
    bool (*encode)(const EncodeJob *, Coder *);
    bool (*decode)(const PictureJob *, Coder *);
} CODERS[] = {[CODING_TEXTURE] = {mvd_encode_texture, mvd_decode_texture},
              [CODING_PDC] = {mvd_encode_pdc, mvd_decode_pdc},
              [CODING_SAMPLES] = {mvd_encode_samples, mvd_decode_samples}};

static PictureJob *start_job(StreamBuilder *builder, Instant *instant, int layer) {
    mvd_picture_unref(&instant->layers[layer].job.picture);
    must_hold(mvd_prepare_layer(instant, layer, &builder->runtime) &&
                  mvd_start_layer(instant, layer),
              "out of memory");
    return &instant->layers[layer].job;
}

/* Leaves the hash of the encoder's reconstruction in the layer. */
static Bytes encode(StreamBuilder *builder, Instant *instant, int layer, const MvdInstant *drawn,
                    bool at_random) {
    const int view = layer_view(layer);
    const float qp = (float)instant->layers[layer].qp;
    EncodeJob job = {.common = *start_job(builder, instant, layer),
                     .level = instant->level,
                     .is_referenced = true,
                     .qp = qp,
                     .nominal_qp = qp,
                     .texture_qp = qp};
    job.preset = (Preset)roll(&builder->dice, PRESET_SLOW + 1);
    job.random_seed = at_random ? (uint32_t)roll_word(&builder->dice) | 1 : 0;
    Picture *source = mvd_picture_alloc(builder->runtime.buffers, &job.common.picture->format);
    must_hold(source != NULL, "out of memory");
    mvd_import_frame(source, drawn->shots[view]->layers[layer_kind(layer)]->frame);
    mvd_describe_picture(source, builder->sequence, &instant->shots[view], layer, instant->number);
    job.source = source;

    Coder coder;
    mvd_coder_start_writing(&coder);
    must_hold(CODERS[layer_setup(builder->sequence, layer)->coding].encode(&job, &coder),
              "out of memory");
    instant->layers[layer].hash = mvd_picture_hash(job.common.picture);
    mvd_picture_unref(&source);
    return draft_finish(builder->draft, &coder);
}

/* The zeros that a decoder reads after these still give decisions that look random, each about as
 * often as its context expects. */
static Bytes noise(StreamBuilder *builder) {
    const size_t size = roll(&builder->dice, 16);
    uint8_t *data = draft_reserve(builder->draft, size);
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)roll(&builder->dice, 256);
    return (Bytes){data, size};
}

Bytes build_payload(StreamBuilder *builder, Instant *instant, int layer, const MvdInstant *drawn) {
    unsigned kind = 0;
    while (!(kind & builder->style->payloads))
        kind = 1U << roll(&builder->dice, PAYLOAD_KINDS);
    const bool at_random = kind == PAYLOAD_CUT ? one_in(&builder->dice, 2) : kind == PAYLOAD_RANDOM;
    Bytes payload =
        kind == PAYLOAD_NOISE ? noise(builder) : encode(builder, instant, layer, drawn, at_random);
    if (kind == PAYLOAD_CUT)
        payload.size = roll(&builder->dice, (int)payload.size + 1);

    Layer *coded = &instant->layers[layer];
    const PictureJob *job = start_job(builder, instant, layer);
    Coder coder;
    mvd_coder_start_reading(&coder, payload.data, payload.size);
    must_hold(CODERS[layer_setup(builder->sequence, layer)->coding].decode(job, &coder),
              "out of memory");
    const uint32_t hash = mvd_picture_hash(job->picture);
    must_hold(kind & (PAYLOAD_CUT | PAYLOAD_NOISE) || hash == coded->hash,
              "the encoder's reconstruction is not what its payload decodes to");
    coded->hash = hash;
    coded->size = payload.size = FFMIN(payload.size, coder.position);
    return payload;
}
