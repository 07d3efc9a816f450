#include "libcodec/samples/direct.h"

#include <stdlib.h>

enum {
    SMOOTH = 4,      /* the most that the slopes may change for a plane to be extended */
    SPAN = 256,      /* samples that the writer looks at in one go */
    TRUST_SHIFT = 4, /* log2 of the window, in samples, over which side information is judged */
};

enum { DEPTH_ESCAPE, DEPTH_HOLE, DEPTH_LESS, DEPTH_MORE, DEPTH_SAME };

/* The prediction and the context of a depth sample. */
typedef struct DirectPrediction {
    uint16_t centre; /* HOLE if there is no reading beside it */
    uint16_t context;
} DirectPrediction;

void mvd_direct_model_init(DirectModel *model) {
    memset(model, 0, sizeof(*model));
    for (int i = 0; i < COUNT_OF(model->symbols); i++)
        model->symbols[i] = even_symbol_context();
}

/* Depth is analysed modulo 2^16 and without branches, so that the writer's loop is vectorised. */
ALWAYS_INLINE int16_t minus(int a, int b) {
    return (int16_t)(a - b);
}

ALWAYS_INLINE int16_t between(int16_t value, int16_t low, int16_t high) {
    const int16_t raised = value < low ? low : value;
    return raised > high ? high : raised;
}

ALWAYS_INLINE int16_t limited(int16_t value, int16_t most) {
    return between(value, (int16_t)-most, most);
}

ALWAYS_INLINE uint16_t pick(bool condition, uint16_t yes, uint16_t no) {
    return (uint16_t)(no ^ ((yes ^ no) & (uint16_t)-condition));
}

ALWAYS_INLINE DirectPrediction predict_depth_sample(const uint16_t *at, const uint16_t *guide,
                                                    ptrdiff_t stride, bool is_guided) {
    const uint16_t w = at[-1], n = at[-stride], nw = at[-stride - 1], ne = at[-stride + 1];
    const int16_t across = minus(n, nw), down = minus(w, nw);
    const int16_t bend_w = minus(w - at[-2], across), bend_n = minus(n - at[-2 * stride], down);
    const int16_t bend_ne = minus(ne - n, across), gap = minus(n, w);
    const int16_t excess =
        minus(bend_w, limited(bend_w, SMOOTH)) | minus(bend_n, limited(bend_n, SMOOTH));
    const int16_t median = between(across, gap < 0 ? gap : 0, gap > 0 ? gap : 0);
    uint16_t centre = (uint16_t)(w + pick(excess == 0, across, median));
    uint16_t context =
        (uint16_t)(limited(across, 2) * 225 + limited(down, 2) * 45 + limited(bend_ne, 2) * 9 +
                   limited(bend_w, 1) * 3 + limited(bend_n, 1) + SHAPES / 2);
    uint16_t pattern = pick(w == HOLE, 1, 0) | pick(n == HOLE, 2, 0) | pick(nw == HOLE, 4, 0) |
                       pick(ne == HOLE, 8, 0);
    const bool is_whole = pattern == 0;
    pattern |= pick(at[2 - stride] == HOLE, 16, 0);
    if (is_guided) {
        const bool agrees = (guide[-1] == w) & (guide[-stride] == n) & (*guide != HOLE);
        const int16_t echo = minus(*guide, centre);
        const bool is_close = limited(echo, 1) == echo;
        centre = pick(agrees & !is_close, *guide, centre);
        context += pick(agrees, (uint16_t)((pick(is_close, echo, 0) + 2) * SHAPES), 0);
        pattern |= pick(*guide == HOLE, 32, 0);
    }
    const uint16_t reading = pick(w != HOLE, w, pick(n != HOLE, n, pick(ne != HOLE, ne, nw)));
    return (DirectPrediction){pick(is_whole, centre, reading),
                              pick(is_whole, context, ECHOES * SHAPES + pattern)};
}

