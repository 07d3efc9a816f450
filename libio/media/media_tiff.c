#include "libio/media/media_tiff.h"

#include <libavutil/intreadwrite.h>
#include <stdlib.h>

/* Sizes in bytes, tags and values from the TIFF 6.0 specification. */
enum {
    TIFF_FIRST_PAGE_AT = 4,
    TIFF_ENTRY_SIZE = 12,
    TIFF_TYPE_SHORT = 3,
    TIFF_TYPE_LONG = 4,
    TIFF_NEW_SUBFILE_TYPE = 254,
    TIFF_IMAGE_WIDTH = 256,
    TIFF_BITS_PER_SAMPLE = 258,
    TIFF_PHOTOMETRIC = 262,
    TIFF_ORIENTATION = 274,
    TIFF_SAMPLES_PER_PIXEL = 277,
    TIFF_PLANAR_CONFIGURATION = 284,
    TIFF_PREDICTOR = 317,
    TIFF_SAMPLE_FORMAT = 339,
    TIFF_THUMBNAIL_OR_MASK = 1 | 4,
    TIFF_WHITE_IS_ZERO = 0,
    TIFF_BLACK_IS_ZERO = 1,
    TIFF_SIGNED = 2,
    TIFF_FLOAT = 3,
    TIFF_RGB = 2,
    TIFF_HORIZONTAL_PREDICTOR = 2,
    TIFF_FLOAT_PREDICTOR = 3, /* from Adobe's Technical Note 3 */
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

static void tiff_put(AVPacket *file, int64_t at, int size, uint32_t value) {
    for (int i = 0; i < size; i++)
        file->data[at + (file->data[0] == 'I' ? i : size - 1 - i)] = (uint8_t)(value >> 8 * i);
}

/* Gives a tag, if the page has it, one value in place of its own. */
static void tiff_set_tag(AVPacket *file, int64_t page, int tag, uint32_t value) {
    for (int64_t i = 0; i < tiff_number(file, page, 2); i++) {
        const int64_t entry = page + 2 + i * TIFF_ENTRY_SIZE;
        if (entry + TIFF_ENTRY_SIZE > file->size || tiff_number(file, entry, 2) != tag)
            continue;
        tiff_put(file, entry + 2, 2, TIFF_TYPE_LONG);
        tiff_put(file, entry + 4, 4, 1);
        tiff_put(file, entry + 8, 4, value);
    }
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
    tiff_put(packet, TIFF_FIRST_PAGE_AT, 4, (uint32_t)page);
    return 1;
}

static void disguise_as_bytes(AVPacket *file, int64_t page, int64_t bits, SampleCoding *coding) {
    const int64_t width = tiff_tag(file, page, TIFF_IMAGE_WIDTH, 0);
    const int64_t channels = tiff_tag(file, page, TIFF_SAMPLES_PER_PIXEL, 1);
    const int64_t predictor = tiff_tag(file, page, TIFF_PREDICTOR, 1);
    const NumberType type = {coding->is_float    ? 'f'
                             : coding->is_signed ? 'i'
                                                 : 'u',
                             (int)bits / 8, file->data[0] != 'I'};
    if ((bits != 16 && bits != 32 && bits != 64) || width > READER_MAX_SIDE || channels > 4 ||
        number_pixel_format(type, (int)channels) == AV_PIX_FMT_NONE ||
        predictor > TIFF_FLOAT_PREDICTOR ||
        (channels > 1 && tiff_tag(file, page, TIFF_PLANAR_CONFIGURATION, 1) != 1) ||
        ffmpeg.av_packet_make_writable(file) < 0)
        return;
    *coding = (SampleCoding){.orientation = coding->orientation,
                             .wide = type,
                             .channels = (int)channels,
                             .predictor = (int)predictor};
    tiff_set_tag(file, page, TIFF_IMAGE_WIDTH, (uint32_t)(width * channels * type.size));
    tiff_set_tag(file, page, TIFF_BITS_PER_SAMPLE, 8);
    tiff_set_tag(file, page, TIFF_PHOTOMETRIC, TIFF_BLACK_IS_ZERO);
    tiff_set_tag(file, page, TIFF_SAMPLES_PER_PIXEL, 1);
    tiff_set_tag(file, page, TIFF_PREDICTOR, 1);
    tiff_set_tag(file, page, TIFF_SAMPLE_FORMAT, 1);
}

SampleCoding media_tiff_prepare(AVPacket *file) {
    const int64_t page = tiff_number(file, TIFF_FIRST_PAGE_AT, 4);
    const int64_t photometric = tiff_tag(file, page, TIFF_PHOTOMETRIC, TIFF_BLACK_IS_ZERO);
    const int64_t format = tiff_tag(file, page, TIFF_SAMPLE_FORMAT, 1);
    const int64_t bits = tiff_tag(file, page, TIFF_BITS_PER_SAMPLE, 1);
    SampleCoding coding = {.is_signed = format == TIFF_SIGNED,
                           .is_float = format == TIFF_FLOAT,
                           .orientation = (uint8_t)tiff_tag(file, page, TIFF_ORIENTATION, 1)};
    if (photometric == TIFF_WHITE_IS_ZERO)
        coding.changed = "it is marked white-is-zero, so its values would be inverted";
    else if (photometric == TIFF_BLACK_IS_ZERO && bits % 8 && bits != 12)
        coding.changed = "its values would be stretched to whole bytes";
    else if (photometric <= TIFF_RGB && (coding.is_float || bits > 16))
        disguise_as_bytes(file, page, bits, &coding);
    return coding;
}

/* Each number was replaced by its difference from that of the pixel before. */
static void undo_horizontal_predictor(uint8_t *row, int size, NumberType type, int channels) {
    const int distance = channels * type.size;
    for (int at = distance; at < size; at += type.size) {
        for (int i = 0, carry = 0; i < type.size; i++, carry >>= 8) {
            uint8_t *byte = row + at + (type.big_endian ? type.size - 1 - i : i);
            carry += byte[0] + byte[-distance];
            *byte = (uint8_t)carry;
        }
    }
}

/* The row holds the highest bytes of all numbers, then the next ones, and so on, as differences. */
static void undo_float_predictor(uint8_t *row, int size, NumberType type, int channels,
                                 uint8_t *big_endian) {
    const int count = size / type.size;
    for (int at = channels; at < size; at++)
        row[at] += row[at - channels];
    for (int i = 0; i < type.size; i++)
        for (int x = 0; x < count; x++)
            big_endian[x * type.size + i] = row[i * count + x];
}

static bool restore_rows(const SampleCoding *coding, AVFrame *bytes, uint8_t *scratch,
                         AVFrame *picture) {
    NumberType type = coding->wide;
    type.big_endian |= coding->predictor == TIFF_FLOAT_PREDICTOR;
    for (int y = 0; y < picture->height; y++) {
        uint8_t *row = frame_row(bytes, 0, y);
        if (coding->predictor == TIFF_HORIZONTAL_PREDICTOR)
            undo_horizontal_predictor(row, bytes->width, type, coding->channels);
        if (coding->predictor == TIFF_FLOAT_PREDICTOR) {
            undo_float_predictor(row, bytes->width, type, coding->channels, scratch);
            row = scratch;
        }
        for (int c = 0; c < coding->channels; c++)
            if (!store_numbers(type, row + c * type.size, coding->channels * type.size, picture, c,
                               y))
                return false;
    }
    return true;
}

const char *media_tiff_restore_numbers(const SampleCoding *coding, AVFrame *frame) {
    const int pixel_size = coding->channels * coding->wide.size;
    if (frame->format != AV_PIX_FMT_GRAY8 || frame->width % pixel_size)
        return "its tags contradict each other";
    const MvdFormat format = plain_format(number_pixel_format(coding->wide, coding->channels),
                                          frame->width / pixel_size, frame->height);
    FramePool pool = {0};
    AVFrame *picture = frame_pool_get(&pool, &format);
    uint8_t *scratch = calloc(1, (size_t)frame->width);
    const char *fault = NULL;
    if (!picture || !scratch || av_frame_make_writable(frame) < 0) {
        fault = "there is not enough memory";
    } else if (!restore_rows(coding, frame, scratch, picture)) {
        fault = "it has integers outside 0 to 65535";
    } else {
        picture->pts = frame->pts;
        picture->best_effort_timestamp = frame->best_effort_timestamp;
        av_frame_unref(frame);
        av_frame_move_ref(frame, picture);
    }
    free(scratch);
    av_frame_free(&picture);
    frame_pool_close(&pool);
    return fault;
}
