#include "tools/common/stream_input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "libio/file/output_file.h"
#include "libio/picture/layer_writer.h"
#include "libio/text/time_text.h"
#include "tools/common/interrupt.h"

static int64_t read_bytes(void *opaque, uint8_t *data, size_t size) {
    StreamInput *input = opaque;
    ssize_t count;
    do
        count = read(input->descriptor, data, size);
    while (count < 0 && errno == EINTR && !interrupt_requested());
    if (count < 0)
        input->failure = errno;
    else
        input->position += count;
    return count;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence) {
    StreamInput *input = opaque;
    return input->position = lseek(input->descriptor, offset, whence);
}

static bool check(const StreamInput *input, MvdResult result) {
    return result >= 0 ||
           DIAGNOSE(&input->cli->diagnostics, "%s: %s", input->name,
                    result == MVD_ERROR_IO && input->failure ? strerror(input->failure)
                                                             : mvd_decoder_message(input->decoder));
}

bool stream_input_open(StreamInput *input, const char *path, Cli *cli) {
    bool standard = strcmp(path, "-") == 0;
    *input =
        (StreamInput){.cli = cli, .name = standard ? "standard input" : path, .descriptor = -1};
    if (!(input->decoder = mvd_decoder_create()))
        return DIAGNOSE_MEMORY(&cli->diagnostics);
    mvd_decoder_set(input->decoder, "max-views", "256");
    for (int i = 0; i < cli->setting_count; i++) {
        const CliSetting *setting = &cli->settings[i];
        if (setting->for_library &&
            mvd_decoder_set(input->decoder, setting->option->name, setting->value) < 0)
            cli_usage_error(cli, "%s", mvd_decoder_message(input->decoder));
    }
    input->descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (input->descriptor < 0)
        return DIAGNOSE(&cli->diagnostics, "%s: %s", input->name, strerror(errno));
    input->can_seek = lseek(input->descriptor, 0, SEEK_CUR) == 0;
    return output_protect(path, &cli->diagnostics);
}

void stream_input_close(StreamInput *input) {
    mvd_decoder_free(&input->decoder);
    if (input->descriptor >= 0)
        close(input->descriptor);
    input->descriptor = -1;
}

bool stream_input_set(StreamInput *input, const char *name, const char *value) {
    return check(input, mvd_decoder_set(input->decoder, name, value));
}

static bool attach(StreamInput *input) {
    if (!input->attached)
        input->attached =
            check(input, mvd_decoder_attach(input->decoder, read_bytes,
                                            input->can_seek ? seek_bytes : NULL, input));
    return input->attached;
}

bool stream_input_seek(StreamInput *input, int64_t frame) {
    return attach(input) && check(input, mvd_decoder_seek(input->decoder, MVD_SEEK_FRAME, frame));
}

bool stream_input_select(StreamInput *input, const bool *wanted, int view_count) {
    return attach(input) && check(input, mvd_decoder_select(input->decoder, wanted, view_count));
}

StreamPoint stream_point(const Cli *cli, const char *option) {
    const char *text = cli_text(cli, option);
    StreamPoint point = {text && strpbrk(text, "s:"), 0};
    if (!point.is_time)
        point.value = cli_integer(cli, option, 0, 0, INT64_MAX / 2);
    else if (!text_parse_time(text, &point.value))
        cli_usage_error(cli,
                        "--%s takes a frame's number, or a time such as 0.4s or 1:02.5, not \"%s\"",
                        option, text);
    return point;
}

bool stream_input_start(StreamInput *input, StreamPoint start) {
    MvdInstant *first = NULL;
    if (!start.value || !start.is_time)
        return !start.value || stream_input_seek(input, start.value);
    if (!stream_input_next(input, &first))
        return false;
    if (!first)
        return true;
    const MvdRig *rig = first->rig;
    const AVRational tick = rig->time_base.num ? rig->time_base : av_inv_q(rig->frame_rate);
    const int64_t ticks = av_rescale_q_rnd(start.value, NANOSECOND_BASE, tick, AV_ROUND_UP);
    const int64_t target = ticks < 0 ? INT64_MAX : av_sat_add64(first->timestamp, ticks);
    mvd_instant_free(&first);
    return check(input, mvd_decoder_seek(input->decoder, MVD_SEEK_TIMESTAMP, target));
}

int64_t stream_input_length(StreamInput *input) {
    int64_t frames;
    bool known =
        input->can_seek && attach(input) && mvd_decoder_length(input->decoder, &frames) == MVD_OK;
    return known ? frames : 0;
}

/* Reports a concealed frame if no damage has been reported yet. That happens when a seek jumps over
 * the damaged bytes. */
static void note_concealment(StreamInput *input, const MvdInstant *instant) {
    for (int view = 0; view < instant->rig->view_count && !input->damaged; view++) {
        MvdLayer *const *layers = instant->shots[view]->layers;
        input->damaged = layers[MVD_TEXTURE]->concealed || layers[MVD_DEPTH]->concealed;
        if (input->damaged && !input->silent)
            cli_message(input->cli, "%s: frame %lld is lost", input->name,
                        (long long)instant->number);
    }
}

bool stream_input_next(StreamInput *input, MvdInstant **instant) {
    *instant = NULL;
    if (!attach(input))
        return false;
    while (!interrupt_requested()) {
        MvdResult result = mvd_decoder_receive(input->decoder, instant);
        if (result == MVD_OK)
            note_concealment(input, *instant);
        if (result != MVD_ERROR_DAMAGED)
            return interrupt_requested() || check(input, result);
        input->damaged = true;
        if (!input->silent)
            cli_message(input->cli, "%s: %s", input->name, mvd_decoder_message(input->decoder));
    }
    return true;
}
