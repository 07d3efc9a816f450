#include "tools/mvddec/render_output.h"

#include <libavutil/common.h>
#include <math.h>
#include <mvd/render.h>
#include <stdlib.h>
#include <string.h>

#include "libio/file/file_list.h"
#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/picture/colour_tags.h"
#include "libio/rig/pose_file.h"
#include "libio/rig/pose_math.h"
#include "libio/rig/rig_read.h"
#include "libio/text/text_file.h"

typedef struct Waypoint {
    double frame, position;
} Waypoint;

struct VirtualCamera {
    Cli *cli;
    MvdRenderer *renderer;
    Waypoint *waypoints; /* along the rig */
    int waypoint_count;
    bool has_camera; /* a lens and pose of its own */
    MvdCamera camera;
    MvdLens lens;
    int camera_width, camera_height; /* the picture that its pixels belong to; 0: the view's */
    RigEntry trajectory;
    int width, height; /* of the output; 0 until known */
};

static bool parse_waypoints(VirtualCamera *self, const char *text) {
    if (!(self->waypoints = calloc(strlen(text), sizeof *self->waypoints)))
        return DIAGNOSE_MEMORY(&self->cli->diagnostics);
    for (const char *item = text;;) {
        char *end;
        Waypoint *point = &self->waypoints[self->waypoint_count++];
        point->position = strtod(item, &end);
        if (end != item && *end == ':') {
            point->frame = point->position;
            item = end + 1;
            point->position = strtod(item, &end);
        }
        if (end == item || (*end && *end != ',') || !isfinite(point->position + point->frame) ||
            (point > self->waypoints && point->frame <= point[-1].frame))
            cli_usage_error(self->cli,
                            "--render takes a position such as 0.5, rising FRAME:POSITION pairs "
                            "such as 0:0,50:2, or a file, not '%s'",
                            text);
        if (!*end)
            return true;
        item = end + 1;
    }
}

static bool read_trajectory(VirtualCamera *self, const char *path) {
    Diagnostics *diagnostics = &self->cli->diagnostics;
    return (path || DIAGNOSE_MEMORY(diagnostics)) &&
           pose_file_read(path, &self->trajectory, diagnostics) &&
           output_protect(path, diagnostics);
}

static bool read_camera_object(VirtualCamera *self, const JsonNode *root) {
    JsonNode camera = node_member(root, "camera"), size = node_member(root, "size");
    JsonNode poses = node_member(root, "poses");
    self->has_camera = true;
    self->camera.pose = pose_identity();
    if (!camera.value)
        return rig_read_camera(root, &self->camera) && rig_read_lens(root, &self->lens);
    const char *text;
    if (!node_check_keys(root, (const char *const[]){"camera", "size", "poses", NULL}, true) ||
        !rig_read_camera(&camera, &self->camera) || !rig_read_lens(&camera, &self->lens) ||
        (size.value && !node_string(&size, &text)))
        return false;
    if (size.value && !rig_parse_size(text, &self->camera_width, &self->camera_height))
        return NODE_FAIL(&size, "expected a size such as \"1024x768\"");
    if (!poses.value)
        return true;
    if (!node_string(&poses, &text))
        return false;
    char *path = path_beside(root->path, text);
    bool ok = read_trajectory(self, path);
    free(path);
    return ok;
}

static bool read_camera_file(VirtualCamera *self, const char *path) {
    Diagnostics *diagnostics = &self->cli->diagnostics;
    char *text = text_read(path, diagnostics);
    JsonNode root = {0};
    bool ok = text && node_parse(text, path, diagnostics, &root) &&
              read_camera_object(self, &root) && output_protect(path, diagnostics);
    json_decref(root.value);
    free(text);
    return ok;
}

static void pass_option(const VirtualCamera *self, const char *ours, const char *renderers) {
    const char *value = cli_text(self->cli, ours);
    if (value && mvd_renderer_set(self->renderer, renderers, value) < 0)
        cli_usage_error(self->cli, "%s", mvd_renderer_message(self->renderer));
}

