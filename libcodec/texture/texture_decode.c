/* Decodes a texture picture. */
#include "libcodec/texture/row_wave.h"
#include "libcodec/texture/texture_header.h"
#include "libcodec/texture/texture_syntax.h"
#include "libcodec/texture/texture_tree.h"
#include "libcodec/texture/trace.h"

typedef struct TextureDecoder {
    RowWave wave;
    Coder *coder; /* of the payload */
    TextureContexts contexts;
    const Alf *alf;
    int64_t counted;                 /* of that coder's cost, what statistics have seen */
    size_t starts[MAX_CTU_ROWS + 1]; /* of the rows' substreams, if they have them */
    atomic_bool lost_step;           /* in any of them */
} TextureDecoder;

/* One row. */
typedef struct TextureReader {
    Coder *coder;
    Cursor cursor;
    int64_t counted; /* the cost that statistics have seen */
    Levels levels[3];
    int16_t values[3][MAX_LEVELS];
} TextureReader;

static const Levels *read_levels(void *owner, Block *block, int plane, const ResidualLayout *layout,
                                 const Target *prediction) {
    TextureReader *reader = owner;
    Cursor *cursor = &reader->cursor;
    Seams seams;
    if (frame_has(cursor->frame, TOOL_LEARNED_ODDS))
        mvd_measure_seams(cursor->frame, block, plane, layout, cursor->qp, prediction, &seams);
    mvd_code_plane(reader->coder, cursor, block, plane, layout, &seams, &reader->levels[plane]);
    return &reader->levels[plane];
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
    mvd_code_block_modes(reader->coder, &reader->cursor, &block);
    const BlockClass kind =
        mvd_reconstruct_block(&reader->cursor, &block, reader->cursor.qp, read_levels, reader);
    if (reader->cursor.frame->job->stats)
        count_block(reader, &block, kind);
}

/* Returns the coder's cost that statistics have seen, which was `counted` before. */
static int64_t decode_ctus(RowWave *wave, int row, Coder *coder, TextureContexts *contexts,
                           int64_t counted) {
    TextureFrame *frame = wave->frame;
    TextureReader reader;
    const TreeWalk walk = {coder, &reader.cursor, &reader, NULL, decode_block, false};
    int planes[2];
    const int trees = mvd_tree_planes(frame, planes);
    reader.coder = coder;
    reader.cursor = mvd_start_row(frame, contexts);
    reader.counted = counted;
    for (int p = 0; p < 3; p++)
        reader.levels[p] = (Levels){reader.values[p], 0};
    for (int column = 0; column < frame->ctu_columns; column++) {
        mvd_prefetch_ctu(frame, column + 1, row);
        mvd_enter_ctu(wave, column, row);
        reader.cursor.qp_pending = frame->header.local_qp;
        for (int tree = 0; tree < trees; tree++) {
            const Node ctu = mvd_ctu_node(frame, column, row, planes[tree]);
            mvd_walk_tree(&walk, &ctu);
        }
        frame->ctu_qp[row * frame->ctu_columns + column] = (int8_t)reader.cursor.qp;
        mvd_leave_ctu(wave, column, row, frame->header.substreams ? contexts : NULL);
    }
    return reader.counted;
}

static void decode_row_in_turn(RowWave *wave, int row) {
    TextureDecoder *decoder = wave->owner;
    decoder->counted = decode_ctus(wave, row, decoder->coder, &decoder->contexts, decoder->counted);
}

static void decode_substream(RowWave *wave, int row) {
    TextureDecoder *decoder = wave->owner;
    const PictureJob *job = wave->frame->job;
    const size_t start = decoder->starts[row], size = decoder->starts[row + 1] - start;
    TextureContexts contexts = wave->handover;
    Coder coder;
    mvd_coder_start_reading(&coder, size ? decoder->coder->input + start : NULL, size);
    decode_ctus(wave, row, &coder, &contexts, row == 0 ? -decoder->counted : 0);
    if (!mvd_coder_kept_step(&coder))
        decoder->lost_step = true;
    if (row != mvd_bequeathing_row(wave->frame))
        return;
    mvd_frame_bequeath(wave->frame, &contexts, decoder->alf);
    if (job->picture->task)
        mvd_pool_lead(job->pool, job->picture->task);
}

