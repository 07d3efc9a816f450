/* The renderer for view synthesis optimisation. It keeps each virtual view's rows, and renders
 * again only the samples that a block changes. */
#include "encoder/depth/rendering.h"

#include <math.h>

#include "encoder/depth/neighbour_view.h"
#include "libcodec/geometry/depth_values.h"
#include "libcodec/util/assertion.h"

enum {
    LUMA_BITS = 10,
    /* Renderers differ in the depth difference at which one camera hides the other. Here the change
       is gradual, around 1/HIDING_SHARE of the depth range. */
    HIDING_SHARE = 5,
    MARGIN = 2 * RENDER_LANES,
    MAX_RUN = DEPTH_CTU_SIZE + 2 * RENDER_LANES,
};

/* The arrays that a virtual view keeps for each row; ViewRow describes most. SHIFTS and COVERS, the
 * running occlusion limit, are those of the original depth. */
typedef enum RowArray {
    COLOURS,
    SHIFTS,
    COVERS,
    OTHERS,
    OTHER_SHIFTS,
    WANTED,
    ERRORS,
    ROW_ARRAYS
} RowArray;

static const double MIN_ALIGNMENT = 0.9; /* the cosine between a baseline and the x axis */

static ptrdiff_t array_pitch(const Rendering *rendering) {
    return rendering->width + 2 * MARGIN;
}

static int16_t *row_array(const Rendering *rendering, const VirtualView *view, int y,
                          RowArray array) {
    return view->arrays + ((ptrdiff_t)y * ROW_ARRAYS + array) * array_pitch(rendering) + MARGIN;
}

static ViewRow view_row(const Rendering *rendering, const VirtualView *view, int y) {
    const int16_t *first = row_array(rendering, view, y, 0);
    const ptrdiff_t pitch = array_pitch(rendering);
    return (ViewRow){first + COLOURS * pitch,      first + OTHERS * pitch,
                     first + OTHER_SHIFTS * pitch, first + WANTED * pitch,
                     first + ERRORS * pitch,       rendering->width,
                     view->tolerance / 2,          view->fade};
}

static RowScale shift_scale(const Rendering *rendering, const VirtualView *view) {
    return (RowScale){16 - rendering->bit_depth, view->gain, view->still, view->mirrored};
}

static RowScale colour_scale(const VirtualView *view, const Picture *texture) {
    return (RowScale){16 - texture->format.bit_depth, 1 << LUMA_BITS, 0, view->mirrored};
}

/* Scales row `y` of a plane, with its margins, into an array of the view. */
static void take_row(const Rendering *rendering, const VirtualView *view, RowArray array,
                     const Picture *picture, int y, RowScale scale) {
    rendering->dsp->scale_rows(row_array(rendering, view, y, array) - MARGIN, 0,
                               plane_at(&picture->planes[0], -MARGIN, y), 0,
                               (int)array_pitch(rendering), 1, &scale);
}

/* Renders a block's rows. Original samples after the block are rendered too, until the occlusion
 * limit is the original one again. */
static int64_t render_block(const Rendering *rendering, const VirtualView *view, const Plane *plane,
                            const DepthNode *node, int left, int count) {
    const int height = imin(depth_height(node), rendering->height - node->y),
              run = (count + RENDER_LANES) & -RENDER_LANES;
    const int first = view->mirrored ? rendering->width - left - count : left;
    int16_t shifts[DEPTH_CTU_SIZE][1 + MAX_RUN + RENDER_LANES];
    const RowScale scale = shift_scale(rendering, view);
    int64_t distortion = 0;
    rendering->dsp->scale_rows(shifts[0] + 1, COUNT_OF(shifts[0]), plane_at(plane, left, node->y),
                               plane->stride, count, height, &scale);
    for (int y = 0; y < height; y++) {
        const int16_t *original = row_array(rendering, view, node->y + y, SHIFTS) + first;
        int16_t *row = shifts[y] + 1;
        row[-1] = original[-1];
        memcpy(row + count, original + count, RENDER_LANES * sizeof(int16_t));
    }
    for (int y = 0; y < height; y++) {

        const ViewRow row = view_row(rendering, view, node->y + y);
        const int16_t *covers = row_array(rendering, view, node->y + y, COVERS),
                      *original = row_array(rendering, view, node->y + y, SHIFTS);
        int cover = covers[first - 1];
        distortion += rendering->dsp->render(&row, shifts[y] + 1, first, run, &cover, NULL);
        for (int x = first + run; x < rendering->width && cover != covers[x - 1]; x += RENDER_LANES)
            distortion += rendering->dsp->render(&row, original + x, x, RENDER_LANES, &cover, NULL);
    }
    return distortion;
}

