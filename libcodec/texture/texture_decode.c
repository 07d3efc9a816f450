/* Decodes a texture picture. */
#include "libcodec/texture/texture_header.h"
#include "libcodec/texture/texture_syntax.h"
#include "libcodec/texture/texture_tree.h"
#include "libcodec/texture/trace.h"

typedef struct TextureReader {
    Coder *coder;
    Cursor cursor;
    int64_t counted; /* the cost that statistics have seen */
    Levels levels[3];
    int16_t values[3][MAX_LEVELS];
} TextureReader;

static const Levels *levels_as_read(void *owner, Block *block, int plane,
                                    const ResidualLayout *layout, const Target *prediction) {
    (void)block, (void)layout, (void)prediction;
    return &((TextureReader *)owner)->levels[plane];
}

static void count_block(TextureReader *reader, const Block *block, BlockClass kind) {
    PictureStats *stats = reader->cursor.frame->job->stats;
    const Node *node = &block->node;
    const int64_t cost = mvd_coder_tell(reader->coder);
    const bool has_area = node->planes & PLANES_LUMA;
    mvd_stats_add_block(stats, node->x, node->y, has_area * node_width(node),
                        has_area * node_height(node), kind, cost - reader->counted);
    mvd_trace_block(stats, block, reader->levels);
    reader->counted = cost;
}

static void decode_block(void *owner, const Node *node) {
    TextureReader *reader = owner;
    Block block = {.node = *node};
    mvd_code_block(reader->coder, &reader->cursor, &block, reader->levels);
    const BlockClass kind =
        mvd_reconstruct_block(&reader->cursor, &block, reader->cursor.qp, levels_as_read, reader);
    if (reader->cursor.frame->job->stats)
        count_block(reader, &block, kind);
}

static void decode_ctus(TextureFrame *frame, TextureContexts *contexts, Coder *coder) {
    TextureReader reader = {.coder = coder};
    const TreeWalk walk = {coder, &reader.cursor, &reader, NULL, decode_block};
    int planes[2];
    const int trees = mvd_tree_planes(frame, planes);
    frame->reads_once = true;
    for (int p = 0; p < 3; p++)
        reader.levels[p].values = reader.values[p];
    for (int row = 0; row < frame->ctu_rows; row++) {
        reader.cursor = mvd_start_row(frame, contexts);
        for (int column = 0; column < frame->ctu_columns; column++) {
            mvd_prefetch_ctu(frame->picture, column + 1, row);
            reader.cursor.qp_pending = frame->header.local_qp;
            for (int tree = 0; tree < trees; tree++) {
                const Node ctu = mvd_ctu_node(frame, column, row, planes[tree]);
                mvd_walk_tree(&walk, &ctu);
            }
            frame->ctu_qp[row * frame->ctu_columns + column] = (int8_t)reader.cursor.qp;
        }
    }
}

static bool decode_frame(TextureFrame *frame, Coder *coder, Alf *alf) {
    const PictureJob *job = frame->job;
    const AlfBank *banks[MAX_REFERENCES];
    TextureContexts contexts;
    Synthesis synthesis = {0};

    mvd_code_texture_header(coder, frame, &contexts, &synthesis);
    mvd_trace_header(job->stats, &frame->header);
    mvd_trace_synthesis(job->stats, &synthesis);
    if (!mvd_synthesise(job, &synthesis, frame->synthesised))
        return false;
    mvd_frame_prepare(frame, synthesis.replace_last);
    decode_ctus(frame, &contexts, coder);
    mvd_code_alf(coder, &contexts.alf, job, banks, mvd_frame_banks(frame, banks), alf);
    mvd_trace_alf(job->stats, alf);
    if (frame_has(frame, TOOL_DEBLOCK))
        mvd_deblock(job, &frame->edges);
    return mvd_alf_apply(job, alf) && mvd_frame_finish(frame, &contexts, alf);
}

bool mvd_decode_texture(const PictureJob *job, Coder *coder) {
    TextureFrame frame;
    Alf alf = {0};
    const bool done = mvd_frame_open(&frame, job) && mvd_alf_init(&alf, job, &frame.edges) &&
                      decode_frame(&frame, coder, &alf);
    mvd_alf_free(&alf);
    mvd_frame_close(&frame);
    return done;
}
