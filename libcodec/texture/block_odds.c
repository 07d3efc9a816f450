#include "libcodec/texture/block_odds.h"

#include <stdalign.h>
#include <stdlib.h>

#include "libcodec/texture/lfnst.h"

enum {
    HALF = ODDS_ONE / 2,
    SIDE_PROBES = 4, /* the units that are looked at along a side */
    OWN_FEATURES = 14,
    SIDE_FEATURES = 13,
    CENTRAL_QP = 30,
    LOWEST_QP = 6, /* of those that the networks learnt from */
    HIGHEST_QP = 54,
};

static void describe_self(const Cursor *cursor, const Node *node, int16_t *inputs) {
    const TextureFrame *frame = cursor->frame;
    const int distance =
        frame->pair[0] >= 0 ? imin(abs(frame->references[frame->pair[0]].distance), 32) : 0;
    const int own[OWN_FEATURES] = {
        ODDS_ONE,
        (node->log2_width - 4) * HALF,
        (node->log2_height - 4) * HALF,
        (frame->reference_count == 0) * ODDS_ONE,
        (node->planes == PLANES_CHROMA) * ODDS_ONE,
        imin(node->depth, 3) * HALF,
        (node->depth >= frame->header.max_depth) * ODDS_ONE,
        (node->barred != 0) * HALF + (node->barred > 1 << SPLIT_QUAD) * HALF,
        (iclip(cursor->qp, LOWEST_QP, HIGHEST_QP) - CENTRAL_QP) * (ODDS_ONE / 8),
        (frame->view_reference >= 0) * ODDS_ONE,
        (distance > 0) * ODDS_ONE,
        compress_input(distance, 0),
        (node->x >> node->log2_width & 1) * ODDS_ONE,
        (node->y >> node->log2_height & 1) * ODDS_ONE,
    };
    for (int i = 0; i < OWN_FEATURES; i++)
        inputs[i] = (int16_t)own[i];
}

/* The means over a few units along the side. */
static void describe_units(const TextureFrame *frame, const Node *node, bool above, int length,
                           int16_t *inputs) {
    enum { SHARE = ODDS_ONE / SIDE_PROBES };
    int sums[9] = {0};
    for (int i = 0; i < SIDE_PROBES; i++) {
        const int along = (2 * i + 1) * length / (2 * SIDE_PROBES);
        const Unit *unit = above ? unit_at(frame, node->planes, node->x + along, node->y - 1)
                                 : unit_at(frame, node->planes, node->x - 1, node->y + along);
        const bool intra = unit->prediction == PREDICT_INTRA;
        sums[0] += unit->log2_width - node->log2_width;
        sums[1] += unit->log2_height - node->log2_height;
        sums[2] += unit->skipped;
        sums[3] += intra;
        sums[4] += unit->coded & PLANES_LUMA;
        sums[5] += (unit->coded & PLANES_CHROMA) != 0;
        sums[6] += unit->prediction >= PREDICT_VECTOR;
        sums[7] += unit->prediction == PREDICT_FIELD;
        sums[8] += unit->luma_mode >= INTRA_FIRST_ANGLE;
    }
    for (int i = 0; i < COUNT_OF(sums); i++)
        inputs[i] = (int16_t)(sums[i] * (i < 2 ? SHARE / 2 : SHARE));
}

/* 2^20 over a quantiser step in samples of 10 bits. */
static int inverse_step(int qp) {
    static const int sixths_of_octave[6] = {4096, 3649, 3251, 2896, 2580, 2299};
    return sixths_of_octave[(qp + 2) % 6] << 7 >> (qp + 2) / 6;
}

/* The mean differences along each half of the border, and across it, in quantiser steps. */
ALWAYS_INLINE void describe_border(const Cursor *cursor, const Node *node, bool above, int length,
                                   int16_t *inputs) {
    const TextureFrame *frame = cursor->frame;
    const int plane = node->planes == PLANES_CHROMA, shift = plane_shift(frame, plane);
    const Plane *samples = &frame->picture->planes[plane];
    const ptrdiff_t along = above ? 1 : samples->stride, across = above ? samples->stride : 1;
    const uint16_t *at = plane_at(samples, node->x >> shift, node->y >> shift) - across;
    const int half = length >> shift >> 1;
    int sums[3] = {0};
    for (int i = 0; i < half; i++) {
        const uint16_t *first = at + i * along, *second = first + half * along;
        sums[0] += abs(first[along] - first[0]);
        sums[1] += abs(second[0] - second[-along]);
        sums[2] += abs(first[0] - first[-across]) + abs(second[0] - second[-across]);
    }
    /* With 4 fractional bits, and then in 1/16 of a step. */
    const int scale = inverse_step(cursor->qp), bits = 2 + frame->bit_depth + ilog2(half);
    for (int i = 0; i < 3; i++)
        inputs[i] = compress_input((int)((int64_t)sums[i] * scale >> (bits + (i == 2))), 4);
}

/* A chroma tree sees the sizes of the luma blocks at its place. */
static void describe_luma(const TextureFrame *frame, const Node *node, int width, int height,
                          int16_t inputs[2]) {
    for (int i = 0; i < 4; i++) {
        const Unit *unit = unit_at(frame, PLANES_LUMA, node->x + (i % 2 * 2 + 1) * width / 4,
                                   node->y + (i / 2 * 2 + 1) * height / 4);
        inputs[0] = (int16_t)(inputs[0] + (unit->log2_width - node->log2_width) * (HALF / 4));
        inputs[1] = (int16_t)(inputs[1] + (unit->log2_height - node->log2_height) * (HALF / 4));
    }
}

