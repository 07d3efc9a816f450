#include "libcodec/texture/texture_frame.h"

#include "libcodec/geometry/carried_depth.h"
#include "libcodec/geometry/hint.h"
#include "libcodec/texture/depth_memory.h"
#include "libcodec/texture/motion_fields.h"
#include "libcodec/texture/swept_reference.h"
#include "libcodec/util/assertion.h"

/* Hands out the parts of one allocation; with no base it only adds up their sizes. */
typedef struct Layout {
    uint8_t *base;
    size_t size;
} Layout;

static void *take(Layout *layout, bool wanted, size_t size) {
    if (!wanted)
        return NULL;
    void *part = layout->base ? layout->base + layout->size : NULL;
    layout->size += (size + 63) & ~(size_t)63;
    return part;
}

static size_t edge_map_size(const TextureFrame *frame) {
    return (size_t)frame->edges.stride * (frame->height >> UNIT_LOG2);
}

static size_t lay_out(TextureFrame *frame, uint8_t *base) {
    const PictureJob *job = frame->job;
    const size_t units = (size_t)frame->unit_stride * (frame->height >> UNIT_LOG2);
    const size_t cells = (size_t)frame->columns * frame->rows;
    const bool intra = is_intra_picture(job);
    const bool block_depth = mvd_can_use_block_depth(job);
    const bool hinted = mvd_has_depth_hint(job) ? block_depth || job->view_count > 0
                                                : block_depth && mvd_can_recall_depth(job);
    Layout layout = {.base = base};

    frame->units[0] = take(&layout, true, units * sizeof(Unit));
    frame->units[1] = take(&layout, intra, units * sizeof(Unit));
    frame->motion = take(&layout, !intra, cells * sizeof(Motion));
    frame->depths = take(&layout, block_depth, cells * sizeof(BlockDepth));
    frame->hint = take(&layout, hinted, cells * sizeof(int32_t));
    frame->velocity = take(&layout, job->temporal_count > 0, cells * sizeof(Vector));
    frame->disparity = take(&layout, job->view_count > 0, cells * sizeof(Vector));
    frame->ctu_qp = take(&layout, true, (size_t)frame->ctu_columns * frame->ctu_rows);
    for (int p = 0; p < 3; p++)
        for (int side = 0; side < 2; side++)
            frame->edges.edges[p][side] =
                take(&layout, frame->planes >> p & 1, edge_map_size(frame));
    return layout.size;
}

bool mvd_frame_open(TextureFrame *frame, const PictureJob *job) {
    const PictureFormat *format = &job->picture->format;
    const Plane *luma = &job->picture->planes[0];
    *frame = (TextureFrame){
        .job = job,
        .dsp = job->dsp,
        .picture = job->picture,
        .tools = job->tools,
        .width = luma->coded_width,
        .height = luma->coded_height,
        .ctu_columns = ceil_shift(luma->coded_width, CTU_LOG2),
        .ctu_rows = ceil_shift(luma->coded_height, CTU_LOG2),
        .bit_depth = format->bit_depth,
        .chroma_shift = format->chroma_shift,
        .planes = format->plane_count > 1 ? PLANES_ALL : PLANES_LUMA,
        .follows = job->picture->task && has_tool(job->tools, TOOL_WAVEFRONT),
        .unit_stride = luma->coded_width >> UNIT_LOG2,
        .columns = luma->coded_width >> CELL_LOG2,
        .rows = luma->coded_height >> CELL_LOG2,
    };
    frame->edges.stride = (ptrdiff_t)frame->ctu_columns * (CTU_SIZE >> UNIT_LOG2);
    frame->memory = mvd_buffer_get(job->buffers, lay_out(frame, NULL));
    if (!frame->memory)
        return false;
    lay_out(frame, frame->memory);
    frame->edges.qp = frame->ctu_qp;
    frame->edges.qp_stride = frame->ctu_columns;
    mvd_scans_init(&frame->scans);
    return true;
}

static bool is_geometric(const PictureJob *job, const Picture *reference, bool across_time) {
    const Camera *own = &job->picture->camera, *other = &reference->camera;
    if (!has_tool(job->tools, TOOL_BLOCK_VSP) || !own->valid || !other->valid)
        return false;
    if (!across_time)
        return true;
    return has_tool(job->tools, TOOL_MOVING_CAMERA) && mvd_camera_has_changed(own, other);
}

bool mvd_can_use_block_depth(const PictureJob *job) {
    bool can = false;
    for (int i = 0; i < job->temporal_count; i++)
        can |= is_geometric(job, job->temporal[i].picture, true);
    for (int i = 0; i < job->view_count; i++)
        can |= is_geometric(job, job->views[i].picture, false);
    return can;
}

