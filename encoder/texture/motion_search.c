/* Motion estimation: whole samples by SAD, then quarter samples by SATD, then bi-prediction. */
#include <stdlib.h>

#include "encoder/texture/inter_search.h"

enum { WHOLE = 1 << VECTOR_BITS, QUARTER = WHOLE / 4, MAX_WHOLE_STEPS = 16, MAX_STARTS = 12 };

/* The search in one reference. For bi-prediction `halved` is set: the wanted samples are then twice
 * the source less the other reference's prediction, so differences count half. */
typedef struct VectorSearch {
    const InterSearch *inter;
    int reference;
    const uint16_t *wanted;
    ptrdiff_t stride;
    bool halved;
    VectorPredictor predictors[VECTOR_PREDICTORS];
    int bit_cost;
    Vector best;
    int best_cost;
    bool is_exact; /* `best` is a whole vector that needs no refining */
} VectorSearch;

static int component_bits(int difference) {
    return difference ? 2 * ilog2((abs(difference) + QUARTER - 1) / QUARTER) + 3 : 1;
}

static int vector_bits(const VectorSearch *search, Vector mv) {
    int bits[VECTOR_PREDICTORS];
    for (int i = 0; i < VECTOR_PREDICTORS; i++)
        bits[i] = component_bits(mv.x - search->predictors[i].mv.x) +
                  component_bits(mv.y - search->predictors[i].mv.y);
    return imin(bits[0], bits[1]);
}

static bool keep(VectorSearch *search, Vector mv, int cost) {
    if (cost >= search->best_cost)
        return false;
    search->best = mv;
    search->best_cost = cost;
    return true;
}

static bool in_range(Vector mv) {
    return abs(mv.x) < MAX_VECTOR / 2 && abs(mv.y) < MAX_VECTOR / 2;
}

static int whole_sad(const VectorSearch *search, Vector mv) {
    const TextureFrame *frame = search->inter->search->frame;
    const Area *area = &search->inter->area;
    const TextureReference *reference = &frame->references[search->reference];
    const Plane *plane = &reference->picture->planes[0];
    uint16_t gathered[CTU_AREA + 16];
    ptrdiff_t stride;
    const uint16_t *samples = plane_block(plane, area->x + mv.x / WHOLE, area->y + mv.y / WHOLE,
                                          area->width, area->height, gathered, &stride);
    BlockCost *sad = reference->kind == REFERENCE_VIEW && frame->header.illumination
                         ? frame->dsp->cost.sad_without_mean
                         : frame->dsp->cost.sad;
    return (int)sad(search->wanted, search->stride, samples, stride, area->width, area->height);
}

static bool try_whole(VectorSearch *search, Vector mv) {
    return in_range(mv) &&
           keep(search, mv,
                whole_sad(search, mv) + search->bit_cost * vector_bits(search, mv) * 2 / 3);
}

static bool try_fine(VectorSearch *search, Vector mv) {
    const InterSearch *inter = search->inter;
    const TextureFrame *frame = inter->search->frame;
    uint16_t *samples = inter->search->scratch[0];
    if (!in_range(mv))
        return false;
    mvd_translate(frame, &inter->area, search->reference, mv, samples, inter->area.width);
    const uint32_t satd =
        frame->dsp->cost.satd(search->wanted, search->stride, samples, inter->area.width,
                              inter->area.width, inter->area.height, frame->bit_depth);
    return keep(search, mv,
                (int)(satd >> search->halved) + search->bit_cost * vector_bits(search, mv));
}

/* A small diamond search, which does not test the point that it has just come from. */
static void descend(VectorSearch *search, bool (*try_vector)(VectorSearch *, Vector), int step,
                    int rounds) {
    static const Vector directions[4] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int round = 0, back = -1; round < rounds; round++) {
        int moved = -1;
        for (int axis = 0; axis < 4; axis += 2) {
            const Vector centre = search->best;
            for (int d = axis; d < axis + 2; d++) {
                if (d != back && try_vector(search, (Vector){centre.x + directions[d].x * step,
                                                             centre.y + directions[d].y * step})) {
                    moved = d;
                    break;
                }
            }
        }
        if (moved < 0)
            return;
        back = moved ^ 1;
    }
}

