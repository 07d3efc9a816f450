#include "libcodec/stream/refresh.h"

#include "libcodec/util/assertion.h"

/* The height of the clean area once `steps` instants of a cycle are done. */
static int clean_height(int cycle, int steps, int height) {
    const int units = (height + PICTURE_ALIGNMENT - 1) / PICTURE_ALIGNMENT;
    return imin((units * steps + cycle - 1) / cycle * PICTURE_ALIGNMENT, height);
}

AreaRows mvd_area_rows(const Refresh *refresh, RefreshArea area, int height) {
    const int cut = clean_height(refresh->cycle, refresh->phase + 1, height);
    return area == AREA_CLEAN ? (AreaRows){0, cut} : (AreaRows){cut, height};
}

AreaRows mvd_refreshed_rows(const Refresh *refresh, int height) {
    return (AreaRows){clean_height(refresh->cycle, refresh->phase, height),
                      clean_height(refresh->cycle, refresh->phase + 1, height)};
}

int mvd_refresh_reference_count(const Instant *instant) {
    const Sequence *sequence = instant->sequence;
    return imin(imin(sequence->temporal_references, sequence->past_count),
                instant->refresh.phase + 1);
}

/* Exact depth cannot be parsed against wrong references, and a sensor's noise leaves little to gain
 * from right ones. Without any, a measurement is never stale. */
int mvd_area_reference_count(const Instant *instant, int layer, RefreshArea area) {
    if (layer_kind(layer) == MVD_DEPTH &&
        layer_setup(instant->sequence, layer)->coding == CODING_SAMPLES)
        return 0;
    return imin(mvd_refresh_reference_count(instant),
                instant->refresh.phase + (area == AREA_DIRTY));
}

static void describe_rows(Picture *part, const Picture *whole, int first) {
    part->layer = whole->layer;
    part->time = whole->time;
    part->qp = whole->qp;
    part->depth_scale = whole->depth_scale;
    part->camera = whole->camera;
    part->camera.cy =
        (int32_t)clip64(whole->camera.cy - ((int64_t)first << FOCAL_BITS), -INT32_MAX, INT32_MAX);
    for (int p = 0; p < whole->format.plane_count; p++)
        part->planes[p].wraps = whole->planes[p].wraps;
}

void mvd_view_rows(Picture *view, const Picture *picture, AreaRows rows) {
    MVD_ASSERT(rows.first < rows.end && rows.first % PICTURE_ALIGNMENT == 0);
    const int height = rows.end - rows.first;
    *view = (Picture){.format = picture->format};
    view->format.height = height;
    for (int p = 0; p < picture->format.plane_count; p++) {
        const int shift = p ? picture->format.chroma_shift : 0;
        Plane *plane = &view->planes[p];
        *plane = picture->planes[p];
        plane->data = plane_at(plane, 0, rows.first >> shift);
        plane->height = ceil_shift(height, shift);
        plane->coded_height = ((height + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT) >> shift;
    }
    describe_rows(view, picture, rows.first);
}

void mvd_copy_rows(const Picture *to, const Picture *from) {
    for (int p = 0; p < to->format.plane_count; p++) {
        const Plane *target = &to->planes[p], *source = &from->planes[p];
        for (int y = 0; y < target->height; y++)
            memcpy(plane_at(target, 0, y), plane_at(source, 0, imin(y, source->height - 1)),
                   target->width * sizeof(uint16_t));
    }
}

static Picture *alloc_area(BufferCache *buffers, const Picture *whole, AreaRows rows) {
    PictureFormat format = whole->format;
    format.height = rows.end - rows.first;
    Picture *area = mvd_picture_alloc(buffers, &format);
    if (area)
        describe_rows(area, whole, rows.first);
    return area;
}

/* The area's rows of the picture `age` instants back. Where those were not yet clean, a clean area
 * gets the last row that was. */
static Picture *copy_reference(BufferCache *buffers, const Instant *instant, RefreshArea area,
                               const Picture *whole, int age) {
    const Refresh *refresh = &instant->refresh;
    AreaRows rows = mvd_area_rows(refresh, area, whole->format.height);
    Picture *copy = rows.first < rows.end ? alloc_area(buffers, whole, rows) : NULL;
    if (!copy)
        return NULL;
    if (area == AREA_CLEAN)
        rows.end = clean_height(refresh->cycle, refresh->phase + 1 - age, whole->format.height);
    Picture view;
    mvd_view_rows(&view, whole, rows);
    mvd_copy_rows(copy, &view);
    mvd_picture_extend(copy);
    copy->time = instant->number - age;
    return copy;
}

static const Picture *area_of(const Instant *instant, const Picture *whole, RefreshArea area) {
    return whole ? instant->layers[whole->layer].areas[area] : NULL;
}

bool mvd_open_area(PictureJob *job, Instant *instant, int layer, RefreshArea area) {
    const PictureJob *whole = &instant->layers[layer].job;
    *job = *whole;
    job->temporal_count = job->view_count = 0;
    job->picture =
        alloc_area(job->buffers, whole->picture,
                   mvd_area_rows(&instant->refresh, area, whole->picture->format.height));
    job->companion = area_of(instant, whole->companion, area);
    for (int i = 0; i < whole->view_count; i++) {
        const Reference reference = {area_of(instant, whole->views[i].picture, area),
                                     area_of(instant, whole->views[i].companion, area)};
        if (reference.picture)
            job->views[job->view_count++] = reference;
    }
    const int count =
        imin(mvd_area_reference_count(instant, layer, area), instant->reference_count);
    for (int i = 0; i < count; i++) {
        const Picture *earlier = instant->references[i]->layers[layer].job.picture;
        if (!earlier)
            continue;
        const Picture *copy = copy_reference(job->buffers, instant, area, earlier, i + 1);
        if (!copy)
            return false;
        job->temporal[job->temporal_count++] = (Reference){copy, NULL};
    }
    return job->picture != NULL;
}

void mvd_close_area(PictureJob *job, Instant *instant, int layer, RefreshArea area, bool coded) {
    Layer *own = &instant->layers[layer];
    for (int i = 0; i < job->temporal_count; i++)
        mvd_picture_unref(&(Picture *){(Picture *)job->temporal[i].picture});
    mvd_picture_unref(&own->areas[area]); /* the encoder may code an instant again */
    if (!coded) {
        mvd_picture_unref(&job->picture);
        return;
    }
    Picture *whole = own->job.picture, view;
    const AreaRows rows = mvd_area_rows(&instant->refresh, area, whole->format.height);
    mvd_view_rows(&view, whole, rows);
    mvd_copy_rows(&view, job->picture);
    if (rows.end == whole->format.height)
        mvd_picture_extend(whole);
    own->areas[area] = job->picture;
}