ALWAYS_INLINE uint16_t depth_symbol(uint16_t rank, uint16_t centre, bool has_holes) {
    const int16_t residual = minus(rank, centre);
    const uint16_t symbol = pick(residual == 0, DEPTH_SAME, 0) |
                            pick(residual == 1, DEPTH_MORE, 0) |
                            pick(residual == -1, DEPTH_LESS, 0);
    return pick(has_holes & (rank == HOLE), DEPTH_HOLE, pick(centre == HOLE, DEPTH_ESCAPE, symbol));
}

/* Codes a residual that has no symbol of its own. Without a prediction, it counts from `*last`, the
 * rank of the previous escape. */
static uint16_t code_escape(Coder *coder, DirectModel *model, const uint16_t *at, ptrdiff_t stride,
                            DirectPrediction prediction, uint16_t *last) {
    if (prediction.centre == HOLE) {
        *last += mvd_code_signed(coder, model->escapes[ACTIVITIES - 1], ESCAPE_CONTEXTS,
                                 minus(*at, *last));
        return *last;
    }
    const int residual = minus(*at, prediction.centre);
    const int spread = prediction.context >= ECHOES * SHAPES
                           ? 0
                           : 1 + abs(at[-1] - at[-stride]) + abs(at[-stride] - at[1 - stride]);
    const int size = 2 + mvd_code_magnitude(coder, model->escapes[ilog2(2 * spread + 1)],
                                            ESCAPE_CONTEXTS, imax(abs(residual) - 2, 0));
    const int negative = code_bit(coder, &model->negative[prediction.context], residual < 0);
    return *last = (uint16_t)(prediction.centre + (negative ? -size : size));
}

ALWAYS_INLINE void read_depth_row(Coder *coder, DirectModel *model, const PlaneTask *task, int y,
                                  bool is_guided, uint16_t *last) {
    static const uint16_t residuals[SYMBOL_COUNT] = {[DEPTH_LESS] = UINT16_MAX, [DEPTH_MORE] = 1};
    const ptrdiff_t stride = task->stride;
    uint16_t *row = task->ranks + y * stride;
    const uint16_t *guide = is_guided ? task->guides[0] + y * stride : row;
    for (int x = 0, width = task->output->width; x < width; x++) {
        const DirectPrediction prediction =
            predict_depth_sample(row + x, guide + x, stride, is_guided);
        const int symbol =
            code_symbol_as(coder, CODER_READ, &model->symbols[prediction.context], 0);
        if (symbol == DEPTH_ESCAPE)
            row[x] = code_escape(coder, model, row + x, stride, prediction, last);
        else
            row[x] =
                pick(symbol == DEPTH_HOLE, HOLE, (uint16_t)(prediction.centre + residuals[symbol]));
    }
}

ALWAYS_INLINE void write_depth_row(Coder *coder, DirectModel *model, const PlaneTask *task, int y,
                                   bool is_guided, uint16_t *last) {
    const ptrdiff_t stride = task->stride;
    const int width = task->output->width;
    const bool has_holes = task->scale->invalid_count > 0;
    const uint16_t *source = plane_at(task->source, 0, y), *ranks = task->table->ranks;
    uint16_t *row = task->ranks + y * stride;
    const uint16_t *guide = is_guided ? task->guides[0] + y * stride : row;
    for (int x = 0; x < width; x++)
        row[x] = ranks[source[x]];

    for (int start = 0; start < width; start += SPAN, row += SPAN, guide += SPAN) {
        const int count = imin(SPAN, width - start);
        uint16_t centres[SPAN], contexts[SPAN], symbols[SPAN];
        for (int x = 0; x < count; x++) {
            const DirectPrediction prediction =
                predict_depth_sample(row + x, guide + x, stride, is_guided);
            centres[x] = prediction.centre;
            contexts[x] = prediction.context;
            symbols[x] = depth_symbol(row[x], prediction.centre, has_holes);
        }
        for (int x = 0; x < count; x++) {
            code_symbol_as(coder, CODER_WRITE, &model->symbols[contexts[x]], symbols[x]);
            if (symbols[x] == DEPTH_ESCAPE)
                code_escape(coder, model, row + x, stride,
                            (DirectPrediction){centres[x], contexts[x]}, last);
        }
    }
}