static int64_t render_views(const Rendering *rendering, const Plane *plane, const DepthNode *node,
                            int left, int count) {
    int64_t distortion = 0;
    for (const VirtualView *view = rendering->views; view < rendering->views + rendering->count;
         view++)
        distortion += render_block(rendering, view, plane, node, left, count);
    return distortion;
}

/* The number of samples left of a node that are rendered with it. They fill the kernel's lanes, but
 * for one lane that goes to the sample after the node. */
static int left_context(const DepthNode *node) {
    return imin(RENDER_LANES - 1 - depth_width(node) % RENDER_LANES, node->x);
}

int64_t mvd_rendered_left_context(const Rendering *rendering, const Plane *plane,
                                  const DepthNode *node) {
    return node->x ? render_views(rendering, plane, node, node->x - left_context(node),
                                  left_context(node))
                   : 0;
}

int64_t mvd_rendered_distortion(const Rendering *rendering, const Plane *plane,
                                const DepthNode *node) {
    return render_views(rendering, plane, node, node->x - left_context(node),
                        left_context(node) + imin(depth_width(node), rendering->width - node->x));
}

void mvd_find_visibility(const Rendering *rendering, int x, int y, int count, float *weights) {
    static const float shares[] = {
        1, 0.3F, 2.5F}; /* of a sample that is blended, hidden, or seen by this view alone */
    memset(weights, 0, count * sizeof(*weights));
    for (const VirtualView *view = rendering->views; view < rendering->views + rendering->count;
         view++) {
        const int16_t *shifts = row_array(rendering, view, y, SHIFTS),
                      *covers = row_array(rendering, view, y, COVERS),
                      *others = row_array(rendering, view, y, OTHER_SHIFTS);
        const int step = view->mirrored ? -1 : 1, last = rendering->width - 1,
                  tolerance = view->tolerance;
        const float part = 1 / (float)rendering->count;
        for (int i = 0, from = view->mirrored ? last - x : x; i < count; i++, from += step) {
            const int lead =
                shifts[from] - others[iclip(from + (shifts[from] >> PLACE_BITS), 0, last)];
            const bool is_hidden = (covers[from] > shifts[from]) | (-lead > tolerance);
            weights[i] += part * shares[is_hidden ? 1 : 2 * (lead > tolerance)];
        }
    }
}

/* One pass over a virtual view. The first renders the originals. */
typedef struct RenderPass {
    const Rendering *rendering;
    const VirtualView *view;
    bool is_first;
    const Picture *depth, *texture;
    const WarpedView *other; /* what the neighbour draws */
    int32_t still_nearness;
    float shift_per_nearness;
} RenderPass;

static void take_other(const RenderPass *pass, int y) {
    const Rendering *rendering = pass->rendering;
    const WarpedView *other = pass->other;
    const int32_t *nearness = map_row(&other->map, y), still = pass->still_nearness;
    const uint8_t *seen = seen_row(other, y);
    const int width = rendering->width;
    const float gain = pass->shift_per_nearness;
    int16_t *restrict shifts = row_array(rendering, pass->view, y, OTHER_SHIFTS);
    const RowScale scale = colour_scale(pass->view, other->picture);
    rendering->dsp->scale_rows(row_array(rendering, pass->view, y, OTHERS), 0,
                               plane_at(&other->picture->planes[0], 0, y), 0, width, 1, &scale);
    for (int x = 0; x < width; x++) {
        const int shift = iclip((int)((float)(nearness[x] - still) * gain), -MAX_SHIFT, MAX_SHIFT);
        shifts[x] = (int16_t)(NO_SHIFT + (shift - NO_SHIFT) * seen[x]);
    }
    for (int x = 0; x < width / 2 && pass->view->mirrored; x++) {
        const int16_t shift = shifts[x];
        shifts[x] = shifts[width - 1 - x];
        shifts[width - 1 - x] = shift;
    }
}