static Vector wide_vector(const VectorSearch *vectors, int x, int y) {
    Search *search = vectors->inter->search;
    const int r = vectors->reference,
              quarter = (y >> WIDE_BLOCK_LOG2 & 1) * 2 + (x >> WIDE_BLOCK_LOG2 & 1);
    if (!(search->wide_known[r] >> quarter & 1))
        search->wide_vectors[r][quarter] =
            mvd_wide_vector(search->wide, r, x, y, vectors->predictors[0].mv);
    search->wide_known[r] |= 1 << quarter;
    return search->wide_vectors[r][quarter];
}

static int add_start(Vector starts[MAX_STARTS], int count, Vector mv) {
    mv = round_vector(mv, VECTOR_BITS);
    for (int i = 0; i < count; i++)
        if (same_vector(starts[i], mv))
            return count;
    if (count < MAX_STARTS)
        starts[count++] = mv;
    return count;
}

static void try_starts(VectorSearch *search) {
    const InterSearch *inter = search->inter;
    const Area *area = &inter->area;
    const int r = search->reference;
    Vector starts[MAX_STARTS];
    int count = add_start(starts, 0, search->predictors[0].mv);
    count = add_start(starts, count, search->predictors[1].mv);
    count = add_start(starts, count, (Vector){0, 0});
    if (inter->seeds.known >> r & 1)
        count = add_start(starts, count, inter->seeds.mv[r]);
    for (int y = 0; y < area->height; y += 1 << WIDE_BLOCK_LOG2)
        for (int x = 0; x < area->width; x += 1 << WIDE_BLOCK_LOG2)
            count = add_start(starts, count, wide_vector(search, area->x + x, area->y + y));
    for (int i = 0; i < inter->lists.merge_count; i++)
        for (int slot = 0; slot < 2; slot++)
            if (inter->lists.merge[i].reference[slot] == r)
                count = add_start(starts, count, inter->lists.merge[i].mv[slot]);
    for (int i = 0; i < count; i++)
        try_whole(search, starts[i]);
}

static void search_reference(VectorSearch *search) {
    /* A match whose four neighbours have this many times its SAD is not refined. SATD would lead
     * away from it in drawn content, as it underrates an error that alternates by samples. */
    enum { SHARP_MINIMUM = 6 };
    const SearchSettings *settings = search->inter->search->settings;
    search->best = (Vector){0, 0};
    search->best_cost = INT32_MAX;
    try_starts(search);
    if (settings->fine_rounds > 1)
        descend(search, try_whole, 3 * WHOLE, MAX_WHOLE_STEPS);
    descend(search, try_whole, WHOLE, MAX_WHOLE_STEPS);

    const Vector whole = search->best;
    const int at = whole_sad(search, whole);
    const int left = whole_sad(search, (Vector){whole.x - WHOLE, whole.y}),
              right = whole_sad(search, (Vector){whole.x + WHOLE, whole.y}),
              above = whole_sad(search, (Vector){whole.x, whole.y - WHOLE}),
              below = whole_sad(search, (Vector){whole.x, whole.y + WHOLE});
    search->best_cost = INT32_MAX;
    search->is_exact = imin(imin(left, right), imin(above, below)) > SHARP_MINIMUM * at;
    if (search->is_exact) {
        try_fine(search, whole);
        return;
    }
    const Vector estimate = {whole.x + fit_vertex(left, at, right),
                             whole.y + fit_vertex(above, at, below)};
    try_fine(search, estimate);
    for (int i = 0; i < VECTOR_PREDICTORS; i++) {
        const Vector mv = search->predictors[i].mv;
        if (!same_vector(mv, estimate) &&
            abs(mv.x - estimate.x) + abs(mv.y - estimate.y) <= 2 * WHOLE)
            try_fine(search, mv);
    }
}

