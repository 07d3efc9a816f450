#include "libio/ros/bag_survey.h"

#include <fnmatch.h>
#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/ros/bag_cameras.h"
#include "libio/text/text_file.h"

/* REP 118's floats have no step of their own, and 16 bits of millimetres end here. */
static const double FARTHEST_MILLIMETRE = 65.535;

typedef struct BagSurvey {
    Survey base;
    Bag *bag;
    BagCamera *cameras[BAG_MAX_TOPICS]; /* by topic, for those with pictures */
    const char *root;                   /* of the first camera that was described */
    const char *first_topic;            /* that camera's */
} BagSurvey;

static const BagCamera *camera_of(const BagSurvey *self, const FoundTrack *track) {
    return track ? self->cameras[track->index] : NULL;
}

/* /camera/color/image_raw gives camera_color, and RealSense's /.../Color_0/image/data color_0. */
static void shorten_topic(const BagSurvey *self, const char *topic, char name[BAG_MAX_NAME + 1]) {
    const char *start = topic;
    size_t length = strlen(topic);
    const char *image = strstr(topic + 1, "/image");
    if (image)
        length = (size_t)(image - topic);
    else if (strstr(topic + 1, "/compressed"))
        length = (size_t)(strstr(topic + 1, "/compressed") - topic);
    const bool is_realsense = bag_is_realsense(self->bag);
    for (size_t i = 0; is_realsense && i < length; i++)
        if (topic[i] == '/')
            start = topic + i;
    av_strlcpy(name, start, length - (size_t)(start - topic) + 1);
    for (char *c = name; is_realsense && *c; c++)
        *c = (char)av_tolower(*c);
}

static bool add_view(BagSurvey *self, FoundTrack *track) {
    Survey *survey = &self->base;
    char name[BAG_MAX_NAME + 1];
    shorten_topic(self, track->id, name);
    PlannedView *view = survey_add_view(survey, name);
    if (!view)
        return false;
    view->tracks[track->role] = track;
    for (const PlannedView *other = survey->views; other < view; other++)
        if (strcmp(other->name, view->name) == 0)
            name_from_text(track->id, view->name);
    return true;
}

/* Of the textures that see the same rays, the depth goes to that with the most similar topic. */
static PlannedView *find_partner(const BagSurvey *self, const FoundTrack *depth) {
    const Survey *survey = &self->base;
    PlannedView *best = NULL;
    size_t best_length = 0;
    for (PlannedView *view = survey->views; view < survey->views + survey->view_count; view++) {
        const FoundTrack *texture = view->tracks[MVD_TEXTURE];
        if (view->tracks[MVD_DEPTH] ||
            !bag_cameras_coincide(camera_of(self, texture), camera_of(self, depth)))
            continue;
        size_t length = 0;
        while (depth->id[length] && depth->id[length] == texture->id[length])
            length++;
        if (!best || length > best_length) {
            best = view;
            best_length = length;
        }
    }
    return best;
}

static bool plan_views(Survey *survey) {
    BagSurvey *self = (BagSurvey *)survey;
    for (TrackRole role = ROLE_TEXTURE; role <= ROLE_DEPTH; role++) {
        for (FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
             track++) {
            if (!track->chosen || track->role != role)
                continue;
            PlannedView *partner = role == ROLE_DEPTH ? find_partner(self, track) : NULL;
            if (partner)
                partner->tracks[MVD_DEPTH] = track;
            else if (!add_view(self, track))
                return false;
        }
    }
    return true;
}

static void describe_camera(BagSurvey *self, const FoundTrack *track, MvdView *view) {
    const BagCamera *camera = camera_of(self, track);
    const Survey *survey = &self->base;
    view->has_camera = true;
    view->camera = camera->camera;
    view->lens = camera->lens;
    view->moves = camera->moves;
    if (*camera->unknown_lens)
        diagnose_warning(survey->diagnostics, "%s#%s: its lens, %s, is taken for a pinhole",
                         survey->path, track->id, camera->unknown_lens);
    if (!self->first_topic) {
        self->first_topic = track->id;
        self->root = camera->root;
    } else if (!self->root || !camera->root || strcmp(self->root, camera->root) != 0) {
        diagnose_warning(survey->diagnostics,
                         "%s#%s: nothing says where it stands from %s, so their poses do not go "
                         "together",
                         survey->path, track->id, self->first_topic);
    }
}

