/* mvdrig check: reads pictures of a rig, pairs them, and reports how they fit. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "libio/picture/picture_sink.h"
#include "libio/picture/picture_source.h"
#include "tools/common/cli.h"
#include "tools/mvdrig/check/fit_picture.h"
#include "tools/mvdrig/check/verdict.h"
#include "tools/mvdrig/commands.h"

/* A moving camera is checked on two of its frames. Frames far apart differ by more than their
 * poses, and nearly equal frames fit any pose. So the second frame is the first whose picture has
 * changed, at most this many frames later. */
enum { LONGEST_GAP = 60 };
#define CHANGED_LIKENESS 0.5

static const CliProgram program = {
    .name = "mvdrig check",
    .usage = "Usage: mvdrig check rig.json [options]\n"
             "Warps each view into its neighbour, and a moving camera into a later frame. Exits\n"
             "with 1 if the cameras do not fit, and names the likely mistake.\n",
    .options =
        (const MvdOption[]){
            {"output", "FILE", "write a picture: each view, its neighbour warped, the difference"},
            {"frame", "N", "the frame to look at (default 0)"},
            {"gap", "N",
             "frames between a moving camera's two pictures (default: until they differ)"},
            {0},
        },
};

typedef struct Check {
    Diagnostics *diagnostics;
    RigFile *file;
    PictureSource *sources[MVD_MAX_VIEWS][2];
    ViewSnapshot snapshots[MVD_MAX_VIEWS][2]; /* at the frame, and later */
    ViewPair pairs[VERDICT_MAX_PAIRS];
    int pair_count;
    CheckVerdict verdict;
} Check;

static bool open_sources(Check *check, int64_t frame) {
    static const TextureWish as_it_is = {.pixel_format = AV_PIX_FMT_NONE, .exact = true};
    const MvdRig *rig = check->file->rig;
    for (int i = 0; i < rig->view_count; i++) {
        const RigEntry *entry = &check->file->entries[i];
        if (!rig->views[i]->has_camera) {
            printf("%s: no camera\n", rig->views[i]->name);
            continue;
        }
        for (int kind = 0; kind < 2; kind++) {
            if (!rig_source_present(&entry->sources[kind]))
                continue;
            PictureSource *source = check->sources[i][kind] = picture_source_open(
                &entry->sources[kind], rig->views[i], kind, &as_it_is, check->diagnostics);
            if (!source || !picture_source_skip(source, frame))
                return false;
        }
    }
    return true;
}

/* Reads a view's next frame into a snapshot. At the end of its pictures the snapshot stays. */
static bool take_next(Check *check, int view, int64_t frame, ViewSnapshot *snapshot) {
    MvdInstant *instant = mvd_instant_create(check->file->rig);
    if (!instant)
        return DIAGNOSE_MEMORY(check->diagnostics);
    rig_file_fill_instant(check->file, frame, instant);
    instant->number = frame;
    MvdShot *shot = instant->shots[view];
    bool ok = true, whole = true;
    for (int kind = 0; ok && kind < 2; kind++) {
        PictureSource *source = check->sources[view][kind];
        ok = !source || picture_source_read(source, shot, &shot->layers[kind]->frame);
        whole &= !source || shot->layers[kind]->frame;
    }
    if (ok && whole) {
        snapshot_clear(snapshot);
        ok = snapshot_take(snapshot, instant, view) || DIAGNOSE_MEMORY(check->diagnostics);
    }
    mvd_instant_free(&instant);
    return ok;
}

static void print_names(const Check *check, const ViewSnapshot *from, const ViewSnapshot *to) {
    MvdView *const *views = check->file->rig->views;
    if (from->view == to->view)
        printf("%s, frame %" PRId64 " -> %" PRId64 ": ", views[from->view]->name, from->frame,
               to->frame);
    else
        printf("%s -> %s: ", views[from->view]->name, views[to->view]->name);
}

static void add_pair(Check *check, const ViewSnapshot *a, const ViewSnapshot *b) {
    ViewPair *pair = &check->pairs[check->pair_count];
    if (pair_prepare(pair, a, b)) {
        check->pair_count++;
        return;
    }
    print_names(check, a, b);
    puts(pair->method == FIT_MATCHES ? "not judged: no scaled depth, and too few points match"
                                     : "not judged: they share neither texture nor scaled depth");
}

static bool follow_camera(Check *check, int view, int64_t gap) {
    ViewSnapshot *now = &check->snapshots[view][0], *later = &check->snapshots[view][1];
    int64_t last = FFMIN(now->frame + (gap ? gap : LONGEST_GAP),
                         (int64_t)check->file->entries[view].pose_count - 1);
    for (int64_t next = now->frame + 1; next <= last; next++) {
        if (!take_next(check, view, next, later))
            return false;
        if (later->frame != next || (!gap && snapshot_likeness(now, later) < CHANGED_LIKENESS))
            return true;
    }
    if (later->width && !gap) {
        print_names(check, now, later);
        puts("the picture hardly changes, so its poses are hardly tested; try another --frame");
    }
    return true;
}

