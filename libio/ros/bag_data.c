/* Carries a bag's other topics as data tracks, message for message. */
#include <libavutil/avstring.h>
#include <libavutil/common.h>
#include <libavutil/crc.h>
#include <stdlib.h>

#include "libio/ros/bag_survey.h"
#include "libio/ros/ros_messages.h"

typedef struct CarriedTopic {
    int track;
    /* CameraInfo repeats itself with each picture, and is only kept where it changes. */
    bool is_calibration;
    int calibrations;
    uint32_t latest_crc;
} CarriedTopic;

typedef struct BagData {
    TrackReader base;
    Bag *bag; /* the survey's */
    BagCursor *cursor;
    int64_t log_offset;
    BagMessage message; /* the next, if it has data */
    CarriedTopic topics[BAG_MAX_TOPICS];
} BagData;

static bool repeats_calibration(BagData *self) {
    CarriedTopic *topic = &self->topics[self->message.topic];
    if (!topic->is_calibration)
        return false;
    RosParser parser = ros_parser(self->bag, &self->message);
    RosHeader header;
    ros_header(&parser, &header);
    const uint32_t crc = av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), UINT32_MAX, parser.bytes.data,
                                parser.bytes.size);
    if (topic->calibrations && crc == topic->latest_crc)
        return true;
    topic->latest_crc = crc;
    if (topic->calibrations == 1)
        diagnose_warning(self->base.diagnostics,
                         "%s#%s: the calibration changes; the camera keeps the first, and the "
                         "others are kept as data",
                         self->base.path, self->bag->topics[self->message.topic]->name);
    topic->calibrations = FFMIN(topic->calibrations + 1, 2);
    return false;
}

static bool peek_message(TrackReader *reader, bool *follows, int64_t *time) {
    BagData *self = (BagData *)reader;
    for (bool again = !self->message.data; again;
         again = self->message.data && repeats_calibration(self)) {
        if (!bag_cursor_read(self->cursor, &self->message)) {
            self->message.data = NULL;
            return false;
        }
    }
    *follows = self->message.data;
    *time = av_sat_add64(self->message.log_time, self->log_offset);
    return true;
}

static bool take_message(TrackReader *reader, MvdInstant *instant) {
    BagData *self = (BagData *)reader;
    const BagMessage message = self->message;
    self->message.data = NULL;
    return track_add_packet(reader, instant, self->topics[message.topic].track,
                            av_sat_add64(message.log_time, self->log_offset), message.data,
                            message.size);
}

static void close_data(TrackReader *reader) {
    bag_cursor_close(&((BagData *)reader)->cursor);
}

static bool add_track(BagData *self, int index, MvdRig *rig) {
    const BagTopic *topic = self->bag->topics[index];
    char type[3 * BAG_MAX_NAME];
    snprintf(type, sizeof type, "application/x-%s; type=\"%s\"", topic->encoding, topic->type);
    self->topics[index] = (CarriedTopic){
        .track = rig->track_count, .is_calibration = bag_topic_is(topic, "sensor_msgs/CameraInfo")};
    MvdTrack *track =
        track_add_named(rig, MVD_DATA, topic->name, type, self->base.path, self->base.diagnostics);
    if (!track)
        return false;
    json_t *tags = NULL;
    track->setup_size = topic->definition_size;
    const bool ok = (!track->setup_size ||
                     (track->setup = mvd_rig_keep(rig, topic->definition, track->setup_size))) &&
                    metadata_set(&tags, "topic", topic->name) &&
                    metadata_keep(tags, rig, &track->metadata);
    json_decref(tags);
    return ok || DIAGNOSE_MEMORY(self->base.diagnostics);
}

bool bag_data_open(Bag *bag, const Survey *survey, MvdRig *rig, TrackReader **list) {
    if (!survey_find(survey, ROLE_DATA))
        return true;
    const TrackReader base = {peek_message, take_message, close_data, survey->path,
                              .diagnostics = survey->diagnostics};
    BagData *self = track_reader_append(list, sizeof *self, &base);
    if (!self)
        return false;
    self->bag = bag;
    self->log_offset = bag_log_offset(bag);
    int topics[BAG_MAX_TOPICS] = {0}, count = 0;
    for (const FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
         track++)
        if (track->chosen && track->role == ROLE_DATA &&
            !add_track(self, topics[count++] = track->index, rig))
            return false;
    return (self->cursor = bag_cursor_open(bag, topics, count));
}
