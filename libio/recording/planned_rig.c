#include "libio/recording/planned_rig.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/paths.h"

/* A view before packed stereo is cut in two. Its layers may come from different inputs. */
typedef struct DraftView {
    Survey *surveys[2]; /* by MvdLayerKind */
    PlannedView plan;
    bool is_borrowed; /* its depth comes from a depth input */
} DraftView;

typedef struct RigDraft {
    const RecordingOptions *options;
    Diagnostics *diagnostics;
    DraftView views[MVD_MAX_VIEWS];
    int count; /* it may be more than there is room for */
} RigDraft;

static Survey *main_survey(const DraftView *view) {
    return view->surveys[!view->surveys[MVD_TEXTURE]];
}

static void add_view(RigDraft *draft, DraftView view) {
    if (draft->options->has_packing)
        view.plan.packing = draft->options->packing;
    if (draft->count++ < MVD_MAX_VIEWS)
        draft->views[draft->count - 1] = view;
}

static bool add_input(RigDraft *draft, Survey *survey) {
    if (!survey->plan && survey->tracks->chosen)
        add_view(draft, (DraftView){.surveys = {survey}, .plan.tracks = {survey->tracks}});
    if (survey->plan && !survey->plan(survey))
        return false;
    for (const PlannedView *plan = survey->views; plan < survey->views + survey->view_count; plan++)
        add_view(draft, (DraftView){.surveys = {plan->tracks[MVD_TEXTURE] ? survey : NULL,
                                                plan->tracks[MVD_DEPTH] ? survey : NULL},
                                    .plan = *plan});
    return true;
}

/* Of several video tracks, only one that is marked as depth is taken without a selector. */
static FoundTrack *choose_depth_track(Survey *survey) {
    FoundTrack *track = survey_find(survey, ROLE_DEPTH);
    const bool is_marked = track;
    if (!track && !(track = survey_find(survey, ROLE_TEXTURE))) {
        diagnose_error(survey->diagnostics, "%s: it has no track of pictures", survey->path);
        return NULL;
    }
    for (FoundTrack *other = survey->tracks; other < survey->tracks + survey->track_count;
         other++) {
        if (other == track || !other->chosen || other->role > ROLE_DEPTH)
            continue;
        if (!is_marked || other->role == ROLE_DEPTH) {
            diagnose_error(survey->diagnostics,
                           "%s: several tracks could be its depth; name one, as in '%s#%s'",
                           survey->path, survey->path, other->id);
            return NULL;
        }
        other->chosen = false;
    }
    return track;
}

static bool has_track(const RigDraft *draft, const Survey *survey, const FoundTrack *track) {
    for (int i = 0; i < FFMIN(draft->count, MVD_MAX_VIEWS); i++) {
        const DraftView *view = &draft->views[i];
        if (view->surveys[MVD_DEPTH] && !view->is_borrowed &&
            path_same_file(view->surveys[MVD_DEPTH]->path, survey->path) &&
            strcmp(view->plan.tracks[MVD_DEPTH]->id, track->id) == 0)
            return true;
    }
    return false;
}

/* Gives the depth to the first view that lacks it, unless an input has brought that very track. */
static bool add_depth_input(RigDraft *draft, Survey *survey) {
    FoundTrack *track = choose_depth_track(survey);
    if (!track)
        return false;
    if (has_track(draft, survey, track)) {
        survey->track_count = 0;
        return true;
    }
    int index = 0;
    while (index < FFMIN(draft->count, MVD_MAX_VIEWS) && draft->views[index].surveys[MVD_DEPTH])
        index++;
    if (index == draft->count || index == MVD_MAX_VIEWS)
        add_view(draft, (DraftView){0});
    if (index < MVD_MAX_VIEWS) {
        DraftView *view = &draft->views[index];
        view->surveys[MVD_DEPTH] = survey;
        view->plan.tracks[MVD_DEPTH] = track;
        view->is_borrowed = true;
    }
    return true;
}