/* Residuals are folded to 0, -1, 1, -2 and so on. The symbol is what is left above the bits that
 * the activity expects to be noise. */
ALWAYS_INLINE int code_texture_residual(Coder *coder, CoderMode mode, DirectModel *model,
                                        int activity, int residual) {
    const int bits = ilog2(activity + 2);
    const int kind = imin(2 * bits - 2 + ((activity + 2) >> (bits - 1) & 1), ACTIVITIES - 1);
    const int noise_bits = imax((kind - 3) >> 1, 0), escape = SYMBOL_COUNT - 1;
    const int folded = residual < 0 ? -2 * residual - 1 : 2 * residual;
    int upper =
        code_symbol_as(coder, mode, &model->symbols[kind], imin(folded >> noise_bits, escape));
    if (upper == escape)
        upper += mvd_code_magnitude(coder, model->escapes[kind], ESCAPE_CONTEXTS,
                                    imax((folded >> noise_bits) - escape, 0));
    const int coded =
        imin(upper, INT16_MAX) << noise_bits | code_low_bits_as(coder, mode, noise_bits, folded);
    return (coded >> 1) ^ -(coded & 1);
}

/* Side information is the error made in an earlier plane, or by the same predictor in the guide. It
 * is added to the guess for as long as that has been the better choice. */
ALWAYS_INLINE void code_texture_row(Coder *coder, CoderMode mode, DirectModel *model,
                                    const PlaneTask *task, int y) {
    const ptrdiff_t stride = task->stride;
    const int top = task->table->count - 1, width = task->output->width;
    const uint16_t *source = mode == CODER_WRITE ? plane_at(task->source, 0, y) : NULL;
    const uint16_t *guide = task->guide_count ? task->guides[0] + y * stride : NULL;
    const int16_t *hints = task->hint_count ? task->hints[0] + y * stride : NULL;
    uint16_t *row = task->ranks + y * stride;
    int16_t *errors = task->errors + y * stride;
    int hint_trust = 0, guide_trust = 0;
    for (int x = 0; x < width; x++) {
        const int guess = simple_guess(row + x, stride, top / 2);
        const int hint = hints ? hints[x] : 0;
        const int echo = guide ? guide[x] - simple_guess(guide + x, stride, top / 2) : 0;
        const int side = imax(hint_trust, guide_trust) <= 0 ? 0
                         : hint_trust > guide_trust         ? hint
                                                            : echo;
        const int centre = iclip(guess + side, 0, top);
        const int16_t *above = errors + x - stride;
        const int activity =
            2 * (abs(errors[x - 1]) + abs(above[0])) + abs(above[-1]) + abs(above[1]);
        const int wanted = mode == CODER_WRITE ? imin(source[x], top) - centre : 0;
        const int rank =
            iclip(centre + code_texture_residual(coder, mode, model, activity, wanted), 0, top);
        row[x] = (uint16_t)rank;
        errors[x] = (int16_t)(rank - centre);
        const int miss = rank - guess;
        hint_trust +=
            (abs(miss) - abs(miss - hint)) * (1 << TRUST_SHIFT) - (hint_trust >> TRUST_SHIFT);
        guide_trust +=
            (abs(miss) - abs(miss - echo)) * (1 << TRUST_SHIFT) - (guide_trust >> TRUST_SHIFT);
    }
}

void mvd_code_plane_direct(Coder *coder, DirectModel *model, const PlaneTask *task) {
    const bool reads = coder->mode == CODER_READ, is_guided = task->guide_count > 0;
    uint16_t last = 0;
    for (int y = 0; y < task->output->height; y++) {
        if (!task->is_depth && reads)
            code_texture_row(coder, CODER_READ, model, task, y);
        else if (!task->is_depth)
            code_texture_row(coder, CODER_WRITE, model, task, y);
        else if (reads)
            read_depth_row(coder, model, task, y, is_guided, &last);
        else if (is_guided)
            write_depth_row(coder, model, task, y, true, &last);
        else
            write_depth_row(coder, model, task, y, false, &last);
        mvd_code_row_values(coder, task, y);
    }
}
