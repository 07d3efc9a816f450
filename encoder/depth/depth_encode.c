/* Encodes a picture by predictive depth coding (PDC): searches its rows of CTUs as a wavefront, and
 * then writes them. docs/papers.md names the paper and lists the differences. */
#include <math.h>

#include "encoder/depth/depth_tree_search.h"
#include "encoder/depth/error_cap.h"
#include "libcodec/depth/depth_header.h"
#include "libcodec/depth/depth_inter.h"
#include "libcodec/depth/depth_tree.h"
#include "libcodec/depth/gaps.h"
#include "libcodec/util/memory.h"

enum {
    WAVEFRONT_LAG = 2, /* CTUs by which a row follows the one above */
    /* A picture reuses its reference's scales, which saves header bits, if they are this close. */
    HALVING_SLACK = 3,
    QP_SLACK = 3,
    MIN_TREE_BITS = 24, /* a picture whose distortion is worth fewer bits is not searched */
};

typedef struct DepthRow {
    atomic_int progress;
    DepthContexts contexts; /* for the row below, as they were after WAVEFRONT_LAG CTUs */
    DepthStep *steps;
    size_t step_count, capacity;
    double cost;
    int64_t bits;
    bool out_of_memory;
} DepthRow;

typedef struct DepthEncoder {
    const EncodeJob *job;
    DepthFrame frame;
    PictureTarget target;
    DepthSettings settings;
    int reference_count; /* the references that the search uses */
    DepthNeighbour *above;
    DepthRow *rows;
    int64_t (*default_distortion)[MAX_DEFAULT_MOTIONS]; /* for each row */
} DepthEncoder;

/* Returns the chosen nodes of the CTUs in coding order, from row to row. */
typedef struct StepReader {
    const DepthRow *row;
    DepthStep *step;
} StepReader;

static DepthSplit read_split(void *owner) {
    StepReader *reader = owner;
    if (reader->row && reader->step == reader->row->steps + reader->row->step_count)
        reader->step = (++reader->row)->steps;
    return reader->step++->split;
}

static void code_next_block(DepthWalk *walk, const DepthNode *node) {
    (void)node;
    mvd_code_depth_block(walk->coder, &walk->cursor, &((StepReader *)walk->owner)->step[-1].block);
}

static bool keep_steps(DepthRow *row, const DepthTreeSearch *tree) {
    const size_t count = row->step_count + tree->step_count;
    if (count > row->capacity) {
        DepthStep *grown = mvd_realloc_array(row->steps, 2 * count, sizeof(DepthStep));
        if (!grown)
            return false;
        row->steps = grown;
        row->capacity = 2 * count;
    }
    memcpy(row->steps + row->step_count, tree->steps, tree->step_count * sizeof(DepthStep));
    row->step_count = count;
    return true;
}

static bool search_ctu(const DepthEncoder *encoder, DepthRow *row, DepthTreeSearch *tree,
                       const DepthNode *ctu) {
    if (encoder->job->random_seed) {
        mvd_random_depth_tree(tree, ctu, encoder->job->random_seed);
    } else {
        const DepthOutcome outcome = mvd_search_depth_tree(tree, ctu);
        row->cost += cost_of(&tree->search, outcome.distortion, outcome.bits);
        row->bits += outcome.bits;
    }
    Coder learner = {.mode = CODER_ADAPT};
    StepReader reader = {.step = tree->steps};
    DepthWalk walk = {&learner, tree->search.cursor, &reader, read_split, code_next_block};
    mvd_walk_depth_node(&walk, ctu);
    tree->search.cursor = walk.cursor;
    return keep_steps(row, tree);
}

static void search_row(void *argument, int index) {
    const DepthEncoder *encoder = argument;
    const DepthFrame *frame = &encoder->frame;
    Pool *pool = frame->job->pool;
    DepthRow *row = &encoder->rows[index];
    DepthContexts contexts;
    DepthTreeSearch *tree = mvd_buffer_get(frame->job->buffers, sizeof(DepthTreeSearch));

    if (tree)
        tree->search =
            (DepthSearch){frame,
                          &encoder->target,
                          encoder->settings,
                          {.frame = frame, .contexts = &contexts, .above = encoder->above},
                          encoder->target.lambda,
                          encoder->reference_count};
    for (int column = 0; column < frame->ctu_columns; column++) {
        const DepthNode ctu = mvd_depth_ctu(column, index);
        if (index)
            mvd_progress_wait(pool, &row[-1].progress,
                              imin(column + WAVEFRONT_LAG, frame->ctu_columns));
        if (!column)
            contexts = index ? row[-1].contexts : frame->state->contexts;
        row->out_of_memory = row->out_of_memory || !tree || !search_ctu(encoder, row, tree, &ctu);
        if (column < WAVEFRONT_LAG)
            row->contexts = contexts;
        mvd_progress_report(pool, &row->progress, column + 1);
    }
    mvd_buffer_put(tree);
}

