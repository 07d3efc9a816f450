#include "tools/common/tally.h"

#include <libavutil/common.h>
#include <math.h>
#include <string.h>

#include "libio/picture/repack.h"

static void add_layer(LayerTally *sum, const MvdLayer *layer) {
    sum->pictures += layer->present;
    sum->bytes += (int64_t)layer->bytes;
    for (int plane = 0; plane < 3; plane++)
        sum->squared_error[plane] += layer->squared_error[plane];
}

void tally_add(Tally *tally, const MvdInstant *instant) {
    tally->instants++;
    tally->keys += instant->key;
    tally->bytes += (int64_t)instant->bytes;
    for (int view = 0; view < instant->rig->view_count; view++) {
        for (int kind = 0; kind < 2; kind++)
            add_layer(&tally->layers[view][kind], instant->shots[view]->layers[kind]);
        add_layer(&tally->alphas[view], instant->shots[view]->alpha);
    }
    for (int i = 0; i < instant->packet_count; i++) {
        TrackTally *sum = &tally->tracks[instant->packets[i]->track];
        sum->packets++;
        sum->bytes += (int64_t)instant->packets[i]->size;
    }
}

int64_t tally_overhead(const Tally *tally) {
    int64_t rest = tally->bytes;
    for (int view = 0; view < MVD_MAX_VIEWS; view++)
        rest -= tally->layers[view][MVD_TEXTURE].bytes + tally->layers[view][MVD_DEPTH].bytes +
                tally->alphas[view].bytes;
    for (int t = 0; t < MVD_MAX_TRACKS; t++)
        rest -= tally->tracks[t].bytes;
    return rest;
}

double tally_kilobits_a_second(const Tally *tally, const MvdRig *rig) {
    return (double)tally->bytes * 8 / 1000 * av_q2d(rig->frame_rate) /
           (double)FFMAX(tally->instants, 1);
}

int layer_name_width(const MvdRig *rig) {
    size_t width = strlen("headers");
    for (int i = 0; i < rig->view_count; i++) {
        const MvdView *view = rig->views[i];
        int longest = view_has_layer(view, MVD_DEPTH) || view->alpha_bits ? MVD_DEPTH : MVD_TEXTURE;
        width = FFMAX(width, strlen(view->name) + strlen(layer_suffix(longest)));
    }
    for (int t = 0; t < rig->track_count; t++)
        width = FFMAX(width, strlen(rig->tracks[t]->name));
    return (int)width;
}

static void print_psnr(const LayerTally *sum, enum AVPixelFormat format, FILE *out) {
    double peak = (1 << pixel_format_bits(format)) - 1;
    for (int plane = 0; sum->pictures && plane < colour_components(format); plane++) {
        double mean = sum->squared_error[plane] / (double)sum->pictures;
        if (mean > 0)
            fprintf(out, " %6.2f", 10 * log10(peak * peak / mean));
        else
            fputs("  exact", out);
    }
    fputc('\n', out);
}

static void print_layer(const LayerTally *sum, const char *name, const char *suffix,
                        enum AVPixelFormat format, int width, FILE *out) {
    if (format == AV_PIX_FMT_NONE)
        return;
    fprintf(out, "%s%-*s %8lld %12lld", name, width - (int)strlen(name), suffix,
            (long long)sum->pictures, (long long)sum->bytes);
    print_psnr(sum, format, out);
}

void tally_print(const Tally *tally, const MvdRig *rig, FILE *out) {
    int width = layer_name_width(rig);
    fprintf(out, "%-*s %8s %12s  PSNR by plane, dB\n", width, "layer", "pictures", "bytes");
    for (int i = 0; i < rig->view_count; i++) {
        const MvdView *view = rig->views[i];
        for (int kind = 0; kind < 2; kind++)
            print_layer(&tally->layers[i][kind], view->name, layer_suffix(kind),
                        view->formats[kind].pixel_format, width, out);
        print_layer(&tally->alphas[i], view->name, "-alpha", mvd_alpha_format(view).pixel_format,
                    width, out);
    }
    for (int t = 0; t < rig->track_count; t++)
        fprintf(out, "%-*s %21lld  %lld packets of %s\n", width, rig->tracks[t]->name,
                (long long)tally->tracks[t].bytes, (long long)tally->tracks[t].packets,
                rig->tracks[t]->type);
    fprintf(out, "%-*s %21lld\n", width, "headers", (long long)tally_overhead(tally));
    fprintf(out, "%-*s %21lld  %.1f kbit/s\n", width, "total", (long long)tally->bytes,
            tally_kilobits_a_second(tally, rig));
}
