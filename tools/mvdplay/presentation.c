#include "tools/mvdplay/presentation.h"

#include <math.h>

#include "libio/picture/colour_convert.h"
#include "libio/picture/depth_meaning.h"
#include "libio/picture/orientation.h"

/* In cd/m2: HDR's reference white (ITU-R BT.2408), and the peak of a stream that names none. */
#define REFERENCE_WHITE 203.0
#define USUAL_PEAK 1000.0
#define SCREEN_GAMMA 2.2

enum { CHEQUER_LOG2 = 3, DARK_CHEQUER = 0x66, LIGHT_CHEQUER = 0x99, LIGHT_STEPS = 4096 };

static bool is_hdr(const AVFrame *frame) {
    return frame->color_trc == AVCOL_TRC_SMPTE2084 || frame->color_trc == AVCOL_TRC_ARIB_STD_B67;
}

/* The displayed light in cd/m2, by ITU-R BT.2100. HLG's system gamma goes on each channel. */
static double hdr_light(enum AVColorTransferCharacteristic transfer, double signal) {
    if (transfer == AVCOL_TRC_SMPTE2084) {
        const double power = pow(signal, 1 / 78.84375);
        return 10000 * pow(fmax(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power),
                           1 / 0.1593017578125);
    }
    const double scene = signal <= 0.5
                             ? signal * signal / 3
                             : (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12;
    return USUAL_PEAK * pow(scene, 1.2);
}

static double peak_light(const MvdHdr *hdr) {
    if (hdr->has_light_level && hdr->max_cll)
        return hdr->max_cll;
    return hdr->has_mastering && hdr->max_luminance ? hdr->max_luminance / 10000.0 : USUAL_PEAK;
}

/* Reinhard's extended operator on each channel, which takes the peak to white. */
static void map_tones(AVFrame *rgb, const AVFrame *texture, const MvdHdr *hdr) {
    static const float BT2020_TO_BT709[3][3] = {{1.6605F, -0.5876F, -0.0728F},
                                                {-0.1246F, 1.1329F, -0.0083F},
                                                {-0.0182F, -0.1006F, 1.1187F}};
    static const float SAME_PRIMARIES[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const float(*matrix)[3] =
        texture->color_primaries == AVCOL_PRI_BT709 ? SAME_PRIMARIES : BT2020_TO_BT709;
    const double peak = fmax(peak_light(hdr) / REFERENCE_WHITE, 1);
    float mapped[256];
    uint8_t signals[LIGHT_STEPS + 1];
    for (int i = 0; i < 256; i++) {
        const double light = fmin(hdr_light(texture->color_trc, i / 255.0) / REFERENCE_WHITE, peak);
        mapped[i] = (float)(LIGHT_STEPS * light * (1 + light / (peak * peak)) / (1 + light));
    }
    for (int i = 0; i <= LIGHT_STEPS; i++)
        signals[i] = (uint8_t)lround(255 * pow((double)i / LIGHT_STEPS, 1 / SCREEN_GAMMA));
    for (int y = 0; y < rgb->height; y++) {
        uint8_t *pixel = frame_row(rgb, 0, y);
        for (int x = 0; x < rgb->width; x++, pixel += 3) {
            const float r = mapped[pixel[0]], g = mapped[pixel[1]], b = mapped[pixel[2]];
            for (int c = 0; c < 3; c++)
                pixel[c] = signals[av_clip(
                    (int)(matrix[c][0] * r + matrix[c][1] * g + matrix[c][2] * b + 0.5F), 0,
                    LIGHT_STEPS)];
        }
    }
}

/* Each row is averaged with the next, which is of the other field. */
static void blend_fields(AVFrame *rgb) {
    for (int y = 0; y + 1 < rgb->height; y++) {
        uint8_t *row = frame_row(rgb, 0, y);
        const uint8_t *next = frame_row(rgb, 0, y + 1);
        for (int i = 0; i < 3 * rgb->width; i++)
            row[i] = (uint8_t)((row[i] + next[i] + 1) >> 1);
    }
}

static void lay_over_chequers(AVFrame *rgb, const AVFrame *alpha) {
    const int bits = pixel_format_bits(alpha->format), opaque = (1 << bits) - 1;
    for (int y = 0; y < rgb->height; y++) {
        uint8_t *pixel = frame_row(rgb, 0, y);
        for (int x = 0; x < rgb->width; x++) {
            const int cover = frame_sample(alpha, 0, bits, x, y);
            const int ground = (x ^ y) >> CHEQUER_LOG2 & 1 ? LIGHT_CHEQUER : DARK_CHEQUER;
            for (int c = 0; c < 3; c++, pixel++)
                *pixel =
                    (uint8_t)((*pixel * cover + ground * (opaque - cover) + opaque / 2) / opaque);
        }
    }
}

AVFrame *present_texture(const MvdView *view, const AVFrame *texture, const AVFrame *alpha) {
    const bool interlaced = view->field_order != MVD_PROGRESSIVE;
    if (!interlaced && !alpha && !is_hdr(texture))
        return upright_frame(view, texture);
    const MvdFormat format = plain_format(AV_PIX_FMT_RGB24, texture->width, texture->height);
    Diagnostics unused = {0};
    AVFrame *rgb = frame_create(&format);
    if (!rgb ||
        !colour_convert(texture, rgb, "", &unused)) { /* the canvas approximates any matrix */
        av_frame_free(&rgb);
        return upright_frame(view, texture);
    }
    if (is_hdr(texture))
        map_tones(rgb, texture, &view->hdr);
    if (alpha)
        lay_over_chequers(rgb, alpha);
    if (interlaced)
        blend_fields(rgb);
    AVFrame *upright = upright_frame(view, rgb);
    av_frame_free(&rgb);
    return upright;
}
