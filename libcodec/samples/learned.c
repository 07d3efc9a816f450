#include "libcodec/samples/learned.h"

#include <mvd/rig.h>

#include "libcodec/samples/habits.h"
#include "libcodec/samples/neighbours.h"

enum {
    MAX_ERROR = INT16_MAX,
    PREDICTOR_BITS = 14, /* fractional bits of the predictor's weights */
    ONE = 1 << INPUT_BITS,
    PATTERN_MEMORY = 16, /* pictures */

    /* From this probability on, one flag codes a sample. */
    CALM_CERTAINTY = (1 << PROBABILITY_BITS) - 512,
    /* Summed over five neighbours: the trend must be a rank better at each. */
    TREND_HANDICAP = 5 << ERROR_BITS,
    MIN_JUMP = 4, /* ranks, at the finest scale */
    LOG_ERROR_CENTRE = 640,

    /* The predictor's learning. Misses are clipped, so that edges do not upset it. */
    MAX_MISS = 128,
    DEPTH_GAIN = 16 << 16,
    TEXTURE_GAIN = 96 << 16,
    YOUTH_LOG2 = 14, /* a younger predictor learns 2, 4 or 8 times as fast */
    POWER_FLOOR = 1 << 15,
    HIGH_POWER = 1 << 20, /* above it, another set of weights */
};

/* The first inputs of the network. The patches follow. */
enum {
    INPUT_ONE,
    INPUT_FRACTION,
    INPUT_FINE_FRACTION,
    INPUT_CENTRE,
    INPUT_NEAR_ERROR,
    INPUT_WIDE_ERROR,
    INPUT_TREND_ERROR,
    INPUT_SCALE,
    INPUT_JUMP,
    INPUT_SLOPE_X,
    INPUT_SLOPE_Y,
    INPUT_ODD_X,
    INPUT_ODD_Y,
    INPUT_GUIDE_FIT,
};
_Static_assert(INPUT_GUIDE_FIT + MAX_GUIDES == PATCH_SIZE, "these fill one patch");

static const NetworkSchedules untrained_schedules = {{10, 96, 4000}, {64, 256, 2000}};

static const PatchShape near_shape = {{-4, 0}, {-4, -1}, {0, -1}, {-1, -2}};
static const PatchShape far_shape = {{-5, -2}, {3, -2}, {-3, -3}, {1, -3}};
static const PatchShape around_shape = {{-2, -1}, {-2, 0}, {-1, 1}, {-1, -2}};

/* Left by the latest sample in each column. */
typedef struct ColumnErrors {
    int16_t wide_error;  /* a running mean of errors, with two more fractional bits */
    int16_t trend_error; /* that of the trend alone */
} ColumnErrors;

/* The state of the walk over a plane. */
typedef struct LearnedWalk {
    Network network;
    SecondLayer second;
    Network *top; /* the layer that feeds the outputs */
    Habits habits;
    _Alignas(32) int16_t taps[MAX_TAPS]; /* the predictor's inputs */

    Coder *coder;
    const NetworkDsp *dsp;
    LearnedModel *model;
    const PlaneTask *task;
    NetworkPatch near, far, around;
    int tap_count, first_tap_input;
    int last_rank;
    ColumnErrors columns[1 + MVD_MAX_SIDE + 2];
    bool has_far;
} LearnedWalk;

/* The prediction of one sample, and what it was derived from. */
typedef struct SamplePrediction {
    NetworkTrend trend;
    int near_error, wide_error, trend_error;
    int scale, shift; /* inputs are ranks times 2^shift, which is smaller where errors are larger */
    bool is_near_hole;

    Predictor *predictor;
    int power;      /* of the taps */
    int correction; /* the predictor's, to the trend, in the unit of the taps */
    int linear;     /* the prediction, with ERROR_BITS */
    CentreKind kind;
    int centre, jump;
} SamplePrediction;

void mvd_learned_model_init(LearnedModel *model, bool is_large) {
    memset(model, 0, sizeof(*model));
    model->is_large = is_large;
    model->schedules = untrained_schedules;
    mvd_hidden_layer_init(&model->hidden, first_unit_count(model));
}

