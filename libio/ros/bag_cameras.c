#include "libio/ros/bag_cameras.h"

#include <libavutil/avstring.h>
#include <math.h>
#include <string.h>

#include "libio/rig/pose_math.h"
#include "libio/ros/ros_images.h"

enum { TOPIC_SIZE = 2 * BAG_MAX_NAME, TRIED_PICTURES = 8 };

bool bag_topic_has_pictures(const BagTopic *topic) {
    return topic->count && (bag_topic_is(topic, "sensor_msgs/Image") ||
                            bag_topic_is(topic, "sensor_msgs/CompressedImage"));
}

bool bag_is_realsense(const Bag *bag) {
    return bag_find_topic(bag, "/file_version") >= 0 && bag_find_topic(bag, "/device_0/info") >= 0;
}

/* Returns a cursor that stands on the topic's first message, or NULL. */
static BagCursor *open_first(Bag *bag, int topic, BagMessage *message) {
    BagCursor *cursor = topic < 0 ? NULL : bag_cursor_open(bag, &topic, 1);
    if (cursor && !bag_cursor_next(cursor, message))
        bag_cursor_close(&cursor);
    return cursor;
}

/* Finds the topic `name` of this type in the namespace of `topic`, or in one up to two above it. */
static int find_beside(const Bag *bag, int topic, const char *name, const char *type) {
    enum { LEVELS = 3 };
    char path[TOPIC_SIZE], *slash;
    av_strlcpy(path, bag->topics[topic]->name, sizeof path);
    const int levels = bag_is_realsense(bag) ? LEVELS : strstr(path, "/compressed") ? 2 : 1;
    for (int level = 0; level < levels; level++) {
        slash = strrchr(path, '/');
        *(slash ? slash : path) = '\0';
        const size_t length = strlen(path);
        av_strlcatf(path, sizeof path, "/%s", name);
        const int found = bag_find_topic(bag, path);
        if (found >= 0 && bag_topic_is(bag->topics[found], type))
            return found;
        path[length] = '\0';
    }
    return -1;
}

static bool has_word(const char *topic, const char *words) {
    char copy[BAG_MAX_NAME + 1], *state = NULL;
    av_strlcpy(copy, topic, sizeof copy);
    for (const char *word = av_strtok(copy, "/_0123456789", &state); word;
         word = av_strtok(NULL, "/_0123456789", &state))
        if (av_match_name(word, words))
            return true;
    return false;
}

/* By REP 118, depth is 16UC1 in millimetres or 32FC1 in metres. Infrared often has the same type.
 */
static void classify(const char *topic, const RosImage *image, const AVFrame *frame,
                     BagCamera *camera) {
    const bool is_deep_grey = av_pix_fmt_desc_get(frame->format)->nb_components == 1 &&
                              pixel_format_bits(frame->format) >= 16;
    const bool is_other = has_word(topic, "ir,infra,infrared,thermal,amplitude,intensity,"
                                          "confidence,disparity,label,labels,mask");
    camera->is_float = pixel_format_is_float(frame->format);
    camera->is_depth =
        is_deep_grey && (strstr(image->encoding, "compressedDepth") ||
                         (!is_other && (av_stristr(topic, "depth") ||
                                        av_match_name(image->encoding, "16UC1,32FC1,Z16"))));
    /* Other floats would be clipped as a texture, and are safer as data. */
    camera->is_readable = camera->is_depth || !camera->is_float;
    camera->unit = image->depth_unit > 0 && image->depth_unit < 1 ? image->depth_unit : 0.001;
}

static void read_first_picture(Bag *bag, int topic, BagCamera *camera) {
    BagMessage message;
    BagCursor *cursor = open_first(bag, topic, &message);
    FramePool pool = {0};
    AVFrame *frame = NULL;
    RosImage image;
    for (int i = 0; cursor && !frame && i < TRIED_PICTURES; i++) {
        if (i && !bag_cursor_next(cursor, &message))
            break;
        if (!ros_parse_image(bag, &message, &image))
            continue;
        av_strlcpy(camera->encoding, image.encoding, sizeof camera->encoding);
        if (ros_image_is_readable(&image))
            ros_image_decode(&image, &pool, &frame, "", &(Diagnostics){0});
    }
    if (frame) {
        camera->width = frame->width;
        camera->height = frame->height;
        camera->log_delay = av_sat_sub64(message.log_time, ros_picture_time(&image, &message));
        av_strlcpy(camera->frame, image.header.frame, sizeof camera->frame);
        classify(bag->topics[topic]->name, &image, frame, camera);
    }
    av_frame_free(&frame);
    frame_pool_close(&pool);
    bag_cursor_close(&cursor);
}