/* The options come before what a file says of its depth. */
static void apply_depth_scale(const RecordingOptions *options, MvdView *view) {
    const MvdView *scale = &options->depth_scale;
    if (scale->z_near > 0 || scale->unit > 0) {
        view->depth_kind = scale->unit > 0 ? MVD_DEPTH_LINEAR : MVD_DEPTH_INVERSE;
        view->z_near = scale->z_near;
        view->z_far = scale->z_far;
        view->unit = scale->unit;
        view->invalid[0] = 0; /* a distance of 0 can only mean no reading */
        view->invalid_count = scale->unit > 0;
    }
    if (options->has_invalid) {
        view->invalid_count = scale->invalid_count;
        memcpy(view->invalid, scale->invalid, sizeof view->invalid);
    }
}

static bool fill_source(const RigDraft *draft, const DraftView *view, int kind, int eye,
                        RigSource *source) {
    const RigSource *given = &draft->options->sources[kind];
    const char *track = view->plan.tracks[kind]->id;
    source->width = given->width;
    source->height = given->height;
    source->float_unit = given->float_unit;
    source->background = given->background;
    if (view->plan.packing)
        source->part = (view->plan.packing == PACKING_SIDE_BY_SIDE ? RIG_PART_LEFT : RIG_PART_TOP) +
                       (eye ^ view->plan.right_first);
    return (rig_source_set_path(source, view->surveys[kind]->path) &&
            (!*track || (source->track = strdup(track))) &&
            (!given->format || (source->format = strdup(given->format)))) ||
           DIAGNOSE_MEMORY(draft->diagnostics);
}

static bool fill_view(const RigDraft *draft, const DraftView *from, int eye, RigFile *file,
                      int index) {
    MvdView *view = file->rig->views[index];
    RigEntry *entry = &file->entries[index];
    for (int kind = 0; kind < 2; kind++) {
        if (!from->surveys[kind])
            continue;
        if (!fill_source(draft, from, kind, eye, &entry->sources[kind]))
            return false;
        from->plan.tracks[kind]->used_as = kind;
        char *use = from->plan.tracks[kind]->use;
        av_strlcatf(use, MVD_MAX_NAME + 1, "%s%s", *use ? " and " : "", view->name);
    }
    /* The texture's input goes last, since the camera is the texture's. */
    for (int kind = MVD_DEPTH; kind >= MVD_TEXTURE; kind--) {
        Survey *survey = from->surveys[kind];
        PlannedView own = from->plan;
        if (from->is_borrowed)
            own.tracks[!kind] = NULL;
        if (survey && survey->describe && (from->is_borrowed || kind == !own.tracks[MVD_TEXTURE]) &&
            !survey->describe(survey, &own, file->rig, view, entry))
            return false;
    }
    if (from->surveys[MVD_DEPTH])
        apply_depth_scale(draft->options, view);
    return true;
}

/* A view is named after its file, without the extension or pattern. If nothing is left, it is named
 * after the folder. */
static void name_from_path(const char *path, char name[MVD_MAX_NAME + 1]) {
    size_t end = strlen(path);
    bool is_file = !path_is_folder(path);
    *name = '\0';
    while (end > 0 && !*name) {
        size_t start = end;
        while (start > 0 && path[start - 1] != '/')
            start--;
        av_strlcpy(name, path + start, FFMIN(end - start, MVD_MAX_NAME) + 1);
        if (is_file && strrchr(name, '.'))
            *strrchr(name, '.') = '\0';
        if (is_file && is_pattern(path) && !path_exists(path)) {
            size_t length = strcspn(name, "%*?[");
            while (length > 0 && strchr("-_. ", name[length - 1]))
                length--;
            name[length] = '\0';
        }
        is_file = false;
        end = start ? start - 1 : 0;
    }
}

