/* mvdrig check: its options and its report. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "libio/picture/picture_sink.h"
#include "tools/common/cli.h"
#include "tools/mvdrig/check/fit_picture.h"
#include "tools/mvdrig/check/rig_pairs.h"
#include "tools/mvdrig/commands.h"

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
    RigPairs chosen;
    CheckVerdict verdict;
} Check;

static void print_names(const Check *check, const ViewSnapshot *from, const ViewSnapshot *to) {
    MvdView *const *views = check->file->rig->views;
    if (from->view == to->view)
        printf("%s, frame %" PRId64 " -> %" PRId64 ": ", views[from->view]->name, from->frame,
               to->frame);
    else
        printf("%s -> %s: ", views[from->view]->name, views[to->view]->name);
}

static bool make_pairs(Check *check, const char *path, int64_t frame, int64_t gap) {
    const MvdRig *rig = check->file->rig;
    RigPairs *chosen = &check->chosen;
    int cameras = 0, seen = 0;
    for (int i = 0; i < rig->view_count; i++) {
        cameras += rig->views[i]->has_camera;
        if (!rig->views[i]->has_camera) {
            printf("%s: no camera\n", rig->views[i]->name);
            rig_entry_clear(&check->file->entries[i]); /* so that its pictures are not read */
        }
    }
    if (cameras && !rig_pairs_read(chosen, check->file, frame, gap, check->diagnostics))
        return false;
    for (int i = 0; i < rig->view_count; i++)
        seen += chosen->snapshots[i][0].width > 0;
    if (cameras && !seen)
        return DIAGNOSE(check->diagnostics,
                        "%s: it has no frame %" PRId64 " with pictures and a pose", path, frame);
    for (int i = 0; i < rig->view_count; i++) {
        const ViewSnapshot *now = &chosen->snapshots[i][0];
        if (rig->views[i]->has_camera && !now->width)
            printf("%s: cannot judge: it has no pictures, or no pose, when the others do\n",
                   rig->views[i]->name);
        if (chosen->unchanged[i]) {
            print_names(check, now, now + 1);
            puts("the picture hardly changes, so its poses are hardly tested; try another --frame");
        }
    }
    rig_pairs_choose(chosen, rig->view_count);
    return chosen->count ||
           DIAGNOSE(check->diagnostics,
                    "%s: nothing to compare; it takes two views with cameras, or one that moves",
                    path);
}

static double psnr(double squared_error) {
    return 10 * log10(255 * 255 / fmax(squared_error, 1e-4));
}

static void print_report(const Check *check) {
    const CheckVerdict *verdict = &check->verdict;
    for (int i = 0; i < check->chosen.count; i++) {
        const ViewPair *pair = &check->chosen.pairs[i];
        const PairFit *fit = &verdict->fits[i];
        print_names(check, pair->from, pair->to);
        if (fit->method == FIT_NONE) {
            printf("cannot judge: %s\n", fit->obstacle);
            continue;
        }
        printf("fit %.2f%s", fit->score, fit_is_poor(fit) ? " (poor)" : "");
        if (fit->method == FIT_MATCHES)
            printf(", by %d matched points", pair->matches.count);
        else
            printf(", %.0f%% overlap", 100 * fit->overlap);
        if (fit->unwarped > 0)
            printf(", %.1f dB warped, %.1f dB unwarped", psnr(fit->error), psnr(fit->unwarped));
        puts(fit->method == FIT_DEPTH ? ", by depth" : "");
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
    AVFrame *picture = fit_picture_draw(check->chosen.pairs, check->chosen.count);
    bool ok = picture ? picture_save(path, picture, check->diagnostics)
                      : DIAGNOSE_MEMORY(check->diagnostics);
    av_frame_free(&picture);
    return ok;
}

static bool run(Check *check, const char *path, const char *output, int64_t frame, int64_t gap) {
    check->file = rig_file_read(path, check->diagnostics);
    if (!check->file || !make_pairs(check, path, frame, gap))
        return false;
    verdict_reach(&check->verdict, check->chosen.pairs, check->chosen.count);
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
    const int unjudged = check->verdict.unjudged_pairs, count = check->chosen.count;
    if (unjudged == count)
        puts("The pictures cannot tell whether the cameras fit.");
    else if (unjudged)
        printf("The cameras fit in the %d of %d pairs that can be judged.\n", count - unjudged,
               count);
    else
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
    rig_pairs_clear(&check->chosen);
    rig_file_free(&check->file);
    free(check);
    return cli_finish(&cli, ok);
}
