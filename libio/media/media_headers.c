#include "libio/media/media_headers.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/opt.h>
#include <string.h>

#include "libio/media/media_tiff.h"
#include "libio/picture/repack.h"

/* Returns where `text` first occurs in the packet with `following` more bytes after it, or NULL. */
static uint8_t *find_bytes(const AVPacket *packet, const char *text, size_t size,
                           size_t following) {
    for (size_t at = 0; at + size + following <= (size_t)packet->size; at++)
        if (memcmp(packet->data + at, text, size) == 0)
            return packet->data + at;
    return NULL;
}

SampleCoding media_sample_coding(enum AVCodecID codec, AVPacket *packet) {
    enum { PNG_BITS_AT = 24, PNG_COLOUR_TYPE_AT = 25, PNG_GREY = 0 };
    enum { J2K_PRECISION_AT = 42, J2K_SIGNED = 0x80 }; /* Ssiz, from the start of the codestream */
    enum { NETPBM_HEADER_SIZE = 100 };
    const char *text = (const char *)packet->data;
    const size_t header_size = FFMIN(packet->size, NETPBM_HEADER_SIZE);
    const uint8_t *codestream;
    switch (codec) {
    case AV_CODEC_ID_TIFF:
        return media_tiff_prepare(packet);
    case AV_CODEC_ID_PNG:
        if (packet->size > PNG_COLOUR_TYPE_AT && packet->data[PNG_BITS_AT] < 8 &&
            packet->data[PNG_COLOUR_TYPE_AT] == PNG_GREY)
            return (SampleCoding){.changed = "its values would be stretched to whole bytes"};
        break;
    case AV_CODEC_ID_JPEG2000:
        codestream = find_bytes(packet, "\xff\x4f\xff\x51", 4, J2K_PRECISION_AT);
        if (codestream && codestream[J2K_PRECISION_AT] & J2K_SIGNED)
            return (SampleCoding){.changed = "its signed values would be offset"};
        break;
    case AV_CODEC_ID_PGM: /* these reach libavcodec only from inside a container */
    case AV_CODEC_ID_PGMYUV:
    case AV_CODEC_ID_PPM:
    case AV_CODEC_ID_PAM:
        if (!av_strnstr(text, "255\n", header_size) && !av_strnstr(text, "65535\n", header_size))
            return (SampleCoding){.changed = "its values would be stretched to whole bytes"};
        break;
    case AV_CODEC_ID_FITS:
        return (SampleCoding){.changed = "its values would be stretched between their extremes"};
    default:
        break;
    }
    return (SampleCoding){0};
}

/* Returns the bitwise OR of all samples of the first component. */
static unsigned bits_in_use(const AVFrame *frame) {
    uint16_t row[READER_MAX_SIDE];
    unsigned used = 0;
    for (int y = 0; y < frame->height; y++) {
        read_component(frame, 0, y, frame->width, row);
        for (int x = 0; x < frame->width; x++)
            used |= row[x];
    }
    return used;
}

const char *media_restore_depth(const AVCodecContext *decoder, SampleCoding coding,
                                AVFrame *frame) {
    if (coding.changed || pixel_format_is_float(frame->format))
        return coding.changed;
    if (decoder->codec_id == AV_CODEC_ID_EXR)
        return "its 32-bit integers would lose their low 16 bits";
    if (!pixel_format_is_readable(frame->format))
        return NULL; /* the picture source refuses it, and names the format */
    const int bits = pixel_format_bits(frame->format), stored_bits = decoder->bits_per_raw_sample;
    if (coding.is_signed && bits_in_use(frame) >> (bits - 1))
        return "it has negative values";
    if (stored_bits <= 0 || stored_bits == bits)
        return NULL;
    if (stored_bits > bits)
        return bits < 16 ? NULL : "its values have more than 16 bits";
    /* The decoders of the JPEG family move the values to the top of a byte or word. */
    const int shift = bits - stored_bits;
    if ((frame->format != AV_PIX_FMT_GRAY8 && frame->format != AV_PIX_FMT_GRAY16) ||
        bits_in_use(frame) & ((1U << shift) - 1))
        return "its values would be stretched to whole bytes";
    if (av_frame_make_writable(frame) < 0)
        return "there is not enough memory";
    uint16_t row[READER_MAX_SIDE];
    for (int y = 0; y < frame->height; y++) {
        read_component(frame, 0, y, frame->width, row);
        for (int x = 0; x < frame->width; x++)
            row[x] >>= shift;
        write_component(frame, 0, y, frame->width, row);
    }
    if (stored_bits > 8 && pixel_format_with_bits("gray", stored_bits) != AV_PIX_FMT_NONE)
        frame->format = pixel_format_with_bits("gray", stored_bits);
    return NULL;
}

