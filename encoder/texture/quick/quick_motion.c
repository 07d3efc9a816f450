/* Merge and motion estimation. Interpolation takes most of their time, so no motion is predicted
 * twice for the same samples, and sub-sample positions are estimated from whole ones. */
#include "encoder/texture/quick/quick_search.h"

#include <stdlib.h>

enum { WHOLE = 1 << VECTOR_BITS, QUARTER = WHOLE / 4, TAP_REACH = 4 };

static Motion one_of(const Motion *motion, int slot) {
    return (Motion){.mv = {motion->mv[slot]}, .reference = {motion->reference[slot], NO_REFERENCE}};
}

/* Gives room for a node's prediction, and keeps it if there is any on the stack. */
static uint16_t *keep_prediction(QuickSearch *quick, const Area *area, const Motion *motion,
                                 int spare) {
    const int size = area->width * area->height;
    if (quick->kept_count == MAX_KEPT || quick->kept_size + size > KEPT_SAMPLES)
        return quick->spare[spare];
    uint16_t *samples = quick->samples + quick->kept_size;
    quick->kept[quick->kept_count++] =
        (KeptPrediction){*motion, area->x, area->y, {samples, area->width}};
    quick->kept_size += size;
    return samples;
}

static const uint16_t *find_prediction(const QuickSearch *quick, const Area *area,
                                       const Motion *motion, ptrdiff_t *stride) {
    for (const KeptPrediction *kept = quick->kept + quick->kept_count; kept-- > quick->kept;) {
        if (same_motion(&kept->motion, motion)) {
            *stride = kept->samples.stride;
            return kept->samples.data + (area->y - kept->y) * *stride + (area->x - kept->x);
        }
    }
    return NULL;
}

static SampleView predict_one(QuickSearch *quick, const Area *area, const Motion *motion,
                              int slot) {
    const TextureFrame *frame = quick->search->frame;
    const Motion one = one_of(motion, slot);
    const Plane *plane = &frame->references[one.reference[0]].picture->planes[0];
    const int x = area->x + (one.mv[0].x >> VECTOR_BITS),
              y = area->y + (one.mv[0].y >> VECTOR_BITS);
    const int across = one.mv[0].x & (WHOLE - 1), down = one.mv[0].y & (WHOLE - 1);
    const bool is_inside = plane_holds(plane, x - TAP_REACH, y - TAP_REACH,
                                       area->width + 2 * TAP_REACH, area->height + 2 * TAP_REACH);
    if (is_inside && across == 0 && down == 0)
        return (SampleView){plane_at(plane, x, y), plane->stride};
    SampleView view;
    view.data = find_prediction(quick, area, &one, &view.stride);
    if (view.data)
        return view;
    uint16_t *samples = keep_prediction(quick, area, &one, slot);
    const int finer = CHROMA_PHASE_BITS - LUMA_PHASE_BITS;
    /* Chroma's four taps rank motions nearly as well as luma's eight. */
    if (is_inside)
        frame->dsp->inter.chroma(samples, area->width, plane_at(plane, x, y), plane->stride,
                                 area->width, area->height, across << finer, down << finer,
                                 frame->bit_depth);
    else
        mvd_translate(frame, area, one.reference[0], one.mv[0], samples, area->width);
    return (SampleView){samples, area->width};
}

/* This search gives no block weights or illumination compensation, so no candidate has any. */
SampleView mvd_quick_predict(QuickSearch *quick, const Node *node, const Motion *motion) {
    const TextureFrame *frame = quick->search->frame;
    const Area area = node_area(frame, node, 0);
    if (motion->reference[1] < 0)
        return predict_one(quick, &area, motion, 0);
    SampleView view;
    view.data = find_prediction(quick, &area, motion, &view.stride);
    if (view.data)
        return view;
    const SampleView first = predict_one(quick, &area, motion, 0),
                     second = predict_one(quick, &area, motion, 1);
    uint16_t *samples = keep_prediction(quick, &area, motion, 0);
    frame->dsp->inter.average(samples, area.width, first.data, first.stride, second.data,
                              second.stride, area.width, area.height);
    return (SampleView){samples, area.width};
}

static void try_mode(QuickSearch *quick, QuickMode *best, Block block, const Motion *motion) {
    const Search *search = quick->search;
    Coder coder = pricing_coder();
    mvd_code_inter(&coder, &search->cursor, &block, is_inferred(block.prediction));
    const SampleView view = mvd_quick_predict(quick, &block.node, motion);
    const double rough = plane_satd(search, &block.node, 0, view.data, view.stride) +
                         search->rough_lambda * (double)coder.cost;
    if (rough < best->rough)
        *best = (QuickMode){block, *motion, rough};
}