static void measure_defaults(void *argument, int row) {
    const DepthEncoder *encoder = argument;
    const DepthFrame *frame = &encoder->frame;
    uint16_t samples[DEPTH_CTU_AREA];
    for (int column = 0; column < frame->ctu_columns; column++) {
        const DepthNode ctu = mvd_depth_ctu(column, row);
        const DepthTarget target = node_target(&encoder->target, &ctu);
        for (int i = 0; i < frame->default_count; i++) {
            if (!uses_only(&frame->defaults[i], encoder->reference_count))
                continue;
            mvd_depth_predict_inter(frame, &ctu, &frame->defaults[i], samples, DEPTH_CTU_SIZE);
            encoder->default_distortion[row][i] +=
                estimated_distortion(&encoder->target, &target, samples, DEPTH_CTU_SIZE,
                                     DEPTH_CTU_SIZE, DEPTH_CTU_SIZE, 0);
        }
    }
}

static void choose_first_default(DepthEncoder *encoder) {
    DepthFrame *frame = &encoder->frame;
    double least = INFINITY;
    mvd_parallel_for(frame->job->pool, frame->ctu_rows, measure_defaults, encoder);
    for (int i = 0; i < frame->default_count; i++) {
        double cost = encoder->target.lambda * COST_ONE * i;
        for (int row = 0; row < frame->ctu_rows; row++)
            cost += (double)encoder->default_distortion[row][i];
        if (cost < least && uses_only(&frame->defaults[i], encoder->reference_count)) {
            least = cost;
            frame->header.first_default = i;
        }
    }
}

static bool choose_scales(DepthEncoder *encoder) {
    DepthFrame *frame = &encoder->frame;
    DepthScales *scales = &frame->header.scales;
    const DepthState *ancestor = mvd_depth_ancestor(frame);
    if (!mvd_depth_target_init(&encoder->target, encoder->job, frame, scales))
        return false;
    if (ancestor && ancestor->scales.unit_log2 == scales->unit_log2 &&
        abs(ancestor->scales.qp_offset - scales->qp_offset) <= QP_SLACK &&
        abs(ancestor->scales.halvings - scales->halvings) <= HALVING_SLACK &&
        abs(ancestor->scales.jump_log2 - scales->jump_log2) <= 1 &&
        mvd_scales_suit_cap(&encoder->target, &ancestor->scales))
        *scales = ancestor->scales;
    mvd_depth_apply_scales(frame);
    return true;
}

/* Mapping a reference takes the decoder longer than the rest of the picture. A picture between two
 * near ones gains little from it, least of all where the texture supplies its motion, so high
 * temporal levels use temporal references only. */
static int useful_references(const DepthEncoder *encoder) {
    const DepthFrame *frame = &encoder->frame;
    const EncodeJob *job = encoder->job;
    const int highest = encoder->settings.mapped_levels[frame->can_inherit];
    const bool keeps_all = job->random_seed || !job->common.temporal_count ||
                           job->level <= (job->fast_decode ? imin(highest, 0) : highest);
    return keeps_all ? frame->reference_count
                     : imin(job->common.temporal_count, MAX_DEPTH_TEMPORAL);
}

static bool prepare(DepthEncoder *encoder) {
    DepthFrame *frame = &encoder->frame;
    if (!mvd_depth_frame_open(frame, &encoder->job->common))
        return false;
    encoder->settings = mvd_depth_settings(encoder->job->preset);
    encoder->reference_count = useful_references(encoder);
    encoder->above = mvd_depth_neighbours_alloc(frame);
    encoder->rows = mvd_calloc(frame->ctu_rows, sizeof(DepthRow));
    encoder->default_distortion = mvd_calloc(frame->ctu_rows, sizeof(*encoder->default_distortion));
    for (int i = 0; i < encoder->reference_count; i++)
        if (!mvd_depth_prepare_motion(frame, &(DepthMotion){.reference = {(uint8_t)i}, .count = 1}))
            return false;
    return encoder->above && encoder->rows && encoder->default_distortion && choose_scales(encoder);
}