static bool describe_view(Survey *survey, const PlannedView *plan, MvdRig *rig, MvdView *view,
                          RigEntry *entry) {
    BagSurvey *self = (BagSurvey *)survey;
    const BagCamera *texture = camera_of(self, plan->tracks[MVD_TEXTURE]);
    const BagCamera *depth = camera_of(self, plan->tracks[MVD_DEPTH]);
    if (texture && texture->has_camera) {
        describe_camera(self, plan->tracks[MVD_TEXTURE], view);
    } else if (depth && depth->has_camera && (texture || !entry->sources[MVD_TEXTURE].path)) {
        describe_camera(self, plan->tracks[MVD_DEPTH], view);
        if (texture)
            camera_scale(&view->camera, (double)texture->width / depth->width,
                         (double)texture->height / depth->height);
    }
    if (depth) {
        view->depth_kind = MVD_DEPTH_LINEAR;
        view->unit = depth->unit;
        view->invalid_count = 1; /* of 0 */
        if (depth->is_float && !entry->sources[MVD_DEPTH].background)
            entry->sources[MVD_DEPTH].background = FARTHEST_MILLIMETRE;
    }
    json_t *tags = NULL;
    const BagCamera *own = texture ? texture : depth;
    const bool ok =
        (!texture || metadata_set(&tags, "texture_topic", plan->tracks[MVD_TEXTURE]->id)) &&
        (!depth || metadata_set(&tags, "depth_topic", plan->tracks[MVD_DEPTH]->id)) &&
        (!own || !*own->frame || metadata_set(&tags, "frame_id", own->frame)) &&
        metadata_keep(tags, rig, &view->metadata);
    json_decref(tags);
    return ok || DIAGNOSE_MEMORY(survey->diagnostics);
}

static bool open_tracks(Survey *survey, MvdRig *rig, TrackReader **list) {
    return bag_data_open(((BagSurvey *)survey)->bag, survey, rig, list);
}

static void release(Survey *survey) {
    BagSurvey *self = (BagSurvey *)survey;
    for (int i = 0; self->bag && i < self->bag->topic_count; i++)
        free(self->cameras[i]);
    bag_close(&self->bag);
}

/* RealSense's recorder writes a topic for each fact about the device, and for each option. */
static bool describes_realsense(const BagTopic *topic) {
    static const char *const PATTERNS[] = {"/file_version", "/device_*/info", "/device_*/option/*",
                                           "/device_*/tf/*", "/device_*/camera_info"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(PATTERNS); i++)
        if (fnmatch(PATTERNS[i], topic->name, 0) == 0)
            return true;
    return false;
}

/* An option keeps the value that it had first. */
static bool add_realsense_fact(BagSurvey *self, const BagMessage *message) {
    const BagTopic *topic = self->bag->topics[message->topic];
    RosParser parser = ros_parser(self->bag, message);
    char key[2 * BAG_MAX_NAME + 2], value[BAG_MAX_NAME + 1];
    av_strlcpy(key, topic->name + 1, sizeof key);
    if (bag_topic_is(topic, "diagnostic_msgs/KeyValue")) {
        ros_text(&parser, value);
        av_strlcatf(key, sizeof key, "/%s", value);
        ros_text(&parser, value);
    } else if (bag_topic_is(topic, "std_msgs/Float32")) {
        av_strlcpy(value, text_of_number(ros_float(&parser)).text, sizeof value);
    } else {
        return true;
    }
    return json_object_get(self->base.metadata, key) ||
           metadata_set(&self->base.metadata, key, value) ||
           DIAGNOSE_MEMORY(self->base.diagnostics);
}

