#include "tools/mvdenc/pass.h"

#include <stdlib.h>

#include "libio/recording/folder_writer.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/common/tally.h"

typedef struct Pass {
    Cli *cli;
    MvdEncoder *encoder;
    bool reports;
    Inputs inputs;
    OutputFile *stream;
    FolderWriter *recon;
    Progress progress;
    Tally tally;
    int64_t frames;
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
        bool ok = !pass->recon || folder_writer_write(pass->recon, instant);
        mvd_instant_free(&instant);
        if (!ok)
            return false;
    }
    return check(pass, result);
}

/* Each packet goes out at once, for whoever reads the pipe or inherits a killed recording. */
static bool take_packets(Pass *pass) {
    const MvdPacket *packet;
    MvdResult result;
    while ((result = mvd_encoder_receive(pass->encoder, &packet)) == MVD_OK) {
        if (pass->stream &&
            !(output_write(pass->stream, packet->data, packet->size) && output_flush(pass->stream)))
            return false;
        if (packet->number < 0) /* the closing packet, which no report covers */
            pass->tally.bytes += (int64_t)packet->size;
        else
            progress_update(&pass->progress, ++pass->frames);
        if (!take_reports(pass))
            return false;
    }
    return check(pass, result) && take_reports(pass);
}

static bool send(Pass *pass, const MvdInstant *instant) {
    MvdResult result;
    do
        result = mvd_encoder_send(pass->encoder, instant);
    while (result == MVD_AGAIN && take_packets(pass));
    return result != MVD_AGAIN && check(pass, result) && take_packets(pass);
}

static bool encode_all(Pass *pass) {
    Inputs *inputs = &pass->inputs;
    bool input_ok = true;
    while (input_ok && !interrupt_requested()) {
        MvdInstant *instant;
        input_ok = inputs_read(inputs, &instant) || interrupt_requested();
        if (!instant)
            break;
        bool sent = send(pass, instant);
        mvd_instant_free(&instant);
        if (!sent)
            return false;
    }
    if (inputs->next == inputs->options->start && input_ok)
        return interrupt_requested()
                   ? DIAGNOSE(inputs->diagnostics, "interrupted before the first frame")
                   : DIAGNOSE(inputs->diagnostics, "%s: it ends before frame %lld",
                              inputs->layers[0].name, (long long)inputs->next);
    /* What came from a live source is worth finishing, even if the source then broke off. */
    return (input_ok || inputs->live) && send(pass, NULL) && input_ok;
}

/* The length is only a hint, so one that the encoder refuses is simply not used. */
static void tell_length(const Pass *pass) {
    char length[24];
    snprintf(length, sizeof(length), "%lld", (long long)pass->inputs.length);
    mvd_encoder_set(pass->encoder, "expected-frames", length);
}

static bool start(Pass *pass, const PassPlan *plan) {
    Diagnostics *diagnostics = &pass->cli->diagnostics;
    if (!inputs_open(&pass->inputs, plan->rig_file, plan->input, diagnostics))
        return false;
    if (plan->repeated && pass->inputs.live)
        return DIAGNOSE(diagnostics, "two passes read each input twice, which a pipe cannot give");
    pass->reports = plan->recon || (!pass->cli->quiet && !plan->repeated);
    if (pass->reports && !check(pass, mvd_encoder_set(pass->encoder, "report",
                                                      plan->recon ? "pictures" : "figures")))
        return false;
    tell_length(pass);
    MvdResult result = mvd_encoder_start(pass->encoder, pass->inputs.rig);
    if (result == MVD_ERROR_USAGE)
        cli_usage_error(pass->cli, "%s", mvd_encoder_message(pass->encoder));
    if (result < 0)
        return DIAGNOSE(diagnostics, "%s: %s",
                        pass->cli->operand_count ? pass->cli->operands[0]
                                                 : pass->inputs.layers[0].name,
                        mvd_encoder_message(pass->encoder));
    interrupt_catch();
    return (!plan->output || (pass->stream = output_open(plan->output, diagnostics))) &&
           (!plan->recon || (pass->recon = folder_writer_open(plan->recon, "y4m", diagnostics)));
}

static bool close_stream(Pass *pass, bool ok) {
    if (ok || !pass->stream || !pass->inputs.live || !pass->frames)
        return output_close(&pass->stream, ok);
    char *path = output_salvage(&pass->stream);
    if (path)
        cli_message(pass->cli, "the input cannot be read again, so what was coded is kept in %s",
                    path);
    free(path);
    return false;
}

bool run_pass(Cli *cli, MvdEncoder *encoder, const PassPlan *plan) {
    Pass pass = {.cli = cli, .encoder = encoder};
    bool ok = start(&pass, plan);
    pass.progress = progress_start(cli, pass.inputs.length);
    ok = ok && encode_all(&pass);
    double seconds = progress_finish(&pass.progress);
    ok = close_stream(&pass, folder_writer_close(&pass.recon, ok));
    if (ok && !plan->repeated) {
        inputs_report_lengths(&pass.inputs);
        if (mvd_encoder_warning(encoder))
            diagnose_warning(&cli->diagnostics, "%s", mvd_encoder_warning(encoder));
        if (interrupt_requested())
            cli_message(cli, "interrupted; the stream is whole, with %lld frames",
                        (long long)pass.frames);
        if (!cli->quiet) {
            tally_print(&pass.tally, pass.inputs.rig, stderr);
            fprintf(stderr, "%lld frames in %.2f s, %.2f fps\n", (long long)pass.frames, seconds,
                    (double)pass.frames / seconds);
        }
    }
    inputs_close(&pass.inputs);
    return ok;
}