/* Decides the header and, unless the picture is empty, its CTUs, and leaves the samples in the
 * frame. An empty picture is predicted whole by one default motion. */
static bool decide(DepthEncoder *encoder) {
    DepthFrame *frame = &encoder->frame;
    const uint32_t seed = encoder->job->random_seed;
    const double bit = encoder->target.lambda * COST_ONE;
    double empty_cost = INFINITY;
    if (frame->reference_count) {
        choose_first_default(encoder);
        if (!mvd_depth_reconstruct_empty(frame))
            return false;
        empty_cost = mvd_depth_frame_distortion(&encoder->target);
    }
    frame->header.empty = empty_cost < MIN_TREE_BITS * bit;
    if (seed && frame->reference_count) {
        const uint32_t mixed = (seed + (uint32_t)frame->job->picture->time) * 2654435761U >> 8;
        frame->header.first_default = (int)(mixed % (uint32_t)frame->default_count);
        frame->header.empty = mixed >> 21 == 0;
    }
    if (frame->header.empty)
        return !seed || mvd_depth_reconstruct_empty(frame);
    mvd_parallel_for(frame->job->pool, frame->ctu_rows, search_row, encoder);
    double cost = 8 * bit;
    for (int i = 0; i < frame->ctu_rows; i++) {
        if (encoder->rows[i].out_of_memory)
            return false;
        cost += encoder->rows[i].cost;
    }
    frame->header.empty = !seed && empty_cost < cost;
    return !frame->header.empty || mvd_depth_reconstruct_empty(frame);
}

static bool write_frame(DepthEncoder *encoder, Coder *coder) {
    DepthFrame *frame = &encoder->frame;
    StepReader reader = {encoder->rows, encoder->rows->steps};
    DepthWalk walk = {
        .coder = coder, .owner = &reader, .next_split = read_split, .visit = code_next_block};
    mvd_code_depth_header(coder, frame);
    if (!frame->header.empty && !mvd_walk_depth_trees(&walk, frame, &frame->state->contexts))
        return false;
    mvd_depth_frame_finish(frame);
    if (!mvd_code_depth_gaps(coder, frame->job, encoder->job->source))
        return false;
    mvd_picture_extend(frame->job->picture);
    return true;
}

static void close_encoder(DepthEncoder *encoder) {
    for (int i = 0; encoder->rows && i < encoder->frame.ctu_rows; i++)
        mvd_free(encoder->rows[i].steps);
    mvd_free(encoder->rows);
    mvd_free(encoder->above);
    mvd_free(encoder->default_distortion);
    mvd_depth_target_free(&encoder->target);
    mvd_depth_frame_close(&encoder->frame);
}

/* The cost of an encoder's decisions, by the target at full resolution. Fills the picture. */
static double picture_cost(const DepthEncoder *encoder, const PictureTarget *target) {
    Coder flag = pricing_coder();
    mvd_code_depth_downscale(&flag, &target->job->common, encoder->job != target->job);
    int64_t bits = flag.cost;
    for (int i = 0; i < encoder->frame.ctu_rows && !encoder->frame.header.empty; i++)
        bits += encoder->rows[i].bits;
    mvd_depth_fill_picture(&encoder->frame);
    return mvd_depth_frame_distortion(target) + target->lambda * (double)bits;
}

/* Soft depth at a low rate is often cheaper at half the resolution, as the paper on mapped depth
 * finds. That trial comes first, because the full one is searched in the picture itself. */
static bool choose_resolution(DepthEncoder *full, DepthEncoder *reduced, bool *is_reduced) {
    if (!prepare(reduced) || !decide(reduced))
        return false;
    const double cost = picture_cost(reduced, &full->target);
    if (!decide(full))
        return false;
    const uint32_t seed = full->job->random_seed;
    *is_reduced = seed ? seed * 2654435761U >> 31 : cost < picture_cost(full, &full->target);
    return true;
}

bool mvd_encode_pdc(const EncodeJob *job, Coder *coder) {
    EncodeJob halved = *job;
    halved.common.depth_downscale = 1;
    halved.depth_cap = 0;
    DepthEncoder full = {.job = job}, reduced = {.job = &halved};
    bool is_reduced = false;
    bool done = prepare(&full) &&
                (may_be_reduced(&job->common) ? choose_resolution(&full, &reduced, &is_reduced)
                                              : decide(&full));
    if (done) {
        mvd_code_depth_downscale(coder, &job->common, is_reduced);
        done = write_frame(is_reduced ? &reduced : &full, coder);
    }
    close_encoder(&full);
    close_encoder(&reduced);
    return done;
}