static Motion single(const VectorSearch *search) {
    return (Motion){.mv = {search->best}, .reference = {(int8_t)search->reference, NO_REFERENCE}};
}

/* Improves each vector of a pair in turn, given the other's prediction. */
static Motion search_pair(InterSearch *inter, VectorSearch pair[2]) {
    Search *search = inter->search;
    const TextureFrame *frame = search->frame;
    const Area *area = &inter->area;
    for (int round = 0; round < search->settings->bipred_rounds; round++) {
        VectorSearch *moving = &pair[!(round & 1)];
        const VectorSearch *fixed = &pair[round & 1];
        mvd_translate(frame, area, fixed->reference, fixed->best, search->scratch[1], area->width);
        frame->dsp->cost.remainder(search->scratch[2], area->width, source_at(search, area),
                                   source_stride(search, 0), search->scratch[1], area->width,
                                   area->width, area->height, frame->bit_depth);
        moving->wanted = search->scratch[2];
        moving->stride = area->width;
        moving->halved = true;
        moving->best_cost = INT32_MAX;
        const Vector start = moving->best;
        try_fine(moving, start);
        if (!same_vector(start, moving->predictors[0].mv))
            try_fine(moving, moving->predictors[0].mv);
        descend(moving, try_fine, QUARTER, search->settings->fine_rounds);
    }
    const int swap = pair[1].reference < pair[0].reference;
    return (Motion){.mv = {pair[swap].best, pair[!swap].best},
                    .reference = {(int8_t)pair[swap].reference, (int8_t)pair[!swap].reference}};
}

typedef struct Found {
    Motion motion;
    Block block;
    double cost;
} Found;

static bool try_motion(InterSearch *inter, const Motion *motion, Found *best) {
    Block block = mvd_express_motion(inter, motion, AFFINE_NONE);
    const double cost = mvd_rough_cost(inter, &block, inter->search->scratch[0]);
    if (cost >= best->cost)
        return false;
    *best = (Found){*motion, block, cost};
    return true;
}

static void try_weights(InterSearch *inter, Found *best) {
    static const double WORTH_WEIGHING = 1.1;
    if (best->cost > inter->best_rough * WORTH_WEIGHING || best->motion.reference[1] < 0 ||
        size_class(&inter->node) == 0)
        return;
    Motion weighted = best->motion;
    for (int weight = 1; weight <= 2 && best->motion.weight == 0; weight++) {
        weighted.weight = (uint8_t)weight;
        if (try_motion(inter, &weighted, best)) {
            weighted.weight += 2;
            try_motion(inter, &weighted, best);
        }
    }
}

/* Searches the promising references, and sorts them by cost. Returns their number. */
static int search_references(InterSearch *inter, VectorSearch searches[MAX_REFERENCES]) {
    const Search *search = inter->search;
    const int bit_cost = (int)(search->rough_lambda * COST_ONE);
    int count = 0;
    for (int r = 0; r < search->frame->reference_count; r++) {
        if (!((search->searched & inter->seeds.promising) >> r & 1))
            continue;
        VectorSearch vectors = {.inter = inter,
                                .reference = r,
                                .wanted = source_at(search, &inter->area),
                                .stride = source_stride(search, 0),
                                .bit_cost = bit_cost};
        mvd_vector_predictors(&search->cursor, &inter->node, &inter->lists.neighbours, r, false,
                              vectors.predictors);
        search_reference(&vectors);
        int at = count++;
        for (; at > 0 && vectors.best_cost < searches[at - 1].best_cost; at--)
            searches[at] = searches[at - 1];
        searches[at] = vectors;
    }
    return count;
}

