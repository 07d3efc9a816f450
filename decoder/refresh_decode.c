#include "decoder/refresh_decode.h"

#include "libcodec/stream/refresh.h"

static bool is_spoilt(const Instant *instant, const Picture *picture, RefreshArea area) {
    return picture && instant->layers[picture->layer].area_spoilt[area];
}

static bool has_spoilt_input(const Instant *instant, int layer, RefreshArea area) {
    const PictureJob *job = &instant->layers[layer].job;
    const int count = mvd_area_reference_count(instant, layer, area);
    bool spoilt = count > instant->refresh.sure_references;
    for (int i = 0; i < count && !spoilt; i++) {
        const Layer *earlier = &instant->references[i]->layers[layer];
        spoilt = area == AREA_CLEAN ? earlier->area_spoilt[AREA_CLEAN] : earlier->spoilt;
    }
    for (int i = 0; i < job->view_count; i++)
        spoilt |= is_spoilt(instant, job->views[i].picture, area) ||
                  is_spoilt(instant, job->views[i].companion, area);
    return spoilt || is_spoilt(instant, job->companion, area);
}

/* Grey, or for depth "no reading" or else the furthest value. */
static void fill_blank(const PictureJob *job) {
    const Picture *picture = job->picture;
    const DepthScale *scale = &picture->depth_scale;
    const uint16_t value = layer_kind(picture->layer) == MVD_TEXTURE
                               ? (uint16_t)(1 << (picture->format.bit_depth - 1))
                           : scale->invalid_count > 0 ? scale->invalid[0]
                                                      : 0;
    for (const Plane *plane = picture->planes;
         plane < picture->planes + picture->format.plane_count; plane++)
        for (int y = 0; y < plane->height; y++)
            for (int x = 0; x < plane->width; x++)
                *plane_at(plane, x, y) = value;
}

/* Keeps what the area showed before. */
static void freeze(const PictureJob *job, const Instant *instant, RefreshArea area) {
    Picture *picture = job->picture;
    const Picture *earlier = instant->reference_count > 0
                                 ? instant->references[0]->layers[picture->layer].job.picture
                                 : NULL;
    if (earlier) {
        Picture view;
        mvd_view_rows(&view, earlier,
                      mvd_area_rows(&instant->refresh, area, earlier->format.height));
        mvd_copy_rows(picture, &view);
    } else {
        fill_blank(job);
    }
    mvd_picture_extend(picture);
}

/* Adds the bytes that were never read to `*unread`. */
static bool decode_area(Instant *instant, int layer, RefreshArea area, PictureDecoder *decode,
                        Bytes payload, size_t *unread) {
    Layer *coded = &instant->layers[layer];
    const AreaRows rows = mvd_area_rows(&instant->refresh, area, coded->job.picture->format.height);
    if (rows.first == rows.end) {
        *unread += payload.size;
        return true;
    }
    const bool spoilt = coded->area_spoilt[area] = has_spoilt_input(instant, layer, area);
    /* The sample coder's contexts come from its references' samples. */
    const bool is_readable =
        !spoilt || (instant->reference_count > 0 &&
                    layer_setup(instant->sequence, layer)->coding != CODING_SAMPLES);
    PictureJob job;
    Coder coder;
    mvd_coder_start_reading(&coder, payload.data, payload.size);
    if (coded->job.stats)
        coded->job.stats->first_row = rows.first;
    const bool done =
        mvd_open_area(&job, instant, layer, area) && (!is_readable || decode(&job, &coder));
    if (done && spoilt && !(is_readable && mvd_coder_kept_step(&coder)))
        freeze(&job, instant, area);
    mvd_close_area(&job, instant, layer, area, done);
    *unread += coder.position < coder.size ? coder.size - coder.position : 0;
    return done;
}

bool mvd_decode_areas(Instant *instant, int layer, PictureDecoder *decode, Coder *coder) {
    Bytes dirty = {coder->input, coder->size}, clean;
    int64_t size = 0;
    size_t unread = 0;
    if (!take_varint(&dirty, &size) || !take_bytes(&dirty, size, &clean)) {
        clean = dirty = (Bytes){0};
        unread = coder->size;
    }
    const bool done = decode_area(instant, layer, AREA_CLEAN, decode, clean, &unread) &&
                      decode_area(instant, layer, AREA_DIRTY, decode, dirty, &unread);
    coder->position = coder->size - unread;
    return done;
}
