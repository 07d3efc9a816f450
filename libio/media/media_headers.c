#include "libio/media/media_headers.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <string.h>

#include "libio/picture/repack.h"

/* Sizes in bytes, tags and values from the TIFF 6.0 specification. */
enum {
    TIFF_FIRST_PAGE_AT = 4,
    TIFF_ENTRY_SIZE = 12,
    TIFF_TYPE_SHORT = 3,
    TIFF_NEW_SUBFILE_TYPE = 254,
    TIFF_BITS_PER_SAMPLE = 258,
    TIFF_PHOTOMETRIC = 262,
    TIFF_SAMPLE_FORMAT = 339,
    TIFF_THUMBNAIL_OR_MASK = 1 | 4,
    TIFF_WHITE_IS_ZERO = 0,
    TIFF_BLACK_IS_ZERO = 1,
    TIFF_SIGNED = 2,
    TIFF_FLOAT = 3,
};

/* Reads a number of 2 or 4 bytes in the file's byte order. Returns 0 outside the file. */
static int64_t tiff_number(const AVPacket *file, int64_t at, int size) {
    if (at + size > file->size)
        return 0;
    const uint8_t *bytes = file->data + at;
    if (file->data[0] == 'I')
        return size == 2 ? AV_RL16(bytes) : AV_RL32(bytes);
    return size == 2 ? AV_RB16(bytes) : AV_RB32(bytes);
}

/* Returns a tag's first value in the image file directory at `page`. */
static int64_t tiff_tag(const AVPacket *file, int64_t page, int tag, int64_t absent) {
    for (int64_t i = 0; i < tiff_number(file, page, 2); i++) {
        const int64_t entry = page + 2 + i * TIFF_ENTRY_SIZE;
        if (tiff_number(file, entry, 2) != tag)
            continue;
        const int size = tiff_number(file, entry + 2, 2) == TIFF_TYPE_SHORT ? 2 : 4;
        const bool in_entry = tiff_number(file, entry + 4, 4) * size <= 4;
        return tiff_number(file, in_entry ? entry + 8 : tiff_number(file, entry + 8, 4), size);
    }
    return absent;
}

static int64_t tiff_link_at(const AVPacket *file, int64_t page) {
    return page + 2 + tiff_number(file, page, 2) * TIFF_ENTRY_SIZE;
}

int media_tiff_turn_page(AVPacket *packet) {
    int64_t page = tiff_number(packet, TIFF_FIRST_PAGE_AT, 4);
    if (!page || tiff_link_at(packet, page) + 4 > packet->size)
        return 0;
    do {
        const int64_t link = tiff_link_at(packet, page);
        if (!(page = tiff_number(packet, link, 4)))
            return 0;
        if (tiff_link_at(packet, page) + 4 > packet->size)
            return AVERROR_INVALIDDATA;
        const int code = ffmpeg.av_packet_make_writable(packet);
        if (code < 0)
            return code;
        /* A link that was followed now points outside the file, so that a loop is an error. */
        AV_WN32(packet->data + link, UINT32_MAX);
    } while (tiff_tag(packet, page, TIFF_NEW_SUBFILE_TYPE, 0) & TIFF_THUMBNAIL_OR_MASK);
    if (packet->data[0] == 'I')
        AV_WL32(packet->data + TIFF_FIRST_PAGE_AT, page);
    else
        AV_WB32(packet->data + TIFF_FIRST_PAGE_AT, page);
    return 1;
}

static SampleCoding tiff_sample_coding(const AVPacket *file) {
    const int64_t page = tiff_number(file, TIFF_FIRST_PAGE_AT, 4);
    const int64_t photometric = tiff_tag(file, page, TIFF_PHOTOMETRIC, TIFF_BLACK_IS_ZERO);
    const int64_t format = tiff_tag(file, page, TIFF_SAMPLE_FORMAT, 1);
    const int64_t bits = tiff_tag(file, page, TIFF_BITS_PER_SAMPLE, 1);
    SampleCoding coding = {.is_signed = format == TIFF_SIGNED, .is_float = format == TIFF_FLOAT};
    if (photometric == TIFF_WHITE_IS_ZERO)
        coding.changed = "it is marked white-is-zero, so its values would be inverted";
    else if (photometric == TIFF_BLACK_IS_ZERO && bits % 8 && bits != 12)
        coding.changed = "its values would be stretched to whole bytes";
    return coding;
}

/* Returns where `text` first occurs in the packet with `following` more bytes after it, or NULL. */
static uint8_t *find_bytes(const AVPacket *packet, const char *text, size_t size,
                           size_t following) {
    for (size_t at = 0; at + size + following <= (size_t)packet->size; at++)
        if (memcmp(packet->data + at, text, size) == 0)
            return packet->data + at;
    return NULL;
}

SampleCoding media_sample_coding(enum AVCodecID codec, const AVPacket *packet) {
    enum { PNG_BITS_AT = 24, PNG_COLOUR_TYPE_AT = 25, PNG_GREY = 0 };
    enum { J2K_PRECISION_AT = 42, J2K_SIGNED = 0x80 }; /* Ssiz, from the start of the codestream */
    enum { NETPBM_HEADER_SIZE = 100 };
    const char *text = (const char *)packet->data;
    const size_t header_size = FFMIN(packet->size, NETPBM_HEADER_SIZE);
    const uint8_t *codestream;
    switch (codec) {
    case AV_CODEC_ID_TIFF:
        return tiff_sample_coding(packet);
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

void media_exr_rename_channel(AVPacket *packet) {
    static const char ATTRIBUTE[] = "channels\0chlist";
    /* A list of one channel has a name of one letter, 16 bytes of fields, and a closing zero. */
    enum { LONE_CHANNEL_SIZE = 2 + 16 + 1, LENGTH_SIZE = 4 };
    const uint8_t *attribute = find_bytes(packet, ATTRIBUTE, sizeof ATTRIBUTE, LENGTH_SIZE + 1);
    if (!attribute)
        return;
    const size_t at = (size_t)(attribute - packet->data) + sizeof ATTRIBUTE;
    if (AV_RL32(packet->data + at) == LONE_CHANNEL_SIZE &&
        ffmpeg.av_packet_make_writable(packet) >= 0)
        packet->data[at + LENGTH_SIZE] = 'Y';
}