static void take_own(const RenderPass *pass, int y) {
    const Rendering *rendering = pass->rendering;
    const VirtualView *view = pass->view;
    int16_t *shifts = row_array(rendering, view, y, SHIFTS),
            *covers = row_array(rendering, view, y, COVERS);
    memset(row_array(rendering, view, y, 0) - MARGIN, 0,
           ROW_ARRAYS * array_pitch(rendering) * sizeof(int16_t));
    take_row(rendering, view, SHIFTS, pass->depth, y, shift_scale(rendering, view));
    for (int x = -1, cover = shifts[-1]; x < rendering->width + MARGIN; x++) {
        cover = imax(cover - PLACE_ONE, shifts[x]);
        covers[x] = (int16_t)cover;
    }
}

static void render_row(const RenderPass *pass, int y) {
    const Rendering *rendering = pass->rendering;
    const VirtualView *view = pass->view;
    const ViewRow row = view_row(rendering, view, y);
    int16_t *shown = row_array(rendering, view, y, pass->is_first ? WANTED : ERRORS);
    if (pass->is_first)
        take_own(pass, y);
    take_row(rendering, view, COLOURS, pass->texture, y, colour_scale(view, pass->texture));
    take_other(pass, y);
    memcpy(shown, row.others, row.width * sizeof(int16_t));
    int cover = row_array(rendering, view, y, COVERS)[-1];
    rendering->dsp->render(&row, row_array(rendering, view, y, SHIFTS), 0,
                           (row.width + 2 * RENDER_LANES - 1) & -RENDER_LANES, &cover, shown);
    for (int x = 0; x < row.width && !pass->is_first; x++)
        shown[x] = (int16_t)(shown[x] - row.wanted[x]);
}

static void render_band(void *argument, int band) {
    const RenderPass *pass = argument;
    for (int y = band * BAND_ROWS; y < imin((band + 1) * BAND_ROWS, pass->rendering->height); y++)
        render_row(pass, y);
}

static Reference decoded_view(const PictureJob *job, const Picture *original) {
    for (int i = 0; i < job->view_count; i++)
        if (mvd_same_pose(&job->views[i].picture->camera, &original->camera))
            return job->views[i];
    return (Reference){0};
}

/* Renders the originals, and then, if the neighbour is decoded already, its decoded depth and both
 * decoded textures. */
static bool render_view(RenderPass *pass, const EncodeJob *job, const Camera *camera,
                        const SourceView *neighbour) {
    const PictureJob *common = &job->common;
    const Reference view = decoded_view(common, neighbour->depth);
    const Picture *decoded = view.picture;
    const PictureFormat format = {job->source->format.width, job->source->format.height, 1, 0,
                                  neighbour->texture->format.bit_depth};
    const bool as_decoded = is_judged_by_decoded_texture(job);
    WarpedView other;
    bool done = mvd_view_alloc(&other, common->buffers, &format) &&
                mvd_draw_neighbour(common, camera, neighbour->depth, neighbour->texture, &other);
    if (done) {
        pass->other = &other;
        mvd_parallel_for(common->pool, band_count(format.height), render_band, pass);
        done = !decoded || mvd_draw_neighbour(common, camera, decoded,
                                              as_decoded && view.companion ? view.companion
                                                                           : neighbour->texture,
                                              &other);
    }
    if (done && decoded) {
        pass->is_first = false;
        pass->texture = as_decoded ? common->companion : pass->texture;
        mvd_parallel_for(common->pool, band_count(format.height), render_band, pass);
    }
    pass->other = NULL;
    mvd_view_free(&other);
    return done;
}

/* How far to the right of `own` the other camera is, or 0 if it lies mostly another way. */
static double baseline_across(const Camera *own, const Camera *other) {
    double across = 0, squared = 0;
    for (int i = 0; i < 3; i++) {
        const double part = ldexp((double)(other->position[i] - own->position[i]), -POSITION_BITS);
        across += part * ldexp(own->rotation[0][i], -ROTATION_BITS);
        squared += part * part;
    }
    return across * across >= MIN_ALIGNMENT * MIN_ALIGNMENT * squared ? across : 0;
}

static int middle_value(const Plane *depth) {
    int64_t sum = 0;
    for (int y = 0; y < depth->height; y++)
        sum += *plane_at(depth, y * 37 % depth->width, y);
    return (int)(sum / depth->height);
}

/* Adds the virtual view at `offset` along the x axis. Its principal point is shifted so that a
 * sample at the mean depth stays in place, which keeps shifts within 16 bits. */
