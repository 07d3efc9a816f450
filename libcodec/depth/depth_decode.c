/* Decodes a picture of predictive depth coding (PDC). */
#include "libcodec/depth/depth_header.h"
#include "libcodec/depth/depth_syntax.h"
#include "libcodec/depth/depth_tree.h"
#include "libcodec/depth/gaps.h"
#include "libcodec/depth/reconstruct.h"

typedef struct DepthReader {
    DepthFrame *frame;
    Coder *coder;
    int64_t counted; /* the cost that statistics have seen */
    bool out_of_memory;
} DepthReader;

static BlockClass class_of(const DepthFrame *frame, const DepthBlock *block) {
    if (block->prediction != DEPTH_INTER)
        return has_edge(block) ? CLASS_EDGE : CLASS_INTRA;
    const DepthReference *reference = &frame->references[block->motion.reference[0]];
    if (!reference->distance)
        return reference->mapped ? CLASS_SYNTHESISED : CLASS_DISPARITY;
    if (block->motion.inherited)
        return CLASS_INHERITED;
    return block->candidate >= 0 && block->residual == RESIDUAL_NULL ? CLASS_TEMPORAL_SKIP
                                                                     : CLASS_TEMPORAL;
}

/* Charges what was read since the last call to an area of the coded plane. */
static void count_area(DepthReader *reader, int x, int y, int width, int height, BlockClass kind) {
    const PictureJob *job = reader->frame->job;
    if (!job->stats)
        return;
    const int scale = 1 << job->depth_downscale;
    const int64_t cost = mvd_coder_tell(reader->coder);
    mvd_stats_add_block(job->stats, x * scale, y * scale, width * scale, height * scale, kind,
                        cost - reader->counted);
    reader->counted = cost;
}

static void trace_block(PictureStats *stats, const DepthBlock *block) {
    mvd_stats_trace(stats, "depth_block_shape",
                    block->node.log2_width * 8 + block->node.log2_height);
    mvd_stats_trace(stats, "depth_prediction", block->prediction);
    if (block->prediction == DEPTH_INTRA)
        mvd_stats_trace(stats, "depth_intra_mode", block->intra_mode);
    if (block->prediction == DEPTH_INTER)
        mvd_stats_trace(stats, "depth_candidate", block->candidate);
    mvd_stats_trace(stats, "depth_residual", block->residual);
}

static void decode_block(DepthWalk *walk, const DepthNode *node) {
    DepthReader *reader = walk->owner;
    DepthFrame *frame = reader->frame;
    DepthBlock block = {.node = *node};
    mvd_code_depth_block(walk->coder, &walk->cursor, &block);
    if (reader->out_of_memory || !mvd_depth_prepare_motion(frame, &block.motion)) {
        reader->out_of_memory = true;
        return;
    }
    mvd_depth_reconstruct(frame, &block);
    if (frame->job->stats) {
        count_area(reader, node->x, node->y, depth_width(node), depth_height(node),
                   class_of(frame, &block));
        trace_block(frame->job->stats, &block);
    }
}

static bool decode_frame(DepthFrame *frame, Coder *coder) {
    DepthReader reader = {.frame = frame, .coder = coder};
    DepthWalk walk = {.coder = coder, .owner = &reader, .visit = decode_block};
    mvd_code_depth_header(coder, frame);
    if (frame->header.empty) {
        const DepthBlock all = {.prediction = DEPTH_INTER,
                                .motion = frame->defaults[frame->header.first_default]};
        if (!mvd_depth_reconstruct_empty(frame))
            return false;
        count_area(&reader, 0, 0, frame->plane.width, frame->plane.height, class_of(frame, &all));
    } else if (!mvd_walk_depth_trees(&walk, frame, &frame->state->contexts) ||
               reader.out_of_memory) {
        return false;
    }
    mvd_depth_frame_finish(frame);
    if (!mvd_code_depth_gaps(coder, frame->job, NULL))
        return false;
    count_area(&reader, 0, 0, 0, 0, CLASS_SAMPLES);
    mvd_picture_extend(frame->job->picture);
    return true;
}

bool mvd_decode_pdc(const PictureJob *job, Coder *coder) {
    DepthFrame frame;
    PictureJob scaled = *job;
    scaled.depth_downscale = mvd_code_depth_downscale(coder, job, false);
    const bool done = mvd_depth_frame_open(&frame, &scaled) && decode_frame(&frame, coder);
    mvd_depth_frame_close(&frame);
    return done;
}
