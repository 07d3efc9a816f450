#include "libio/ros/transform_tree.h"

#include <libavutil/common.h>
#include <libavutil/mem.h>
#include <stdlib.h>
#include <string.h>

#include "libio/rig/pose_math.h"
#include "libio/ros/ros_messages.h"

/* Nanoseconds: how much of /tf is read to find the tree; the longest pause that is interpolated
 * over; and how long a transform holds beside a longer one. */
static const int64_t SURVEY_TIME = 10000000000, LONGEST_PAUSE = 2000000000, HOLD_TIME = 200000000;

enum { HISTORY = 4096 }; /* transforms of one frame; twice LONGEST_PAUSE at 1 kHz */

/* One transform of a TFMessage. */
typedef struct TfEdge {
    RosHeader parent;
    char child[BAG_MAX_NAME + 1];
    MvdPose pose; /* from the parent to the child; a lost one if it is invalid */
    bool moves;
} TfEdge;

struct TransformTree {
    TfEdge *edges; /* each frame's first */
    int count;
};

typedef struct TfSample {
    int64_t time;
    MvdPose pose;
} TfSample;

typedef struct TfLink {
    const TfEdge *edge;
    TfSample *ring; /* of HISTORY samples, if it moves */
    int64_t count;
} TfLink;

struct PoseTracker {
    Bag *bag;
    BagCursor *cursor;
    TfLink chain[TF_MAX_DEPTH]; /* from the frame up to its root */
    int length;
    int64_t latest; /* the latest stamp of the chain's that was read */
};

/* A robot's own TF may be in its namespace. */
static BagCursor *open_topics(Bag *bag, const char *name, int64_t *messages) {
    int topics[BAG_MAX_TOPICS] = {0}, count = 0;
    *messages = 0;
    for (int i = 0; i < bag->topic_count; i++) {
        const BagTopic *topic = bag->topics[i];
        const char *slash = strrchr(topic->name, '/');
        if (strcmp(slash ? slash + 1 : topic->name, name) == 0 &&
            (bag_topic_is(topic, "tf2_msgs/TFMessage") || bag_topic_is(topic, "tf/tfMessage"))) {
            topics[count++] = i;
            *messages += topic->count;
        }
    }
    return bag_cursor_open(bag, topics, count);
}

static bool read_edge(RosParser *parser, TfEdge *edge) {
    MvdPose transform;
    ros_header(parser, &edge->parent);
    ros_frame(parser, edge->child);
    edge->pose = ros_transform(parser, &transform) ? pose_inverse(&transform) : pose_lost();
    return !parser->bytes.overrun;
}

static TfEdge *find_edge(const TransformTree *tree, const char *child) {
    for (int i = 0; i < tree->count; i++)
        if (strcmp(tree->edges[i].child, child) == 0)
            return &tree->edges[i];
    return NULL;
}

static bool add_edges(Bag *bag, const BagMessage *message, bool moves) {
    TransformTree *tree = bag->transforms;
    RosParser parser = ros_parser(bag, message);
    TfEdge edge = {.moves = moves};
    for (uint64_t count = ros_number(&parser, 4); count && read_edge(&parser, &edge); count--) {
        TfEdge *known = find_edge(tree, edge.child);
        if (pose_is_lost(&edge.pose) || (known && moves))
            continue;
        if (known) /* a later static transform replaces an earlier one */
            *known = edge;
        else if (tree->count == TF_MAX_FRAMES)
            return DIAGNOSE(bag->diagnostics, "%s: its TF is past the limit of %d frames",
                            bag->path, TF_MAX_FRAMES);
        else if (!av_dynarray2_add((void **)&tree->edges, &tree->count, sizeof edge,
                                   (const uint8_t *)&edge))
            return DIAGNOSE_MEMORY(bag->diagnostics);
    }
    return true;
}

static bool read_topics(Bag *bag, bool moves) {
    int64_t messages, end = 0;
    BagCursor *cursor = open_topics(bag, moves ? "tf" : "tf_static", &messages);
    BagMessage message;
    bool ok = cursor;
    for (int64_t i = 0; ok && i < messages && bag_cursor_next(cursor, &message); i++) {
        if (!i)
            end = av_sat_add64(message.log_time, SURVEY_TIME);
        if (moves && message.log_time > end)
            break;
        ok = add_edges(bag, &message, moves);
    }
    bag_cursor_close(&cursor);
    return ok;
}

/* Returns the number of links, or -1 with an error. */
static int find_chain(Bag *bag, const char *frame, TfLink chain[TF_MAX_DEPTH]) {
    if (!bag->transforms && !(((bag->transforms = calloc(1, sizeof *bag->transforms)) ||
                               DIAGNOSE_MEMORY(bag->diagnostics)) &&
                              read_topics(bag, false) && read_topics(bag, true)))
        return -1;
    int length = 0;
    for (const TfEdge *edge; (edge = find_edge(bag->transforms, frame));
         frame = edge->parent.frame) {
        if (length == TF_MAX_DEPTH) {
            diagnose_error(bag->diagnostics,
                           "%s: its TF has a loop at %s, or is past the limit of %d levels",
                           bag->path, frame, TF_MAX_DEPTH);
            return -1;
        }
        chain[length++] = (TfLink){.edge = edge};
    }
    return length;
}

