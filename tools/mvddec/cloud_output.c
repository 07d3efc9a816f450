#include "tools/mvddec/cloud_output.h"

#include <string.h>

#include <libavutil/mem.h>

#include "libio/file/file_list.h"
#include "libio/picture/frames.h"
#include "libio/picture/point_cloud.h"

static bool check_rig(const CloudOutput *self, const MvdRig *rig) {
    Cli *cli = self->cli;
    bool any = false;
    for (int i = 0; i < rig->view_count; i++)
        any |= view_gives_points(rig->views[i]);
    if (!any)
        return DIAGNOSE(&cli->diagnostics,
                        "%s: a point cloud needs a view with a camera and a depth scale",
                        cli->operands[0]);
    for (int i = 0; i < rig->view_count; i++)
        if (view_has_layer(rig->views[i], MVD_DEPTH) && !view_gives_points(rig->views[i]))
            diagnose_warning(&cli->diagnostics,
                             "%s: view \"%s\" lacks a camera or a depth scale, and gives no points",
                             cli->operands[0], rig->views[i]->name);
    return true;
}

bool cloud_output_write(CloudOutput *self, const MvdInstant *instant) {
    Diagnostics *diagnostics = &self->cli->diagnostics;
    if ((instant->new_rig || !self->written) && !check_rig(self, instant->rig))
        return false;
    char *path = numbered_path(self->path, instant->number);
    if (!path)
        return DIAGNOSE_MEMORY(diagnostics);
    const bool ok = self->written++ && strcmp(path, self->path) == 0
                        ? DIAGNOSE(diagnostics,
                                   "%s: it holds one frame; for all of them put %%04d in the name, "
                                   "or ask for --frames 1",
                                   path)
                        : point_cloud_save(path, instant, diagnostics);
    av_free(path);
    return ok;
}
