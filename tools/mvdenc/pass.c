#include "tools/mvdenc/pass.h"

#include <stdlib.h>

#include "libio/recording/folder_writer.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/common/tally.h"

typedef struct Pass {
    Cli *cli;
    MvdEncoder *encoder;
    const PassPlan *plan;
    bool reports;
    FolderWriter *recon;
    Progress progress;
    MvdRig *coded_rig; /* of the first report; it has the layers that the encoder estimated */
    Tally tally;
    int64_t frames;
    double seconds;
} Pass;

static bool check(const Pass *pass, MvdResult result) {
    return result >= 0 ||
           DIAGNOSE(&pass->cli->diagnostics, "%s", mvd_encoder_message(pass->encoder));
}

static bool take_reports(Pass *pass) {
    MvdInstant *instant;
    MvdResult result = MVD_OK;
    while (pass->reports && (result = mvd_encoder_report(pass->encoder, &instant)) == MVD_OK) {
        tally_add(&pass->tally, instant);
        if (!pass->coded_rig)
            pass->coded_rig = mvd_rig_copy(instant->rig);
        bool ok = !pass->recon || folder_writer_write(pass->recon, instant);
        mvd_instant_free(&instant);
        if (!ok)
            return false;
    }
    return check(pass, result);
}

void print_tracks(const Recording *recording, bool everything, FILE *out) {
    AVBPrint text;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    input_plan_print(&recording->plan, everything, &text);
    fputs(text.str, out);
    av_bprint_finalize(&text, NULL);
}

static bool on_start(void *opaque) {
    Pass *pass = opaque;
    const PassPlan *plan = pass->plan;
    if (!pass->cli->quiet && !plan->repeated)
        print_tracks(plan->recording, false, stderr);
    interrupt_catch();
    pass->progress = progress_start(pass->cli, plan->recording->inputs.length);
    return !plan->recon ||
           (pass->recon = folder_writer_open(plan->recon, "y4m", &pass->cli->diagnostics));
}

static bool on_packet(void *opaque, const MvdPacket *packet) {
    Pass *pass = opaque;
    if (packet && packet->number < 0) /* the closing packet, which no report covers */
        pass->tally.bytes += (int64_t)packet->size;
    else if (packet)
        progress_update(&pass->progress, ++pass->frames);
    return take_reports(pass);
}

static void on_depth(void *opaque, int64_t number, double share) {
    Pass *pass = opaque;
    progress_of_depth(&pass->progress, number, share);
}

static bool should_stop(av_unused void *opaque) {
    return interrupt_requested();
}

static bool on_finish(void *opaque, bool ok) {
    Pass *pass = opaque;
    pass->seconds = progress_finish(&pass->progress);
    return folder_writer_close(&pass->recon, ok);
}

static void print_summary(const Pass *pass) {
    if (interrupt_requested())
        cli_message(pass->cli, "interrupted; the stream is whole, with %lld frames",
                    (long long)pass->frames);
    if (pass->cli->quiet)
        return;
    tally_print(&pass->tally, pass->coded_rig ? pass->coded_rig : pass->plan->recording->inputs.rig,
                stderr);
    fprintf(stderr, "%lld frames in %.2f s, %.2f fps\n", (long long)pass->frames, pass->seconds,
            (double)pass->frames / pass->seconds);
}

bool run_pass(Cli *cli, MvdEncoder *encoder, const PassPlan *plan) {
    Pass pass = {cli, encoder, plan, .reports = plan->recon || (!cli->quiet && !plan->repeated)};
    EncodeHooks hooks = {on_start, on_packet, should_stop, on_finish, &pass, plan->repeated, NULL};
    const char *report = plan->recon ? "pictures" : "figures";
    mvd_encoder_on_progress(encoder, on_depth, &pass);
    const bool ok = (!pass.reports || check(&pass, mvd_encoder_set(encoder, "report", report))) &&
                    recording_encode(plan->recording, encoder, plan->output, &hooks);
    if (hooks.part_path)
        cli_message(cli, "the %lld frames that were coded are kept in %s", (long long)pass.frames,
                    hooks.part_path);
    free(hooks.part_path);
    if (ok && !plan->repeated)
        print_summary(&pass);
    mvd_encoder_on_progress(encoder, NULL, NULL);
    mvd_rig_free(&pass.coded_rig);
    return ok;
}
