#include "libcodec/texture/texture_inter.h"

#include <stdalign.h>

#include "libcodec/texture/dmvr.h"
#include "libcodec/texture/linear_model.h"
#include "libcodec/texture/swept_reference.h"
#include "libcodec/texture/wedge.h"

enum { STRIP = 4, TEMPLATE_LINES = 2 };

static Target offset_target(const TextureFrame *frame, const Target *target, int planes, int x,
                            int y) {
    Target moved = *target;
    for (int p = 0; planes >> p; p++)
        moved.data[p] +=
            (y >> plane_shift(frame, p)) * target->stride[p] + (x >> plane_shift(frame, p));
    return moved;
}

static Area plane_area(const TextureFrame *frame, const Area *luma, int plane) {
    const int shift = plane_shift(frame, plane);
    return (Area){plane, luma->x >> shift, luma->y >> shift, luma->width >> shift,
                  luma->height >> shift};
}

static void compensate_planes(const TextureFrame *frame, const Area *luma, const Motion *motion,
                              int planes, const Target *target) {
    for (int p = 0; planes >> p; p++) {
        const Area area = plane_area(frame, luma, p);
        mvd_compensate(frame, &area, motion, target->data[p], target->stride[p]);
    }
}

static bool is_uniform(const Motion *cells, int stride, int columns, int rows) {
    if (has_gradient(cells))
        return columns * rows == 1;
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < columns; x++)
            if (!same_motion(&cells[y * stride + x], cells))
                return false;
    return true;
}

typedef struct CellPrediction {
    const TextureFrame *frame;
    const Node *node;
    const Motion *cells;
    const Target *target;
    int planes;
    bool refine;
} CellPrediction;

/* Halves a rectangle of cells until each part has uniform motion, and predicts the parts. */
static void predict_cells(const CellPrediction *job, int x, int y, int width, int height) {
    const int stride = node_width(job->node) >> CELL_LOG2;
    const Motion *first = &job->cells[(y >> CELL_LOG2) * stride + (x >> CELL_LOG2)];
    if (!is_uniform(first, stride, width >> CELL_LOG2, height >> CELL_LOG2)) {
        const int dx = width > height ? width / 2 : 0, dy = dx ? 0 : height / 2;
        predict_cells(job, x, y, width - dx, height - dy);
        predict_cells(job, x + dx, y + dy, width - dx, height - dy);
        return;
    }
    const Area area = {0, job->node->x + x, job->node->y + y, width, height};
    const Target target = offset_target(job->frame, job->target, job->planes, x, y);
    if (job->refine && mvd_can_refine(job->frame, first))
        mvd_predict_refined(job->frame, &area, first, false, job->planes, &target);
    else
        compensate_planes(job->frame, &area, first, job->planes, &target);
}

/* The motion of the block's cell in a given column and row. */
static Motion motion_of_cell(const Node *node, const BlockMotion *motion, int column, int row) {
    if (motion->per_cell)
        return motion->cells[row * (node_width(node) >> CELL_LOG2) + column];
    return motion_at(&motion->whole, column * CELL_SIZE + (CELL_SIZE - node_width(node)) / 2,
                     row * CELL_SIZE + (CELL_SIZE - node_height(node)) / 2);
}

/* Pairs the decoded lines along one side of a block with what its motion predicts for them. */
static void pair_template(const TextureFrame *frame, const Node *node, const BlockMotion *motion,
                          int plane, bool left, PairSums *sums) {
    alignas(32) uint16_t predicted[CTU_SIZE * STRIP];
    const Plane *decoded = &frame->picture->planes[plane];
    const Area block = node_area(frame, node, plane);
    const int length = left ? block.height : block.width;
    const int piece = motion->per_cell || has_gradient(&motion->whole)
                          ? CELL_SIZE >> plane_shift(frame, plane)
                          : length;
    for (int start = 0; start < length; start += piece) {
        const Motion cell =
            motion_of_cell(node, motion, left ? 0 : start / piece, left ? start / piece : 0);
        const Motion moved = motion_at(&cell, left ? -CELL_SIZE / 2 : 0, left ? 0 : -CELL_SIZE / 2);
        const Motion translation = translation_of(&moved);
        const Area strip = left ? (Area){plane, block.x - STRIP, block.y + start, STRIP, piece}
                                : (Area){plane, block.x + start, block.y - STRIP, piece, STRIP};
        mvd_compensate(frame, &strip, &translation, predicted, strip.width);
        for (int y = left ? 0 : STRIP - TEMPLATE_LINES; y < strip.height; y++)
            for (int x = left ? STRIP - TEMPLATE_LINES : 0; x < strip.width; x++)
                add_pair(sums, predicted[y * strip.width + x],
                         *plane_at(decoded, strip.x + x, strip.y + y));
    }
}