double mvd_search_vectors(InterSearch *inter, Motion *found) {
    static const double WORTH_REFINING = 1.5, WORTH_PAIRING = 2.0;
    const SearchSettings *settings = inter->search->settings;
    VectorSearch searches[MAX_REFERENCES];
    const int count = search_references(inter, searches);
    const double limit = inter->best_rough * WORTH_REFINING;
    for (int i = 0; i < imin(count, 2) && searches[i].best_cost < limit; i++)
        descend(&searches[i], try_fine, QUARTER, searches[i].is_exact ? 0 : settings->fine_rounds);
    if (count > 1 && searches[1].best_cost < searches[0].best_cost) {
        const VectorSearch better = searches[1];
        searches[1] = searches[0];
        searches[0] = better;
    }
    for (int i = 0; i < count; i++) {
        const int r = searches[i].reference;
        inter->seeds.mv[r] = searches[i].best;
        inter->seeds.known |= 1 << r;
        if (i >= 2 && node_log2_area(&inter->node) <= 10 &&
            (float)searches[i].best_cost >
                (float)searches[0].best_cost * settings->reference_margin)
            inter->seeds.promising &= ~(1 << r);
    }

    Found best = {.cost = NO_COST};
    Motion motion = single(&searches[0]);
    try_motion(inter, &motion, &best);
    if (count > 1 && searches[0].best_cost < limit &&
        searches[1].best_cost < searches[0].best_cost * WORTH_PAIRING) {
        const Found uni_pred = best;
        motion = search_pair(inter, searches);
        if (try_motion(inter, &motion, &best))
            propose(inter, &uni_pred.block, uni_pred.cost);
    }
    if (settings->weights)
        try_weights(inter, &best);
    propose(inter, &best.block, best.cost);
    *found = best.motion;
    return best.cost;
}

static int difference_bits(Vector difference) {
    return component_bits(difference.x * QUARTER) + component_bits(difference.y * QUARTER);
}

static void express_gradient(const Node *node, const int16_t gradient[4],
                             const int16_t predicted[4], Affinity affinity, int32_t shape[4]) {
    int change[4];
    for (int k = 0; k < 4; k++)
        change[k] = gradient[k] - predicted[k];
    if (affinity == AFFINE_SIMILAR) {
        change[0] = (change[0] + change[3]) / 2;
        change[1] = (change[1] - change[2]) / 2;
    }
    for (int k = 0; k < 2 * (int)affinity; k++)
        shape[k] = (int32_t)round_divide(change[k], gradient_step(node));
}

/* Codes one of the motion's vectors from the cheaper of its predictors. Those lie on whole steps,
 * so the division is exact. */
static void express_vector(const InterSearch *inter, const Motion *motion, int slot,
                           InterSyntax *syntax) {
    VectorPredictor predictors[VECTOR_PREDICTORS];
    mvd_vector_predictors(&inter->search->cursor, &inter->node, &inter->lists.neighbours,
                          motion->reference[slot], syntax->affinity, predictors);
    const Vector mv = round_vector(motion->mv[slot], ilog2(DIFFERENCE_STEP));
    int fewest = INT32_MAX;
    for (int k = 0; k < VECTOR_PREDICTORS; k++) {
        const Vector difference = {(mv.x - predictors[k].mv.x) / DIFFERENCE_STEP,
                                   (mv.y - predictors[k].mv.y) / DIFFERENCE_STEP};
        int32_t shape[4] = {0};
        express_gradient(&inter->node, motion->gradient[slot], predictors[k].gradient,
                         syntax->affinity, shape);
        const int bits = difference_bits(difference) +
                         difference_bits((Vector){shape[0], shape[1]}) +
                         difference_bits((Vector){shape[2], shape[3]});
        if (bits < fewest) {
            fewest = bits;
            syntax->candidate[slot] = (uint8_t)k;
            syntax->difference[slot] = difference;
            memcpy(syntax->gradient[slot], shape, sizeof(shape));
        }
    }
}

Block mvd_express_motion(const InterSearch *inter, const Motion *motion, Affinity affinity) {
    Block block = inter_block(inter, PREDICT_VECTOR);
    block.inter = (InterSyntax){.reference = {motion->reference[0], motion->reference[1]},
                                .weight = motion->weight,
                                .affinity = (uint8_t)affinity,
                                .illumination = motion->illumination};
    for (int slot = 0; slot < motion_count(motion); slot++)
        express_vector(inter, motion, slot, &block.inter);
    return block;
}
