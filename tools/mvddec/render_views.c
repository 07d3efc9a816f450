#include "tools/mvddec/render_views.h"

#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>

static bool is_whole(const MvdInstant *instant) {
    for (int v = 0; v < instant->rig->view_count; v++)
        for (int kind = 0; kind < 2; kind++)
            if (instant->rig->views[v]->formats[kind].pixel_format != AV_PIX_FMT_NONE &&
                !instant->shots[v]->layers[kind]->present)
                return false;
    return true;
}

/* Appends the names of the views that were not yet `listed`. */
static bool list_needed_views(VirtualCamera *camera, const MvdInstant *instant, bool *listed,
                              char *names, size_t size) {
    bool needed[MVD_MAX_VIEWS][2];
    if (!is_whole(instant) || !virtual_camera_needs(camera, instant, needed))
        return false;
    for (int v = 0; v < instant->rig->view_count; v++) {
        if (listed[v] || !(needed[v][MVD_TEXTURE] || needed[v][MVD_DEPTH]))
            continue;
        /* With commas in names, a list could be read in more than one way. */
        if (strchr(instant->rig->views[v]->name, ','))
            return false;
        av_strlcatf(names, size, "%s%s", *names ? "," : "", instant->rig->views[v]->name);
        listed[v] = true;
    }
    return true;
}

bool select_rendered_views(StreamInput *input, VirtualCamera *camera, StreamPoint start,
                           int64_t frames) {
    enum { NAMES_SIZE = MVD_MAX_VIEWS * (MVD_MAX_NAME + 1) };
    Cli *cli = input->cli;
    if (!input->can_seek || strcmp(cli->operands[0], "-") == 0 || cli_text(cli, "view"))
        return true;
    char *names = calloc(NAMES_SIZE, 1);
    if (!names)
        return DIAGNOSE_MEMORY(&cli->diagnostics);
    StreamInput probe;
    bool listed[MVD_MAX_VIEWS] = {false}, foreseen = true;
    bool ok = stream_input_open(&probe, cli->operands[0], cli) &&
              stream_input_set(&probe, "headers-only", "1");
    probe.silent = true;
    ok = ok && stream_input_start(&probe, start);
    for (int64_t count = 0; ok && foreseen && count < frames; count++) {
        MvdInstant *instant = NULL;
        /* The decoder proper reports a failure, after the frames before it. */
        foreseen = stream_input_next(&probe, &instant);
        if (!instant)
            break;
        foreseen = (count == 0 || !instant->new_rig) &&
                   list_needed_views(camera, instant, listed, names, NAMES_SIZE);
        mvd_instant_free(&instant);
    }
    if (ok && foreseen && !probe.damaged && *names)
        ok = stream_input_set(input, "view", names);
    stream_input_close(&probe);
    free(names);
    return ok;
}
