#include "encoder/texture/ctu_row.h"

#include "encoder/texture/quick/quick_search.h"
#include "encoder/texture/rate.h"
#include "encoder/texture/residual_search.h"
#include "encoder/texture/tree_search.h"
#include "libcodec/texture/texture_tree.h"
#include "libcodec/util/memory.h"

static void record(CtuRow *row, const void *data, size_t size) {
    if (row->coder.mode == CODER_WRITE)
        return;
    if (row->size + size > row->capacity && !row->out_of_memory) {
        const size_t capacity = 2 * (row->size + size) + 4096;
        uint8_t *grown = mvd_realloc(row->record, capacity);
        row->out_of_memory = !grown;
        row->record = grown ? grown : row->record;
        row->capacity = grown ? capacity : row->capacity;
    }
    if (row->out_of_memory)
        return;
    memcpy(row->record + row->size, data, size);
    row->size += size;
}

/* The final pass over a CTU. It repeats the chosen blocks with the decoder's own code. */
typedef struct FinalPass {
    Search *search;
    CtuRow *row;
    const Decision *next;
    Levels levels[3];
    int16_t values[3][MAX_LEVELS];
    Seams seams[3];
} FinalPass;

/* What the learned odds take from samples is recorded too, as the loop filters change those. */
static size_t if_learned(const Cursor *cursor, size_t size) {
    return frame_has(cursor->frame, TOOL_LEARNED_ODDS) ? size : 0;
}

static void code_block(Coder *coder, Cursor *cursor, Block *block, const Seams seams[3],
                       Levels levels[3]) {
    mvd_code_block_modes(coder, cursor, block);
    for (int p = 0; p < 3; p++) {
        if (planes_with_levels(&block->residual) >> p & 1) {
            const ResidualLayout layout = mvd_residual_layout(cursor->frame, block, p);
            mvd_code_plane(coder, cursor, block, p, &layout, &seams[p], &levels[p]);
        }
    }
}

static Split next_decided_split(void *owner) {
    FinalPass *pass = owner;
    const uint8_t split = (uint8_t)pass->next++->split;
    const Cursor *cursor = &pass->search->cursor;
    record(pass->row, &split, 1);
    record(pass->row, &cursor->features, if_learned(cursor, sizeof(NodeFeatures)));
    return (Split)split;
}

static const Levels *quantise_finally(void *owner, Block *block, int plane,
                                      const ResidualLayout *layout, const Target *prediction) {
    FinalPass *pass = owner;
    ResidualSyntax *residual = &block->residual;
    Levels *levels = &pass->levels[plane];
    mvd_quantise_plane(pass->search, block, plane, layout, prediction, levels);
    if (frame_has(pass->search->frame, TOOL_LEARNED_ODDS))
        mvd_measure_seams(pass->search->frame, block, plane, layout, pass->search->qp, prediction,
                          &pass->seams[plane]);
    if (levels->count > 0)
        return levels;
    residual->coded &= plane && residual->joint ? PLANES_LUMA : ~(1 << plane);
    residual->joint = plane ? 0 : residual->joint;
    residual->transform = plane ? residual->transform : TRANSFORM_DCT;
    residual->part = residual->coded ? residual->part : PART_WHOLE;
    return levels;
}

static void finish_block(void *owner, const Node *node) {
    FinalPass *pass = owner;
    Cursor *cursor = &pass->search->cursor;
    Block block = pass->next[-1].block;
    block.node = *node;
    mvd_reconstruct_block(cursor, &block, pass->search->qp, quantise_finally, pass);
    code_block(&pass->row->coder, cursor, &block, pass->seams, pass->levels);
    record(pass->row, &block, sizeof(block));
    for (int p = 0; p < 3; p++) {
        if (planes_with_levels(&block.residual) >> p & 1) {
            record(pass->row, &pass->levels[p].count, sizeof(int));
            record(pass->row, pass->values[p], pass->levels[p].count * sizeof(int16_t));
            record(pass->row, &pass->seams[p], if_learned(cursor, sizeof(Seams)));
            pass->search->prices_stale = true;
        }
    }
}

static void finish_tree(TreeSearch *tree, CtuRow *row, const Node *ctu) {
    FinalPass pass;
    pass.search = &tree->search;
    pass.row = row;
    pass.next = tree->decisions;
    for (int p = 0; p < 3; p++)
        pass.levels[p] = (Levels){pass.values[p], 0};
    mvd_walk_tree(&(TreeWalk){&row->coder, &tree->search.cursor, &pass, next_decided_split,
                              finish_block, false},
                  ctu);
}

/* Lambda follows the CTU's ideal QP exactly. The coded QP changes only by a whole step or more, as
 * a change costs bits. */
static void set_rate(Search *search, double qp) {
    static const double MIN_QP_CHANGE = 1.0;
    const TextureFrame *frame = search->frame;
    Cursor *cursor = &search->cursor;
    cursor->qp_pending = frame->header.local_qp;
    cursor->wanted_qp =
        cursor->qp_pending && fabs(qp - cursor->qp) >= MIN_QP_CHANGE ? (int)lrint(qp) : cursor->qp;
    search->qp = cursor->wanted_qp;
    search->lambda = texture_lambda(frame, qp) / COST_ONE;
    search->rough_lambda = sqrt(texture_lambda(frame, qp)) / COST_ONE;
    search->chroma_weight = chroma_weight(frame, frame->picture->qp);
}

