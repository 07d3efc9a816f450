/* Encodes a texture picture. */

#include "encoder/geometry/choose_synthesis.h"
#include "encoder/texture/adaptive_qp.h"
#include "encoder/texture/alf_search.h"
#include "encoder/texture/choose_sweep.h"
#include "encoder/texture/chroma_qp.h"
#include "encoder/texture/ctu_row.h"
#include "encoder/texture/rate.h"
#include "libcodec/texture/texture_header.h"
#include "libcodec/util/memory.h"

/* Substreams cost over a byte a row. Higher temporal levels have few bytes, and enough pictures to
 * decode side by side. */
enum { MAX_SUBSTREAM_LEVEL = 2 };

/* A delta QP costs a few bits a CTU, so it is used only where the CTUs' ideal QPs vary enough. */
static bool wants_local_qp(const TextureFrame *frame, const float *ideal_qps) {
    static const double MIN_VARIANCE = 1.0;
    double sum = 0;
    for (int i = 0; i < frame->ctu_rows * frame->ctu_columns; i++) {
        const double offset = ideal_qps[i] - (double)frame->picture->qp;
        sum += offset * offset;
    }
    return sum > MIN_VARIANCE * frame->ctu_rows * frame->ctu_columns;
}

static TextureHeader random_header(uint32_t seed) {
    const uint32_t bits = seed * 2654435761U >> 8;
    return (TextureHeader){
        .max_depth = (int)(bits % (MAX_SPLIT_DEPTH + 1)),
        .chroma_qp_offset = (int)(bits / 8 % 7) - 3,
        .local_qp = bits >> 8 & 1,
        .illumination = bits >> 9 & 3,
        .flip_illumination = bits >> 11 & 1,
        .block_depth = bits >> 12 & 7,
        .refinement = bits >> 15 & 3,
        .surface_match = bits >> 19 & 3,
        .substreams = bits >> 17 & 3,
    };
}

static TextureHeader choose_header(const PictureSearch *picture) {
    const EncodeJob *job = picture->job;
    const bool intra = is_intra_picture(&job->common);
    if (job->random_seed)
        return random_header(job->random_seed);
    return (TextureHeader){
        .max_depth = intra ? picture->settings.intra_depth : picture->settings.inter_depth,
        .chroma_qp_offset = mvd_choose_chroma_offset(job),
        .local_qp = wants_local_qp(picture->frame, picture->ideal_qps),
        .illumination = !picture->settings.quick &&
                        (job->common.view_count > 0 || job->preset >= PRESET_MEDIUM),
        .flip_illumination = job->common.temporal_count == 0,
        .block_depth = !picture->settings.quick,
        .refinement = true,
        .surface_match = job->level == 0 || job->preset >= PRESET_SLOW,
        .substreams = job->level <= MAX_SUBSTREAM_LEVEL,
    };
}

static bool prepare_search(PictureSearch *picture) {
    const TextureFrame *frame = picture->frame;
    int wide = 0, temporal = 0;
    for (int r = 0; r < frame->reference_count; r++) {
        const ReferenceKind kind = frame->references[r].kind;
        if (kind == REFERENCE_TEMPORAL && ++temporal > picture->settings.temporal_references)
            continue;
        picture->searched |= 1 << r;
        wide |= (kind != REFERENCE_SYNTHESISED) << r;
    }
    if (frame->reference_count > 0 && picture->settings.wedges)
        mvd_map_wedges(&picture->wedges);
    picture->rows = mvd_calloc(frame->ctu_rows, sizeof(*picture->rows));
    return picture->rows && mvd_wide_search_init(&picture->wide, frame, picture->job->source, wide,
                                                 picture->settings.range);
}

/* Without the ALF, whose search needs the whole picture, the rows leave the picture finished. */
static bool search_rows(PictureSearch *picture, const TextureContexts *contexts, const Alf *alf) {
    RowWave wave;
    wave.frame = picture->frame;
    wave.code_row = mvd_search_row;
    wave.owner = picture;
    wave.overlaps = true;
    wave.handover = *contexts;
    return mvd_run_rows(&wave, frame_has(picture->frame, TOOL_WIENER) ? NULL : alf);
}

