/* Surveys the scene for its range, and then matches from coarse to fine. */
#include "encoder/stereo/stereo_scene.h"

typedef enum StereoStep { STEP_LOAD, STEP_SURVEY, STEP_MATCH, STEP_CHECK, STEP_CLEAN } StereoStep;

typedef struct StereoPass {
    StereoScene *scene;
    const StereoProgress *progress;
    StereoStep step;
    int level, first_view;
    bool guided;
    double share; /* of the instant's work, that is done */
} StereoPass;

static void step_view(void *argument, int index) {
    const StereoPass *pass = argument;
    StereoScene *scene = pass->scene;
    StereoView *view = &scene->views[pass->first_view + index];
    if (!view->texture || (pass->step != STEP_LOAD && view->partner_count == 0))
        return;
    if (pass->step == STEP_LOAD)
        mvd_stereo_load(scene, view);
    else if (pass->step == STEP_SURVEY)
        mvd_stereo_match(scene, view, pass->level, mvd_stereo_widest_range(view), false);
    else if (pass->step == STEP_MATCH)
        mvd_stereo_match(scene, view, pass->level, scene->range, pass->guided);
    else if (pass->step == STEP_CHECK)
        mvd_stereo_cross_check(scene, view, pass->level);
    else
        mvd_stereo_clean(scene, view, pass->level);
}

/* Takes a step in all views, a few at a time: each holds a cost volume, and the caller's thread
 * reports in between. The step is the share `work` of the instant's. */
static void take_step(StereoPass *pass, StereoStep step, double work) {
    enum { MAX_BATCH = 8 };
    StereoScene *scene = pass->scene;
    const int batch = iclip(scene->runtime->threads, 1, MAX_BATCH);
    pass->step = step;
    for (int first = 0; first < scene->view_count && !scene->out_of_memory; first += batch) {
        const int count = imin(batch, scene->view_count - first);
        pass->first_view = first;
        mvd_parallel_for(scene->runtime->pool, count, step_view, pass);
        pass->share += work * count / scene->view_count;
        if (pass->progress->report && work > 0)
            pass->progress->report(pass->progress->opaque, pass->progress->number,
                                   fmin(pass->share, 1));
    }
}

float mvd_stereo_parallax(const StereoScene *scene) {
    float most = 0;
    for (const StereoView *view = scene->views; view < scene->views + scene->view_count; view++)
        if (view->partner_count)
            most = fmaxf(most, (scene->range.near - scene->range.far) / parallax_step(view, 0));
    return most;
}

/* Sets the levels' cameras, and returns the samples of the largest picture. */
static size_t place_levels(StereoScene *scene) {
    enum { SURVEY_SAMPLES = 160 * 120 };
    size_t largest = 0;
    for (StereoView *view = scene->views; view < scene->views + scene->view_count; view++) {
        mvd_stereo_choose_partners(scene, view);
        const int reduction = mvd_stereo_reduction(view->camera.width, view->camera.height);
        for (int l = 0; l < MAX_STEREO_LEVELS && view->texture; l++)
            view->levels[l].camera = mvd_stereo_halved(&view->camera, reduction + l);
        largest = level_area(view->levels) > largest ? level_area(view->levels) : largest;
    }
    for (scene->level_count = 2; largest >> 2 * (scene->level_count - 1) > SURVEY_SAMPLES;)
        scene->level_count++;
    for (StereoView *view = scene->views; view < scene->views + scene->view_count; view++)
        for (int l = 0; l < scene->level_count && view->texture; l++)
            if (!mvd_ray_camera_tabulate(&view->levels[l].camera, &scene->ray_tables,
                                         scene->runtime->pool))
                scene->out_of_memory = true;
    mvd_ray_tables_trim(&scene->ray_tables);
    return largest;
}

bool mvd_stereo_solve(StereoScene *scene, const StereoProgress *progress) {
    static const double FULL_SWEEP = 8e6; /* the most costs in a sweep of the whole range */
    const double samples = (double)place_levels(scene);
    StereoPass pass = {scene, progress, .level = scene->level_count - 1};
    take_step(&pass, STEP_LOAD, 0);
    take_step(&pass, STEP_SURVEY, 0.1);
    take_step(&pass, STEP_CHECK, 0);
    if (scene->out_of_memory)
        return false;
    mvd_stereo_update_range(scene, pass.level);
    while (pass.level > 0 &&
           ldexp(samples * mvd_stereo_parallax(scene), -3 * (pass.level - 1)) <= FULL_SWEEP)
        pass.level--;
    for (; pass.level >= 0; pass.level--, pass.guided = true) {
        const double work = (1 - pass.share) / (pass.level ? 1 << 2 * pass.level : 1);
        take_step(&pass, STEP_MATCH, 0.8 * work);
        take_step(&pass, STEP_CHECK, 0);
        take_step(&pass, STEP_CLEAN, 0.2 * work);
    }
    return !scene->out_of_memory;
}