static void add_reference(TextureFrame *frame, const Picture *picture, ReferenceKind kind) {
    MVD_ASSERT(frame->reference_count < MAX_REFERENCES);
    TextureReference *reference = &frame->references[frame->reference_count++];
    *reference = (TextureReference){.picture = picture, .kind = kind};
    if (kind == REFERENCE_TEMPORAL) {
        const int distance =
            (int)clip64(picture->time - frame->picture->time, -MAX_DISTANCE, MAX_DISTANCE);
        reference->distance = distance ? distance : -1;
    }
    if (kind != REFERENCE_SYNTHESISED && frame->header.block_depth &&
        is_geometric(frame->job, picture, kind == REFERENCE_TEMPORAL))
        mvd_warp_init(&reference->warp, &frame->picture->camera, &picture->camera);
    if (reference->warp.valid)
        reference->nearness_per_sample =
            mvd_warp_nearness_per_sample(&reference->warp, frame->width, frame->height);
}

/* The reference list has the nearest pictures in time, other views, synthesised pictures, and then
 * the further pictures in time. Views past the nearest add nothing beside a time or a fusion. */
static void list_references(TextureFrame *frame, bool replace_last) {
    const PictureJob *job = frame->job;
    const int temporal = job->temporal_count - (replace_last && job->temporal_count > 1);
    int second = imin(temporal - 1, 1);
    for (int i = temporal - 1; i > 0; i--)
        if ((job->temporal[i].picture->time > job->picture->time) !=
            (job->temporal[0].picture->time > job->picture->time))
            second = i;

    frame->pair[0] = temporal > 0 ? 0 : NO_REFERENCE;
    frame->pair[1] = temporal > 1 ? 1 : NO_REFERENCE;
    if (temporal > 0)
        add_reference(frame, job->temporal[0].picture, REFERENCE_TEMPORAL);
    if (temporal > 1)
        add_reference(frame, job->temporal[second].picture, REFERENCE_TEMPORAL);
    frame->view_reference = job->view_count > 0 ? frame->reference_count : NO_REFERENCE;
    const bool near_only = temporal > 0 || frame->synthesised[ACROSS_VIEWS];
    for (int i = 0; i < job->view_count && (i < NEAR_VIEW_REFERENCES || !near_only); i++)
        add_reference(frame, job->views[i].picture, REFERENCE_VIEW);
    for (int i = 0; i < 2; i++)
        if (frame->synthesised[i])
            add_reference(frame, frame->synthesised[i], REFERENCE_SYNTHESISED);
    for (int i = 1; i < temporal; i++)
        if (i != second)
            add_reference(frame, job->temporal[i].picture, REFERENCE_TEMPORAL);
}

/* Chooses the default references of block depths: the first with a warp, and the next of the same
 * kind. */
static void choose_depth_pair(TextureFrame *frame) {
    int count = 0;
    frame->depth_pair[0] = frame->depth_pair[1] = NO_REFERENCE;
    for (int r = 0; r < frame->reference_count && count < 2; r++) {
        const TextureReference *reference = &frame->references[r];
        if (reference->warp.valid &&
            (count == 0 || reference->kind == frame->references[frame->depth_pair[0]].kind))
            frame->depth_pair[count++] = r;
    }
    frame->header.block_depth = count > 0;
}

bool mvd_await_references(const PictureJob *job) {
    return !job->picture->task || mvd_pool_await_inputs(job->pool, job->picture->task);
}

/* A picture that nothing refers to keeps neither motion nor depth. */
static bool make_state(TextureFrame *frame) {
    const PictureJob *job = frame->job;
    const bool keeps = frame->motion && !job->is_leaf;
    const int columns = keeps ? frame->columns : 0, rows = keeps ? frame->rows : 0;
    const size_t cells = (size_t)columns * rows;
    const bool remembers = keeps && frame->header.block_depth &&
                           frame_has(frame, TOOL_DEPTH_MEMORY) && !mvd_has_depth_hint(job);
    TextureState *state =
        mvd_buffer_get(job->buffers, sizeof(*state) + cells * (sizeof(StoredMotion) +
                                                               remembers * sizeof(int32_t)));
    if (!state)
        return false;
    state->header = frame->header;
    state->kind = picture_kind(job);
    state->motion =
        (MotionField){(StoredMotion *)(state + 1), columns, rows, job->temporal_count > 0};
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        state->synthesised[axis] = frame->synthesised[axis] != NULL;
    state->nearness = remembers ? (int32_t *)(void *)(state->motion.cells + cells) : NULL;
    frame->picture->state = frame->state = state;
    frame->picture->motion = &state->motion;
    frame->picture->coding = CODING_TEXTURE;
    return true;
}

static void predict_fields(const TextureFrame *frame, int first_row, int end_row) {
    if (frame->velocity)
        mvd_project_velocity(frame, first_row, end_row);
    if (frame->disparity)
        mvd_expect_disparity(frame, first_row, end_row);
}