static bool add_view(Rendering *rendering, const EncodeJob *job, const SourceView *neighbour,
                     double offset) {
    const DepthValues values = depth_values(job->common.picture);
    const int middle = middle_value(&job->source->planes[0]);
    Camera camera = job->common.picture->camera;
    const double movement =
        ldexp(camera.fx * offset,
              -FOCAL_BITS - NEARNESS_BITS); /* samples leftwards for each step of nearness */
    const double gain = ldexp(fabs(movement) * (double)values.slope,
                              PLACE_BITS + rendering->bit_depth - DEPTH_SLOPE_BITS);
    if (gain < 1 || gain > MAX_SHIFT - PLACE_ONE)
        return true;
    /* The shift is in whole samples, so that edges fall between the same samples as in a real view.
     */
    const double at_zero = fabs(movement) * values.at_zero;
    const double centring = ldexp((neighbour->depth->camera.cx - camera.cx) / 2.0, -FOCAL_BITS);
    const double forwards = movement > 0 ? -1 : 1;
    const double phase = fmod(at_zero + forwards * centring, 1);
    const int still = ((int)lrint(gain) * middle >> rendering->bit_depth & -PLACE_ONE) -
                      (int)lrint(phase * PLACE_ONE);
    const double still_nearness = values.at_zero + still / (fabs(movement) * PLACE_ONE);
    MVD_ASSERT(rendering->count < COUNT_OF(rendering->views));
    VirtualView *view = &rendering->views[rendering->count++];
    *view = (VirtualView){.mirrored = movement > 0,
                          .gain = (int)lrint(gain),
                          .still = still,
                          .tolerance = (int)gain / HIDING_SHARE};
    view->fade = imin((MIX_ONE / 2 << 16) / imax(view->tolerance, 1), UINT16_MAX);
    view->arrays =
        mvd_buffer_get(job->common.buffers,
                       sizeof(int16_t) * ROW_ARRAYS * rendering->height * array_pitch(rendering));
    RenderPass pass = {rendering,
                       view,
                       true,
                       job->source,
                       job->own.texture,
                       NULL,
                       (int32_t)fmin(fmax(still_nearness, -MAX_NEARNESS), MAX_NEARNESS),
                       (float)fmin(fabs(movement) * PLACE_ONE, 1)};
    camera.cx =
        (int32_t)clip64(camera.cx + llrint(ldexp(movement * pass.still_nearness, FOCAL_BITS)),
                        INT32_MIN, INT32_MAX);
    for (int i = 0; i < 3; i++)
        camera.position[i] +=
            llrint(ldexp(offset * camera.rotation[0][i], POSITION_BITS - ROTATION_BITS));
    return view->arrays && render_view(&pass, job, &camera, neighbour);
}

/* Rendering by rows needs a pinhole. Through a lens, view_distortion.c follows the true warp. */
static bool applies(const EncodeJob *job) {
    const Picture *picture = job->common.picture, *texture = job->own.texture;
    return texture && is_plain_pinhole(&picture->camera.lens) &&
           texture->format.width == picture->format.width &&
           texture->format.height == picture->format.height && !job->common.depth_downscale &&
           picture->depth_scale.kind == DEPTH_INVERSE && !picture->depth_scale.invalid_count &&
           depth_values(picture).slope > 0;
}

bool mvd_rendering_init(Rendering *rendering, const EncodeJob *job) {
    const PictureFormat *format = &job->source->format;
    *rendering = (Rendering){.dsp = &job->common.dsp->depth,
                             .width = format->width,
                             .height = format->height,
                             .bit_depth = format->bit_depth};
    double offsets[2] = {0, 0};
    for (int i = 0; i < 2 && applies(job); i++) {
        const SourceView *neighbour = &job->neighbours[i];
        if (neighbour->texture && is_metric_depth(neighbour->depth))
            offsets[i] =
                baseline_across(&job->common.picture->camera, &neighbour->depth->camera) / 2;
        if ((neighbour->texture || neighbour->depth) && offsets[i] == 0)
            return true;
    }
    for (int i = 0; i < 2; i++)
        if (offsets[i] != 0 && !add_view(rendering, job, &job->neighbours[i], offsets[i]))
            return false;
    return true;
}

void mvd_rendering_free(Rendering *rendering) {
    for (int i = 0; i < rendering->count; i++)
        mvd_buffer_put(rendering->views[i].arrays);
}
