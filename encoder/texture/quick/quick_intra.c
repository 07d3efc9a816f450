/* Intra modes by SATD. Borders within the CTU are those of the source. */
#include "encoder/texture/quick/quick_search.h"

#include "libcodec/texture/texture_intra.h"

static void lay_borders(QuickSearch *quick) {
    const Search *search = quick->search;
    const TextureFrame *frame = search->frame;
    for (int p = 0; p < 3 && !quick->has_borders; p++) {
        if (!(quick->ctu.planes >> p & 1))
            continue;
        const Area area = node_area(frame, &quick->ctu, p);
        const Plane *plane = &frame->picture->planes[p];
        const size_t size = imin(area.width, plane->coded_width - area.x) * sizeof(uint16_t);
        for (int y = 0; y < imin(area.height, plane->coded_height - area.y); y++)
            memcpy(plane_at(plane, area.x, area.y + y),
                   source_at(search, &area) + y * source_stride(search, p), size);
    }
    quick->has_borders = true;
}

typedef struct QuickIntra {
    const Search *search;
    const Target *target;
    IntraEdges edges;
    uint8_t likely[MPM_COUNT];
    bool tried[INTRA_MODES];
    int latest; /* the mode in the target */
    int angle;  /* the best direction */
    double angle_rough;
    QuickMode best;
} QuickIntra;

static void predict_mode(QuickIntra *intra, int mode) {
    const TextureFrame *frame = intra->search->frame;
    const Node *node = &intra->best.block.node;
    mvd_intra_predict(&frame->dsp->intra, intra->target->data[0], intra->target->stride[0],
                      &intra->edges, node_width(node), node_height(node), mode, true,
                      frame->bit_depth);
    intra->latest = mode;
}

static void try_intra_mode(QuickIntra *intra, int mode) {
    static const float LIKELY_BITS[MPM_COUNT] = {1.5F, 2.5F, 3.5F, 4.5F, 5, 5}, OTHER_BITS = 7.5F;
    if (mode < 0 || mode > INTRA_LAST_ANGLE || intra->tried[mode])
        return;
    intra->tried[mode] = true;
    predict_mode(intra, mode);
    float bits = OTHER_BITS;
    for (int i = 0; i < MPM_COUNT; i++)
        bits = intra->likely[i] == mode ? LIKELY_BITS[i] : bits;
    const double rough = plane_satd(intra->search, &intra->best.block.node, 0,
                                    intra->target->data[0], intra->target->stride[0]) +
                         intra->search->rough_lambda * COST_ONE * bits;
    if (rough < intra->best.rough) {
        intra->best.rough = rough;
        intra->best.block.intra.luma_mode = (uint8_t)mode;
    }
    if (mode >= INTRA_FIRST_ANGLE && rough < intra->angle_rough) {
        intra->angle_rough = rough;
        intra->angle = mode;
    }
}

QuickMode mvd_quick_intra_luma(QuickSearch *quick, const Node *node, int hint, double limit,
                               const Target *target) {
    /* Directions are searched where more than WORTH_ANGLES bits a sample are left, and refined
     * while the best could still win by GAIN_A_STEP for each mode that it moves. */
    static const double ANGLES_MAY_GAIN = 1.25, WORTH_ANGLES = 0.5, MODE_BITS = 8,
                        GAIN_A_STEP = 0.03;
    const Search *search = quick->search;
    QuickIntra intra;
    intra.search = search;
    intra.target = target;
    intra.angle = INTRA_VERTICAL;
    intra.angle_rough = NO_COST;
    intra.best = (QuickMode){{*node, PREDICT_INTRA, .intra = {0}}, no_motion(), NO_COST};
    memset(intra.tried, 0, sizeof(intra.tried));
    lay_borders(quick);
    mvd_gather_edges(search->frame, node, 0, &intra.edges);
    mvd_most_probable_modes(search->frame, node, intra.likely);
    for (int i = 0; i < 2; i++)
        try_intra_mode(&intra, intra.likely[i]);
    if (intra.best.rough > limit * ANGLES_MAY_GAIN)
        return (QuickMode){.rough = NO_COST};
    try_intra_mode(&intra, intra.likely[2]);
    try_intra_mode(&intra, hint);
    if (intra.best.rough > WORTH_ANGLES * rough_bit_a_sample(search, node) +
                               MODE_BITS * search->rough_lambda * COST_ONE) {
        for (int mode = INTRA_FIRST_ANGLE; mode <= INTRA_LAST_ANGLE; mode += 16)
            try_intra_mode(&intra, mode);
        for (int step = 8;
             step > 0 && intra.angle_rough < intra.best.rough * (1 + GAIN_A_STEP * step);
             step /= 2) {
            const int centre = intra.angle;
            try_intra_mode(&intra, centre - step);
            if (intra.angle == centre)
                try_intra_mode(&intra, centre + step);
        }
    }
    if (intra.best.rough > limit)
        return (QuickMode){.rough = NO_COST};
    if (intra.latest != intra.best.block.intra.luma_mode)
        predict_mode(&intra, intra.best.block.intra.luma_mode);
    return intra.best;
}

void mvd_quick_intra_chroma(QuickSearch *quick, Block *block, const Target *target) {
    static const ChromaMode MODES[] = {CHROMA_LINEAR, CHROMA_PLANAR, CHROMA_AS_LUMA};
    const Search *search = quick->search;
    const TextureFrame *frame = search->frame;
    ChromaMode best = CHROMA_AS_LUMA;
    double least = NO_COST;
    lay_borders(quick);
    for (int i = !frame_has(frame, TOOL_CHROMA_FROM_LUMA); i < COUNT_OF(MODES); i++) {
        Coder coder = pricing_coder();
        block->intra.chroma_mode = (uint8_t)MODES[i];
        mvd_code_chroma_mode(&coder, &search->cursor, block);
        mvd_predict_intra_chroma(frame, block, target);
        const double rough =
            plane_satd(search, &block->node, 1, target->data[1], target->stride[1]) +
            plane_satd(search, &block->node, 2, target->data[2], target->stride[2]) +
            search->rough_lambda * (double)coder.cost;
        if (rough < least) {
            least = rough;
            best = MODES[i];
        }
    }
    if (best == block->intra.chroma_mode)
        return;
    block->intra.chroma_mode = (uint8_t)best;
    mvd_predict_intra_chroma(frame, block, target);
}
