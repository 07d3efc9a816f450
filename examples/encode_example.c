/* Encodes a moving pattern with a depth map. Builds as C or C++:
 *
 *     cc encode_example.c $(pkg-config --cflags --libs mvd) -o encode && ./encode out.mvd
 */
#include <mvd/encoder.h>
#include <stdio.h>

enum { WIDTH = 128, HEIGHT = 96, FRAMES = 10 };

static MvdRig *make_rig(void) {
    MvdRig *rig = mvd_rig_create(1);
    if (!rig)
        return NULL;
    MvdView *view = rig->views[0];
    for (int kind = MVD_TEXTURE; kind <= MVD_DEPTH; kind++) {
        view->formats[kind].pixel_format = kind == MVD_DEPTH ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8;
        view->formats[kind].width = WIDTH;
        view->formats[kind].height = HEIGHT;
    }
    view->depth_kind = MVD_DEPTH_LINEAR;
    view->unit = 0.001;
    return rig;
}

static MvdInstant *make_instant(const MvdRig *rig, int time) {
    MvdInstant *instant = mvd_instant_create(rig);
    for (int kind = MVD_TEXTURE; instant && kind <= MVD_DEPTH; kind++) {
        AVFrame *frame = instant->shots[0]->layers[kind]->frame = av_frame_alloc();
        if (frame) {
            frame->format = rig->views[0]->formats[kind].pixel_format;
            frame->width = WIDTH;
            frame->height = HEIGHT;
        }
        if (!frame || av_frame_get_buffer(frame, 0) < 0) {
            mvd_instant_free(&instant);
            break;
        }
        for (int y = 0; y < HEIGHT; y++) {
            uint8_t *row = frame->data[0] + y * frame->linesize[0];
            for (int x = 0; x < WIDTH; x++) {
                if (kind == MVD_DEPTH)
                    ((uint16_t *)row)[x] = (uint16_t)(2000 + 10 * y);
                else
                    row[x] = (uint8_t)((x + 2 * time) ^ y);
            }
        }
    }
    return instant;
}

/* Sends an instant, or the end for NULL, and writes the packets that are ready. */
static MvdResult encode(MvdEncoder *encoder, const MvdInstant *instant, FILE *out) {
    MvdResult sent, result;
    do {
        const MvdPacket *packet;
        if ((sent = mvd_encoder_send(encoder, instant)) < 0)
            return sent;
        while ((result = mvd_encoder_receive(encoder, &packet)) == MVD_OK)
            if (fwrite(packet->data, packet->size, 1, out) != 1)
                return MVD_ERROR_IO;
    } while (sent == MVD_AGAIN && result >= 0);
    return result;
}

int main(int argc, char **argv) {
    FILE *out = argc == 2 ? fopen(argv[1], "wb") : NULL;
    if (!out) {
        fputs("Usage: encode OUT.mvd\n", stderr);
        return 2;
    }
    MvdRig *rig = make_rig();
    MvdEncoder *encoder = mvd_encoder_create();
    MvdResult result = rig && encoder ? mvd_encoder_set(encoder, "qp", "28") : MVD_ERROR_MEMORY;
    if (result >= 0)
        result = mvd_encoder_start(encoder, rig);
    for (int time = 0; result >= 0 && time < FRAMES; time++) {
        MvdInstant *instant = make_instant(rig, time);
        result = instant ? encode(encoder, instant, out) : MVD_ERROR_MEMORY;
        mvd_instant_free(&instant);
    }
    if (result >= 0)
        result = encode(encoder, NULL, out);
    if (fclose(out) != 0)
        result = MVD_ERROR_IO;
    if (result < 0)
        fprintf(stderr, "%s. %s\n", mvd_result_text(result),
                encoder ? mvd_encoder_message(encoder) : "");
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
    return result < 0;
}