ALWAYS_INLINE void measure_errors(SamplePrediction *prediction, const int16_t *errors,
                                  ptrdiff_t stride, const ColumnErrors *column, bool is_depth) {
    const int w = abs(errors[-1]), n = abs(errors[-stride]), ne = abs(errors[1 - stride]);
    prediction->near_error = (2 * (w + n) + ne + abs(errors[-1 - stride]) + abs(errors[-2]) +
                              abs(errors[-2 * stride])) >>
                             3;
    prediction->wide_error = (column[-1].wide_error + column[0].wide_error + column[1].wide_error +
                              column[2].wide_error) >>
                             2;
    prediction->trend_error =
        2 * (column[-1].trend_error + column[0].trend_error) + column[1].trend_error;
    prediction->kind = is_depth && prediction->trend_error + TREND_HANDICAP < 2 * (w + n) + ne
                           ? CENTRE_TREND
                           : CENTRE_LINEAR;
    /* In depth one large error means an edge rather than noise. */
    const int typical = is_depth
                            ? median_of(w, n, imin(ne, prediction->wide_error >> 2)) >> ERROR_BITS
                            : (4 * prediction->near_error + prediction->wide_error) * 3 >> 8;
    prediction->scale = imin(ilog2(typical | 1), SCALES - 1);
    prediction->shift = SCALES - 1 - prediction->scale;
}

/* Fills the taps, and the network's inputs that do not depend on the prediction. */
ALWAYS_INLINE void gather_inputs(LearnedWalk *walk, SamplePrediction *prediction, ptrdiff_t place,
                                 bool is_depth) {
    const PlaneTask *task = walk->task;
    const NetworkDsp *dsp = walk->dsp;
    const uint16_t *at = task->ranks + place;
    const int shift = prediction->shift;
    int16_t *inputs = network_inputs(&walk->network);
    int16_t *narrow = inputs + walk->first_tap_input, *wide = walk->taps;

    prediction->is_near_hole =
        dsp->gather_ranks(wide, narrow, at, &walk->near, &prediction->trend, shift);
    if (is_depth)
        dsp->gather_holes(inputs + PATCH_SIZE, at, &walk->near);
    int done = PATCH_SIZE;
    dsp->gather_errors(wide + done, narrow + done, task->errors + place, &walk->near, shift);
    done += PATCH_SIZE;
    if (walk->has_far) {
        dsp->gather_ranks(wide + done, narrow + done, at, &walk->far, &prediction->trend, shift);
        done += PATCH_SIZE;
    }
    for (int i = 0; i < task->hint_count; i++, done += PATCH_SIZE)
        dsp->gather_errors(wide + done, narrow + done, task->hints[i] + place, &walk->around,
                           shift);
    for (int i = 0; i < task->guide_count; i++, done += PATCH_SIZE) {
        const uint16_t *guide = task->guides[i] + place;
        const GuideFit fit = fit_guide(guide, at, task->stride);
        NetworkTrend trend = prediction->trend;
        trend.level += fit.offset;
        dsp->gather_ranks(wide + done, narrow + done, guide, &walk->around, &trend, shift);
        inputs[INPUT_GUIDE_FIT + i] =
            *guide == HOLE ? -2 * ONE : log_input(fit.spread << shift >> 5);
    }
}

ALWAYS_INLINE void predict(LearnedWalk *walk, SamplePrediction *prediction, const uint16_t *at,
                           bool is_depth) {
    const int top = walk->task->table->count - 1, level = prediction->trend.level;
    /* There are at most 128 taps of at most MAX_WIDE_INPUT, so their squares fit in 31 bits. */
    prediction->power = walk->dsp->dot(walk->taps, walk->taps, walk->tap_count) >> 4;
    prediction->predictor =
        &walk->model->predictors[prediction->scale][prediction->power > HIGH_POWER];
    prediction->correction =
        walk->dsp->dot(prediction->predictor->upper, walk->taps, walk->tap_count) >> PREDICTOR_BITS;
    prediction->linear =
        iclip((level << ERROR_BITS) +
                  round_shift(prediction->correction * (1 << ERROR_BITS), prediction->shift),
              0, top << ERROR_BITS);
    prediction->centre =
        prediction->kind == CENTRE_TREND ? level : round_shift(prediction->linear, ERROR_BITS);
    prediction->jump = prediction->centre;
    if (is_depth)
        prediction->jump = iclip(
            jump_target(at, walk->task->stride, &prediction->trend, prediction->centre), 0, top);
}