static bool read_info(Bag *bag, int topic, RosCameraInfo *info) {
    BagMessage message;
    BagCursor *cursor = open_first(bag, topic, &message);
    const bool found = cursor && ros_parse_camera_info(bag, &message, info);
    bag_cursor_close(&cursor);
    return found;
}

/* RealSense's SDK projects its three Brown-Conrady models alike, but for the tangential terms. */
static void take_lens(const RosCameraInfo *info, BagCamera *camera) {
    int used = ROS_MAX_COEFFICIENTS;
    while (used && info->d[used - 1] == 0)
        used--;
    const bool is_fisheye = av_match_name(info->model, "equidistant,fisheye,kannala_brandt") ||
                            av_stristr(info->model, "Kannala Brandt");
    const bool is_radial = av_match_name(info->model, "plumb_bob,rational_polynomial,radtan") ||
                           av_stristr(info->model, "Brown");
    bool fits = used <= (is_fisheye ? 4 : is_radial ? 8 : 0);
    for (int i = 0; i < used; i++)
        fits &= isfinite(info->d[i]);
    if (!fits) {
        snprintf(camera->unknown_lens, sizeof camera->unknown_lens, "'%.80s' with %d coefficients",
                 info->model, used);
    } else if (is_fisheye || used) {
        camera->lens.model = is_fisheye ? MVD_LENS_FISHEYE : MVD_LENS_RADIAL_TANGENTIAL;
        memcpy(camera->lens.coefficients, info->d, (size_t)used * sizeof *info->d);
    }
}

/* A rectified picture has the matrix P, and no distortion. */
static bool take_intrinsics(const RosCameraInfo *info, bool is_rectified, BagCamera *camera) {
    const double *row = is_rectified ? info->p : info->k, *second = row + (is_rectified ? 4 : 3);
    const uint32_t *region = info->region;
    const uint32_t width = region[3] ? region[3] : info->width;
    const uint32_t height = region[2] ? region[2] : info->height;
    MvdCamera *own = &camera->camera;
    *own = (MvdCamera){row[0], second[1],      row[2] - region[0], second[2] - region[1],
                       row[1], pose_identity()};
    if (width && height)
        camera_scale(own, (double)camera->width / width, (double)camera->height / height);
    if (!is_rectified)
        take_lens(info, camera);
    return own->fx > 0 && own->fy > 0 &&
           isfinite(own->fx + own->fy + own->cx + own->cy + own->skew);
}

/* Whether another camera's P has another baseline. With `same_frame`, it must name the same frame.
 */
static bool has_stereo_partner(Bag *bag, const BagCamera *camera, const RosCameraInfo *info,
                               bool same_frame) {
    RosCameraInfo other;
    for (int i = 0; i < bag->topic_count; i++)
        if (i != camera->info_topic && bag->topics[i]->count &&
            bag_topic_is(bag->topics[i], "sensor_msgs/CameraInfo") && read_info(bag, i, &other) &&
            (!same_frame || strcmp(other.header.frame, info->header.frame) == 0) &&
            (other.p[3] != info->p[3] || other.p[7] != info->p[7]))
            return true;
    return false;
}

/* R turns a camera into its rectified self, and P holds the place of that in the rectified frame of
 * the pair's first camera. A driver that gives each camera a frame in TF has said so there too. */
static bool place_by_tf(Bag *bag, const RosCameraInfo *info, bool is_rectified, BagCamera *camera) {
    FramePlace place;
    if (!transform_tree_find(bag, camera->frame, &place))
        return false;
    MvdPose rectify = pose_identity();
    memcpy(rectify.rotation, info->r, sizeof info->r);
    if (pose_fault(&rectify))
        rectify = pose_identity();
    const bool is_stereo = has_stereo_partner(bag, camera, info, place.root);
    const double x = -info->p[3] / info->p[0], y = -info->p[7] / info->p[5];
    if (is_stereo && isfinite(x) && isfinite(y)) {
        camera->mount = is_rectified ? pose_identity() : pose_inverse(&rectify);
        camera->mount.position[0] = x + 0.0; /* and not -0 */
        camera->mount.position[1] = y + 0.0;
    } else if (is_rectified) {
        camera->mount = rectify;
    }
    camera->camera.pose = pose_then(&place.pose, &camera->mount);
    camera->moves = place.moves;
    camera->root = place.root;
    if (!place.root && is_stereo)
        camera->root = "the first camera";
    return true;
}

