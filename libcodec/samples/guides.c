#include "libcodec/samples/guides.h"

#include "libcodec/geometry/mapped_depth.h"

enum { TAPS = 6, TAP_BITS = 6, PHASE_BITS = 3, VECTOR_CONTEXTS = 6 };

/* A Lanczos window of three lobes, at each eighth of a sample. */
static const int8_t filters[1 << PHASE_BITS][TAPS] = {
    {0, 0, 64, 0, 0, 0},    {1, -5, 62, 8, -2, 0},  {2, -9, 57, 17, -4, 1}, {2, -9, 49, 28, -7, 1},
    {2, -9, 39, 39, -9, 2}, {1, -7, 28, 49, -9, 2}, {1, -4, 17, 57, -9, 2}, {0, -2, 8, 62, -5, 1},
};

int mvd_guide_references(const PictureJob *job, GuideReference references[MAX_GUIDE_REFERENCES]) {
    const PictureFormat *format = &job->picture->format;
    int count = 0;
    for (int i = 0; i < job->temporal_count + job->view_count; i++) {
        const bool is_temporal = i < job->temporal_count;
        const Picture *picture =
            is_temporal ? job->temporal[i].picture : job->views[i - job->temporal_count].picture;
        const bool fits =
            picture->format.width == format->width && picture->format.height == format->height;
        const bool maps = job->is_depth && has_tool(job->tools, TOOL_MAPPED_DEPTH) &&
                          (!is_temporal || has_tool(job->tools, TOOL_MOVING_CAMERA)) &&
                          mvd_can_map_depth(job, picture);
        if (fits || maps)
            references[count++] = (GuideReference){picture, fits, maps || !job->is_depth};
    }
    return count;
}

GuideVector mvd_guide_predict_vector(const GuideVector *at, int column, int row, int columns) {
    if (row == 0)
        return column ? at[-1] : (GuideVector){0, 0};
    const GuideVector above = at[-columns], left = column ? at[-1] : above;
    const GuideVector ahead = column + 1 < columns ? at[1 - columns] : above;
    return (GuideVector){(int16_t)median_of(left.x, above.x, ahead.x),
                         (int16_t)median_of(left.y, above.y, ahead.y)};
}

static int16_t code_component(Coder *coder, Context *contexts, int predicted, int value) {
    const int change = mvd_code_signed(coder, contexts, VECTOR_CONTEXTS, value - predicted);
    return (int16_t)iclip(predicted + change, INT16_MIN, INT16_MAX);
}

static void code_vectors(Coder *coder, GuideVector *vector, const PictureFormat *format) {
    const int columns = guide_blocks(format->width), rows = guide_blocks(format->height);
    Context contexts[3][VECTOR_CONTEXTS] = {0};
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++, vector++) {
            const GuideVector predicted = mvd_guide_predict_vector(vector, column, row, columns);
            if (coder->mode == CODER_READ)
                *vector = predicted;
            vector->x = code_component(coder, contexts[0], predicted.x, vector->x);
            vector->y = code_component(coder, contexts[1 + (vector->x != predicted.x)], predicted.y,
                                       vector->y);
        }
    }
}

int mvd_code_guides(Coder *coder, const PictureJob *job, Guide guides[MAX_GUIDES], int count) {
    GuideReference references[MAX_GUIDE_REFERENCES];
    const int available = mvd_guide_references(job, references);
    count = available ? mvd_code_uniform(coder, MAX_GUIDES + 1, count) : 0;
    for (int i = 0; i < count; i++) {
        Guide *guide = &guides[i];
        guide->reference = mvd_code_uniform(coder, available, guide->reference);
        const GuideReference *reference = &references[guide->reference];
        guide->is_moved = reference->can_move &&
                          (!reference->can_stay || mvd_code_bits(coder, 1, guide->is_moved));
        if (guide->is_moved && !job->is_depth)
            code_vectors(coder, guide->vectors, &job->picture->format);
    }
    return count;
}

void mvd_guide_interpolate(uint16_t *to, ptrdiff_t stride, const Plane *from, int x, int y,
                           int width, int height, GuideVector vector, int fraction_bits, int max) {
    const int mask = (1 << fraction_bits) - 1, reach = GUIDE_BLOCK + TAPS;
    const int8_t *across = filters[(vector.x & mask) << (PHASE_BITS - fraction_bits)];
    const int8_t *down = filters[(vector.y & mask) << (PHASE_BITS - fraction_bits)];
    /* The border repeats the edge, so blocks further out than this would be no different. */
    x = iclip(x + (vector.x >> fraction_bits) - (TAPS / 2 - 1), -reach, from->width);
    y = iclip(y + (vector.y >> fraction_bits) - (TAPS / 2 - 1), -reach, from->height);

    int32_t rows[GUIDE_BLOCK + TAPS - 1][GUIDE_BLOCK];
    for (int j = 0; j < COUNT_OF(rows); j++) {
        const uint16_t *line = plane_at(from, x, y + j);
        for (int i = 0; i < GUIDE_BLOCK; i++) {
            int32_t sum = 0;
            for (int t = 0; t < TAPS; t++)
                sum += across[t] * (int16_t)line[i + t];
            rows[j][i] = sum;
        }
    }
    for (int j = 0; j < imin(height, GUIDE_BLOCK); j++) {
        for (int i = 0; i < imin(width, GUIDE_BLOCK); i++) {
            int32_t sum = 0;
            for (int t = 0; t < TAPS; t++)
                sum += down[t] * rows[j + t][i];
            to[j * stride + i] = (uint16_t)iclip(round_shift(sum, 2 * TAP_BITS), 0, max);
        }
    }
}

static void render_in_place(const Plane *from, const ValueTable *table, uint16_t *sheet,
                            ptrdiff_t stride) {
    for (int y = 0; y < from->height; y++, sheet += stride) {
        const uint16_t *line = plane_at(from, 0, y);
        for (int x = 0, width = from->width; x < width; x++)
            sheet[x] = table->ranks[line[x]];
    }
}

static void render_blocks(const Picture *reference, int plane, const GuideVector *vector,
                          uint16_t *sheet, ptrdiff_t stride) {
    const Plane *from = &reference->planes[plane];
    const int shift = plane ? reference->format.chroma_shift : 0, size = GUIDE_BLOCK >> shift;
    for (int y = 0; y < from->height; y += size)
        for (int x = 0; x < from->width; x += size)
            mvd_guide_interpolate(sheet + y * stride + x, stride, from, x, y,
                                  imin(size, from->width - x), imin(size, from->height - y),
                                  *vector++, GUIDE_FRACTION_BITS + shift,
                                  (1 << reference->format.bit_depth) - 1);
}

bool mvd_guide_render(const PictureJob *job, const Guide *guide, int plane, const ValueTable *table,
                      uint16_t *sheet, ptrdiff_t stride) {
    GuideReference references[MAX_GUIDE_REFERENCES];
    mvd_guide_references(job, references);
    const Picture *reference = references[guide->reference].picture;
    if (!guide->is_moved) {
        render_in_place(&reference->planes[plane], table, sheet, stride);
        return true;
    }
    if (!job->is_depth) {
        render_blocks(reference, plane, guide->vectors, sheet, stride);
        return true;
    }
    Picture *mapped = mvd_picture_alloc(job->buffers, &job->picture->format);
    const bool done = mapped && mvd_map_depth(job, reference,
                                              job->picture->depth_scale.invalid_count == 0, mapped);
    if (done)
        render_in_place(&mapped->planes[0], table, sheet, stride);
    mvd_picture_unref(&mapped);
    return done;
}
