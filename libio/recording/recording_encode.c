/* One run of the encoder over a recording. */
#include <libavutil/avstring.h>
#include <stdlib.h>

#include "libio/recording/recording.h"

typedef struct EncodeRun {
    Recording *recording;
    Diagnostics *diagnostics;
    MvdEncoder *encoder;
    EncodeHooks *hooks;
    OutputFile *stream;
    int64_t frames;
    bool ended_early; /* the stream is whole, but lacks pictures that were asked for */
} EncodeRun;

static bool check(const EncodeRun *run, MvdResult result) {
    return result >= 0 || DIAGNOSE(run->diagnostics, "%s", mvd_encoder_message(run->encoder));
}

static bool should_stop(const EncodeRun *run) {
    return run->hooks->should_stop && run->hooks->should_stop(run->hooks->opaque);
}

static bool tell_coded(const EncodeRun *run, const MvdPacket *packet) {
    return !run->hooks->coded || run->hooks->coded(run->hooks->opaque, packet);
}

/* Each packet is flushed at once, so that a reader of a pipe gets it without delay and a killed
 * encoder loses nothing. */
static bool take_packets(EncodeRun *run) {
    const MvdPacket *packet;
    MvdResult result;
    while ((result = mvd_encoder_receive(run->encoder, &packet)) == MVD_OK) {
        if (run->stream &&
            !(output_write(run->stream, packet->data, packet->size) && output_flush(run->stream)))
            return false;
        run->frames += packet->number >= 0;
        if (!tell_coded(run, packet))
            return false;
    }
    return check(run, result) && tell_coded(run, NULL);
}

static bool send(EncodeRun *run, const MvdInstant *instant) {
    MvdResult result;
    do
        result = mvd_encoder_send(run->encoder, instant);
    while (result == MVD_AGAIN && take_packets(run));
    return result != MVD_AGAIN && check(run, result) && take_packets(run);
}

/* A piece has to reach its --frames, or the end of its files, to join the others without a gap. A
 * recording from a pipe without --frames has no other end than a signal. */
static bool check_piece(const EncodeRun *run) {
    const Inputs *inputs = &run->recording->inputs;
    const int64_t count = inputs->next - inputs->first, wanted = inputs->options->frames;
    const bool is_piece = wanted != INT64_MAX || (inputs->first && !inputs->live);
    /* A pipe's end proves nothing, since the same signal may have ended the program feeding it. */
    if (!should_stop(run) || !is_piece || count == wanted || (inputs->ended && !inputs->live))
        return true;
    return DIAGNOSE(run->diagnostics, "interrupted after %lld frames; the piece is incomplete",
                    (long long)count);
}

static bool fail_empty(const EncodeRun *run) {
    const Inputs *inputs = &run->recording->inputs;
    const InputOptions *options = inputs->options;
    if (should_stop(run))
        return DIAGNOSE(run->diagnostics, "interrupted before the first frame");
    if (options->start_time)
        return DIAGNOSE(run->diagnostics, "%s: it ends before %g s", inputs->layers[0].name,
                        (double)options->start_time / 1e9);
    return DIAGNOSE(run->diagnostics, "%s: it ends before frame %lld", inputs->layers[0].name,
                    (long long)options->start);
}

static bool encode_all(EncodeRun *run) {
    const Inputs *inputs = &run->recording->inputs;
    bool input_ok = true;
    for (;;) {
        MvdInstant *instant = NULL;
        if (!should_stop(run))
            input_ok = recording_read(run->recording, &instant);
        else if (inputs->damage_count && !run->recording->options.salvage)
            input_ok = DIAGNOSE(run->diagnostics, "%s", inputs->damage);
        if (!instant)
            break;
        const bool sent = send(run, instant);
        mvd_instant_free(&instant);
        if (!sent)
            return false;
    }
    input_ok |= inputs->live && should_stop(run); /* a signal fails a waiting read */
    if (inputs->next == inputs->first)
        return input_ok && fail_empty(run);
    /* The frames around a damaged or cut place are whole, so the stream is finished in any case. */
    const bool complete = input_ok && check_piece(run);
    if (!send(run, NULL))
        return false;
    run->ended_early = !complete;
    /* The second pass will meet the same damage, and report it. */
    return complete || (run->hooks->is_first_of_two && !input_ok);
}

static MvdResult set_number(MvdEncoder *encoder, const char *name, int64_t value) {
    char text[24];
    snprintf(text, sizeof text, "%lld", (long long)value);
    return mvd_encoder_set(encoder, name, text);
}

static bool start(EncodeRun *run, const char *output) {
    Recording *recording = run->recording;
    const Inputs *inputs = &recording->inputs;
    const FileList *named = &recording->options.inputs;
    if (!recording_open(recording))
        return false;
    if (run->hooks->is_first_of_two && inputs->live)
        return DIAGNOSE(run->diagnostics,
                        "two passes read each input twice, which a pipe cannot give");
    /* The length is only a hint, so one that the encoder refuses is simply not used. */
    set_number(run->encoder, "expected-frames", inputs->length);
    MvdResult result = inputs->first ? set_number(run->encoder, "first-frame", inputs->first) : 0;
    if (result >= 0)
        result = mvd_encoder_start(run->encoder, inputs->rig);
    if ((recording->plan.misused = result == MVD_ERROR_USAGE))
        return check(run, result);
    if (result < 0)
        return DIAGNOSE(run->diagnostics, "%s: %s",
                        named->count ? named->paths[0] : inputs->layers[0].name,
                        mvd_encoder_message(run->encoder));
    return (!run->hooks->started || run->hooks->started(run->hooks->opaque)) &&
           (!output || (run->stream = output_open(output, run->diagnostics)));
}

/* After a failure the stream keeps its temporary name if it is whole as far as it goes, or if the
 * input cannot be read again. Any older file at the output's name stays. */
static bool close_stream(EncodeRun *run, bool ok) {
    if (ok || !run->stream || !run->frames || !(run->ended_early || run->recording->inputs.live))
        return output_close(&run->stream, ok);
    run->hooks->part_path = output_salvage(&run->stream);
    return false;
}

bool recording_encode(Recording *recording, MvdEncoder *encoder, const char *output,
                      EncodeHooks *hooks) {
    EncodeHooks none = {0};
    Diagnostics *diagnostics = recording->diagnostics;
    EncodeRun run = {recording, diagnostics, encoder, .hooks = hooks ? hooks : &none};
    bool ok = start(&run, output) && encode_all(&run);
    if (run.hooks->finished)
        ok = run.hooks->finished(run.hooks->opaque, ok);
    ok = close_stream(&run, ok);
    if (none.part_path)
        av_strlcatf(diagnostics->error, sizeof diagnostics->error,
                    "; the %lld frames that were coded are kept in %s", (long long)run.frames,
                    none.part_path);
    free(none.part_path);
    if ((ok || run.ended_early) && !run.hooks->is_first_of_two) {
        inputs_report(&recording->inputs);
        if (mvd_encoder_warning(encoder))
            diagnose_warning(diagnostics, "%s", mvd_encoder_warning(encoder));
    }
    return ok;
}
