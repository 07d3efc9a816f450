#include "libio/recording/survey.h"

#include <fnmatch.h>
#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/media/media_tracks.h"
#include "libio/ros/bag_survey.h"
#include "libio/text/text_file.h"

/* The lists are never null, so that their ends can be computed. */
void *survey_allocate(size_t size, const char *path, Diagnostics *diagnostics) {
    Survey *survey = calloc(1, size);
    if (survey && (survey->path = strdup(path)) && (survey->tracks = av_realloc(NULL, 1)) &&
        (survey->views = av_realloc(NULL, 1))) {
        survey->diagnostics = diagnostics;
        return survey;
    }
    survey_close(&survey);
    diagnose_error(diagnostics, "out of memory");
    return NULL;
}

Survey *survey_open(const RigSource *source, Diagnostics *diagnostics) {
    if (bag_detect(source->path))
        return bag_survey_open(source->path, diagnostics);
    Survey *survey = NULL;
    if (reader_is_for_media(source) && !media_survey_open(source->path, &survey, diagnostics))
        return NULL;
    if (!survey && (survey = survey_allocate(sizeof *survey, source->path, diagnostics)) &&
        !survey_add_track(survey, ROLE_TEXTURE, 0))
        survey_close(&survey);
    return survey;
}

void survey_close(Survey **survey) {
    Survey *self = *survey;
    if (!self)
        return;
    if (self->release)
        self->release(self);
    json_decref(self->metadata);
    av_free(self->tracks);
    av_free(self->views);
    free(self->path);
    free(self);
    *survey = NULL;
}

FoundTrack *survey_add_track(Survey *self, TrackRole role, int index) {
    if (self->track_count == SURVEY_MAX_TRACKS) {
        diagnose_error(self->diagnostics, "%s: it has more than the limit of %d tracks", self->path,
                       SURVEY_MAX_TRACKS);
        return NULL;
    }
    const FoundTrack track = {.role = role, .index = index, .chosen = role <= ROLE_DATA};
    FoundTrack *added = av_dynarray2_add((void **)&self->tracks, &self->track_count, sizeof track,
                                         (const uint8_t *)&track);
    if (!added)
        diagnose_error(self->diagnostics, "out of memory");
    return added;
}

PlannedView *survey_add_view(Survey *self, const char *name) {
    PlannedView view = {0};
    name_from_text(name, view.name);
    PlannedView *added = av_dynarray2_add((void **)&self->views, &self->view_count, sizeof view,
                                          (const uint8_t *)&view);
    if (!added)
        diagnose_error(self->diagnostics, "out of memory");
    return added;
}

const char *track_role_name(TrackRole role) {
    static const char *const NAMES[] = {"video", "depth", "sound", "data", "description", "other"};
    return NAMES[role];
}

static bool item_names(const char *item, const FoundTrack *track) {
    return strcmp(item, "all") == 0 || strcmp(item, track_role_name(track->role)) == 0 ||
           (*track->title && av_strcasecmp(item, track->title) == 0) ||
           fnmatch(item, track->title, 0) == 0 || fnmatch(item, track->id, 0) == 0 ||
           (*track->id == '/' && fnmatch(item, track->id + 1, 0) == 0);
}

void survey_select(Survey *self, const char *selector, uint64_t *matched) {
    self->is_selected = true;
    for (int i = 0; i < self->track_count; i++)
        self->tracks[i].chosen = *selector == '-' && self->tracks[i].role <= ROLE_DATA;
    for (int number = 0; *selector && number < SELECTOR_MAX_ITEMS; number++) {
        const bool wanted = *selector != '-';
        selector += !wanted;
        const size_t length = strcspn(selector, ",");
        char item[SURVEY_TEXT_SIZE];
        av_strlcpy(item, selector, FFMIN(length + 1, sizeof item));
        selector += length + (selector[length] == ',');
        /* A kind of track is a fair wish even if this file has none. */
        if (av_match_name(item, "video,depth,sound,data"))
            *matched |= UINT64_C(1) << number;
        for (FoundTrack *track = self->tracks; track < self->tracks + self->track_count; track++) {
            if (!*item || !item_names(item, track))
                continue;
            *matched |= UINT64_C(1) << number;
            track->chosen = wanted && track->role <= ROLE_DATA;
        }
    }
}

FoundTrack *survey_find(const Survey *self, TrackRole role) {
    for (int i = 0; i < self->track_count; i++)
        if (self->tracks[i].chosen && self->tracks[i].role == role)
            return &self->tracks[i];
    return NULL;
}

static void make_utf8(char *text) {
    if (!text_is_utf8(text))
        for (; *text; text++)
            if (*text & 0x80)
                *text = '?';
}

void name_from_text(const char *text, char name[MVD_MAX_NAME + 1]) {
    av_strlcpy(name, text + strspn(text, "./\\"), MVD_MAX_NAME + 1);
    make_utf8(name);
    for (unsigned char *c = (unsigned char *)name; *c; c++) {
        if (c[0] == 0xC2 && c[1] < 0xA0) /* a C1 control character */
            c[0] = c[1] = '_';
        if (*c < ' ' || *c == 0x7F || strchr("/\\,", *c))
            *c = '_';
    }
}

bool metadata_set(json_t **object, const char *key, const char *value) {
    char *texts[2] = {strdup(key), strdup(value)};
    bool ok = texts[0] && texts[1] && (*object || (*object = json_object()));
    if (ok) {
        make_utf8(texts[0]);
        make_utf8(texts[1]);
        ok = json_object_set_new(*object, texts[0], json_string(texts[1])) == 0;
    }
    free(texts[0]);
    free(texts[1]);
    return ok;
}

bool metadata_keep(const json_t *object, MvdRig *rig, const char **text) {
    if (!object)
        return true;
    char *dump = json_dumps(object, JSON_COMPACT);
    const bool ok = dump && (*text = mvd_rig_keep(rig, dump, strlen(dump)));
    free(dump);
    return ok;
}