static bool read_realsense_facts(BagSurvey *self) {
    enum { MOST_FACTS = 2000 };
    int topics[BAG_MAX_TOPICS] = {0}, count = 0;
    int64_t left = 0;
    for (int i = 0; i < self->base.track_count; i++) {
        if (self->base.tracks[i].role == ROLE_DESCRIPTION) {
            topics[count] = self->base.tracks[i].index;
            left += self->bag->topics[topics[count++]]->count;
        }
    }
    BagCursor *cursor = bag_cursor_open(self->bag, topics, count);
    BagMessage message;
    bool ok = cursor;
    for (left = FFMIN(left, MOST_FACTS); ok && left && bag_cursor_next(cursor, &message); left--)
        ok = add_realsense_fact(self, &message);
    bag_cursor_close(&cursor);
    return ok;
}

/* Pictures that cannot be read are still kept, as data. */
static bool add_topic(BagSurvey *self, int index, bool is_realsense) {
    const BagTopic *topic = self->bag->topics[index];
    BagCamera *camera = NULL;
    if (bag_topic_has_pictures(topic) && bag_find_topic(self->bag, topic->name) == index) {
        if (!(camera = self->cameras[index] = malloc(sizeof *camera)))
            return DIAGNOSE_MEMORY(self->base.diagnostics);
        if (!bag_camera_find(self->bag, index, camera))
            return false;
    }
    TrackRole role = is_realsense && describes_realsense(topic) ? ROLE_DESCRIPTION : ROLE_DATA;
    if (camera && camera->is_readable && *topic->name)
        role = camera->is_depth ? ROLE_DEPTH : ROLE_TEXTURE;
    FoundTrack *track = survey_add_track(&self->base, role, index);
    if (!track)
        return false;
    av_strlcpy(track->id, topic->name, sizeof track->id);
    av_strlcatf(track->details, sizeof track->details, "%.200s, %lld message%s", topic->type,
                (long long)topic->count, topic->count > 1 ? "s" : "");
    if (camera)
        av_strlcatf(track->details, sizeof track->details, ", %s", camera->encoding);
    if (role <= ROLE_DEPTH)
        av_strlcatf(track->details, sizeof track->details, ", %dx%d", camera->width,
                    camera->height);
    return true;
}

static int compare_ids(const void *a, const void *b) {
    const FoundTrack *first = a, *second = b;
    const int order = natural_compare(first->id, second->id);
    return order ? order : first->index - second->index;
}

/* The topics are sorted, so that the order of the views does not depend on which spoke first. */
static bool add_topics(BagSurvey *self) {
    Survey *survey = &self->base;
    const Bag *bag = self->bag;
    const bool is_realsense = bag_is_realsense(bag);
    for (int i = 0; i < bag->topic_count; i++)
        if (bag->topics[i]->count && !add_topic(self, i, is_realsense))
            return false;
    if (survey->track_count)
        qsort(survey->tracks, (size_t)survey->track_count, sizeof *survey->tracks, compare_ids);
    if (*bag->damage && !survey_find(survey, ROLE_TEXTURE) && !survey_find(survey, ROLE_DEPTH))
        diagnose_warning(survey->diagnostics, "%s", bag->damage);
    if (bag->attachment_count)
        diagnose_warning(survey->diagnostics,
                         "%s: its %d attachments and metadata records are left out", survey->path,
                         bag->attachment_count);
    return !is_realsense || read_realsense_facts(self);
}

Survey *bag_survey_open(const char *path, Diagnostics *diagnostics) {
    BagSurvey *self = survey_allocate(sizeof *self, path, diagnostics);
    if (!self)
        return NULL;
    Survey *survey = &self->base;
    survey->plan = plan_views;
    survey->describe = describe_view;
    survey->open_tracks = open_tracks;
    survey->release = release;
    if (!(self->bag = bag_open(path, diagnostics)) || !add_topics(self))
        survey_close(&survey);
    return survey;
}
