#include "libio/ros/ros_images.h"

#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <libavutil/intfloat.h>
#include <string.h>

#include "libio/media/media_picture.h"
#include "libio/picture/picture_reader.h"
#include "libio/picture/repack.h"

/* ROS's names, then RealSense's, and FFmpeg's without the byte order. */
static const struct {
    const char *encodings, *format;
} ENCODINGS[] = {
    {"rgb8", "rgb24"},
    {"bgr8,8UC3", "bgr24"},
    {"rgba8", "rgba"},
    {"bgra8,8UC4", "bgra"},
    {"rgb16", "rgb48"},
    {"bgr16,16UC3", "bgr48"},
    {"rgba16", "rgba64"},
    {"bgra16,16UC4", "bgra64"},
    {"mono8,8UC1,Y8", "gray"},
    {"mono16,16UC1,Y16,Z16", "gray16"},
    {"32FC1", "grayf32"},
    {"yuv422,uyvy", "uyvy422"},
    {"yuv422_yuy2,yuyv", "yuyv422"},
    {"nv12", "nv12"},
    {"nv21", "nv21"},
    {"nv24", "nv24"},
};

static enum AVPixelFormat pixel_format(const char *encoding, bool big_endian) {
    const char *name = av_strstart(encoding, "bayer_", NULL) ? encoding : "none";
    for (size_t i = 0; i < FF_ARRAY_ELEMS(ENCODINGS); i++)
        if (!strchr(encoding, ',') && av_match_name(encoding, ENCODINGS[i].encodings))
            name = ENCODINGS[i].format;
    char ordered[BAG_MAX_NAME + sizeof "be"];
    snprintf(ordered, sizeof ordered, "%s%s", name, big_endian ? "be" : "le");
    return av_get_pix_fmt(av_get_pix_fmt(ordered) != AV_PIX_FMT_NONE ? ordered : name);
}

static bool is_compressed_depth(const RosImage *image) {
    return strstr(image->encoding, "compressedDepth");
}

bool ros_image_is_readable(const RosImage *image) {
    if (!image->is_compressed)
        return pixel_format(image->encoding, false) != AV_PIX_FMT_NONE;
    return is_compressed_depth(image) || media_picture_is_known(image->data.data, image->data.size);
}

static bool allocate(enum AVPixelFormat format, uint64_t width, uint64_t height, FramePool *pool,
                     AVFrame **frame, const char *place, Diagnostics *diagnostics) {
    if (!width || !height || width > READER_MAX_SIDE || height > MVD_MAX_SIDE)
        return DIAGNOSE(diagnostics, "%s: %llux%llu is empty, or past the limit of %dx%d", place,
                        (unsigned long long)width, (unsigned long long)height, MVD_MAX_SIDE,
                        MVD_MAX_SIDE);
    const MvdFormat plain = plain_format(format, (int)width, (int)height);
    return (*frame = frame_pool_get(pool, &plain)) || DIAGNOSE_MEMORY(diagnostics);
}

static bool copy_rows(const RosImage *image, FramePool *pool, AVFrame **frame, const char *place,
                      Diagnostics *diagnostics) {
    const enum AVPixelFormat format = pixel_format(image->encoding, image->big_endian);
    if (format == AV_PIX_FMT_NONE)
        return DIAGNOSE(diagnostics, "%s: the encoding '%s' cannot be read", place,
                        image->encoding);
    ByteSpan data = image->data;
    bool fits = image->step >= image->width && (uint64_t)image->step * image->height <= data.size;
    if (fits && !allocate(format, image->width, image->height, pool, frame, place, diagnostics))
        return false;
    int rows;
    size_t size;
    for (int plane = 0; fits && frame_plane_size(*frame, plane, &rows, &size); plane++) {
        const uint64_t step = (uint64_t)image->step << (plane && format == AV_PIX_FMT_NV24);
        for (int y = 0; y < rows && fits; y++) {
            const ByteSpan row = span_take(&data, step);
            if ((fits = row.size >= size))
                memcpy(frame_row(*frame, plane, y), row.data, size);
        }
    }
    return fits || DIAGNOSE(diagnostics, "%s: its %zu bytes are too few for %ux%u %s", place,
                            image->data.size, image->width, image->height, image->encoding);
}

/* RVL (Wilson, "Fast Lossless Depth Image Compression", 2017) has numbers of three bits a nibble,
 * with a fourth that says that more follow. The nibbles fill 32-bit words from the top. */
typedef struct NibbleReader {
    ByteSpan bytes;
    uint32_t word;
    int left;
} NibbleReader;

