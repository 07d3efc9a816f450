#include "libio/ros/bag.h"

#include <libavutil/avstring.h>
#include <libavutil/common.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/ros/bag_storage.h"
#include "libio/ros/bag_survey.h"
#include "libio/ros/transform_tree.h"

ByteSpan span_take(ByteSpan *span, uint64_t size) {
    if ((span->overrun |= size > span->size))
        return (ByteSpan){span->data, 0, true};
    span->data += size;
    span->size -= (size_t)size;
    return (ByteSpan){span->data - size, (size_t)size, false};
}

uint64_t span_take_number(ByteSpan *span, int size) {
    const ByteSpan bytes = span_take(span, (uint64_t)size);
    uint64_t number = 0;
    for (size_t i = 0; i < bytes.size; i++)
        number |= (uint64_t)bytes.data[i] << 8 * i;
    return number;
}

ByteSpan span_take_counted(ByteSpan *span) {
    return span_take(span, span_take_number(span, 4));
}

bool span_equals(ByteSpan span, const char *text) {
    return span.size == strlen(text) && (!span.size || memcmp(span.data, text, span.size) == 0);
}

static const BagStorage *find_storage(const char *path) {
    static const BagStorage *const STORAGES[] = {&ROS1_STORAGE, &MCAP_STORAGE, &SQLITE_STORAGE};
    char start[16] = "";
    FILE *file = path_is_file(path) ? fopen(path, "rb") : NULL;
    if (file) {
        start[fread(start, 1, sizeof start - 1, file)] = '\0';
        fclose(file);
    }
    for (size_t i = 0; i < FF_ARRAY_ELEMS(STORAGES); i++)
        if (av_strstart(start, STORAGES[i]->signature, NULL))
            return STORAGES[i];
    return NULL;
}

/* A folder's metadata.yaml is missing if the recorder was killed, so the files are found by name.
 */
static bool list_files(const char *path, FileList *list) {
    static const char *const PATTERNS[] = {"*.mcap", "*.db3", "*.mcap.zstd", "*.db3.zstd"};
    if (!path_is_folder(path))
        return file_list_add(list, path);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(PATTERNS); i++) {
        char *pattern = path_format("%s/%s", path, PATTERNS[i]);
        const bool found = pattern && file_list_find(list, pattern, &(Diagnostics){0});
        free(pattern);
        if (found)
            return true;
        file_list_free(list);
    }
    return false;
}

bool bag_detect(const char *path) {
    FileList list = {0};
    if (path_is_folder(path)) {
        const bool found = list_files(path, &list);
        file_list_free(&list);
        return found;
    }
    return find_storage(path) || av_stristr(path_base(path), ".mcap.zstd") ||
           av_stristr(path_base(path), ".db3.zstd");
}

static bool scan_files(Bag *bag) {
    if (!list_files(bag->path, &bag->paths) ||
        !(bag->files = calloc((size_t)bag->paths.count, sizeof *bag->files)))
        return DIAGNOSE_MEMORY(bag->diagnostics);
    for (int i = 0; i < bag->paths.count; i++) {
        BagFile *file = &bag->files[i];
        file->path = bag->paths.paths[i];
        if (!(file->storage = find_storage(file->path)))
            return DIAGNOSE(bag->diagnostics, "%s: %s", file->path,
                            file_has_extension(file->path, "zstd")
                                ? "it is compressed as a whole; unpack it with `zstd -d` first"
                                : "it is not a ROS bag");
        if (!output_protect(file->path, bag->diagnostics) || !file->storage->scan(bag, file))
            return false;
    }
    return true;
}

Bag *bag_open(const char *path, Diagnostics *diagnostics) {
    Bag *bag = diagnostics->bags;
    while (bag && strcmp(bag->path, path) != 0)
        bag = bag->next;
    if (bag) {
        bag->users++;
        return bag;
    }
    if (!(bag = calloc(1, sizeof *bag))) {
        diagnose_error(diagnostics, "out of memory");
        return NULL;
    }
    *bag = (Bag){strdup(path), diagnostics, .users = 1, .next = diagnostics->bags};
    diagnostics->bags = bag;
    if (!(bag->path ? scan_files(bag) : DIAGNOSE_MEMORY(diagnostics)))
        bag_close(&bag);
    return bag;
}

void bag_close(Bag **pointer) {
    Bag *bag = *pointer;
    *pointer = NULL;
    if (!bag || --bag->users)
        return;
    Bag **link = &bag->diagnostics->bags;
    while (*link != bag)
        link = &(*link)->next;
    *link = bag->next;
    for (int i = 0; i < bag->topic_count; i++) {
        av_free(bag->topics[i]->definition);
        av_free(bag->topics[i]);
    }
    for (int i = 0; bag->files && i < bag->paths.count; i++)
        free(bag->files[i].topics);
    for (int i = 0; i < BAG_CACHED_CHUNKS; i++)
        av_buffer_unref(&bag->cache[i].records);
    transform_tree_free(&bag->transforms);
    av_free((void *)bag->topics);
    file_list_free(&bag->paths);
    free(bag->files);
    free(bag->path);
    free(bag);
}

void bag_note_damage(Bag *bag) {
    if (!*bag->damage)
        av_strlcpy(bag->damage, bag->diagnostics->error, sizeof bag->damage);
    *bag->diagnostics->error = '\0';
}

static void copy_span(char *text, ByteSpan span) {
    if (span.size)
        memcpy(text, span.data, span.size);
}