ALWAYS_INLINE void fill_summary_inputs(int16_t *inputs, const SamplePrediction *prediction, int x,
                                       int y) {
    const int shift = prediction->shift,
              lift = (prediction->centre - prediction->trend.level) * (1 << shift);
    const int fraction = prediction->correction - lift;
    inputs[INPUT_ONE] = ONE;
    inputs[INPUT_FRACTION] = narrow_input(fraction * 4);
    inputs[INPUT_FINE_FRACTION] = narrow_input(fraction * 16);
    inputs[INPUT_CENTRE] = narrow_input(lift * 2);
    inputs[INPUT_NEAR_ERROR] =
        2 * log_input(prediction->near_error << shift >> 2) - LOG_ERROR_CENTRE;
    inputs[INPUT_WIDE_ERROR] =
        2 * log_input(prediction->wide_error << shift >> 4) - LOG_ERROR_CENTRE;
    inputs[INPUT_TREND_ERROR] = log_input(prediction->trend_error << shift >> 6) - ONE;
    inputs[INPUT_SCALE] = prediction->scale * (ONE / 4);
    inputs[INPUT_JUMP] = narrow_input((prediction->jump - prediction->centre) * (1 << shift) >> 2);
    inputs[INPUT_SLOPE_X] = narrow_input(prediction->trend.slope_x * (ONE / 4));
    inputs[INPUT_SLOPE_Y] = narrow_input(prediction->trend.slope_y * (ONE / 4));
    inputs[INPUT_ODD_X] = x & 1 ? ONE / 2 : -ONE / 2;
    inputs[INPUT_ODD_Y] = y & 1 ? ONE / 2 : -ONE / 2;
}

static void gather_repeats(LearnedWalk *walk, const uint16_t *at, int x, int centre) {
    int16_t *inputs = network_inputs(&walk->network) + 2 * PATCH_SIZE;
    fill_habit_inputs(&walk->habits, inputs, x, centre);
    walk->dsp->gather_matches(inputs + PATCH_SIZE, at, &walk->near, -1);
    walk->dsp->gather_matches(inputs + 2 * PATCH_SIZE, at, &walk->near, -walk->task->stride);
}

/* What is read has a magnitude of at most 2^16. */
static int code_residual(Coder *coder, Network *network, OutputUnit *nodes, int residual) {
    if (!mvd_network_code(network, coder, &nodes[NODE_NONZERO], residual != 0))
        return 0;
    const int negative = mvd_network_code(network, coder, &nodes[NODE_NEGATIVE], residual < 0);
    const int excess = abs(residual) - 1;
    int bits = 0;
    while (bits < MAGNITUDE_CLASSES - 1 &&
           mvd_network_code(network, coder, &nodes[NODE_LARGER + 2 * bits + negative],
                            excess >> bits != 0))
        bits++;
    int coded = bits > 0;
    if (bits > 1)
        coded = 2 + mvd_network_code(network, coder, &nodes[NODE_UPPER_HALF + bits],
                                     excess >> (bits - 2) & 1);
    if (bits > 2)
        coded = coded << (bits - 2) | (int)mvd_code_bits(coder, bits - 2, (uint32_t)excess);
    return negative ? -coded - 1 : coded + 1;
}

static bool code_is_hole(LearnedWalk *walk, const SamplePrediction *prediction, int guide,
                         bool is_hole) {
    if (prediction->is_near_hole)
        return mvd_network_code(walk->top, walk->coder, &walk->model->hole, is_hole);
    return code_bit(walk->coder, &walk->model->lone_hole[guide == HOLE], is_hole);
}