/* Each stream has a transform from the first stream of its group, which is mostly group 0. */
static void place_realsense(Bag *bag, int topic, BagCamera *camera) {
    static const char *const GROUPS[] = {"tf/0", "tf/1", "tf/2", "tf/3"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(GROUPS) && !camera->root; i++) {
        BagMessage message;
        const int found = find_beside(bag, topic, GROUPS[i], "geometry_msgs/Transform");
        BagCursor *cursor = open_first(bag, found, &message);
        if (!cursor)
            continue;
        RosParser parser = ros_parser(bag, &message);
        if (ros_transform(&parser, &camera->camera.pose))
            camera->root = GROUPS[i];
        bag_cursor_close(&cursor);
    }
}

/* Its 16UC1 is infrared, and its depth has a unit that is one of the sensor's options. */
static void read_realsense(Bag *bag, int topic, BagCamera *camera) {
    *camera->frame = '\0';
    camera->is_depth &= has_word(bag->topics[topic]->name, "depth");
    place_realsense(bag, topic, camera);
    int option = find_beside(bag, topic, "option/Depth_Units/value", "std_msgs/Float32");
    if (option < 0)
        option = find_beside(bag, topic, "option/Depth Units/value", "std_msgs/Float32");
    BagMessage message;
    BagCursor *cursor = open_first(bag, option, &message);
    if (cursor) {
        RosParser parser = ros_parser(bag, &message);
        const double unit = ros_float(&parser);
        camera->unit = unit > 0 && unit < 1 ? unit : camera->unit;
    }
    bag_cursor_close(&cursor);
}

bool bag_camera_find(Bag *bag, int topic, BagCamera *camera) {
    *camera = (BagCamera){.info_topic = -1, .mount = pose_identity()};
    read_first_picture(bag, topic, camera);
    if (!camera->is_readable)
        return true;
    const bool is_realsense = bag_is_realsense(bag);
    RosCameraInfo info;
    camera->info_topic = find_beside(bag, topic, is_realsense ? "info/camera_info" : "camera_info",
                                     "sensor_msgs/CameraInfo");
    const bool has_info = read_info(bag, camera->info_topic, &info);
    const bool is_rectified =
        has_info && info.p[0] > 0 && has_word(bag->topics[topic]->name, "rect,rectified");
    camera->has_camera = has_info && take_intrinsics(&info, is_rectified, camera);
    if (is_realsense)
        read_realsense(bag, topic, camera);
    else if (camera->has_camera && !*camera->frame)
        av_strlcpy(camera->frame, info.header.frame, sizeof camera->frame);
    return is_realsense || !camera->has_camera || place_by_tf(bag, &info, is_rectified, camera);
}

bool bag_cameras_coincide(const BagCamera *a, const BagCamera *b) {
    static const double PIXEL_TOLERANCE = 0.5, POSE_TOLERANCE = 1e-6;
    const bool same_frame = strcmp(a->frame, b->frame) == 0;
    if (!a->has_camera || !b->has_camera)
        return same_frame;
    MvdCamera scaled = b->camera;
    const MvdCamera *own = &a->camera;
    camera_scale(&scaled, (double)a->width / b->width, (double)a->height / b->height);
    double turn = 0;
    for (int i = 0; i < 9; i++)
        turn += fabs(own->pose.rotation[i / 3][i % 3] - scaled.pose.rotation[i / 3][i % 3]);
    return (same_frame || (a->root && b->root && strcmp(a->root, b->root) == 0)) &&
           turn + pose_distance(&own->pose, &scaled.pose) < POSE_TOLERANCE &&
           fmax(fmax(fabs(own->fx - scaled.fx), fabs(own->fy - scaled.fy)),
                fmax(fabs(own->cx - scaled.cx), fabs(own->cy - scaled.cy))) < PIXEL_TOLERANCE;
}