static bool make_pairs(Check *check, const char *path, int64_t frame, int64_t gap) {
    const MvdRig *rig = check->file->rig;
    const ViewSnapshot *neighbour = NULL;
    for (int i = 0; i < rig->view_count; i++) {
        ViewSnapshot *now = &check->snapshots[i][0], *later = &check->snapshots[i][1];
        if (!rig->views[i]->has_camera)
            continue;
        if (!take_next(check, i, frame, now))
            return false;
        if (!now->width)
            return DIAGNOSE(check->diagnostics, "%s: %s has no frame %" PRId64, path,
                            rig->views[i]->name, frame);
        if (!follow_camera(check, i, gap))
            return false;
        if (neighbour)
            add_pair(check, neighbour, now);
        if (later->width)
            add_pair(check, now, later);
        neighbour = now;
    }
    return check->pair_count ||
           DIAGNOSE(check->diagnostics,
                    "%s: nothing to compare; it takes two views with cameras, or one that moves",
                    path);
}

static double psnr(double squared_error) {
    return 10 * log10(255 * 255 / fmax(squared_error, 1e-4));
}

static void print_report(const Check *check) {
    const CheckVerdict *verdict = &check->verdict;
    for (int i = 0; i < check->pair_count; i++) {
        const ViewPair *pair = &check->pairs[i];
        const PairFit *fit = &verdict->fits[i];
        print_names(check, pair->from, pair->to);
        printf("fit %.2f%s", fit->score, fit_is_poor(fit) ? " (poor)" : "");
        if (pair->method == FIT_MATCHES)
            printf(", by %d matched points", pair->matches.count);
        else
            printf(", %.0f%% overlap", 100 * fit->overlap);
        if (pair->method == FIT_TEXTURE && fit->unwarped > 0)
            printf(", %.1f dB warped, %.1f dB unwarped", psnr(fit->error), psnr(fit->unwarped));
        puts(pair->method == FIT_DEPTH ? ", by depth" : "");
    }
    for (int i = 0; i < verdict->suspect_count; i++) {
        const Suspect *suspect = &verdict->suspects[i];
        printf("%s%s%s: %s (the fit becomes %.2f)\n", i ? "Or else" : "Likely mistake",
               suspect->view < 0 ? "" : " in ",
               suspect->view < 0 ? "" : check->file->rig->views[suspect->view]->name,
               suspect->mistake->text, suspect->score);
    }
}

static bool save_picture(const Check *check, const char *path) {
    AVFrame *picture = fit_picture_draw(check->pairs, check->pair_count);
    bool ok = picture ? picture_save(path, picture, check->diagnostics)
                      : DIAGNOSE_MEMORY(check->diagnostics);
    av_frame_free(&picture);
    return ok;
}

static bool run(Check *check, const char *path, const char *output, int64_t frame, int64_t gap) {
    check->file = rig_file_read(path, check->diagnostics);
    if (!check->file || !open_sources(check, frame) || !make_pairs(check, path, frame, gap))
        return false;
    verdict_reach(&check->verdict, check->pairs, check->pair_count);
    print_report(check);
    if (output && !save_picture(check, output))
        return false;
    if (check->verdict.suspect_count)
        return DIAGNOSE(check->diagnostics, "%s: the cameras do not fit the pictures", path);
    if (check->verdict.poor_pairs)
        return DIAGNOSE(check->diagnostics,
                        "%s: the fit is poor, and no common mistake explains it; look at the "
                        "picture that -o writes",
                        path);
    puts("The cameras fit.");
    return true;
}

int command_check(int argc, char **argv) {
    Cli cli;
    cli_parse(&cli, &program, argc, argv);
    if (cli.operand_count != 1)
        cli_usage_error(&cli, "name one rig file");
    int64_t frame = cli_integer(&cli, "frame", 0, 0, INT32_MAX);
    int64_t gap = cli_integer(&cli, "gap", 0, 1, INT32_MAX);
    Check *check = calloc(1, sizeof *check);
    if (!check)
        return cli_finish(&cli, DIAGNOSE_MEMORY(&cli.diagnostics));
    check->diagnostics = &cli.diagnostics;
    bool ok = run(check, cli.operands[0], cli_text(&cli, "output"), frame, gap);
    fflush(stdout);
    for (int i = 0; i < MVD_MAX_VIEWS; i++) {
        for (int j = 0; j < 2; j++) {
            picture_source_close(&check->sources[i][j]);
            snapshot_clear(&check->snapshots[i][j]);
        }
    }
    rig_file_free(&check->file);
    free(check);
    return cli_finish(&cli, ok);
}
