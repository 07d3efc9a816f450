#include "libio/picture/packed_rgb.h"

#include <libavutil/common.h>
#include <libavutil/cpu.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* Interpolated chroma is kept exactly, in sixteenths. */
enum { CHROMA_SCALE = 16 };

typedef struct RgbMatrix {
    float weights[3][3], offsets[3];
} RgbMatrix;

/* The first component as it is stored, and the other two times CHROMA_SCALE. */
typedef struct ComponentRows {
    const uint8_t *first;
    uint16_t others[2][MVD_MAX_SIDE];
} ComponentRows;

bool planes_suit_rgb24(enum AVPixelFormat format) {
    return format == AV_PIX_FMT_YUV420P || format == AV_PIX_FMT_YUV444P ||
           format == AV_PIX_FMT_GBRP || format == AV_PIX_FMT_GRAY8;
}

/* Compilers vectorise this loop and those of the chroma rows, with NEON's interleaving stores. */
static void rgb_row_c(uint8_t *restrict rgb, const ComponentRows *restrict rows, int start,
                      int width, RgbMatrix matrix) {
    for (ptrdiff_t x = start; x < width; x++) {
        const float a = rows->first[x], b = rows->others[0][x], c = rows->others[1][x];
        for (int i = 0; i < 3; i++) {
            const float *weights = matrix.weights[i];
            const int value =
                (int)(weights[0] * a + weights[1] * b + weights[2] * c + matrix.offsets[i]);
            rgb[3 * x + i] = (uint8_t)FFMIN(FFMAX(value, 0), UINT8_MAX);
        }
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static inline __m256 load_words_avx2(const uint16_t *words) {
    return _mm256_cvtepi32_ps(_mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)words)));
}

/* Returns the number of pixels that it did. Each step stores four bytes past its eight pixels. */
__attribute__((target("avx2"))) static int rgb_row_avx2(uint8_t *restrict rgb,
                                                        const ComponentRows *restrict rows,
                                                        int width, RgbMatrix matrix) {
    const __m256i interleave = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, -1, -1, -1, -1));
    ptrdiff_t x = 0;
    for (; x + 10 <= width; x += 8) {
        const __m256 a = _mm256_cvtepi32_ps(
            _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(rows->first + x))));
        const __m256 b = load_words_avx2(rows->others[0] + x);
        const __m256 c = load_words_avx2(rows->others[1] + x);
        __m256i values[3];
        for (int i = 0; i < 3; i++) {
            const float *weights = matrix.weights[i];
            values[i] = _mm256_cvttps_epi32(weights[0] * a + weights[1] * b + weights[2] * c +
                                            matrix.offsets[i]);
        }
        const __m256i planar = _mm256_packus_epi16(_mm256_packs_epi32(values[0], values[1]),
                                                   _mm256_packs_epi32(values[2], values[2]));
        const __m256i packed = _mm256_shuffle_epi8(planar, interleave);
        _mm_storeu_si128((__m128i *)(rgb + 3 * x), _mm256_castsi256_si128(packed));
        _mm_storeu_si128((__m128i *)(rgb + 3 * x + 12), _mm256_extracti128_si256(packed, 1));
    }
    return (int)x;
}
#endif

static void scale_row(uint16_t *restrict out, const uint8_t *restrict in, int width) {
    for (int x = 0; x < width; x++)
        out[x] = in[x] * CHROMA_SCALE;
}

/* Doubles a row both ways by linear interpolation. The weights are in quarters. */
__attribute__((always_inline)) static inline void
upsample_row(uint16_t *restrict out, const AVFrame *frame, int plane, int y, const int place[2]) {
    const int width = AV_CEIL_RSHIFT(frame->width, 1), last = (frame->height - 1) / 2;
    const int position = 2 * y - place[1] + 4, upper = position / 4 - 1;
    const uint8_t *above = frame_row(frame, plane, FFMAX(upper, 0));
    const uint8_t *below = frame_row(frame, plane, FFMIN(upper + 1, last));
    const uint16_t down = position % 4, up = 4 - down;
    uint16_t sums[MVD_MAX_SIDE / 2 + 2];
    sums[1] = 0;
    for (int x = 0; x < width; x++)
        sums[x + 1] = up * above[x] + down * below[x];
    sums[0] = sums[1];
    sums[width + 1] = sums[width];
    const uint16_t left = place[0], right = 2 - left, own_even = 4 - left, own_odd = 4 - right;
    for (ptrdiff_t x = 0; x < width; x++) {
        out[2 * x] = left * sums[x] + own_even * sums[x + 1];
        out[2 * x + 1] = own_odd * sums[x + 1] + right * sums[x + 2];
    }
}

__attribute__((always_inline)) static inline void
gather_rows(ComponentRows *rows, const AVFrame *from, int y, const int chroma_place[2]) {
    const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get(from->format);
    rows->first = frame_row(from, layout->comp[0].plane, y);
    for (int c = 1; c < layout->nb_components; c++) {
        const int plane = layout->comp[c].plane;
        if (layout->log2_chroma_w)
            upsample_row(rows->others[c - 1], from, plane, y, chroma_place);
        else
            scale_row(rows->others[c - 1], frame_row(from, plane, y), from->width);
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static void
gather_rows_avx2(ComponentRows *rows, const AVFrame *from, int y, const int chroma_place[2]) {
    gather_rows(rows, from, y, chroma_place);
}
#endif

void planes_to_rgb24(const AVFrame *from, AVFrame *to, const ColourTransform *transform,
                     const int chroma_place[2]) {
    RgbMatrix matrix;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            matrix.weights[i][j] = (float)transform->weights[i][j] / (j ? CHROMA_SCALE : 1.F);
        matrix.offsets[i] = (float)(transform->offsets[i] + 0.5);
    }
    ComponentRows rows;
    if (from->format == AV_PIX_FMT_GRAY8)
        memset(rows.others, 0, sizeof rows.others);
    for (int y = 0; y < from->height; y++) {
        uint8_t *rgb = frame_row(to, 0, y);
#ifdef __x86_64__
        if (av_get_cpu_flags() & AV_CPU_FLAG_AVX2) {
            gather_rows_avx2(&rows, from, y, chroma_place);
            rgb_row_c(rgb, &rows, rgb_row_avx2(rgb, &rows, from->width, matrix), from->width,
                      matrix);
            continue;
        }
#endif
        gather_rows(&rows, from, y, chroma_place);
        rgb_row_c(rgb, &rows, 0, from->width, matrix);
    }
}
