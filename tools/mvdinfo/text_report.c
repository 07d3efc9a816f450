/* Prints a stream's summary as text. */
#include <string.h>

#include <mvd/projection.h>

#include "libio/picture/frames.h"
#include "tools/mvdinfo/stream_summary.h"

enum { LINE_WIDTH = 80 };

static void print_tools(const StreamPart *part) {
    int column = printf("tools:");
    for (int i = 0; i < MAX_SUMMARY_TOOLS && mvd_tool(i); i++) {
        if (!part->tools[i])
            continue;
        if (column + (int)strlen(mvd_tool(i)->name) >= LINE_WIDTH)
            column = printf("\n      ") - 1;
        column += printf(" %s", mvd_tool(i)->name);
    }
    putchar('\n');
}

static void print_camera(const MvdView *view) {
    const MvdCamera *camera = &view->camera;
    const double *position = camera->pose.position;
    if (!view->has_camera)
        return;
    printf("  camera   fx %g, fy %g, cx %g, cy %g, ", camera->fx, camera->fy, camera->cx,
           camera->cy);
    if (view->lens.model != MVD_LENS_PINHOLE)
        printf("%s lens, ", mvd_lens_name(view->lens.model));
    if (view->intrinsics_vary)
        printf("intrinsics for each frame, ");
    if (view->moves)
        puts("moving");
    else
        printf("at (%g, %g, %g)\n", position[0], position[1], position[2]);
}

static void print_colours(const MvdFormat *format) {
    if (format->range != AVCOL_RANGE_UNSPECIFIED)
        printf(", %s range", format->range == AVCOL_RANGE_JPEG ? "full" : "limited");
    if (format->matrix != AVCOL_SPC_UNSPECIFIED && av_color_space_name(format->matrix))
        printf(", matrix %s", av_color_space_name(format->matrix));
    if (format->primaries != AVCOL_PRI_UNSPECIFIED && av_color_primaries_name(format->primaries))
        printf(", primaries %s", av_color_primaries_name(format->primaries));
    if (format->transfer != AVCOL_TRC_UNSPECIFIED && av_color_transfer_name(format->transfer))
        printf(", transfer %s", av_color_transfer_name(format->transfer));
    if (format->sample_aspect.num)
        printf(", sample aspect %d:%d", format->sample_aspect.num, format->sample_aspect.den);
}

static void print_depth_scale(const MvdView *view) {
    if (view->depth_kind == MVD_DEPTH_LINEAR)
        printf(", linear in steps of %g", view->unit);
    else if (view->range_varies)
        printf(", inverse with a range for each frame");
    else if (view->depth_kind == MVD_DEPTH_INVERSE)
        printf(", inverse from %g to %g", view->z_near, view->z_far);
    if (view->depth_along == MVD_ALONG_RAY)
        printf(", along the ray");
    for (int i = 0; i < view->invalid_count; i++)
        printf("%s %d", i ? " or" : ", no reading at", view->invalid[i]);
}

static void print_modes(const ModeShares *shares) {
    for (int mode = 0; mode < mode_count(); mode++)
        if (shares->area[mode] > 0 || shares->bits[mode] > 0)
            printf("           %-18s %5.1f%% of area %5.1f%% of bits\n", mvd_mode_name(mode),
                   shares->all_area > 0 ? 100 * shares->area[mode] / shares->all_area : 0,
                   shares->all_bits > 0 ? 100 * shares->bits[mode] / shares->all_bits : 0);
}

static void print_layer(const StreamPart *part, int index, int kind) {
    const MvdView *view = part->rig->views[index];
    const MvdFormat *format = &view->formats[kind];
    const LayerTally *sum = &part->tally.layers[index][kind];
    printf("  %-8s %dx%d %s", kind == MVD_DEPTH ? "depth" : "texture", format->width,
           format->height, av_get_pix_fmt_name(format->pixel_format));
    if (kind == MVD_DEPTH)
        print_depth_scale(view);
    else
        print_colours(format);
    printf("\n           %lld pictures, %lld bytes (%.1f%%)\n", (long long)sum->pictures,
           (long long)sum->bytes,
           part->tally.bytes ? 100.0 * (double)sum->bytes / (double)part->tally.bytes : 0);
    if (part->modes)
        print_modes(&part->modes[index][kind]);
}

static void print_part(const StreamPart *part) {
    const Tally *tally = &part->tally;
    printf("%lld frames from number %lld, %g a second, %.3f s; random-access points: %lld\n",
           (long long)tally->instants, (long long)part->first_frame, av_q2d(part->rig->frame_rate),
           part_seconds(part), (long long)tally->keys);
    printf("%lld bytes, %lld of them headers; %.1f kbit/s\n", (long long)tally->bytes,
           (long long)tally_overhead(tally), tally_kilobits_a_second(tally, part->rig));
    print_tools(part);
    for (int i = 0; i < part->rig->view_count; i++) {
        printf("\nview %d: %s\n", i, part->rig->views[i]->name);
        print_camera(part->rig->views[i]);
        for (int kind = 0; kind < 2; kind++)
            if (view_has_layer(part->rig->views[i], kind))
                print_layer(part, i, kind);
    }
}

void print_text(const StreamSummary *summary) {
    int number = 0;
    for (const StreamPart *part = summary->first; part; part = part->next) {
        if (summary->first->next)
            printf("%spart %d\n", number ? "\n" : "", number + 1);
        number++;
        print_part(part);
    }
}
