/* The pruning network's inputs: a block's place, its cost and where its prediction errs. All are
 * scaled to about 1. */
#include <math.h>
#include <stdlib.h>

#include "encoder/texture/pruning.h"

static float log_feature(double value) {
    return rough_log2((float)(value > 0 ? value : 0) + 1) / 4;
}

/* How far `part` is from holding its `share` of the total. */
static float imbalance(uint32_t part, float share, float total) {
    return log_feature(64 * fabsf((float)part / total - share));
}

/* Where in the block the prediction is wrong. */
static float *describe_errors(float *feature, uint32_t map[8][8]) {
    uint32_t rows[8] = {0}, columns[8] = {0}, corners = 0, sum = 1;
    float squares = 0;
    for (int y = 0; y < 8; y++) {
        for (int x = 0; x < 8; x++) {
            rows[y] += map[y][x];
            columns[x] += map[y][x];
        }
        const uint32_t *half = map[y] + (y & 4);
        corners += half[0] + half[1] + half[2] + half[3];
        sum += rows[y];
    }
    const float total = (float)sum;
    for (int y = 0; y < 8; y += 2) {
        for (int x = 0; x < 8; x += 2) {
            const float cell =
                (float)(map[y][x] + map[y][x + 1] + map[y + 1][x] + map[y + 1][x + 1]) / total;
            squares += cell * cell;
        }
    }
    for (const uint32_t *sums = rows; sums; sums = sums == rows ? columns : NULL) {
        const uint32_t first = sums[0] + sums[1], last = sums[6] + sums[7];
        *feature++ = imbalance(first + sums[2] + sums[3], 0.5F, total);
        *feature++ = imbalance(first, 0.25F, total);
        *feature++ = imbalance(last, 0.25F, total);
    }
    *feature++ = imbalance(corners, 0.5F, total);
    *feature++ = log_feature(64 * (16 * squares - 1));
    return feature;
}

static float *describe_samples(float *feature, const Search *search, const Node *node) {
    const CostDsp *dsp = &search->frame->dsp->cost;
    const Area area = node_area(search->frame, node, node->planes == PLANES_CHROMA);
    const Target *prediction = &search->best->prediction;
    const uint16_t *source = source_at(search, &area);
    const ptrdiff_t stride = source_stride(search, area.plane);
    const double unit = search->rough_lambda * COST_ONE * area.width * area.height / 16;
    uint32_t map[8][8];
    *feature++ =
        log_feature(dsp->sad(source, stride, source + 1, stride, area.width, area.height) / unit);
    *feature++ = log_feature(
        dsp->sad(source, stride, source + stride, stride, area.width, area.height) / unit);
    dsp->error_map(map, source, stride, prediction->data[area.plane],
                   prediction->stride[area.plane], area.width, area.height);
    return describe_errors(feature, map);
}

static float *describe_place(float *feature, const Pruner *pruner) {
    const TextureFrame *frame = pruner->search->frame;
    const Node *node = pruner->node;
    const Unit *left = unit_left(frame, node), *above = unit_above(frame, node);
    *feature++ = (float)(node->log2_width - 4) / 2;
    *feature++ = (float)(node->log2_height - 4) / 2;
    *feature++ = (float)(frame->header.max_depth - node->depth) / 2;
    *feature++ = node->depth > 0;
    *feature++ = left ? (float)(node->log2_height - left->log2_height) / 2 : 0;
    *feature++ = above ? (float)(node->log2_width - above->log2_width) / 2 : 0;
    *feature++ = pruner->revisited;
    *feature++ = (float)(pruner->search->qp - 32) / 8;
    if (frame->reference_count == 0) {
        const IntraSyntax *intra = &pruner->search->best->block.intra;
        const bool chroma = node->planes == PLANES_CHROMA,
                   angular = !chroma && intra->luma_mode >= INTRA_FIRST_ANGLE;
        *feature++ = chroma;
        *feature++ = chroma ? intra->chroma_mode >= CHROMA_LINEAR : angular;
        *feature++ = angular ? (float)abs(abs(intra->luma_mode - 34) - 16) / 8 : 0;
        *feature++ = angular ? (intra->luma_mode > 34 ? 1 : -1) : 0;
        return feature;
    }
    *feature++ = frame->view_reference >= 0;
    *feature++ =
        frame->pair[0] >= 0 ? log_feature(abs(frame->references[frame->pair[0]].distance)) : -1;
    *feature++ = (float)count_neighbours(frame, node, 1 << PREDICT_INTRA);
    *feature++ = (float)count_neighbours(
                     frame, node, 1 << PREDICT_VECTOR | 1 << PREDICT_DEPTH | 1 << PREDICT_WEDGE) /
                 2;
    return feature;
}

void mvd_describe_block(Pruner *pruner, double limit) {
    const Search *search = pruner->search;
    const Choice *best = search->best;
    const Block *block = &best->block;
    const double bit = search->lambda * COST_ONE;
    const bool inter = block->prediction != PREDICT_INTRA;
    float *feature =
        describe_samples(describe_place(pruner->features, pruner), search, pruner->node);
    *feature++ = 1;
    *feature++ = log_feature(best->cost / bit) - 1.5F;
    *feature++ = log_feature(best->unquantised / bit) - 1.5F;
    *feature++ = log_feature((best->unquantised - best->cost) / bit);
    *feature++ = log_feature((best->cost - limit) / bit);
    *feature++ = limit < 2 * best->cost ? (float)(1 - limit / best->cost) * 2 : -2;
    *feature++ = block->residual.coded & PLANES_LUMA ? log_feature(best->levels[0].count) : 0;
    *feature++ = block->residual.coded != 0;
    *feature++ = inter ? (is_inferred(block->prediction) ? 0 : 1) : -1;
    *feature = inter && (best->motion.per_cell || block->prediction == PREDICT_WEDGE ||
                         has_gradient(&best->motion.whole));
    pruner->log2_cost = 4 * log_feature(best->cost / bit);
    pruner->has_sums = false;
}