static void read_alf(TextureDecoder *decoder, Alf *alf) {
    const TextureFrame *frame = decoder->wave.frame;
    const AlfBank *banks[MAX_REFERENCES];
    mvd_code_alf(decoder->coder, &decoder->contexts.alf, frame->job, banks,
                 mvd_frame_banks(frame, banks), alf);
    mvd_trace_alf(frame->job->stats, alf);
}

/* The substreams are found from the payload's end. */
static void locate_substreams(TextureDecoder *decoder) {
    const TextureFrame *frame = decoder->wave.frame;
    Coder *coder = decoder->coder;
    int sizes[MAX_CTU_ROWS] = {0};
    mvd_code_row_sizes(coder, frame, sizes);
    decoder->counted = mvd_coder_tell(coder);
    size_t start = decoder->starts[frame->ctu_rows] = coder->position = coder->size;
    for (int row = frame->ctu_rows - 1; row >= 0; row--)
        decoder->starts[row] = start -= (size_t)sizes[row] < start ? (size_t)sizes[row] : start;
}

static bool decode_wavefront(TextureDecoder *decoder, Alf *alf) {
    RowWave *wave = &decoder->wave;
    Picture *picture = wave->frame->picture;
    read_alf(decoder, alf);
    locate_substreams(decoder);
    wave->code_row = decode_substream;
    wave->overlaps = !wave->frame->job->stats;
    wave->handover = decoder->contexts;
    if (picture->task)
        picture->final_rows = 0;
    atomic_init(&decoder->lost_step, false);
    const bool done = mvd_run_rows(wave, alf);
    decoder->coder->lost_step = decoder->lost_step;
    return done;
}

/* Where the ALF's parameters come last, only deblocking can follow the rows. */
static bool decode_serially(TextureDecoder *decoder, Alf *alf) {
    RowWave *wave = &decoder->wave;
    const bool alf_last =
        frame_has(wave->frame, TOOL_WIENER) && !frame_has(wave->frame, TOOL_WAVEFRONT);
    wave->code_row = decode_row_in_turn;
    wave->overlaps = false;
    if (!alf_last)
        read_alf(decoder, alf);
    if (!mvd_run_rows(wave, alf_last ? NULL : alf))
        return false;
    if (alf_last)
        read_alf(decoder, alf);
    mvd_frame_bequeath(wave->frame, &decoder->contexts, alf);
    return !alf_last || mvd_filter_picture(wave->frame->job, NULL, alf);
}

static bool synthesise(TextureFrame *frame, const Synthesis *synthesis) {
    if (synthesis->recipes[ACROSS_TIME].source != SOURCE_NONE && !mvd_await_references(frame->job))
        return false;
    return mvd_synthesise(frame->job, synthesis, frame->synthesised);
}

static bool decode_frame(TextureFrame *frame, Coder *coder, Alf *alf) {
    const PictureJob *job = frame->job;
    TextureDecoder decoder;
    Synthesis synthesis = {0};
    decoder.wave.frame = frame;
    decoder.wave.owner = &decoder;
    decoder.coder = coder;
    decoder.alf = alf;
    decoder.counted = 0;

    mvd_code_texture_header(coder, frame, &decoder.contexts, &synthesis);
    mvd_trace_header(job->stats, &frame->header);
    mvd_trace_synthesis(job->stats, &synthesis);
    if (!synthesise(frame, &synthesis) || !mvd_frame_prepare(frame, synthesis.replace_last) ||
        !(frame->header.substreams ? decode_wavefront : decode_serially)(&decoder, alf))
        return false;
    mvd_frame_finish(frame);
    return mvd_frame_carry_depth(frame, &synthesis);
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