static int code_reading(LearnedWalk *walk, const SamplePrediction *prediction, const uint16_t *at,
                        int rank) {
    CentreKind kind = prediction->kind;
    int centre = prediction->centre;
    if (abs(prediction->jump - centre) > MIN_JUMP << prediction->scale &&
        mvd_network_code(walk->top, walk->coder, &walk->model->jump,
                         abs(rank - prediction->jump) < abs(rank - centre))) {
        kind = CENTRE_JUMP;
        centre = prediction->jump;
    }
    const ResidualPlace place = {at, walk->task->stride, centre, kind, prediction->scale};
    LearnedModel *model = walk->model;
    const int residual =
        model->is_trained ? mvd_code_trained_residual(walk->coder, walk->top, &model->trained,
                                                      &place, rank - centre)
                          : code_residual(walk->coder, walk->top,
                                          model->residual[prediction->scale][kind], rank - centre);
    return iclip(centre + residual, 0, walk->task->table->count - 1);
}

/* Updates the predictor by normalised least mean squares (NLMS), and stores the errors for later
 * samples. */
ALWAYS_INLINE void update_predictor(LearnedWalk *walk, const SamplePrediction *prediction, int rank,
                                    int16_t *error, ColumnErrors *column) {
    const int rise = rank - prediction->trend.level;
    const int miss =
        iclip(rise * (1 << prediction->shift) - prediction->correction, -MAX_MISS, MAX_MISS);
    const int gain = walk->task->is_depth ? DEPTH_GAIN : TEXTURE_GAIN;
    Predictor *predictor = prediction->predictor;
    const int rate_shift = (YOUTH_LOG2 + 1 - ilog2(predictor->age | 1 << (YOUTH_LOG2 - 6))) / 2;
    const int step = miss * gain / ((prediction->power + POWER_FLOOR) >> rate_shift);
    predictor->age += rate_shift > 0;
    walk->dsp->adapt((NetworkWeights){predictor->upper, predictor->lower}, walk->taps,
                     iclip(step, -INT16_MAX, INT16_MAX), walk->tap_count);

    *error = (int16_t)iclip((rank << ERROR_BITS) - prediction->linear, -MAX_ERROR, MAX_ERROR);
    const int capped =
        imin(abs(*error), imin(prediction->wide_error + (1 << ERROR_BITS), MAX_ERROR / 4));
    column->wide_error = (int16_t)((3 * prediction->wide_error >> 2) + capped);
    column->trend_error = (int16_t)imin(abs(rise) << ERROR_BITS, MAX_ERROR);
    walk->last_rank = rank;
}

ALWAYS_INLINE int code_predicted_sample(LearnedWalk *walk, int x, int y, int guide, int rank,
                                        bool is_depth) {
    const PlaneTask *task = walk->task;
    const ptrdiff_t stride = task->stride, place = y * stride + x;
    const uint16_t *at = task->ranks + place;
    ColumnErrors *column = &walk->columns[1 + x];

    SamplePrediction prediction;
    measure_errors(&prediction, task->errors + place, stride, column, is_depth);
    const int fallback = guide != HOLE ? guide : walk->last_rank;
    prediction.trend = is_depth ? depth_trend(at, stride, (4 << prediction.scale) - 3, fallback)
                                : (NetworkTrend){simple_guess(at, stride, fallback), 0, 0};
    prediction.trend.level = iclip(prediction.trend.level, 0, task->table->count - 1);
    gather_inputs(walk, &prediction, place, is_depth);
    predict(walk, &prediction, at, is_depth);
    fill_summary_inputs(network_inputs(&walk->network), &prediction, x, y);

    const bool has_second = is_depth && has_second_layer(walk->model);
    if (has_second)
        gather_repeats(walk, at, x, prediction.centre);

    mvd_network_activate(&walk->network);
    if (has_second)
        mvd_second_layer_activate(&walk->second, &walk->network);
    if (task->scale->invalid_count > 0 && code_is_hole(walk, &prediction, guide, rank == HOLE)) {
        rank = HOLE;
        column->trend_error = 0;
    } else {
        rank = code_reading(walk, &prediction, at, rank);
        update_predictor(walk, &prediction, rank, task->errors + place, column);
        if (has_second)
            note_habits(&walk->habits, x, at, stride, rank);
    }
    if (has_second)
        mvd_second_layer_end_sample(&walk->second, &walk->network);
    mvd_network_end_sample(&walk->network);
    return rank;
}