static bool start(VirtualCamera *self, const char *text) {
    if (!(self->renderer = mvd_renderer_create()))
        return DIAGNOSE_MEMORY(&self->cli->diagnostics);
    pass_option(self, "threads", "threads");
    pass_option(self, "cpu", "cpu");
    pass_option(self, "render-views", "views");
    pass_option(self, "render-holes", "holes");
    cli_size(self->cli, "render-size", &self->width, &self->height);
    if (!text[strspn(text, "0123456789+-.:,eE")])
        return parse_waypoints(self, text);
    return file_has_extension(text, "json") ? read_camera_file(self, text)
                                            : read_trajectory(self, text);
}

VirtualCamera *virtual_camera_open(const char *text, Cli *cli) {
    VirtualCamera *self = calloc(1, sizeof *self);
    if (!self) {
        diagnose_error(&cli->diagnostics, "out of memory");
        return NULL;
    }
    self->cli = cli;
    if (!start(self, text))
        virtual_camera_close(&self);
    return self;
}

void virtual_camera_close(VirtualCamera **virtual_camera) {
    VirtualCamera *self = *virtual_camera;
    if (!self)
        return;
    mvd_renderer_free(&self->renderer);
    rig_entry_clear(&self->trajectory);
    free(self->waypoints);
    free(self);
    *virtual_camera = NULL;
}

static double position_at(const VirtualCamera *self, double frame) {
    if (!self->waypoint_count)
        return 0;
    const Waypoint *to = self->waypoints, *last = to + self->waypoint_count - 1;
    while (to < last && to->frame < frame)
        to++;
    if (to == self->waypoints || to->frame <= frame)
        return to->position;
    const Waypoint *from = to - 1;
    double share = (frame - from->frame) / (to->frame - from->frame);
    return from->position + share * (to->position - from->position);
}

/* `view_height` becomes that of the rig's view at the position. */
static MvdResult viewpoint_at(VirtualCamera *self, const MvdInstant *instant,
                              MvdViewpoint *viewpoint, int *view_height) {
    MvdResult result = mvd_renderer_viewpoint(
        self->renderer, instant, position_at(self, (double)instant->number), viewpoint);
    if (result != MVD_OK)
        return result;
    *view_height = viewpoint->height;
    if (self->has_camera) {
        viewpoint->camera = self->camera;
        viewpoint->lens = self->lens;
    }
    if (self->camera_width) {
        viewpoint->width = self->camera_width;
        viewpoint->height = self->camera_height;
    }
    size_t poses = self->trajectory.pose_count;
    if (poses)
        viewpoint->camera.pose =
            self->trajectory.poses[FFMIN((size_t)instant->number, poses - 1)].pose;
    if (!self->width) {
        self->width = viewpoint->width;
        self->height = viewpoint->height;
    }
    camera_scale(&viewpoint->camera, (double)self->width / viewpoint->width,
                 (double)self->height / viewpoint->height);
    viewpoint->width = self->width;
    viewpoint->height = self->height;
    return MVD_OK;
}

bool virtual_camera_needs(VirtualCamera *self, const MvdInstant *instant, bool (*needed)[2]) {
    MvdViewpoint viewpoint;
    int view_height;
    return viewpoint_at(self, instant, &viewpoint, &view_height) == MVD_OK &&
           mvd_renderer_needs(self->renderer, instant, &viewpoint, needed) == MVD_OK;
}

bool virtual_camera_render(VirtualCamera *self, const MvdInstant *instant, AVFrame **frame) {
    MvdViewpoint viewpoint;
    int view_height;
    if (viewpoint_at(self, instant, &viewpoint, &view_height) != MVD_OK ||
        mvd_renderer_draw(self->renderer, instant, &viewpoint, frame) != MVD_OK)
        return DIAGNOSE(&self->cli->diagnostics, "%s: frame %lld: %s", self->cli->operands[0],
                        (long long)instant->number, mvd_renderer_message(self->renderer));
    /* An untagged matrix goes by the views' height, not the output's. */
    MvdFormat format = frame_format(*frame);
    format.height = view_height;
    format_resize(&format, self->width, self->height);
    frame_set_format(*frame, &format);
    return true;
}