/* A name from inside a file is qualified by the file's, if `qualified`. */
static void propose_name(const DraftView *view, int eye, bool qualified,
                         char name[MVD_MAX_NAME + 1]) {
    const PlannedView *plan = &view->plan;
    const char *parts[] = {plan->name, !plan->packing ? "" : eye ? "right" : "left"};
    *name = '\0';
    if (qualified || (!*parts[0] && !*parts[1]))
        name_from_path(main_survey(view)->path, name);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(parts); i++)
        if (*parts[i])
            av_strlcatf(name, MVD_MAX_NAME + 1, "%s%s", *name ? "-" : "", parts[i]);
}

static bool names_are_usable(const MvdRig *rig) {
    for (int i = 0; i < rig->view_count; i++) {
        const char *name = rig->views[i]->name, *rest;
        if (strcmp(name, "-") == 0 || rig_name_fault(name) || strchr(name, ','))
            return false;
        for (int other = 0; other < rig->view_count; other++)
            if (other != i && av_strstart(name, rig->views[other]->name, &rest) &&
                (!*rest || strcmp(rest, "-depth") == 0))
                return false;
    }
    return true;
}

/* The views are numbered unless their inputs give valid and distinct names. */
static void name_views(const RigDraft *draft, MvdRig *rig) {
    for (int qualified = 0; qualified < 2; qualified++) {
        int index = 0;
        for (const DraftView *view = draft->views; view < draft->views + draft->count; view++)
            for (int eye = 0; eye <= !!view->plan.packing; eye++)
                propose_name(view, eye, qualified && *view->plan.name, rig->views[index++]->name);
        if (names_are_usable(rig))
            return;
    }
    for (int i = 0; i < rig->view_count; i++)
        snprintf(rig->views[i]->name, sizeof rig->views[i]->name, "view%d", i);
}

static bool count_views(const RigDraft *draft, InputPlan *plan, int *count) {
    int piped = 0;
    *count = draft->count;
    for (int i = 0; i < FFMIN(draft->count, MVD_MAX_VIEWS); i++) {
        const DraftView *view = &draft->views[i];
        *count += !!view->plan.packing;
        for (int kind = 0; kind < 2; kind++)
            if (view->surveys[kind] && strcmp(view->surveys[kind]->path, "-") == 0)
                piped += 1 + !!view->plan.packing;
    }
    if ((plan->lacks_pictures = !*count))
        return DIAGNOSE(
            draft->diagnostics, "%s: %s; --list-tracks shows what it holds", plan->surveys[0]->path,
            draft->options->selector ? "no track of pictures is chosen" : "it holds no pictures");
    plan->misused = *count > MVD_MAX_VIEWS || piped > 1;
    if (*count > MVD_MAX_VIEWS)
        return DIAGNOSE(draft->diagnostics, "%d views are past the limit of %d", *count,
                        MVD_MAX_VIEWS);
    return piped <= 1 || DIAGNOSE(draft->diagnostics, "standard input can feed only one layer");
}

static bool build(RigDraft *draft, InputPlan *plan) {
    for (int i = 0; i < plan->survey_count; i++)
        if (!(i < draft->options->inputs.count ? add_input : add_depth_input)(draft,
                                                                              plan->surveys[i]))
            return false;
    int count, index = 0;
    if (!count_views(draft, plan, &count))
        return false;
    if (!(plan->file = rig_file_create(count)))
        return DIAGNOSE_MEMORY(draft->diagnostics);
    name_views(draft, plan->file->rig);
    for (const DraftView *view = draft->views; view < draft->views + draft->count; view++)
        for (int eye = 0; eye <= !!view->plan.packing; eye++)
            if (!fill_view(draft, view, eye, plan->file, index++))
                return false;
    return true;
}

bool planned_rig_build(InputPlan *plan, const RecordingOptions *options, Diagnostics *diagnostics) {
    RigDraft *draft = calloc(1, sizeof *draft);
    if (!draft)
        return DIAGNOSE_MEMORY(diagnostics);
    draft->options = options;
    draft->diagnostics = diagnostics;
    const bool ok = build(draft, plan);
    free(draft);
    return ok;
}
