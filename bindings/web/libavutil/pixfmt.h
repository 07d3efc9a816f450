/* Stands in for libavutil's header in the WebAssembly build. */
#ifndef MVD_WEB_PIXFMT_H
#define MVD_WEB_PIXFMT_H

/* A pixel format's value is its sampling plus its bit depth. */
enum {
    WEB_BIT_DEPTH_MASK = 0xff,
    WEB_GRAY = 0x000,
    WEB_YUV420 = 0x100,
    WEB_YUV444 = 0x200,
    WEB_GBR = 0x300,
};

enum AVPixelFormat {
    AV_PIX_FMT_NONE = -1,
    AV_PIX_FMT_GRAY8 = WEB_GRAY + 8,
    AV_PIX_FMT_GRAY9 = WEB_GRAY + 9,
    AV_PIX_FMT_GRAY10 = WEB_GRAY + 10,
    AV_PIX_FMT_GRAY12 = WEB_GRAY + 12,
    AV_PIX_FMT_GRAY14 = WEB_GRAY + 14,
    AV_PIX_FMT_GRAY16 = WEB_GRAY + 16,
    AV_PIX_FMT_YUV420P = WEB_YUV420 + 8,
    AV_PIX_FMT_YUV420P9 = WEB_YUV420 + 9,
    AV_PIX_FMT_YUV420P10 = WEB_YUV420 + 10,
    AV_PIX_FMT_YUV420P12 = WEB_YUV420 + 12,
    AV_PIX_FMT_YUV420P14 = WEB_YUV420 + 14,
    AV_PIX_FMT_YUV420P16 = WEB_YUV420 + 16,
    AV_PIX_FMT_YUV444P = WEB_YUV444 + 8,
    AV_PIX_FMT_YUV444P9 = WEB_YUV444 + 9,
    AV_PIX_FMT_YUV444P10 = WEB_YUV444 + 10,
    AV_PIX_FMT_YUV444P12 = WEB_YUV444 + 12,
    AV_PIX_FMT_YUV444P14 = WEB_YUV444 + 14,
    AV_PIX_FMT_YUV444P16 = WEB_YUV444 + 16,
    AV_PIX_FMT_GBRP = WEB_GBR + 8,
    AV_PIX_FMT_GBRP9 = WEB_GBR + 9,
    AV_PIX_FMT_GBRP10 = WEB_GBR + 10,
    AV_PIX_FMT_GBRP12 = WEB_GBR + 12,
    AV_PIX_FMT_GBRP14 = WEB_GBR + 14,
    AV_PIX_FMT_GBRP16 = WEB_GBR + 16,
};

/* The library only carries these tags, so it names few of their values. */
enum AVColorRange { AVCOL_RANGE_UNSPECIFIED, AVCOL_RANGE_MPEG, AVCOL_RANGE_JPEG };
enum AVColorSpace { AVCOL_SPC_RGB, AVCOL_SPC_UNSPECIFIED = 2 };
enum AVColorPrimaries { AVCOL_PRI_UNSPECIFIED = 2 };
enum AVColorTransferCharacteristic { AVCOL_TRC_UNSPECIFIED = 2 };
enum AVChromaLocation { AVCHROMA_LOC_UNSPECIFIED };

#endif