bool media_jpeg_has_more(const AVPacket *packet) {
    enum { START_OF_SCAN = 0xda };
    /* The segments before the first scan are skipped, since they may hold a thumbnail. */
    int at = 2;
    while (at < packet->size - 4 && packet->data[at + 1] != START_OF_SCAN)
        at += 2 + AV_RB16(packet->data + at + 2);
    for (; at < packet->size - 3; at++)
        if (packet->data[at] == 0xff && memcmp(packet->data + at, "\xff\xd8\xff", 3) == 0)
            return true;
    return false;
}

/* Returns the name of the channel after `name`, or of the first if that is NULL. */
static char *next_exr_channel(const AVPacket *packet, char *name) {
    static const char ATTRIBUTE[] = "channels\0chlist";
    enum { LENGTH_SIZE = 4, FIELDS_SIZE = 16 };
    const char *end = (const char *)packet->data + packet->size;
    if (name)
        name += strlen(name) + 1 + FIELDS_SIZE;
    else if ((name = (char *)find_bytes(packet, ATTRIBUTE, sizeof ATTRIBUTE, LENGTH_SIZE)))
        name += sizeof ATTRIBUTE + LENGTH_SIZE;
    if (!name || end - name <= FIELDS_SIZE || !*name)
        return NULL;
    return memchr(name, 0, (size_t)(end - name - FIELDS_SIZE)) ? name : NULL;
}

/* Z may also be the last of a vector's X, Y and Z, such as a normal's. */
const char *media_exr_find_depth(const AVPacket *packet, bool *is_alone) {
    const char *found = NULL, *previous = "";
    char *first = next_exr_channel(packet, NULL);
    if ((*is_alone = first && !next_exr_channel(packet, first)))
        return first;
    for (char *name = first; name; previous = name, name = next_exr_channel(packet, name)) {
        const size_t last = strlen(name) - 1;
        const bool is_z = name[last] == 'Z' && (!last || name[last - 1] == '.');
        const bool follows_y = strncmp(previous, name, last) == 0 && previous[last] == 'Y';
        if (av_stristr(name, "depth") && !av_stristr(name, "denois") && name[last] != 'A')
            return name;
        if (is_z && !found && !(follows_y && (last || *first == 'X')))
            found = name;
    }
    return found;
}

/* libavcodec reads the channels whose names are its "layer" followed by R, G, B, A, Y or the like.
 */
int media_exr_choose_depth(AVPacket *packet, AVCodecContext *decoder) {
    bool is_alone;
    int code = ffmpeg.av_packet_make_writable(packet);
    const char *depth = code < 0 ? NULL : media_exr_find_depth(packet, &is_alone);
    if (!depth)
        return code;
    for (char *name = NULL; (name = next_exr_channel(packet, name));)
        name[strlen(name) - 1] = name == depth ? 'Y' : '_';
    char *layer = av_strndup(depth, strlen(depth) - 1);
    code = layer ? av_opt_set(decoder->priv_data, "layer", layer, 0) : AVERROR(ENOMEM);
    av_free(layer);
    return code;
}
