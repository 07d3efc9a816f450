/* Reads one topic's pictures, and the poses of its camera. */
#include <libavutil/avstring.h>
#include <stdlib.h>

#include "libio/rig/pose_math.h"
#include "libio/ros/bag_cameras.h"
#include "libio/ros/bag_survey.h"
#include "libio/ros/ros_images.h"

enum { SECOND = 1000000000, TIMED_PICTURES = 16 };

/* Nanoseconds. A picture is logged sooner than this after it was taken, if the clocks agree. */
static const int64_t LONGEST_DELAY = INT64_C(2) * SECOND;

typedef struct BagPictures {
    PictureReader base;
    Bag *bag;
    BagCursor *cursor;
    BagCamera camera;
    PoseTracker *tracker; /* NULL until a pose is asked for */
    FramePool pool;
    RosImage image; /* the next, if `has_image` */
    int64_t pts, number;
    bool has_image, has_begun, has_failed;
} BagPictures;

static bool clocks_differ(int64_t difference) {
    return difference > LONGEST_DELAY || difference < -LONGEST_DELAY;
}

int64_t bag_log_offset(Bag *bag) {
    BagCamera camera;
    for (int i = 0; i < bag->topic_count; i++)
        if (bag_topic_has_pictures(bag->topics[i]) && bag_camera_find(bag, i, &camera) &&
            camera.is_readable)
            return clocks_differ(camera.log_delay) ? av_sat_sub64(0, camera.log_delay) : 0;
    return 0;
}

static bool peek_picture(PictureReader *reader, bool *follows, int64_t *pts) {
    BagPictures *self = (BagPictures *)reader;
    BagMessage message;
    if (!self->has_image) {
        if (!bag_cursor_read(self->cursor, &message)) {
            self->has_failed = true;
            return false;
        }
        if (message.data && !ros_parse_image(self->bag, &message, &self->image))
            return DIAGNOSE(reader->diagnostics, "%s: frame %lld: the message is too short",
                            reader->name, (long long)self->number++);
        if ((self->has_image = message.data))
            self->pts = ros_picture_time(&self->image, &message);
    }
    *follows = self->has_image;
    *pts = self->pts;
    /* Damage that only the opening of the bag has met may have taken whole topics. */
    if (*follows || self->has_failed || !*self->bag->damage)
        return true;
    self->has_failed = true;
    return DIAGNOSE(reader->diagnostics, "%s", self->bag->damage);
}

static bool read_next(BagPictures *self, AVFrame **frame) {
    bool follows;
    int64_t pts;
    *frame = NULL;
    if (!peek_picture(&self->base, &follows, &pts))
        return false;
    if (!follows)
        return true;
    char place[DIAGNOSTIC_SIZE];
    snprintf(place, sizeof place, "%s: frame %lld", self->base.name, (long long)self->number++);
    self->has_image = false;
    if (!ros_image_decode(&self->image, &self->pool, frame, place, self->base.diagnostics))
        return false;
    (*frame)->pts = pts;
    return true;
}

/* Damage before the first picture must not cost the whole topic, so it is reported at the end. */
static bool read_picture(PictureReader *reader, AVFrame **frame) {
    BagPictures *self = (BagPictures *)reader;
    bool ok;
    while (!(ok = read_next(self, frame)) && !self->has_begun)
        bag_note_damage(self->bag);
    self->has_failed &= self->has_begun;
    self->has_begun = true;
    return ok;
}

static bool skip_pictures(PictureReader *reader, int64_t *count) {
    BagPictures *self = (BagPictures *)reader;
    for (; *count > 0; --*count, self->number++, self->has_image = false) {
        bool follows;
        int64_t pts;
        if (!peek_picture(reader, &follows, &pts))
            return false;
        if (!follows)
            break;
    }
    return true;
}

/* Whatever failed has been passed. */
static bool resume(av_unused PictureReader *reader) {
    return true;
}

