#include "libio/recording/input_plan.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/calibration/calibration.h"
#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/recording/planned_rig.h"
#include "libio/rig/pose_file.h"
#include "libio/ros/bag_survey.h"

typedef struct InputPlanner {
    InputPlan *plan;
    RecordingOptions *options;
    Diagnostics *diagnostics;
    uint64_t matched; /* the items of the options' selector that have named a track */
} InputPlanner;

#define MISUSE(self, ...) ((self)->plan->misused = true, DIAGNOSE((self)->diagnostics, __VA_ARGS__))

static bool check_selector(const InputPlanner *self, const char *selector, uint64_t matched) {
    for (; *selector; matched >>= 1) {
        const int length = (int)strcspn(selector, ",");
        if (!(matched & 1))
            return MISUSE(self, "no track is named '%.*s'; --list-tracks shows them", length,
                          selector);
        selector += length + (selector[length] == ',');
    }
    return true;
}

/* Returns where the selector of FILE#SELECTOR starts, or NULL. */
static char *split_selector(char *path) {
    for (char *mark = path; !path_exists(path) && (mark = strchr(mark, '#')); mark++) {
        *mark = '\0';
        if (path_exists(path))
            return mark + 1;
        *mark = '#';
    }
    return NULL;
}

static Survey *add_survey(InputPlanner *self, const char *input, const RigSource *layout) {
    InputPlan *plan = self->plan;
    RigSource source = *layout;
    if (!(source.path = strdup(input))) {
        diagnose_error(self->diagnostics, "out of memory");
        return NULL;
    }
    const char *selector = split_selector(source.path);
    Survey *survey = survey_open(&source, self->diagnostics);
    if (survey && av_dynarray_add_nofree((void *)&plan->surveys, &plan->survey_count, survey) < 0) {
        survey_close(&survey);
        diagnose_error(self->diagnostics, "out of memory");
    }
    uint64_t matched = 0;
    if (survey && selector)
        survey_select(survey, selector, &matched);
    else if (survey && survey->plan && self->options->selector)
        survey_select(survey, self->options->selector, &self->matched);
    if (survey && selector && !check_selector(self, selector, matched))
        survey = NULL;
    free(source.path);
    return survey;
}

static bool add_side_container(InputPlanner *self, const DataFile *file, bool is_named) {
    Survey *survey = add_survey(self, file->path, &(RigSource){0});
    if (!survey)
        return false;
    for (FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
         track++) {
        track->chosen &= track->role > ROLE_DEPTH;
        if (is_named)
            av_strlcpy(track->title, file->name, sizeof track->title);
    }
    return survey_find(survey, ROLE_SOUND) || survey_find(survey, ROLE_DATA) ||
           DIAGNOSE(self->diagnostics, "%s: %s", file->path,
                    path_exists(survey->path) ? "it has no sound or timed data" : "no such file");
}

static bool add_side_input(InputPlanner *self, const char *input) {
    InputPlan *plan = self->plan;
    DataFile file;
    if (!data_file_parse(input, &file))
        return DIAGNOSE_MEMORY(self->diagnostics);
    const bool is_text = data_file_is_text(&file);
    if (is_text && av_dynarray2_add((void **)&plan->data_files, &plan->data_file_count, sizeof file,
                                    (const uint8_t *)&file))
        return true;
    const bool ok = is_text ? DIAGNOSE_MEMORY(self->diagnostics)
                            : add_side_container(self, &file, !av_strstart(input, file.path, NULL));
    av_free(file.path);
    return ok;
}

static Survey *find_survey(const InputPlan *plan, const char *path) {
    for (int i = 0; i < plan->survey_count; i++)
        if (strcmp(plan->surveys[i]->path, path) == 0)
            return plan->surveys[i];
    return NULL;
}

/* A container that a rig names brings its sound and data, and has its other videos reported. */
static bool survey_rig_source(InputPlanner *self, RigSource *source, int kind,
                              const MvdView *view) {
    if (!reader_is_for_media(source) || file_has_extension(source->path, PICTURE_EXTENSIONS) ||
        bag_detect(source->path))
        return true;
    Survey *survey = find_survey(self->plan, source->path);
    if (!survey && !(survey = add_survey(self, source->path, source)))
        return false;
    FoundTrack *used = NULL;
    for (FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
         track++) {
        if (track->role > ROLE_DEPTH) {
            track->chosen &= !self->plan->file->rig->track_count; /* the rig names its own */
            continue;
        }
        track->chosen = *track->use;
        if (source->track ? strcmp(source->track, track->id) == 0 ||
                                av_strcasecmp(source->track, track->title) == 0
                          : !used || ((int)used->role != kind && (int)track->role == kind))
            used = track;
    }
    if (!used || !*used->id)
        return true;
    used->chosen = true;
    used->used_as = kind;
    av_strlcpy(used->use, view->name, sizeof used->use);
    free(source->track);
    return (source->track = strdup(used->id)) || DIAGNOSE_MEMORY(self->diagnostics);
}

