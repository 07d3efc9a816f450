#include "tools/common/tally.h"

#include <libavutil/common.h>
#include <math.h>
#include <string.h>

#include "libio/picture/repack.h"

void tally_add(Tally *tally, const MvdInstant *instant) {
    tally->instants++;
    tally->keys += instant->key;
    tally->bytes += (int64_t)instant->bytes;
    for (int view = 0; view < instant->rig->view_count; view++) {
        for (int kind = 0; kind < 2; kind++) {
            const MvdLayer *layer = instant->shots[view]->layers[kind];
            LayerTally *sum = &tally->layers[view][kind];
            sum->pictures += layer->present;
            sum->bytes += (int64_t)layer->bytes;
            for (int plane = 0; plane < 3; plane++)
                sum->squared_error[plane] += layer->squared_error[plane];
        }
    }
}

int64_t tally_overhead(const Tally *tally) {
    int64_t rest = tally->bytes;
    for (int view = 0; view < MVD_MAX_VIEWS; view++)
        rest -= tally->layers[view][MVD_TEXTURE].bytes + tally->layers[view][MVD_DEPTH].bytes;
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
        int longest = view_has_layer(view, MVD_DEPTH) ? MVD_DEPTH : MVD_TEXTURE;
        width = FFMAX(width, strlen(view->name) + strlen(layer_suffix(longest)));
    }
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

void tally_print(const Tally *tally, const MvdRig *rig, FILE *out) {
    int width = layer_name_width(rig);
    fprintf(out, "%-*s %8s %12s  PSNR by plane, dB\n", width, "layer", "pictures", "bytes");
    for (int i = 0; i < rig->view_count; i++) {
        const MvdView *view = rig->views[i];
        for (int kind = 0; kind < 2; kind++) {
            const LayerTally *sum = &tally->layers[i][kind];
            if (!view_has_layer(view, kind))
                continue;
            fprintf(out, "%s%-*s %8lld %12lld", view->name, width - (int)strlen(view->name),
                    layer_suffix(kind), (long long)sum->pictures, (long long)sum->bytes);
            print_psnr(sum, view->formats[kind].pixel_format, out);
        }
    }
    fprintf(out, "%-*s %21lld\n", width, "headers", (long long)tally_overhead(tally));
    fprintf(out, "%-*s %21lld  %.1f kbit/s\n", width, "total", (long long)tally->bytes,
            tally_kilobits_a_second(tally, rig));
}