QuickMode mvd_quick_merge(QuickSearch *quick, const Node *node, CandidateLists *lists) {
    const Search *search = quick->search;
    static const double SETTLED = 0.1; /* in bits a sample */
    const int count = search->settings->merge_candidates + (search->frame->view_reference >= 0);
    const Motion *list = mvd_merge_list(&search->cursor, node, lists, count);
    const double settled = SETTLED * rough_bit_a_sample(search, node);
    QuickMode best = {.rough = NO_COST};
    for (int i = 0; i < count && best.rough > settled; i++)
        if (i == 0 || !same_motion(&list[i], &list[0]))
            try_mode(quick, &best, (Block){*node, PREDICT_MERGE, .inter.candidate = {(uint8_t)i}},
                     &list[i]);
    return best;
}

/* The search by SAD in one reference. */
typedef struct WholeSearch {
    const Search *search;
    Area area;
    int reference;
    VectorPredictor predictors[VECTOR_PREDICTORS];
    int bit_cost;
    Vector best;
    int cost, sad;
} WholeSearch;

static int vector_sad(const WholeSearch *whole, Vector mv) {
    const Search *search = whole->search;
    const Area *area = &whole->area;
    uint16_t gathered[CTU_AREA + 16];
    SampleView view;
    view.data = plane_block(&search->frame->references[whole->reference].picture->planes[0],
                            area->x + mv.x / WHOLE, area->y + mv.y / WHOLE, area->width,
                            area->height, gathered, &view.stride);
    /* Every second row of a whole CTU will do. */
    const int skip = whole->area.height == CTU_SIZE;
    return (int)search->frame->dsp->cost.sad(
               source_at(search, &whole->area), source_stride(search, 0) << skip, view.data,
               view.stride << skip, whole->area.width, whole->area.height >> skip)
           << skip;
}

static int component_bits(int difference) {
    return 2 * ilog2(abs(difference) / QUARTER + 1);
}

/* Returns the vector's SAD. */
static int try_vector(WholeSearch *whole, Vector mv) {
    const Vector predictor = whole->predictors[0].mv;
    const int sad = vector_sad(whole, mv);
    const int cost = sad + whole->bit_cost * (component_bits(mv.x - predictor.x) +
                                              component_bits(mv.y - predictor.y));
    if (cost < whole->cost && abs(mv.x) < MAX_VECTOR / 2 && abs(mv.y) < MAX_VECTOR / 2) {
        whole->best = mv;
        whole->cost = cost;
        whole->sad = sad;
    }
    return sad;
}

static void try_start(WholeSearch *whole, Vector mv) {
    mv = round_vector(mv, VECTOR_BITS);
    if (whole->cost == INT32_MAX || !same_vector(mv, whole->best))
        try_vector(whole, mv);
}

/* A diamond search, whose last four SADs give the fraction. */
static Vector descend_and_fit(WholeSearch *whole) {
    enum { MAX_STEPS = 12 };
    static const Vector STEPS[4] = {{-WHOLE, 0}, {WHOLE, 0}, {0, -WHOLE}, {0, WHOLE}};
    int sads[4] = {0};
    for (int step = 0, back = -1; step < MAX_STEPS; step++) {
        const Vector centre = whole->best;
        const int at = whole->sad;
        int moved = -1;
        for (int d = 0; d < 4; d++) {
            const int cost = whole->cost;
            if (d != back)
                sads[d] = try_vector(whole, (Vector){centre.x + STEPS[d].x, centre.y + STEPS[d].y});
            moved = whole->cost < cost ? d : moved;
        }
        if (moved < 0)
            return (Vector){centre.x + fit_vertex(sads[0], at, sads[1]),
                            centre.y + fit_vertex(sads[2], at, sads[3])};
        back = moved ^ 1;
        sads[back] = at;
    }
    return whole->best;
}

static Vector search_vector(WholeSearch *whole, const Node *node, const MotionSeeds *seeds) {
    static const double WIDE_WORTH = 0.2; /* in bits a sample */
    const Area *area = &whole->area;
    const int r = whole->reference;
    try_start(whole, whole->predictors[0].mv);
    try_start(whole, whole->predictors[1].mv);
    if (seeds->known >> r & 1)
        try_start(whole, seeds->mv[r]);
    else
        try_start(whole, (Vector){0, 0});
    if (area->width >= 1 << WIDE_BLOCK_LOG2 &&
        whole->sad > WIDE_WORTH * rough_bit_a_sample(whole->search, node))
        try_start(whole, mvd_wide_vector(whole->search->wide, r, area->x + area->width / 2,
                                         area->y + area->height / 2, whole->predictors[0].mv));
    return descend_and_fit(whole);
}