static uint32_t read_rvl_number(NibbleReader *reader) {
    uint32_t number = 0;
    for (int shift = 0; shift < 32; shift += 3) {
        if (!reader->left) {
            reader->word = (uint32_t)span_take_number(&reader->bytes, 4);
            reader->left = 8;
        }
        const uint32_t nibble = reader->word >> 4 * --reader->left;
        number |= (nibble & 7) << shift;
        if (!(nibble & 8))
            break;
    }
    return number;
}

/* Runs of zeros take turns with runs of differences from the value before. */
static bool decode_rvl(ByteSpan data, FramePool *pool, AVFrame **frame, const char *place,
                       Diagnostics *diagnostics) {
    const uint64_t width = span_take_number(&data, 4), height = span_take_number(&data, 4);
    if (!allocate(AV_PIX_FMT_GRAY16, width, height, pool, frame, place, diagnostics))
        return false;
    NibbleReader reader = {.bytes = data};
    uint16_t *sample = (uint16_t *)(*frame)->data[0], *end = sample + width * height, value = 0;
    for (bool zeros = true; sample < end && !reader.bytes.overrun; zeros = !zeros) {
        uint32_t count = read_rvl_number(&reader);
        if (count > (size_t)(end - sample))
            break;
        for (; count; count--) {
            const uint32_t zigzag = zeros ? 0 : read_rvl_number(&reader);
            value += (uint16_t)(zigzag >> 1 ^ -(zigzag & 1));
            *sample++ = zeros ? 0 : value;
        }
    }
    return (sample == end && !reader.bytes.overrun) ||
           DIAGNOSE(diagnostics, "%s: its RVL data is broken", place);
}

/* Floats are stored as a / length + b, and 0 is no reading. */
static bool restore_lengths(float a, float b, AVFrame **frame, const char *place,
                            Diagnostics *diagnostics) {
    AVFrame *stored = *frame;
    FramePool pool = {0};
    uint16_t row[READER_MAX_SIDE];
    *frame = NULL;
    const bool ok = allocate(AV_PIX_FMT_GRAYF32, (uint64_t)stored->width, (uint64_t)stored->height,
                             &pool, frame, place, diagnostics);
    for (int y = 0; ok && y < stored->height; y++) {
        float *lengths = (float *)frame_row(*frame, 0, y);
        read_component(stored, 0, y, stored->width, row);
        for (int x = 0; x < stored->width; x++)
            lengths[x] = row[x] ? a / ((float)row[x] - b) : 0;
    }
    frame_pool_close(&pool);
    av_frame_free(&stored);
    return ok;
}

static bool decode_depth(const RosImage *image, FramePool *pool, AVFrame **frame, const char *place,
                         Diagnostics *diagnostics) {
    ByteSpan data = image->data;
    span_take(&data, 4); /* an enumeration of one value */
    const float a = av_int2float((uint32_t)span_take_number(&data, 4));
    const float b = av_int2float((uint32_t)span_take_number(&data, 4));
    if (!(strstr(image->encoding, "rvl")
              ? decode_rvl(data, pool, frame, place, diagnostics)
              : media_decode_picture(data.data, data.size, frame, place, diagnostics)))
        return false;
    if (colour_components((*frame)->format) != 1 || pixel_format_bits((*frame)->format) != 16)
        return DIAGNOSE(diagnostics, "%s: compressed depth must have 16 bits", place);
    return !av_strstart(image->encoding, "32F", NULL) ||
           restore_lengths(a, b, frame, place, diagnostics);
}

/* The format is the original's encoding, and then the like of "; png compressed bgr8". A mosaic is
 * compressed as grey. */
static bool decode_picture(const RosImage *image, AVFrame **frame, const char *place,
                           Diagnostics *diagnostics) {
    char original[BAG_MAX_NAME + 1];
    av_strlcpy(original, image->encoding, strcspn(image->encoding, "; ") + 1);
    if (!media_decode_picture(image->data.data, image->data.size, frame, place, diagnostics))
        return false;
    const enum AVPixelFormat mosaic = pixel_format(original, true);
    if (av_strstart(original, "bayer_", NULL) && mosaic != AV_PIX_FMT_NONE &&
        (*frame)->format == (strstr(original, "16") ? AV_PIX_FMT_GRAY16BE : AV_PIX_FMT_GRAY8))
        (*frame)->format = mosaic;
    return true;
}

bool ros_image_decode(const RosImage *image, FramePool *pool, AVFrame **frame, const char *place,
                      Diagnostics *diagnostics) {
    bool ok;
    *frame = NULL;
    if (!image->is_compressed)
        ok = copy_rows(image, pool, frame, place, diagnostics);
    else if (is_compressed_depth(image))
        ok = decode_depth(image, pool, frame, place, diagnostics);
    else
        ok = decode_picture(image, frame, place, diagnostics);
    if (!ok)
        av_frame_free(frame);
    return ok;
}
