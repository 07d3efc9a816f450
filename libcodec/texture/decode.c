/* Decodes a texture picture. */
#include "libcodec/texture/header.h"
#include "libcodec/texture/syntax.h"
#include "libcodec/texture/trace.h"
#include "libcodec/texture/tree.h"

typedef struct Reader {
    Coder *coder;
    Cursor cursor;
    int64_t counted; /* the cost that statistics have seen */
    Levels levels[3];
    int16_t values[3][MAX_LEVELS];
} Reader;

static const Levels *levels_as_read(void *owner, Block *block, int plane,
                                    const ResidualLayout *layout, const Target *prediction) {
    (void)block, (void)layout, (void)prediction;
    return &((Reader *)owner)->levels[plane];
}

static void count_block(Reader *reader, const Block *block, BlockClass kind) {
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
    Reader *reader = owner;
    Block block = {.node = *node};
    mvd_code_block(reader->coder, &reader->cursor, &block, reader->levels);
    const BlockClass kind =
        mvd_reconstruct_block(&reader->cursor, &block, reader->cursor.qp, levels_as_read, reader);
    if (reader->cursor.frame->job->stats)
        count_block(reader, &block, kind);
}

static void decode_trees(TextureFrame *frame, TextureContexts *contexts, Coder *coder) {
    Reader reader = {.coder = coder};
    const TreeWalk walk = {coder, &reader.cursor, &reader, NULL, decode_block};
    int planes[2];
    const int trees = mvd_tree_planes(frame, planes);
    frame->reads_once = true;
    for (int p = 0; p < 3; p++)
        reader.levels[p].values = reader.values[p];
    for (int row = 0; row < frame->root_rows; row++) {
        reader.cursor = mvd_start_row(frame, contexts);
        for (int column = 0; column < frame->root_columns; column++) {
            mvd_prefetch_tree(frame->picture, column + 1, row);
            reader.cursor.qp_pending = frame->header.local_qp;
            for (int tree = 0; tree < trees; tree++) {
                const Node root = mvd_root_node(frame, column, row, planes[tree]);
                mvd_walk_tree(&walk, &root);
            }
            frame->root_qp[row * frame->root_columns + column] = (int8_t)reader.cursor.qp;
        }
    }
}

static bool decode_frame(TextureFrame *frame, Coder *coder, Wiener *wiener) {
    const PictureJob *job = frame->job;
    const WienerBank *banks[MAX_REFERENCES];
    TextureContexts contexts;
    Synthesis synthesis = {0};

    mvd_code_texture_header(coder, frame, &contexts, &synthesis);
    mvd_trace_header(job->stats, &frame->header);
    if (!mvd_synthesise(job, &synthesis, frame->synthesised))
        return false;
    mvd_frame_prepare(frame, synthesis.replace_last);
    decode_trees(frame, &contexts, coder);
    mvd_code_wiener(coder, &contexts.wiener, job, banks, mvd_frame_banks(frame, banks), wiener);
    if (frame_has(frame, TOOL_DEBLOCK))
        mvd_deblock(job, &frame->edges);
    return mvd_wiener_apply(job, wiener) && mvd_frame_finish(frame, &contexts, wiener);
}

bool mvd_decode_texture(const PictureJob *job, Coder *coder) {
    TextureFrame frame;
    Wiener wiener = {0};
    const bool done = mvd_frame_open(&frame, job) && mvd_wiener_init(&wiener, job, &frame.edges) &&
                      decode_frame(&frame, coder, &wiener);
    mvd_wiener_free(&wiener);
    mvd_frame_close(&frame);
    return done;
}