static bool locate(PictureReader *reader, int64_t pts, MvdPose *pose, bool *known) {
    BagPictures *self = (BagPictures *)reader;
    MvdPose frame;
    if (!self->tracker && !(self->tracker = pose_tracker_open(self->bag, self->camera.frame)))
        return false;
    if ((*known = pose_tracker_find(self->tracker, pts, &frame)))
        *pose = pose_then(&frame, &self->camera.mount);
    return true;
}

static void close_reader(PictureReader *reader) {
    BagPictures *self = (BagPictures *)reader;
    pose_tracker_close(&self->tracker);
    bag_cursor_close(&self->cursor);
    frame_pool_close(&self->pool);
    bag_close(&self->bag);
    free(self);
}

/* Returns -1 with an error. */
static int choose_topic(BagPictures *self, const char *name, MvdLayerKind kind) {
    Bag *bag = self->bag;
    int chosen = -1, count = 0;
    const int named = name ? bag_find_topic(bag, name) : -1;
    for (int i = 0; i < bag->topic_count; i++) {
        BagCamera camera;
        if (!bag_topic_has_pictures(bag->topics[i]) || (name && i != named))
            continue;
        if (!bag_camera_find(bag, i, &camera))
            return -1;
        if (camera.is_readable && (name || camera.is_depth == (kind == MVD_DEPTH))) {
            self->camera = camera;
            chosen = i;
            count++;
        }
    }
    if (count == 1)
        return chosen;
    if (name)
        diagnose_error(bag->diagnostics, "%s: it has no topic %s with pictures that can be read",
                       bag->path, name);
    else
        diagnose_error(bag->diagnostics,
                       "%s: %d of its topics could be this layer; name a \"track\"", bag->path,
                       count);
    return -1;
}

/* The rate is only nominal, so one that is nearly whole is taken to be so. */
static bool measure_rate(BagPictures *self, int topic) {
    BagCursor *cursor = bag_cursor_open(self->bag, &topic, 1);
    if (!cursor)
        return false;
    int64_t times[TIMED_PICTURES], count = 0;
    BagMessage message;
    RosImage image;
    while (count < FFMIN(self->base.length, TIMED_PICTURES) && bag_cursor_next(cursor, &message))
        if (ros_parse_image(self->bag, &message, &image))
            times[count++] = ros_picture_time(&image, &message);
    bag_cursor_close(&cursor);
    if ((self->base.step = reader_usual_step(times, count))) {
        const double rate = SECOND / (double)self->base.step;
        self->base.frame_rate =
            av_d2q(fabs(round(rate) / rate - 1) < 0.02 ? round(rate) : rate, 1001);
        if (self->base.frame_rate.num <= 0 || self->base.frame_rate.den <= 0)
            self->base.frame_rate = (AVRational){0, 1};
    }
    return true;
}

static bool start(BagPictures *self, const RigSource *source, MvdLayerKind kind) {
    PictureReader *base = &self->base;
    if (!(self->bag = bag_open(source->path, base->diagnostics)))
        return false;
    const int topic = choose_topic(self, source->track, kind);
    if (topic < 0 || !(self->cursor = bag_cursor_open(self->bag, &topic, 1)))
        return false;
    reader_name_track(base, self->bag->topics[topic]->name);
    base->length = self->bag->topics[topic]->count;
    base->time_base = (AVRational){1, SECOND};
    base->has_capture_times = true;
    const int64_t offset = av_sat_add64(self->camera.log_delay, bag_log_offset(self->bag));
    if (clocks_differ(offset)) {
        base->pts_offset = offset;
        diagnose_warning(base->diagnostics,
                         "%s: its stamps are on another clock; pairing it by when it was logged",
                         base->name);
    }
    return measure_rate(self, topic);
}

PictureReader *bag_pictures_open(const RigSource *source, MvdLayerKind kind,
                                 Diagnostics *diagnostics) {
    BagPictures *self = reader_allocate(sizeof *self, source->path, diagnostics);
    if (!self)
        return NULL;
    self->base.read = read_picture;
    self->base.peek = peek_picture;
    self->base.skip = skip_pictures;
    self->base.resume = resume;
    self->base.locate = locate;
    self->base.close = close_reader;
    if (start(self, source, kind))
        return &self->base;
    close_reader(&self->base);
    return NULL;
}