typedef struct RowSearch {
    TreeSearch tree;
    QuickSearch quick;
} RowSearch;

static void code_ctu(const PictureSearch *picture, RowSearch *row, int column, int index) {
    TreeSearch *tree = &row->tree;
    TextureFrame *frame = picture->frame;
    const uint32_t seed = picture->job->random_seed;
    Search *search = &tree->search;
    int planes[2];
    const int trees = mvd_tree_planes(frame, planes);
    set_rate(search, picture->ideal_qps[index * frame->ctu_columns + column]);
    for (int i = 0; i < trees; i++) {
        const Node ctu = mvd_ctu_node(frame, column, index, planes[i]);
        if (search->prices_stale)
            mvd_price_levels(&search->prices, &search->cursor.contexts->levels);
        search->prices_stale = false;
        if (seed)
            mvd_random_tree(tree, &ctu,
                            (seed + (index * frame->ctu_columns + column) * 2 + i) * 2654435761U);
        else if (picture->settings.quick)
            mvd_quick_search_tree(&row->quick, tree, &ctu);
        else
            mvd_search_tree(tree, &ctu);
        finish_tree(tree, &picture->rows[index], &ctu);
    }
    frame->ctu_qp[index * frame->ctu_columns + column] = (int8_t)search->cursor.qp;
}

/* A row that has no memory still reports progress, so that those below can finish. */
void mvd_search_row(RowWave *wave, int index) {
    PictureSearch *picture = wave->owner;
    TextureFrame *frame = picture->frame;
    CtuRow *row = &picture->rows[index];
    RowSearch *memory = mvd_buffer_get(frame->job->buffers, sizeof(*memory));
    TreeSearch *tree = memory ? &memory->tree : NULL;
    TextureContexts contexts = wave->handover;
    if (!tree)
        wave->filters.failed = true;
    const bool working = tree && !wave->filters.failed;
    row->coder = (Coder){.mode = CODER_ADAPT};
    if (frame->header.substreams)
        mvd_coder_start_writing(&row->coder);
    if (working) {
        Search *search = &tree->search;
        search->frame = frame;
        search->source = picture->job->source;
        search->settings = &picture->settings;
        search->wide = &picture->wide;
        search->searched = picture->searched;
        search->wedges = &picture->wedges;
        search->cursor = mvd_start_row(frame, &contexts);
        search->prices_stale = true;
    }
    for (int column = 0; column < frame->ctu_columns; column++) {
        mvd_enter_ctu(wave, column, index);
        if (working)
            code_ctu(picture, memory, column, index);
        mvd_leave_ctu(wave, column, index, &contexts);
    }
    if (index == mvd_bequeathing_row(frame))
        picture->bequest = contexts;
    if (row->coder.mode == CODER_WRITE)
        row->out_of_memory = !mvd_coder_finish(&row->coder, &row->record, &row->size);
    if (row->out_of_memory)
        wave->filters.failed = true;
    mvd_buffer_put(memory);
}

typedef struct RowWriter {
    Coder *coder;
    Cursor cursor;
    const uint8_t *next;
} RowWriter;

static void replay(RowWriter *writer, void *data, size_t size) {
    memcpy(data, writer->next, size);
    writer->next += size;
}

static Split next_recorded_split(void *owner) {
    RowWriter *writer = owner;
    const Split split = (Split)*writer->next++;
    replay(writer, &writer->cursor.features, if_learned(&writer->cursor, sizeof(NodeFeatures)));
    return split;
}

static void write_block(void *owner, const Node *node) {
    RowWriter *writer = owner;
    int16_t values[3][MAX_LEVELS];
    Levels levels[3] = {{values[0], 0}, {values[1], 0}, {values[2], 0}};
    Seams seams[3];
    Block block;
    (void)node;
    replay(writer, &block, sizeof(block));
    for (int p = 0; p < 3; p++) {
        if (planes_with_levels(&block.residual) >> p & 1) {
            replay(writer, &levels[p].count, sizeof(int));
            replay(writer, values[p], levels[p].count * sizeof(int16_t));
            replay(writer, &seams[p], if_learned(&writer->cursor, sizeof(Seams)));
        }
    }
    code_block(writer->coder, &writer->cursor, &block, seams, levels);
}

void mvd_write_row(const PictureSearch *picture, int index, Coder *coder,
                   TextureContexts *contexts) {
    TextureFrame *frame = picture->frame;
    RowWriter writer = {coder, mvd_start_row(frame, contexts), picture->rows[index].record};
    const TreeWalk walk = {coder, &writer.cursor, &writer, next_recorded_split, write_block, true};
    int planes[2];
    const int trees = mvd_tree_planes(frame, planes);
    for (int column = 0; column < frame->ctu_columns; column++) {
        writer.cursor.qp_pending = frame->header.local_qp;
        writer.cursor.wanted_qp = (int)frame->ctu_qp[index * frame->ctu_columns + column];
        for (int i = 0; i < trees; i++) {
            const Node ctu = mvd_ctu_node(frame, column, index, planes[i]);
            mvd_walk_tree(&walk, &ctu);
        }
    }
}
