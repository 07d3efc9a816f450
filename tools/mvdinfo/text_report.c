/* Prints a stream's summary as text. */
#include <string.h>

#include <mvd/projection.h>

#include "libio/picture/frames.h"
#include "libio/rig/rig_extras.h"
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

static void print_lens(const MvdLens *lens) {
    const int count = mvd_lens_coefficient_count(lens->model);
    for (int i = 0; i < count; i++)
        printf("%s%g%s", i ? ", " : "  lens     ", lens->coefficients[i],
               i + 1 < count ? "" : "\n");
}

static void print_display(const MvdView *view) {
    const MvdHdr *hdr = &view->hdr;
    if (view->rotation || view->mirrored)
        printf("  display  %sturned %d degrees clockwise\n",
               view->mirrored ? "mirrored, then " : "", view->rotation);
    if (view->field_order != MVD_PROGRESSIVE)
        printf("  fields   interlaced, %s field first\n", rig_field_order_name(view->field_order));
    if (hdr->has_mastering || hdr->has_light_level) {
        printf("  HDR      ");
        rig_write_hdr(stdout, hdr);
        putchar('\n');
    }
}

/* On one line, without the control characters that JSON allows, and cut if it is long. */
static void print_metadata(const char *label, const char *metadata) {
    enum { LONGEST = 400 };
    if (!metadata)
        return;
    fputs(label, stdout);
    const unsigned char *at = (const unsigned char *)metadata;
    for (int shown = 0; *at && (shown < LONGEST || (*at & 0xC0) == 0x80); at++) {
        const bool is_c1 = at[0] == 0xC2 && at[1] < 0xA0;
        if (*at <= ' ' && at[1] && at[1] <= ' ')
            continue;
        putchar(is_c1 || *at == 0x7F ? '?' : *at < ' ' ? ' ' : *at);
        at += is_c1;
        shown++;
    }
    puts(*at ? "... (--json has all)" : "");
}

static double percent_of(const StreamPart *part, int64_t bytes) {
    return part->tally.bytes ? 100.0 * (double)bytes / (double)part->tally.bytes : 0;
}

static void print_captures(const StreamPart *part, const CaptureSummary *captures) {
    const MvdClock clock = part->rig->capture_clock;
    if (captures->count)
        printf("           captured %s to %s; longest step %.3f ms\n",
               clock_text(clock, captures->first).text, clock_text(clock, captures->last).text,
               (double)captures->longest_step / 1e6);
}

static void print_track(const StreamPart *part, int index) {
    const MvdTrack *track = part->rig->tracks[index];
    const TrackTally *sum = &part->tally.tracks[index];
    printf("\ntrack %d: %s\n  %-8s %s", index, track->name,
           track->kind == MVD_SOUND ? "sound" : "data", track->type);
    if (track->kind == MVD_SOUND)
        printf(", %d Hz, %d channel%s", track->sample_rate, track->channels,
               track->channels > 1 ? "s" : "");
    printf("\n           %lld packets, %lld bytes (%.1f%%)\n", (long long)sum->packets,
           (long long)sum->bytes, percent_of(part, sum->bytes));
    print_metadata("  metadata ", track->metadata);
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
           (long long)sum->bytes, percent_of(part, sum->bytes));
    print_captures(part, &part->views[index].captures[kind]);
    if (part->modes)
        print_modes(&part->modes[index][kind]);
}

static void print_view(const StreamPart *part, int index) {
    const MvdView *view = part->rig->views[index];
    const LayerTally *alpha = &part->tally.alphas[index];
    printf("\nview %d: %s\n", index, view->name);
    print_camera(view);
    print_lens(&view->lens);
    if (part->views[index].lost_poses)
        printf("  poses    lost in %lld frames\n", (long long)part->views[index].lost_poses);
    print_display(view);
    for (int kind = 0; kind < 2; kind++)
        if (view_has_layer(view, kind))
            print_layer(part, index, kind);
    if (view->alpha_bits)
        printf("  alpha    %d bits\n           %lld pictures, %lld bytes (%.1f%%)\n",
               view->alpha_bits, (long long)alpha->pictures, (long long)alpha->bytes,
               percent_of(part, alpha->bytes));
    print_metadata("  metadata ", view->metadata);
}

static void print_part(const StreamPart *part) {
    const Tally *tally = &part->tally;
    printf("%lld frames from number %lld, %g a second, %.3f s; random-access points: %lld\n",
           (long long)tally->instants, (long long)part->first_frame, av_q2d(part->rig->frame_rate),
           part_seconds(part), (long long)tally->keys);
    printf("%lld bytes, %lld of them headers; %.1f kbit/s\n", (long long)tally->bytes,
           (long long)tally_overhead(tally), tally_kilobits_a_second(tally, part->rig));
    print_tools(part);
    print_metadata("metadata: ", part->rig->metadata);
    for (int i = 0; i < part->rig->view_count; i++)
        print_view(part, i);
    for (int t = 0; t < part->rig->track_count; t++)
        print_track(part, t);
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