static void compensate_illumination(const TextureFrame *frame, const Node *node,
                                    const BlockMotion *motion, int planes, const Target *target) {
    enum { UNITY = 1 << GAIN_BITS, PRIOR_VARIANCE = 1024 };
    if (!motion->whole.illumination || (node->x == 0 && node->y == 0))
        return;
    for (int p = 0; planes >> p; p++) {
        const Area area = node_area(frame, node, p);
        PairSums sums = {0};
        if (node->y > 0)
            pair_template(frame, node, motion, p, false, &sums);
        if (node->x > 0)
            pair_template(frame, node, motion, p, true, &sums);
        const LinearModel model = fit_line(
            &sums, UNITY, PRIOR_VARIANCE << 2 * (frame->bit_depth - 10), UNITY / 2, 2 * UNITY);
        frame->dsp->inter.scale(target->data[p], target->stride[p], target->data[p],
                                target->stride[p], area.width, area.height, model.gain,
                                model.offset, frame->bit_depth);
    }
}

static void blend_wedge(const TextureFrame *frame, const Block *block, const Motion *second,
                        int planes, const Target *target) {
    alignas(32) uint16_t samples[3][CTU_AREA];
    uint8_t mask[CTU_AREA];
    const Node *node = &block->node;
    const Area luma = node_area(frame, node, 0);
    const int chroma_width = luma.width >> frame->chroma_shift;
    const Target other = {{samples[0], samples[1], samples[2]},
                          {luma.width, chroma_width, chroma_width}};
    BlockMotion motion;
    motion.per_cell = false;
    motion.whole = *second;
    compensate_planes(frame, &luma, second, planes, &other);
    compensate_illumination(frame, node, &motion, planes, &other);
    for (int p = 0; planes >> p; p++) {
        const Area area = node_area(frame, node, p);
        if (p < 2)
            mvd_wedge_mask(mask, block->inter.wedge, node, plane_shift(frame, p));
        frame->dsp->inter.blend(target->data[p], target->stride[p], target->data[p],
                                target->stride[p], samples[p], area.width, mask, area.width,
                                area.width, area.height);
    }
}

void mvd_predict_inter(const TextureFrame *frame, const Block *block, const BlockMotion *motion,
                       int planes, bool refine, const Target *target) {
    const Node *node = &block->node;
    const Area luma = node_area(frame, node, 0);
    const int swept =
        uses_depth(block->prediction) ? mvd_swept_stand_in(frame, &motion->depth) : NO_REFERENCE;
    if (swept >= 0) {
        const Motion still = {.reference = {(int8_t)swept, NO_REFERENCE}};
        compensate_planes(frame, &luma, &still, planes, target);
    } else if (motion->per_cell) {
        const CellPrediction job = {frame,  node,   motion->cells,
                                    target, planes, refine && !motion->whole.illumination};
        predict_cells(&job, 0, 0, luma.width, luma.height);
    } else if (refine && block->prediction != PREDICT_WEDGE &&
               mvd_can_refine(frame, &motion->whole)) {
        const bool search =
            block->prediction == PREDICT_MERGE || block->prediction == PREDICT_FIELD;
        mvd_predict_refined(frame, &luma, &motion->whole, search, planes, target);
    } else {
        compensate_planes(frame, &luma, &motion->whole, planes, target);
    }
    compensate_illumination(frame, node, motion, planes, target);
    if (block->prediction == PREDICT_WEDGE)
        blend_wedge(frame, block, &motion->second, planes, target);
}
