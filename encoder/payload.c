#include "encoder/payload.h"

#include "libcodec/stream/refresh.h"
#include "libcodec/util/memory.h"

/* In QP. Refreshed rows are coded from nothing, like a key, and a whole cycle inherits them.
 * Tuned on a hand-held camera and a still rig, with cycles of 8 and 16. */
static const float REFRESH_OFFSET = -6;

static bool encode_picture(const Sequence *sequence, const EncodeJob *job, uint8_t **data,
                           size_t *size) {
    static bool (*const ENCODE[])(const EncodeJob *,
                                  Coder *) = {[CODING_TEXTURE] = mvd_encode_texture,
                                              [CODING_PDC] = mvd_encode_pdc,
                                              [CODING_SAMPLES] = mvd_encode_samples};
    Coder coder;
    mvd_coder_start_writing(&coder);
    const bool encoded =
        ENCODE[layer_setup(sequence, job->common.picture->layer)->coding](job, &coder);
    return mvd_coder_finish(&coder, data, size) && encoded;
}

/* Replaces an original by its area, or by NULL if that is empty. */
static void narrow(const Picture **original, Picture *view, const Refresh *refresh,
                   RefreshArea area) {
    if (!*original)
        return;
    const AreaRows rows = mvd_area_rows(refresh, area, (*original)->format.height);
    if (rows.first < rows.end)
        mvd_view_rows(view, *original, rows);
    *original = rows.first < rows.end ? view : NULL;
}

/* The QP offsets of a clean area. */
static float *favour_refreshed_rows(const Picture *whole, const Refresh *refresh) {
    enum { SIDE = 1 << IMPORTANCE_BLOCK_LOG2 };
    const AreaRows fresh = mvd_refreshed_rows(refresh, whole->format.height);
    const int columns = ceil_shift(whole->format.width, IMPORTANCE_BLOCK_LOG2);
    const int rows = ceil_shift(fresh.end, IMPORTANCE_BLOCK_LOG2);
    float *offsets = mvd_calloc((size_t)columns * rows, sizeof(*offsets));
    for (int i = 0; offsets && fresh.first < fresh.end && i < columns * rows; i++)
        offsets[i] = (i / columns + 1) * SIDE > fresh.first ? REFRESH_OFFSET : 0;
    return offsets;
}

static bool encode_area(Instant *instant, const EncodeJob *whole, RefreshArea area, uint8_t **data,
                        size_t *size) {
    const Refresh *refresh = &instant->refresh;
    const int layer = whole->common.picture->layer;
    EncodeJob job = *whole;
    const Picture **originals[] = {&job.source,
                                   &job.own.texture,
                                   &job.own.depth,
                                   &job.neighbours[0].texture,
                                   &job.neighbours[0].depth,
                                   &job.neighbours[1].texture,
                                   &job.neighbours[1].depth};
    Picture views[COUNT_OF(originals)];
    for (int i = 0; i < COUNT_OF(originals); i++)
        narrow(originals[i], &views[i], refresh, area);
    if (!job.source)
        return true;
    float *offsets =
        area == AREA_CLEAN ? favour_refreshed_rows(whole->common.picture, refresh) : NULL;
    bool done = mvd_open_area(&job.common, instant, layer, area) && (offsets || area != AREA_CLEAN);
    job.common.tools = whole->common.tools;
    job.common.max_error = whole->common.max_error;
    job.qp_offsets = offsets;
    done = done && encode_picture(instant->sequence, &job, data, size);
    mvd_close_area(&job.common, instant, layer, area, done);
    mvd_free(offsets);
    return done;
}

bool mvd_encode_payload(Instant *instant, const EncodeJob *job, uint8_t **data, size_t *size) {
    if (instant->refresh.cycle == 0)
        return encode_picture(instant->sequence, job, data, size);
    uint8_t *clean = NULL, *dirty = NULL;
    size_t clean_size = 0, dirty_size = 0;
    *data = NULL;
    if (encode_area(instant, job, AREA_CLEAN, &clean, &clean_size) &&
        encode_area(instant, job, AREA_DIRTY, &dirty, &dirty_size)) {
        *size = varint_size(clean_size) + clean_size + dirty_size;
        *data = mvd_malloc(*size);
    }
    if (*data)
        put_span(put_sized(*data, (Bytes){clean, clean_size}), (Bytes){dirty, dirty_size});
    mvd_free(clean);
    mvd_free(dirty);
    return *data != NULL;
}