static bool choose_alf(const PictureSearch *picture, const AlfContexts *contexts, Alf *alf) {
    const TextureFrame *frame = picture->frame;
    const AlfBank *banks[MAX_REFERENCES];
    const float luma = (float)texture_lambda(frame, picture->job->qp),
                chroma = luma / (float)chroma_weight(frame, frame->picture->qp);
    return mvd_alf_search(picture->job, contexts, banks, mvd_frame_banks(frame, banks),
                          (const float[]){luma, chroma, chroma}, alf);
}

static void write_substreams(const PictureSearch *picture, Coder *coder) {
    const TextureFrame *frame = picture->frame;
    int sizes[MAX_CTU_ROWS];
    for (int row = 0; row < frame->ctu_rows; row++)
        sizes[row] = (int)picture->rows[row].size;
    mvd_code_row_sizes(coder, frame, sizes);
    mvd_coder_seal(coder);
    for (int row = 0; row < frame->ctu_rows; row++)
        mvd_coder_append_bytes(coder, picture->rows[row].record, picture->rows[row].size);
}

/* All that follows the header. */
static void write_picture(const PictureSearch *picture, Coder *coder, TextureContexts *contexts,
                          Alf *alf) {
    const TextureFrame *frame = picture->frame;
    const AlfBank *banks[MAX_REFERENCES];
    const int bank_count = mvd_frame_banks(frame, banks);
    const bool alf_first = frame_has(frame, TOOL_WAVEFRONT);
    if (frame->header.substreams)
        *contexts = picture->bequest;
    if (alf_first)
        mvd_code_alf(coder, &contexts->alf, frame->job, banks, bank_count, alf);
    if (frame->header.substreams)
        write_substreams(picture, coder);
    else
        for (int row = 0; row < frame->ctu_rows; row++)
            mvd_write_row(picture, row, coder, contexts);
    if (!alf_first)
        mvd_code_alf(coder, &contexts->alf, frame->job, banks, bank_count, alf);
}

static bool encode_frame(PictureSearch *picture, Coder *coder, Alf *alf) {
    TextureFrame *frame = picture->frame;
    TextureContexts contexts;
    Synthesis synthesis = {0};
    picture->ideal_qps = mvd_ideal_ctu_qps(picture->job, frame);
    if (!picture->ideal_qps || !mvd_choose_synthesis(picture->job, &synthesis, frame->synthesised))
        return false;
    frame->header = choose_header(picture);
    if (!mvd_choose_sweep(picture->job, frame, &synthesis))
        return false;
    mvd_code_texture_header(coder, frame, &contexts, &synthesis);
    if (!mvd_frame_prepare(frame, synthesis.replace_last) || !prepare_search(picture) ||
        !search_rows(picture, &contexts, alf) || !choose_alf(picture, &contexts.alf, alf))
        return false;
    write_picture(picture, coder, &contexts, alf);
    mvd_frame_bequeath(frame, &contexts, alf);
    mvd_frame_finish(frame);
    return (!frame_has(frame, TOOL_WIENER) || mvd_filter_picture(frame->job, NULL, alf)) &&
           mvd_frame_carry_depth(frame, &synthesis);
}

bool mvd_encode_texture(const EncodeJob *job, Coder *coder) {
    TextureFrame frame;
    Alf alf = {0};
    PictureSearch picture = {.job = job, .frame = &frame, .settings = mvd_search_settings(job)};
    const bool done = mvd_frame_open(&frame, &job->common) &&
                      mvd_alf_init(&alf, &job->common, &frame.edges) &&
                      encode_frame(&picture, coder, &alf);
    for (int row = 0; picture.rows && row < frame.ctu_rows; row++)
        mvd_free(picture.rows[row].record);
    mvd_free(picture.rows);
    mvd_buffer_put(picture.ideal_qps);
    mvd_wide_search_free(&picture.wide);
    mvd_alf_free(&alf);
    mvd_frame_close(&frame);
    return done;
}