static int vector_gap(Vector a, Vector b) {
    return imin(abs(a.x - b.x), INT16_MAX) + imin(abs(a.y - b.y), INT16_MAX);
}

/* How much the neighbours' motions differ, and how the projected motion varies within the node. */
static void describe_motion(const TextureFrame *frame, const Node *node, int width, int height,
                            int16_t inputs[6]) {
    const int right = node->x + width - 1, bottom = node->y + height - 1;
    if (node->x > 0 && node->y > 0) {
        const Motion *left = &frame->motion[cell_index(frame, node->x - 1, bottom)],
                     *above = &frame->motion[cell_index(frame, right, node->y - 1)];
        if (left->reference[0] != above->reference[0])
            inputs[0] = ODDS_ONE;
        else
            inputs[1] = compress_input(vector_gap(left->mv[0], above->mv[0]), 1);
    }
    if (!frame->velocity)
        return;
    Vector corners[4];
    for (int i = 0; i < 4; i++) {
        corners[i] =
            frame->velocity[cell_index(frame, i % 2 ? right : node->x, i / 2 ? bottom : node->y)];
        inputs[2] = (int16_t)(inputs[2] + (corners[i].x == NO_VELOCITY) * (ODDS_ONE / 4));
    }
    if (inputs[2] > 0)
        return;
    const int distance = imin(abs(frame->references[frame->pair[0]].distance), 32);
    const int gaps[3] = {vector_gap(corners[0], corners[1]) + vector_gap(corners[2], corners[3]),
                         vector_gap(corners[0], corners[2]) + vector_gap(corners[1], corners[3]),
                         vector_gap(corners[0], (Vector){0, 0})};
    for (int i = 0; i < 3; i++)
        inputs[3 + i] = compress_input(distance * gaps[i], VELOCITY_BITS + 2);
}

void mvd_describe_node(const Cursor *cursor, const Node *node, NodeFeatures *features) {
    const TextureFrame *frame = cursor->frame;
    const int width = imin(node_width(node), frame->width - node->x),
              height = imin(node_height(node), frame->height - node->y);
    int16_t *left = features->values + OWN_FEATURES, *above = left + SIDE_FEATURES,
            *rest = above + SIDE_FEATURES;
    memset(features, 0, sizeof(*features));
    describe_self(cursor, node, features->values);
    if (node->x > 0) {
        left[0] = ODDS_ONE;
        describe_units(frame, node, false, height, left + 1);
        describe_border(cursor, node, false, height, left + 10);
    }
    if (node->y > 0) {
        above[0] = ODDS_ONE;
        describe_units(frame, node, true, width, above + 1);
        describe_border(cursor, node, true, width, above + 10);
    }
    if (node->planes == PLANES_CHROMA)
        describe_luma(frame, node, width, height, rest);
    if (frame->reference_count > 0)
        describe_motion(frame, node, width, height, rest + 2);
}

void mvd_describe_direction(int mode, int16_t inputs[3]) {
    const bool angular = mode >= INTRA_FIRST_ANGLE;
    inputs[0] = (int16_t)(angular * ODDS_ONE);
    for (int i = 0; i < 2; i++)
        inputs[1 + i] = (int16_t)(angular * (abs((mode + 14 + 16 * i) % 64 - 32) - 16) * 16);
}

/* The derived mode is not known until the block has been predicted. */
static void describe_block(const Block *block, OddsSubject subject, int plane, int16_t *inputs) {
    const ResidualSyntax *residual = &block->residual;
    const bool intra = block->prediction == PREDICT_INTRA, placed = subject == ODDS_OF_LAST;
    const bool has_mode = intra && plane == 0 && (placed || !block->intra.derived);
    const int transform = placed && plane == 0 ? residual->transform : TRANSFORM_DCT;
    const bool facts[BLOCK_FEATURES - 3] = {
        intra,
        block->prediction == PREDICT_MERGE,
        block->prediction >= PREDICT_VECTOR,
        block->intra.derived,
        block->intra.line > 0,
        block->intra.chroma_mode >= CHROMA_LINEAR,
        plane > 0,
        transform != TRANSFORM_DCT,
        is_secondary(transform),
        placed && residual->coded >> !plane & (plane ? 1 : 3),
        placed && residual->part & PART_VERTICAL,
        placed && residual->part && !(residual->part & PART_VERTICAL),
        plane > 0 && residual->joint,
    };
    mvd_describe_direction(has_mode ? block->intra.luma_mode : INTRA_PLANAR, inputs);
    for (int i = 0; i < COUNT_OF(facts); i++)
        inputs[3 + i] = (int16_t)(facts[i] * ODDS_ONE);
}

Mixer *mvd_block_mixer(const Cursor *cursor, const NodeFeatures *features, OddsSubject subject,
                       const Block *block, int plane, Mixer *mixer) {
    if (!frame_has(cursor->frame, TOOL_LEARNED_ODDS))
        return NULL;
    alignas(32) int16_t inputs[NODE_FEATURES + BLOCK_FEATURES];
    memcpy(inputs, features->values, sizeof(features->values));
    if (block)
        describe_block(block, subject, plane, inputs + NODE_FEATURES);
    mixer->first = (const Context *)cursor->contexts;
    mixer->weights = mvd_context_weights;
    mixer->count = MIXED_CONTEXT_COUNT;
    memset(mixer->memo, 0, sizeof(mixer->memo));
    mvd_run_odds_network(&cursor->frame->dsp->network, subject, inputs, mixer->inputs);
    return mixer;
}
