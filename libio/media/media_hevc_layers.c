#include "libio/media/media_hevc_layers.h"

#include <libavutil/intreadwrite.h>
#include <string.h>

/* Reads a short Exp-Golomb code from the top of `bits`. */
static uint32_t read_golomb(uint32_t *bits) {
    const int length = 2 * FFMIN(31 - av_log2(*bits), 7) + 1;
    const uint32_t value = (*bits >> (32 - length)) - 1;
    *bits <<= length;
    return value;
}

/* The SEI message "3D reference displays information" (H.265, G.14.2.3) has the left view's id. */
static const char *name_second_eye(const uint8_t *data, int size) {
    static const char MESSAGE[] = "\x4e\x01\xb0";   /* a prefix SEI unit of type 176 */
    enum { FIELDS_AT = 4, NEEDED = FIELDS_AT + 4 }; /* a byte with its size comes first */
    int at = 0;
    while (at + NEEDED <= size && memcmp(data + at, MESSAGE, strlen(MESSAGE)) != 0)
        at++;
    if (at + NEEDED > size)
        return NULL;
    uint32_t bits = AV_RB32(data + at + FIELDS_AT);
    read_golomb(&bits); /* the precision of the display's width */
    const bool has_distance = bits >> 31;
    bits <<= 1;
    for (int field = 0; field <= has_distance; field++) /* its precision; the number of displays */
        read_golomb(&bits);
    return read_golomb(&bits) ? "the left eye" : "the right eye";
}

static bool has_second_layer(const AVPacket *packet, const AVCodecParameters *codec) {
    enum { LENGTH_SIZE_AT = 21, LAYER_ID_MASK = 0x1f8 };
    const bool has_lengths = codec->extradata_size > LENGTH_SIZE_AT && codec->extradata[0] == 1;
    const int prefix = has_lengths ? (codec->extradata[LENGTH_SIZE_AT] & 3) + 1 : 3;
    for (int64_t at = 0; at + prefix + 2 <= packet->size;) {
        const uint32_t number = AV_RB32(packet->data + at) >> 8 * (4 - prefix);
        if ((has_lengths || number == 1) && AV_RB16(packet->data + at + prefix) & LAYER_ID_MASK)
            return true;
        at += has_lengths ? prefix + (int64_t)number : 1;
    }
    return false;
}

bool media_report_hevc_layer(const AVStream *stream, const AVPacket *packet, const char *name,
                             Diagnostics *diagnostics) {
    const AVCodecParameters *codec = stream->codecpar;
    if (codec->codec_id != AV_CODEC_ID_HEVC || !has_second_layer(packet, codec))
        return false;
    const char *eye = name_second_eye(codec->extradata, codec->extradata_size);
    if (!eye)
        eye = name_second_eye(packet->data, packet->size);
    diagnose_warning(diagnostics, "%s: its second layer, %s, is left out%s", name,
                     eye ? eye : "the other eye or alpha",
                     stream_has_two_eyes(stream)
                         ? ""
                         : "; both eyes of MV-HEVC need a build with FFmpeg 7.1 or later");
    return true;
}