static bool adopt_rig(InputPlanner *self) {
    RigFile *file = self->plan->file;
    for (int i = 0; i < file->rig->view_count; i++) {
        RigEntry *entry = &file->entries[i];
        const MvdView *view = file->rig->views[i];
        if (entry->pose_path && !output_protect(entry->pose_path, self->diagnostics))
            return false;
        if (self->options->reading.pairing == PAIR_ORDER &&
            !rig_entry_match_depth(entry, view->name, self->diagnostics))
            return false;
        for (int kind = 0; kind < 2; kind++)
            if (!survey_rig_source(self, &entry->sources[kind], kind, view))
                return false;
    }
    return true;
}

static bool read_rig(const InputPlanner *self, const char *path) {
    return (self->plan->file = rig_file_read(path, self->diagnostics)) &&
           output_protect(path, self->diagnostics);
}

/* Reads the input if it describes a whole rig. Otherwise the plan's file stays NULL. */
static bool try_whole_rig(const InputPlanner *self, const char *input) {
    const RecordingOptions *options = self->options;
    char *inner = path_format("%s/rig.json", input);
    if (!inner)
        return DIAGNOSE_MEMORY(self->diagnostics);
    /* Among other inputs, or with options for its view, a folder only stands for its pictures. */
    const bool is_alone = options->inputs.count == 1 && !options->view_option;
    const bool may_be_rig = (is_alone || !path_is_folder(input)) && !bag_detect(input);
    const bool has_rig = may_be_rig && path_is_file(inner);
    const bool is_calibration = may_be_rig && !has_rig && calibration_detect(input);
    bool ok = true;
    if (has_rig || is_calibration || file_has_extension(input, "json")) {
        const char *kind = is_calibration ? "calibration" : "rig file";
        if (options->inputs.count > 1)
            ok = MISUSE(self, "%s is a %s, and must be the only input", input, kind);
        else if (options->view_option)
            ok =
                MISUSE(self, "--%s is for inputs without a rig; say it %s %s", options->view_option,
                       is_calibration ? "to `mvdrig import`, for" : "in", input);
        else if (is_calibration)
            ok = (self->plan->file = calibration_open(input, NULL, self->diagnostics));
        else
            ok = read_rig(self, has_rig ? inner : input);
    }
    free(inner);
    return ok;
}

static bool make_rig(InputPlanner *self) {
    const RecordingOptions *options = self->options;
    if (!options->inputs.count && !options->depth_inputs.count)
        return MISUSE(self, "no input: name a rig file, or a video for each view");
    if (options->depth_scale.z_near > 0 && options->depth_scale.unit > 0)
        return MISUSE(self, "give --depth-range or --depth-unit, not both");
    for (int i = 0; i < options->inputs.count; i++)
        if (!try_whole_rig(self, options->inputs.paths[i]))
            return false;
    if (self->plan->file)
        return adopt_rig(self);
    for (int kind = 0; kind < 2; kind++) {
        const FileList *inputs = kind == MVD_DEPTH ? &options->depth_inputs : &options->inputs;
        for (int i = 0; i < inputs->count; i++)
            if (!add_survey(self, inputs->paths[i], &options->sources[kind]))
                return false;
    }
    return (!options->selector || check_selector(self, options->selector, self->matched)) &&
           planned_rig_build(self->plan, options, self->diagnostics);
}

/* The tags of a lone file become the rig's metadata, and those of several go under their names. */
static bool gather_metadata(const InputPlanner *self) {
    const InputPlan *plan = self->plan;
    MvdRig *rig = plan->file->rig;
    json_t *all = rig->metadata ? json_loads(rig->metadata, JSON_ALLOW_NUL, NULL) : json_object();
    bool ok = all, is_lone = true, changed = self->options->metadata;
    for (int i = 1; i < plan->survey_count; i++)
        is_lone &= !plan->surveys[i]->metadata ||
                   strcmp(plan->surveys[i]->path, plan->surveys[0]->path) == 0;
    for (int i = 0; ok && i < plan->survey_count && !rig->metadata; i++) {
        const Survey *survey = plan->surveys[i];
        char name[MVD_MAX_NAME + 1];
        name_from_text(is_lone || json_object_get(all, path_base(survey->path))
                           ? survey->path
                           : path_base(survey->path),
                       name);
        if (survey->metadata)
            ok = !(is_lone ? json_object_update(all, survey->metadata)
                           : json_object_set(all, name, survey->metadata));
        changed |= !!survey->metadata;
    }
    if (ok && self->options->metadata)
        ok = !json_object_update(all, self->options->metadata);
    ok = !changed || (ok && metadata_keep(all, rig, &rig->metadata));
    json_decref(all);
    return ok || DIAGNOSE_MEMORY(self->diagnostics);
}

/* Whether an input before `end` that is the same file has chosen the track. */
static bool is_chosen_elsewhere(const InputPlan *plan, int end, const Survey *survey,
                                const FoundTrack *track) {
    for (int i = 0; i < end; i++) {
        const Survey *other = plan->surveys[i];
        const ptrdiff_t place = track - survey->tracks;
        if (other != survey && place < other->track_count && other->tracks[place].chosen &&
            strcmp(other->path, survey->path) == 0)
            return true;
    }
    return false;
}