static void try_motion(QuickSearch *quick, const Node *node, const WholeSearch *searches,
                       const Motion *motion, QuickMode *best) {
    Block block = {*node, PREDICT_VECTOR,
                   .inter.reference = {motion->reference[0], motion->reference[1]}};
    for (int slot = 0; slot < motion_count(motion); slot++) {
        int fewest = INT32_MAX;
        for (int k = 0; k < VECTOR_PREDICTORS; k++) {
            const Vector predictor = searches[motion->reference[slot]].predictors[k].mv;
            const Vector gap = {motion->mv[slot].x - predictor.x, motion->mv[slot].y - predictor.y};
            const int bits = component_bits(gap.x) + component_bits(gap.y);
            if (bits < fewest) {
                fewest = bits;
                block.inter.candidate[slot] = (uint8_t)k;
                block.inter.difference[slot] =
                    (Vector){gap.x / DIFFERENCE_STEP, gap.y / DIFFERENCE_STEP};
            }
        }
    }
    try_mode(quick, best, block, motion);
}

static Motion single_vector(int reference, Vector mv) {
    return (Motion){.mv = {mv}, .reference = {(int8_t)reference, NO_REFERENCE}};
}

/* Searches each reference, and names the best two in `ranked`. */
static void search_references(const Search *search, const Node *node, const CandidateLists *lists,
                              MotionSeeds *seeds, WholeSearch *searches, int ranked[2]) {
    static const double VIEW_WORTH = 0.3; /* in bits a sample */
    ranked[0] = ranked[1] = NO_REFERENCE;
    for (int r = 0; r < search->frame->reference_count; r++) {
        WholeSearch *whole = &searches[r];
        if (!(search->searched >> r & 1))
            continue;
        *whole = (WholeSearch){search, node_area(search->frame, node, 0), r,
                               .bit_cost = (int)(search->rough_lambda * COST_ONE * 2 / 3) + 1,
                               .cost = INT32_MAX};
        /* Another view is worth a search only where time has left much. */
        if (search->frame->references[r].kind == REFERENCE_VIEW && ranked[0] >= 0 &&
            searches[ranked[0]].sad < VIEW_WORTH * rough_bit_a_sample(search, node))
            continue;
        mvd_vector_predictors(&search->cursor, node, &lists->neighbours, r, false,
                              whole->predictors);
        seeds->mv[r] = search_vector(whole, node, seeds);
        seeds->known |= 1 << r;
        if (ranked[0] < 0 || whole->cost < searches[ranked[0]].cost) {
            ranked[1] = ranked[0];
            ranked[0] = r;
        } else if (ranked[1] < 0 || whole->cost < searches[ranked[1]].cost) {
            ranked[1] = r;
        }
    }
}

/* Tries a quarter sample to each side, but not the way back. */
static void refine_vector(QuickSearch *quick, const Node *node, const WholeSearch *searches,
                          QuickMode *best) {
    for (int axis = 0; axis < 2; axis++) {
        const double before = best->rough;
        for (int step = -QUARTER; step <= QUARTER && best->rough == before; step += 2 * QUARTER) {
            Motion motion = best->motion;
            *(axis ? &motion.mv[0].y : &motion.mv[0].x) += step;
            try_motion(quick, node, searches, &motion, best);
        }
    }
}

QuickMode mvd_quick_motion(QuickSearch *quick, const Node *node, const CandidateLists *lists,
                           const QuickMode *merge, MotionSeeds *seeds) {
    /* The most that a vector may cost beside the merge, and the second reference beside the first.
     */
    static const double WORTH_REFINING = 1.02, WORTH_PAIRING = 1.5, WORTH_ADDING = 2;
    enum { LEAST_REFINED_WIDTH = 16 };
    WholeSearch searches[MAX_REFERENCES];
    int ranked[2];
    QuickMode best = {.rough = NO_COST};
    search_references(quick->search, node, lists, seeds, searches, ranked);
    if (ranked[0] < 0)
        return best;
    Motion motion = single_vector(ranked[0], seeds->mv[ranked[0]]);
    try_motion(quick, node, searches, &motion, &best);
    if (best.rough < merge->rough * WORTH_REFINING && node_width(node) >= LEAST_REFINED_WIDTH)
        refine_vector(quick, node, searches, &best);
    seeds->mv[ranked[0]] = best.motion.mv[0];
    if (ranked[1] >= 0 && best.rough < merge->rough * WORTH_PAIRING &&
        searches[ranked[1]].cost < WORTH_ADDING * searches[ranked[0]].cost) {
        const int low = imin(ranked[0], ranked[1]), high = imax(ranked[0], ranked[1]);
        motion = (Motion){.mv = {seeds->mv[low], seeds->mv[high]},
                          .reference = {(int8_t)low, (int8_t)high}};
        try_motion(quick, node, searches, &motion, &best);
    }
    return best;
}