static int add_topic(Bag *bag, const BagChannel *channel) {
    for (int i = 0; i < bag->topic_count; i++) {
        const BagTopic *topic = bag->topics[i];
        if (span_equals(channel->topic, topic->name) && span_equals(channel->type, topic->type) &&
            span_equals(channel->encoding, topic->encoding))
            return i;
    }
    BagTopic *topic = av_mallocz(sizeof *topic);
    if (!topic || av_dynarray_add_nofree((void *)&bag->topics, &bag->topic_count, topic) < 0) {
        av_free(topic);
        return -1;
    }
    copy_span(topic->name, channel->topic);
    copy_span(topic->type, channel->type);
    copy_span(topic->encoding, channel->encoding);
    if (channel->definition.size &&
        !(topic->definition = av_memdup(channel->definition.data, channel->definition.size)))
        return -1;
    topic->definition_size = channel->definition.size;
    return bag->topic_count - 1;
}

bool bag_define_channel(Bag *bag, BagFile *file, const BagChannel *channel) {
    Diagnostics *diagnostics = bag->diagnostics;
    if (channel->id >= BAG_MAX_CHANNELS || bag->topic_count == BAG_MAX_TOPICS)
        return DIAGNOSE(diagnostics, "%s: it is past the limit of %d topics or %d connections",
                        file->path, BAG_MAX_TOPICS - 1, BAG_MAX_CHANNELS);
    if (FFMAX3(channel->topic.size, channel->type.size, channel->encoding.size) > BAG_MAX_NAME ||
        channel->definition.size > BAG_MAX_DEFINITION)
        return DIAGNOSE(diagnostics,
                        "%s: a topic is past the limit of %d bytes for a name, or %d for a "
                        "definition",
                        file->path, BAG_MAX_NAME, BAG_MAX_DEFINITION);
    if (bag_channel_topic(file, channel->id) >= 0)
        return true;
    if ((int)channel->id >= file->channel_count) {
        int *topics = realloc(file->topics, (channel->id + 1) * sizeof *topics);
        if (!topics)
            return DIAGNOSE_MEMORY(diagnostics);
        for (file->topics = topics; file->channel_count <= (int)channel->id;)
            topics[file->channel_count++] = -1;
    }
    return (file->topics[channel->id] = add_topic(bag, channel)) >= 0 ||
           DIAGNOSE_MEMORY(diagnostics);
}

int bag_channel_topic(const BagFile *file, uint64_t id) {
    return id < (uint64_t)file->channel_count ? file->topics[id] : -1;
}

int bag_find_topic(const Bag *bag, const char *name) {
    for (int i = 0; i < bag->topic_count; i++) {
        const char *own = bag->topics[i]->name;
        if (bag->topics[i]->count && strcmp(own + (*own == '/'), name + (*name == '/')) == 0)
            return i;
    }
    return -1;
}

bool bag_topic_is(const BagTopic *topic, const char *type) {
    const size_t package = strcspn(type, "/");
    const char *rest = topic->type + package;
    if (strncmp(topic->type, type, package) != 0 || !av_match_name(topic->encoding, "ros1,cdr"))
        return false;
    av_strstart(rest, "/msg", &rest); /* ROS 2 */
    return strcmp(rest, type + package) == 0;
}

BagCursor *bag_cursor_open(Bag *bag, const int *topics, int count) {
    BagCursor *cursor = calloc(1, sizeof *cursor);
    if (!cursor) {
        diagnose_error(bag->diagnostics, "out of memory");
        return NULL;
    }
    cursor->bag = bag;
    for (int i = 0; i < count; i++)
        cursor->wanted[topics[i]] = true;
    return cursor;
}

static void close_file(BagCursor *cursor) {
    if (cursor->reader)
        cursor->bag->files[cursor->file].storage->close(cursor->reader);
    cursor->reader = NULL;
    cursor->file++;
}

void bag_cursor_close(BagCursor **cursor) {
    if (!*cursor)
        return;
    close_file(*cursor);
    av_buffer_unref(&(*cursor)->plain);
    free(*cursor);
    *cursor = NULL;
}

/* rosbag2 can compress each message. CDR itself never starts as a Zstandard frame does. */
static bool unpack_message(BagCursor *cursor, BagMessage *message) {
    const Bag *bag = cursor->bag;
    ByteSpan data = {message->data, message->size, false}, start = data;
    if (strcmp(bag->topics[message->topic]->encoding, "cdr") != 0 ||
        !span_equals(span_take(&start, 4), "\x28\xb5\x2f\xfd"))
        return true;
    char place[DIAGNOSTIC_SIZE];
    bool is_cut;
    snprintf(place, sizeof place, "%s: a message", bag->path);
    av_buffer_unref(&cursor->plain);
    if (bag_decompress((ByteSpan){(const uint8_t *)"zstd", 4, false}, data, UINT64_MAX,
                       &cursor->plain, &is_cut, place, bag->diagnostics) != STEP_MESSAGE)
        return false;
    message->data = cursor->plain->data;
    message->size = cursor->plain->size;
    return !is_cut || DIAGNOSE(bag->diagnostics, "%s stops early", place);
}

bool bag_cursor_read(BagCursor *cursor, BagMessage *message) {
    for (; cursor->file < cursor->bag->paths.count; close_file(cursor)) {
        BagFile *file = &cursor->bag->files[cursor->file];
        if (!cursor->reader)
            cursor->reader = file->storage->open(cursor, file);
        const BagStep step =
            cursor->reader ? file->storage->read(cursor->reader, message) : STEP_REFUSED;
        if (step == STEP_REFUSED)
            close_file(cursor);
        if (step != STEP_END)
            return step == STEP_MESSAGE && unpack_message(cursor, message);
    }
    *message = (BagMessage){0};
    return true;
}

bool bag_cursor_next(BagCursor *cursor, BagMessage *message) {
    while (!bag_cursor_read(cursor, message))
        bag_note_damage(cursor->bag);
    return message->data;
}
