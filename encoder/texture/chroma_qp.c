#include "encoder/texture/chroma_qp.h"

#include <stdlib.h>

#include "libcodec/texture/state.h"

/* Chroma's QP less luma's, by the mapping of VVC's common test conditions for random access: luma
 * QPs of 17, 22, 34 and 42 become 17, 23, 35 and 39. Coarse pictures get finer chroma, as colour
 * would otherwise vanish before luma does. */
static int mapped_offset(int qp) {
    return qp < 20 ? 0 : imax(1 - imax(qp - 34, 0) / 2, -3);
}

int mvd_choose_chroma_offset(const EncodeJob *job) {
    const PictureJob *common = &job->common;
    /* Like HEVC, other samplings quantise all planes alike. */
    if (job->source->format.plane_count == 1 || job->source->format.chroma_shift == 0)
        return 0;
    /* A change costs header bits, so a picture keeps its nearest reference's offset if that is
     * within one of its own. */
    const int offset = mapped_offset(common->picture->qp);
    const Reference *nearest = common->view_count ? common->views : common->temporal;
    const TextureState *state = texture_state(nearest->picture);
    return state && abs(offset - state->header.chroma_qp_offset) < 2
               ? state->header.chroma_qp_offset
               : offset;
}
