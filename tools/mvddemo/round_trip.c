#include "tools/mvddemo/round_trip.h"

#include <mvd/decoder.h>
#include <mvd/encoder.h>

#include "libio/file/output_file.h"
#include "libio/picture/repack.h"
#include "tools/common/progress.h"
#include "tools/common/tally.h"

typedef struct RoundTrip {
    Diagnostics *diagnostics;
    const SceneOptions *scene;
    const MvdRig *rig;
    MvdEncoder *encoder;
    MvdDecoder *decoder;
    OutputFile *stream; /* or NULL */
    Progress progress;
    Tally tally;
    int64_t raw_bytes, stream_bytes;
} RoundTrip;

static double mean_squared_error(const AVFrame *a, const AVFrame *b, int component) {
    int shift = component ? av_pix_fmt_desc_get(a->format)->log2_chroma_w : 0;
    int width = AV_CEIL_RSHIFT(a->width, shift), height = AV_CEIL_RSHIFT(a->height, shift);
    uint16_t rows[2][MVD_MAX_SIDE];
    int64_t sum = 0;
    for (int y = 0; y < height; y++) {
        read_component(a, component, y, width, rows[0]);
        read_component(b, component, y, width, rows[1]);
        for (int x = 0; x < width; x++)
            sum += (int64_t)(rows[0][x] - rows[1][x]) * (rows[0][x] - rows[1][x]);
    }
    return (double)sum / width / height;
}

/* The scene is drawn again, so that memory does not depend on the encoder's delay. */
static bool measure(RoundTrip *trip, MvdInstant *decoded) {
    MvdInstant *original = scene_instant(trip->scene, trip->rig, (int)decoded->number);
    if (!original)
        return DIAGNOSE_MEMORY(trip->diagnostics);
    for (int view = 0; view < trip->rig->view_count; view++) {
        for (int kind = 0; kind < 2; kind++) {
            MvdLayer *layer = decoded->shots[view]->layers[kind];
            const AVFrame *source = original->shots[view]->layers[kind]->frame;
            int rows;
            size_t size;
            for (int c = 0; source && frame_plane_size(source, c, &rows, &size); c++) {
                layer->squared_error[c] = mean_squared_error(source, layer->frame, c);
                trip->raw_bytes += rows * (int64_t)size;
            }
        }
    }
    tally_add(&trip->tally, decoded);
    progress_update(&trip->progress, trip->tally.instants);
    mvd_instant_free(&original);
    return true;
}

static bool decode(RoundTrip *trip, const uint8_t *data, size_t size) {
    MvdInstant *instant;
    trip->stream_bytes += (int64_t)size;
    MvdResult result = mvd_decoder_send(trip->decoder, data, size);
    while (result == MVD_OK && (result = mvd_decoder_receive(trip->decoder, &instant)) == MVD_OK) {
        bool ok = measure(trip, instant);
        mvd_instant_free(&instant);
        if (!ok)
            return false;
    }
    return result >= 0 || DIAGNOSE(trip->diagnostics, "%s", mvd_decoder_message(trip->decoder));
}

static bool encode(RoundTrip *trip, const MvdInstant *instant) {
    MvdResult sent, result;
    do {
        const MvdPacket *packet;
        result = sent = mvd_encoder_send(trip->encoder, instant);
        while (sent >= 0 && (result = mvd_encoder_receive(trip->encoder, &packet)) == MVD_OK)
            if ((trip->stream && !output_write(trip->stream, packet->data, packet->size)) ||
                !decode(trip, packet->data, packet->size))
                return false;
    } while (sent == MVD_AGAIN && result >= 0);
    return result >= 0 || DIAGNOSE(trip->diagnostics, "%s", mvd_encoder_message(trip->encoder));
}

static bool start(RoundTrip *trip, const Cli *cli) {
    if (!(trip->encoder = mvd_encoder_create()) || !(trip->decoder = mvd_decoder_create()))
        return DIAGNOSE_MEMORY(trip->diagnostics);
    mvd_decoder_set(trip->decoder, "max-views", "256");
    for (const CliSetting *setting = cli->settings; setting < cli->settings + cli->setting_count;
         setting++)
        if (setting->for_library &&
            mvd_encoder_set(trip->encoder, setting->option->name, setting->value) < 0)
            cli_usage_error(cli, "%s", mvd_encoder_message(trip->encoder));
    if (mvd_encoder_start(trip->encoder, trip->rig) < 0)
        return DIAGNOSE(trip->diagnostics, "%s", mvd_encoder_message(trip->encoder));
    const char *path = cli_text(cli, "output");
    return !path || (trip->stream = output_open(path, trip->diagnostics));
}

bool round_trip(Cli *cli, const SceneOptions *scene, const MvdRig *rig, int frames) {
    RoundTrip trip = {.diagnostics = &cli->diagnostics, .scene = scene, .rig = rig};
    bool ok = start(&trip, cli);
    trip.progress = progress_start(cli, frames);
    for (int frame = 0; ok && frame < frames; frame++) {
        MvdInstant *instant = scene_instant(scene, rig, frame);
        ok = instant ? encode(&trip, instant) : DIAGNOSE_MEMORY(trip.diagnostics);
        mvd_instant_free(&instant);
    }
    ok = output_close(&trip.stream, ok && encode(&trip, NULL) && decode(&trip, NULL, 0));
    double seconds = progress_finish(&trip.progress);
    trip.tally.bytes = trip.stream_bytes;
    if (ok && !cli->quiet) {
        printf("%d views of %dx%d, %d frames: drawn, encoded and decoded in %.1f s\n\n",
               scene->views, scene->width, scene->height, frames, seconds);
        tally_print(&trip.tally, rig, stdout);
        printf("\nThe pictures take %lld bytes, %.1f times as many as the stream.\n",
               (long long)trip.raw_bytes, (double)trip.raw_bytes / (double)trip.tally.bytes);
    }
    mvd_encoder_free(&trip.encoder);
    mvd_decoder_free(&trip.decoder);
    return ok;
}