static void drop_repeated_tracks(const InputPlan *plan) {
    for (int i = 0; i < plan->survey_count; i++) {
        const Survey *survey = plan->surveys[i];
        for (FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
             track++)
            if (track->role > ROLE_DEPTH && is_chosen_elsewhere(plan, i, survey, track))
                track->chosen = false;
    }
}

static void warn_of_left_videos(const InputPlan *plan, Diagnostics *diagnostics) {
    for (int i = 0; i < plan->survey_count; i++) {
        const Survey *survey = plan->surveys[i];
        for (const FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
             track++)
            if (track->role == ROLE_UNREADABLE ||
                (track->role <= ROLE_DEPTH && !track->chosen && !survey->is_selected &&
                 !is_chosen_elsewhere(plan, plan->survey_count, survey, track)))
                diagnose_warning(diagnostics, "%s: its track %s (%s) is left out%s", survey->path,
                                 track->id, track->details,
                                 track->role == ROLE_UNREADABLE ? "; FFmpeg cannot decode it" : "");
    }
}

bool input_plan_make(InputPlan *plan, RecordingOptions *options, Diagnostics *diagnostics) {
    InputPlanner planner = {plan, options, diagnostics, 0};
    if (!make_rig(&planner))
        return false;
    warn_of_left_videos(plan, diagnostics);
    for (int i = 0; i < options->side_inputs.count; i++)
        if (!add_side_input(&planner, options->side_inputs.paths[i]))
            return false;
    drop_repeated_tracks(plan);
    if (options->frame_rate.num) {
        plan->file->rig->frame_rate = options->frame_rate;
        plan->file->has_frame_rate = true;
    }
    av_freep((void *)&options->reading.timestamps.values);
    const char *times = options->timestamp_path;
    if (!times && !options->reading.even_times)
        times = plan->file->timestamps_path;
    return gather_metadata(&planner) &&
           (!times || timestamp_file_read(times, &options->reading.timestamps, diagnostics));
}

void input_plan_clear(InputPlan *plan) {
    for (int i = 0; i < plan->survey_count; i++)
        survey_close(&plan->surveys[i]);
    av_free((void *)plan->surveys);
    for (int i = 0; i < plan->data_file_count; i++)
        av_free(plan->data_files[i].path);
    av_free(plan->data_files);
    rig_file_free(&plan->file);
    *plan = (InputPlan){0};
}

bool input_plan_open_tracks(const InputPlan *plan, MvdRig *rig, TrackReader **list,
                            Diagnostics *diagnostics) {
    if (!rig_tracks_open(plan->file, rig, list, diagnostics))
        return false;
    for (int i = 0; i < plan->survey_count; i++) {
        Survey *survey = plan->surveys[i];
        if (survey->open_tracks && !survey->open_tracks(survey, rig, list))
            return false;
    }
    for (int i = 0; i < plan->data_file_count; i++)
        if (!data_file_open(&plan->data_files[i], rig, list, diagnostics))
            return false;
    return true;
}

static void print_track(const FoundTrack *track, AVBPrint *text) {
    const unsigned start = text->len;
    av_bprintf(text, "  %s%s%s (%s): ", *track->id ? track->id : "0", *track->title ? " " : "",
               track->title, *track->details ? track->details : "video");
    if (*track->use)
        av_bprintf(text, "%s of %s", track->used_as == MVD_DEPTH ? "depth" : "texture", track->use);
    else if (track->chosen)
        av_bprintf(text, "kept as %s", track_role_name(track->role));
    else
        av_bprintf(text, track->role == ROLE_DESCRIPTION ? "describes the rig" : "left out");
    /* The names come from the file, and must not steer a terminal. */
    for (char *c = text->str + FFMIN(start, text->size - 1); *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7F)
            *c = '?';
    av_bprintf(text, "\n");
}

void input_plan_print(const InputPlan *plan, bool everything, AVBPrint *text) {
    enum { LISTED_DATA_TRACKS = 12 };
    for (int i = 0; i < plan->survey_count; i++) {
        const Survey *survey = plan->surveys[i];
        int data = 0;
        if (!survey->track_count ||
            (!everything && survey->track_count == 1 && *survey->tracks->use))
            continue;
        av_bprintf(text, "%s:\n", survey->path);
        for (const FoundTrack *track = survey->tracks; track < survey->tracks + survey->track_count;
             track++) {
            if (!track->chosen && is_chosen_elsewhere(plan, plan->survey_count, survey, track))
                continue;
            if (everything ||
                (track->role != ROLE_DESCRIPTION &&
                 (track->role != ROLE_DATA || !track->chosen || ++data <= LISTED_DATA_TRACKS)))
                print_track(track, text);
        }
        if (data > LISTED_DATA_TRACKS)
            av_bprintf(text, "  %d more tracks are kept as data\n", data - LISTED_DATA_TRACKS);
    }
}