bool mvd_frame_find_references(TextureFrame *frame, bool replace_last_reference) {
    const Picture *fused = frame->synthesised[ACROSS_VIEWS];
    list_references(frame, replace_last_reference);
    choose_depth_pair(frame);
    if (frame->hint && !frame->header.block_depth && !frame->disparity)
        frame->hint = NULL;
    if (frame->hint && mvd_has_depth_hint(frame->job)) {
        mvd_depth_hint(frame->job, frame->hint);
    } else if (frame->hint && fused && fused->carried_depth) {
        mvd_carried_hint(fused, frame->hint);
    } else if (frame->hint) {
        if (!mvd_await_references(frame->job))
            return false;
        mvd_recall_depth(frame);
    }
    return mvd_add_swept_reference(frame);
}

bool mvd_frame_prepare(TextureFrame *frame, bool replace_last_reference) {
    if (!mvd_frame_find_references(frame, replace_last_reference))
        return false;
    if (frame->velocity && !mvd_can_project_velocity(frame))
        frame->velocity = NULL;
    if (!frame_has(frame, TOOL_WAVEFRONT))
        predict_fields(frame, 0, frame->rows);
    return make_state(frame);
}

/* The first row of cells in a CTU row, or one past the last of the picture. */
static int first_cell_row(const TextureFrame *frame, int ctu_row) {
    return imin(ctu_row << (CTU_LOG2 - CELL_LOG2), frame->rows);
}

void mvd_frame_prepare_row(TextureFrame *frame, int row) {
    const PictureJob *job = frame->job;
    const int first = first_cell_row(frame, row), end = first_cell_row(frame, row + 1);
    for (int p = 0; frame->planes >> p; p++) {
        const ptrdiff_t cell_row_size = frame->edges.stride
                                        << (CELL_LOG2 - UNIT_LOG2 - plane_shift(frame, p));
        for (int side = 0; side < 2; side++)
            memset(frame->edges.edges[p][side] + first * cell_row_size, 0,
                   (end - first) * cell_row_size);
    }
    if (!frame_has(frame, TOOL_WAVEFRONT))
        return;
    for (int i = 0; i < job->temporal_count; i++)
        mvd_progress_wait(job->pool, &job->temporal[i].picture->final_rows, end << CELL_LOG2);
    predict_fields(frame, first, end);
}

void mvd_frame_store_row(const TextureFrame *frame, int row) {
    if (frame->state->motion.rows > 0)
        mvd_store_fields(frame, frame->state->motion.cells, first_cell_row(frame, row),
                         first_cell_row(frame, row + 1));
}

void mvd_prefetch_ctu(const TextureFrame *frame, int column, int row) {
    const int x = column << CTU_LOG2, y = row << CTU_LOG2;
    if (x >= frame->width)
        return;
    const int height = imin(frame->height - y, CTU_SIZE);
    for (int p = 0; frame->planes >> p; p++) {
        const Plane *plane = &frame->picture->planes[p];
        const int shift = plane_shift(frame, p);
        prefetch_block(plane_at(plane, x >> shift, y >> shift), plane->stride, CTU_SIZE >> shift,
                       height >> shift);
    }
    enum { UNIT = sizeof(Unit) / 2, CELL = sizeof(Motion) / 2 }; /* as so many samples */
    prefetch_block((const void *)unit_at(frame, PLANES_LUMA, x, y), frame->unit_stride * UNIT,
                   (CTU_SIZE >> UNIT_LOG2) * UNIT, height >> UNIT_LOG2);
    if (frame->motion)
        prefetch_block((const void *)&frame->motion[cell_index(frame, x, y)],
                       (ptrdiff_t)frame->columns * CELL, (CTU_SIZE >> CELL_LOG2) * CELL,
                       height >> CELL_LOG2);
}

int mvd_frame_banks(const TextureFrame *frame, const AlfBank *banks[MAX_REFERENCES]) {
    int count = 0;
    for (int r = 0; r < frame->reference_count; r++) {
        const TextureState *state = texture_state(frame->references[r].picture);
        if (state)
            banks[count++] = &state->bank;
    }
    return count;
}

void mvd_frame_bequeath(const TextureFrame *frame, const TextureContexts *contexts,
                        const Alf *alf) {
    frame->state->contexts = *contexts;
    mvd_alf_bank(alf, &frame->state->bank);
}

void mvd_frame_finish(const TextureFrame *frame) {
    if (frame->state->nearness)
        mvd_remember_depth(frame, frame->state->nearness);
}

bool mvd_frame_carry_depth(const TextureFrame *frame, const Synthesis *synthesis) {
    return !synthesis->carries_depth || !frame->state->nearness ||
           mvd_carry_depth(frame->job, frame->state->nearness);
}

void mvd_frame_close(TextureFrame *frame) {
    mvd_buffer_put(frame->memory);
    for (int i = 0; i < 2; i++)
        mvd_picture_unref(&frame->synthesised[i]);
}
