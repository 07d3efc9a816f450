#include "libio/ros/ros_messages.h"

#include <libavutil/bswap.h>
#include <libavutil/common.h>
#include <libavutil/intfloat.h>
#include <math.h>
#include <string.h>

#include "libio/rig/pose_math.h"

RosParser ros_parser(const Bag *bag, const BagMessage *message) {
    RosParser self = {.bytes = {message->data, message->size, false},
                      .is_cdr = strcmp(bag->topics[message->topic]->encoding, "cdr") == 0};
    if (self.is_cdr) { /* it starts with 0 0 for big-endian or 0 1 for little, and two options */
        const uint64_t kind = span_take_number(&self.bytes, 4) & 0xffff;
        self.big_endian = !kind;
        self.bytes.overrun |= kind && kind != 0x100;
    }
    self.start = self.bytes.data;
    return self;
}

uint64_t ros_number(RosParser *self, int size) {
    if (self->is_cdr) /* a number is aligned to its size */
        span_take(&self->bytes, (uint64_t)(self->start - self->bytes.data) % (uint64_t)size);
    const uint64_t number = span_take_number(&self->bytes, size);
    return self->big_endian ? av_bswap64(number) >> (64 - 8 * size) : number;
}

double ros_float(RosParser *self) {
    enum { FLOAT_DIGITS = 6 };
    const float value = av_int2float((uint32_t)ros_number(self, 4));
    if (!isnormal(value))
        return value;
    const double scale = pow(10, FLOAT_DIGITS - ceil(log10(fabs((double)value))));
    const double decimal = round(value * scale) / scale;
    return (float)decimal == value ? decimal : value;
}

static void read_doubles(RosParser *self, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = av_int2double(ros_number(self, 8));
}

static ByteSpan read_bytes(RosParser *self) {
    return span_take(&self->bytes, ros_number(self, 4));
}

void ros_text(RosParser *self, char text[BAG_MAX_NAME + 1]) {
    const ByteSpan bytes = read_bytes(self);
    const size_t size = FFMIN(bytes.size, BAG_MAX_NAME);
    memcpy(text, bytes.data, size);
    text[size] = '\0';
}

void ros_frame(RosParser *self, char frame[BAG_MAX_NAME + 1]) {
    ros_text(self, frame);
    if (*frame == '/')
        memmove(frame, frame + 1, strlen(frame));
}

void ros_header(RosParser *self, RosHeader *header) {
    if (!self->is_cdr)
        ros_number(self, 4); /* the sequence number */
    const uint32_t seconds = (uint32_t)ros_number(self, 4);
    header->stamp = (self->is_cdr ? (int64_t)(int32_t)seconds : (int64_t)seconds) * 1000000000 +
                    (int64_t)ros_number(self, 4);
    ros_frame(self, header->frame);
}

bool ros_transform(RosParser *self, MvdPose *transform) {
    double numbers[7];
    read_doubles(self, numbers, 7);
    const Quaternion turn = {numbers[6], numbers[3], numbers[4], numbers[5]};
    for (int i = 0; i < 7; i++)
        if (!isfinite(numbers[i]))
            return false;
    if (self->bytes.overrun || quaternion_fault(turn))
        return false;
    MvdPose inverse = pose_from_quaternion((Quaternion){-turn.w, turn.x, turn.y, turn.z});
    memcpy(inverse.position, numbers, sizeof inverse.position);
    *transform = pose_inverse(&inverse);
    return true;
}

bool ros_parse_image(const Bag *bag, const BagMessage *message, RosImage *image) {
    RosParser parser = ros_parser(bag, message);
    *image = (RosImage){
        .is_compressed = bag_topic_is(bag->topics[message->topic], "sensor_msgs/CompressedImage")};
    ros_header(&parser, &image->header);
    if (!image->is_compressed) {
        image->height = (uint32_t)ros_number(&parser, 4);
        image->width = (uint32_t)ros_number(&parser, 4);
    }
    ros_text(&parser, image->encoding);
    if (!image->is_compressed) {
        image->big_endian = ros_number(&parser, 1);
        image->step = (uint32_t)ros_number(&parser, 4);
    }
    image->data = read_bytes(&parser);
    if (!parser.is_cdr && parser.bytes.size == 4)
        image->depth_unit = ros_float(&parser);
    return !parser.bytes.overrun;
}

bool ros_parse_camera_info(const Bag *bag, const BagMessage *message, RosCameraInfo *info) {
    RosParser parser = ros_parser(bag, message);
    memset(info, 0, sizeof *info);
    ros_header(&parser, &info->header);
    info->height = (uint32_t)ros_number(&parser, 4);
    info->width = (uint32_t)ros_number(&parser, 4);
    ros_text(&parser, info->model);
    const uint64_t count = ros_number(&parser, 4);
    if (count > ROS_MAX_COEFFICIENTS)
        return false;
    read_doubles(&parser, info->d, (size_t)count);
    read_doubles(&parser, info->k, FF_ARRAY_ELEMS(info->k));
    read_doubles(&parser, info->r, FF_ARRAY_ELEMS(info->r));
    read_doubles(&parser, info->p, FF_ARRAY_ELEMS(info->p));
    for (int i = 0; i < 2; i++)
        ros_number(&parser, 4); /* the binning, which the picture's size shows too */
    for (int i = 0; i < 4; i++)
        info->region[i] = (uint32_t)ros_number(&parser, 4);
    return !parser.bytes.overrun;
}
