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
    bool ended_early; /* the stream is whole, but lacks frames that were asked for */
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

/* Each packet is flushed at once, so that a reader of a pipe gets it without delay and a killed
 * encoder loses nothing. */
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

/* A piece has to reach its --frames, or the end of its files, to join the others without a gap. A
 * recording from a pipe without --frames has no other end than a signal. */
static bool check_piece(const Inputs *inputs) {
    const InputOptions *options = inputs->options;
    const int64_t count = inputs->next - options->start;
    const bool is_piece = options->frames != INT64_MAX || (options->start && !inputs->live);
    /* A pipe's end proves nothing, since the same signal may have ended the program feeding it. */
    if (!interrupt_requested() || !is_piece || count == options->frames ||
        (inputs->ended && !inputs->live))
        return true;
    return DIAGNOSE(inputs->diagnostics, "interrupted after %lld frames; the piece is incomplete",
                    (long long)count);
}

static bool encode_all(Pass *pass, const PassPlan *plan) {
    Inputs *inputs = &pass->inputs;
    bool input_ok = true;
    while (!interrupt_requested()) {
        MvdInstant *instant;
        input_ok = inputs_read(inputs, &instant);
        if (!instant) {
            input_ok |= inputs->live && interrupt_requested(); /* a signal fails a waiting read */
            break;
        }
        bool sent = send(pass, instant);
        mvd_instant_free(&instant);
        if (!sent)
            return false;
    }
    if (inputs->next == inputs->options->start)
        return input_ok &&
               (interrupt_requested()
                    ? DIAGNOSE(inputs->diagnostics, "interrupted before the first frame")
                    : DIAGNOSE(inputs->diagnostics, "%s: it ends before frame %lld",
                               inputs->layers[0].name, (long long)inputs->next));
    /* The frames before a damaged or cut place are whole, so the stream is finished in any case. */
    const bool complete = input_ok && check_piece(inputs);
    if (!send(pass, NULL))
        return false;
    pass->ended_early = !complete;
    /* The second pass will stop at the same damage, and report it. */
    return complete || (plan->repeated && !input_ok);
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

/* After a failure the stream keeps its temporary name if it is whole as far as it goes, or if the
 * input cannot be read again. Any older file at the output's name stays. */
static bool close_stream(Pass *pass, bool ok) {
    if (ok || !pass->stream || !pass->frames || !(pass->ended_early || pass->inputs.live))
        return output_close(&pass->stream, ok);
    char *path = output_salvage(&pass->stream);
    if (path)
        cli_message(pass->cli, "the %lld frames that were coded are kept in %s",
                    (long long)pass->frames, path);
    free(path);
    return false;
}

bool run_pass(Cli *cli, MvdEncoder *encoder, const PassPlan *plan) {
    Pass pass = {.cli = cli, .encoder = encoder};
    bool ok = start(&pass, plan);
    pass.progress = progress_start(cli, pass.inputs.length);
    ok = ok && encode_all(&pass, plan);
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
