/* What one input holds: its tracks, which of them are wanted, and the views that those make. */
#ifndef MVD_SURVEY_H
#define MVD_SURVEY_H

#include <jansson.h>

#include "libio/picture/video_tags.h"
#include "libio/recording/track_reader.h"
#include "libio/rig/rig_file.h"

enum { SURVEY_MAX_TRACKS = 4096, SURVEY_TEXT_SIZE = 512 };

typedef enum TrackRole {
    ROLE_TEXTURE = MVD_TEXTURE,
    ROLE_DEPTH = MVD_DEPTH,
    ROLE_SOUND,
    ROLE_DATA,
    ROLE_DESCRIPTION, /* it goes into the cameras or the metadata, and cannot be chosen */
    ROLE_UNREADABLE,
} TrackRole;

typedef struct FoundTrack {
    char id[SURVEY_TEXT_SIZE]; /* as a RigSource's `track`: a number, or a topic */
    char title[SURVEY_TEXT_SIZE];
    char details[SURVEY_TEXT_SIZE];
    TrackRole role;
    int index; /* among the container's streams or the bag's topics */
    bool chosen;
    MvdLayerKind used_as;
    char use[MVD_MAX_NAME + 1]; /* the name of the view that it went to, or empty */
} FoundTrack;

typedef struct PlannedView {
    char name[MVD_MAX_NAME + 1]; /* empty: it is named after its file */
    FoundTrack *tracks[2];       /* by MvdLayerKind; NULL if it lacks the layer */
    Packing packing;             /* by the container's tag */
    bool right_first;
} PlannedView;

typedef struct Survey Survey;

/* Each kind of survey has this as its first member. A plain one, of a file or folder that has a
 * single video and nothing more, has no functions and one track with an empty id. */
struct Survey {
    /* Adds the views of the chosen tracks. */
    bool (*plan)(Survey *survey);
    /* Sets what the file says of a view: its camera, depth scale and metadata. */
    bool (*describe)(Survey *survey, const PlannedView *plan, MvdRig *rig, MvdView *view,
                     RigEntry *entry);
    /* Adds readers for the chosen sound and data. */
    bool (*open_tracks)(Survey *survey, MvdRig *rig, TrackReader **list);
    void (*release)(Survey *survey);

    char *path;
    Diagnostics *diagnostics;
    FoundTrack *tracks;
    int track_count;
    PlannedView *views;
    int view_count;
    bool is_selected; /* the user has said which tracks to take */
    json_t *metadata; /* of the whole file; an object, or NULL */
};

/* Only the path and the fields for raw video are read from `source`. NULL on failure. */
Survey *survey_open(const RigSource *source, Diagnostics *diagnostics);
void survey_close(Survey **survey);

/* Applies a selector: items between commas, each an id, a title, a pattern of either, or one of
 * video, depth, sound, data and all. An item with a leading minus leaves its tracks out. Bit i of
 * `matched` is set if item i names any track. */
enum { SELECTOR_MAX_ITEMS = 64 };
void survey_select(Survey *survey, const char *selector, uint64_t *matched);

/* Returns the first chosen track with this role, or NULL. */
FoundTrack *survey_find(const Survey *survey, TrackRole role);

const char *track_role_name(TrackRole role);

/* The rest is for the kinds of survey. These return NULL, with an error, on failure. */
void *survey_allocate(size_t size, const char *path, Diagnostics *diagnostics);
FoundTrack *survey_add_track(Survey *survey, TrackRole role, int index);
PlannedView *survey_add_view(Survey *survey, const char *name);

/* Makes a valid name for a view or a track out of any text. It may come out empty. */
void name_from_text(const char *text, char name[MVD_MAX_NAME + 1]);

/* Sets a key, with the bytes that are not UTF-8 replaced. Creates the object if it is NULL. */
bool metadata_set(json_t **object, const char *key, const char *value);

/* Stores the object as text that lives with the rig. A null object changes nothing. */
bool metadata_keep(const json_t *object, MvdRig *rig, const char **text);

#endif