bool transform_tree_find(Bag *bag, const char *frame, FramePlace *place) {
    TfLink chain[TF_MAX_DEPTH];
    const int length = find_chain(bag, frame, chain);
    if (length < 0)
        return false;
    *place = (FramePlace){.pose = pose_identity()};
    for (int i = 0; i < length; i++) {
        place->pose = pose_then(&chain[i].edge->pose, &place->pose);
        place->moves |= chain[i].edge->moves;
        place->root = chain[i].edge->parent.frame;
    }
    for (int i = 0; !place->root && i < bag->transforms->count; i++)
        if (strcmp(bag->transforms->edges[i].parent.frame, frame) == 0)
            place->root = bag->transforms->edges[i].parent.frame;
    return true;
}

void transform_tree_free(TransformTree **tree) {
    if (*tree)
        av_free((*tree)->edges);
    free(*tree);
    *tree = NULL;
}

PoseTracker *pose_tracker_open(Bag *bag, const char *frame) {
    PoseTracker *self = calloc(1, sizeof *self);
    int64_t messages;
    bool ok = self || DIAGNOSE_MEMORY(bag->diagnostics);
    if (ok) {
        self->bag = bag;
        self->latest = INT64_MIN;
        ok = (self->length = find_chain(bag, frame, self->chain)) >= 0 &&
             (self->cursor = open_topics(bag, "tf", &messages));
    }
    for (int i = 0; ok && i < self->length; i++)
        if (self->chain[i].edge->moves &&
            !(self->chain[i].ring = calloc(HISTORY, sizeof(TfSample))))
            ok = DIAGNOSE_MEMORY(bag->diagnostics);
    if (!ok)
        pose_tracker_close(&self);
    return self;
}

void pose_tracker_close(PoseTracker **tracker) {
    PoseTracker *self = *tracker;
    if (!self)
        return;
    for (int i = 0; i < TF_MAX_DEPTH; i++)
        free(self->chain[i].ring);
    bag_cursor_close(&self->cursor);
    free(self);
    *tracker = NULL;
}

static const TfSample *sample_at(const TfLink *link, int64_t index) {
    return &link->ring[index % HISTORY];
}

static bool read_samples(PoseTracker *self) {
    BagMessage message;
    if (!bag_cursor_next(self->cursor, &message))
        return false;
    RosParser parser = ros_parser(self->bag, &message);
    TfEdge edge;
    for (uint64_t count = ros_number(&parser, 4); count && read_edge(&parser, &edge); count--) {
        for (TfLink *link = self->chain; link < self->chain + self->length; link++) {
            if (!link->ring || strcmp(edge.child, link->edge->child) != 0 ||
                (link->count && edge.parent.stamp <= sample_at(link, link->count - 1)->time))
                continue;
            const bool same_parent = strcmp(edge.parent.frame, link->edge->parent.frame) == 0;
            link->ring[link->count++ % HISTORY] =
                (TfSample){edge.parent.stamp, same_parent ? edge.pose : pose_lost()};
            self->latest = FFMAX(self->latest, edge.parent.stamp);
        }
    }
    return true;
}

/* Reading stops once another link is far ahead, or a silent one would use up their histories. */
static bool find_link_pose(PoseTracker *self, const TfLink *link, int64_t time, MvdPose *pose) {
    while ((!link->count || sample_at(link, link->count - 1)->time < time) &&
           av_sat_sub64(self->latest, time) < LONGEST_PAUSE && read_samples(self))
        continue;
    const int64_t oldest = FFMAX(link->count - HISTORY, 0);
    int64_t next = link->count;
    while (next > oldest && sample_at(link, next - 1)->time > time)
        next--;
    const TfSample *before = next > oldest ? sample_at(link, next - 1) : NULL;
    const TfSample *after = next < link->count ? sample_at(link, next) : NULL;
    if (before && after && after->time - before->time <= LONGEST_PAUSE &&
        !pose_is_lost(&before->pose) && !pose_is_lost(&after->pose))
        *pose = pose_between(&before->pose, &after->pose,
                             (double)(time - before->time) / (double)(after->time - before->time));
    else if (before && av_sat_sub64(time, before->time) <= HOLD_TIME)
        *pose = before->pose;
    else if (after && av_sat_sub64(after->time, time) <= HOLD_TIME)
        *pose = after->pose;
    else
        return false;
    return !pose_is_lost(pose);
}

bool pose_tracker_find(PoseTracker *self, int64_t time, MvdPose *pose) {
    MvdPose whole = pose_identity();
    for (const TfLink *link = self->chain; link < self->chain + self->length; link++) {
        MvdPose step = link->edge->pose;
        if (link->ring && !find_link_pose(self, link, time, &step))
            return false;
        whole = pose_then(&step, &whole);
    }
    *pose = whole;
    return true;
}