/* Where the neighbours are all equal, or all match the first guide, the sample probably follows
 * suit. While that is nearly certain, one flag codes it and the network is skipped. */
ALWAYS_INLINE void code_sample(LearnedWalk *walk, int x, int y, int rank, bool is_depth) {
    const PlaneTask *task = walk->task;
    const ptrdiff_t place = y * task->stride + x;
    uint16_t *at = task->ranks + place;
    const int guide = task->guide_count ? task->guides[0][place] : HOLE;
    const bool is_flat = patch_is_flat(&walk->near, at, at[-1]);
    const bool is_still =
        task->guide_count && patches_match(&walk->near, at, task->guides[0] + place);
    Context *calm = NULL;
    const int expected = is_still ? guide : at[-1];
    if (is_flat || is_still) {
        ColumnErrors *column = &walk->columns[1 + x];
        const bool is_wide = is_flat && patch_is_flat(&walk->far, at, at[-1]);
        calm = &walk->model->calm[is_flat + is_wide + 3 * is_still + 6 * (guide == at[-1]) +
                                  12 * (expected == HOLE)];
        if (context_probability(calm) >= CALM_CERTAINTY) {
            if (code_bit(walk->coder, calm, rank == expected)) {
                *at = (uint16_t)expected;
                *column = (ColumnErrors){(int16_t)(column->wide_error >> 1), 0};
                return;
            }
            calm = NULL;
        }
    }
    *at = (uint16_t)code_predicted_sample(walk, x, y, guide, rank, is_depth);
    if (calm)
        context_update(calm, *at == expected);
}

ALWAYS_INLINE void code_row(LearnedWalk *walk, int y, bool is_depth) {
    const PlaneTask *task = walk->task;
    const uint16_t *source = task->source ? plane_at(task->source, 0, y) : NULL;
    for (int x = 0; x < task->output->width; x++)
        code_sample(walk, x, y, source ? task->table->ranks[source[x]] : 0, is_depth);
}

void mvd_code_plane_learned(Coder *coder, const NetworkDsp *dsp, LearnedModel *model,
                            const PlaneTask *task) {
    LearnedWalk walk = {.coder = coder,
                        .dsp = dsp,
                        .model = model,
                        .task = task,
                        .has_far = model->is_large && task->is_depth};
    patch_init(&walk.near, near_shape, task->stride);
    patch_init(&walk.far, far_shape, task->stride);
    patch_init(&walk.around, around_shape, task->stride);
    walk.first_tap_input = first_tap_input(model, task->is_depth);
    walk.tap_count = PATCH_SIZE * (2 + walk.has_far + task->hint_count + task->guide_count);
    mvd_network_start(&walk.network, dsp, &model->hidden, &model->schedules,
                      walk.first_tap_input + walk.tap_count, first_unit_count(model));
    walk.top = &walk.network;
    if (has_second_layer(model)) {
        walk.top = &walk.second.network;
        mvd_network_start(walk.top, dsp, &model->trained.second, &model->schedules, MAX_UNITS,
                          MAX_TOP_UNITS);
        start_habits(&walk.habits, task);
    }
    for (int y = 0; y < task->output->height; y++) {
        if (has_second_layer(model))
            mvd_second_layer_start_row(&walk.second);
        if (task->is_depth)
            code_row(&walk, y, true);
        else
            code_row(&walk, y, false);
        mvd_code_row_values(coder, task, y);
    }
}

void mvd_update_pattern(int16_t *pattern, const PlaneTask *task, uint32_t generation) {
    const int shift = ilog2(generation < PATTERN_MEMORY ? generation + 1 : PATTERN_MEMORY);
    for (int y = 0; y < task->output->height; y++) {
        for (ptrdiff_t i = y * task->stride, end = i + task->output->width; i < end; i++) {
            const int error = 2 * iclip(task->errors[i], -(1 << ERROR_BITS), 1 << ERROR_BITS);
            pattern[i] = (int16_t)(pattern[i] + round_shift(error - pattern[i], shift));
        }
    }
}
