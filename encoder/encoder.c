/* The public encoder. Instants pass from the planner through a window of work to packets. */
#include <mvd/encoder.h>

#include <libavutil/cpu.h>
#include <libavutil/mem.h>

#include "encoder/layout.h"
#include "encoder/planner.h"

#include "encoder/work.h"
#include "libcodec/rig/reorder.h"

struct MvdEncoder {
    EncoderOptions options;
    Message message;
    MvdResult failure;  /* after running out of memory in the middle of a stream */
    Sequence *sequence; /* NULL before the start */
    Workshop workshop;
    Planner planner;
    Timeline timeline;
    Reorder reports;

    Work *oldest, *newest;
    int working, window;
    int64_t next_number;
    bool input_ended, output_ended;

    Packet framing; /* the offset and previous CRC of the next packet */
    uint8_t *data;
    MvdPacket packet;
};

MvdEncoder *mvd_encoder_create(void) {
    MvdEncoder *encoder = av_mallocz(sizeof(*encoder));
    if (encoder)
        encoder->options = mvd_default_options();
    return encoder;
}

static void retire_oldest(MvdEncoder *encoder) {
    Work *work = encoder->oldest;
    encoder->oldest = work->next;
    encoder->working--;
    mvd_work_free(&work);
}

void mvd_encoder_free(MvdEncoder **pointer) {
    MvdEncoder *encoder = pointer ? *pointer : NULL;
    if (!encoder)
        return;
    if (encoder->oldest)
        mvd_pool_abandon(encoder->workshop.pool);
    while (encoder->oldest)
        retire_oldest(encoder);
    mvd_planner_free(&encoder->planner);
    mvd_timeline_clear(&encoder->timeline);
    mvd_reorder_clear(&encoder->reports);
    mvd_workshop_close(&encoder->workshop);
    mvd_sequence_unref(&encoder->sequence);
    av_free(encoder->data);
    av_freep(pointer);
}

const char *mvd_encoder_message(const MvdEncoder *encoder) {
    return encoder ? encoder->message.text : "there is no encoder";
}

static MvdResult expect_started(MvdEncoder *encoder, bool started) {
    if (!encoder)
        return MVD_ERROR_USAGE;
    if (started != (encoder->sequence != NULL))
        return mvd_fail(&encoder->message, MVD_ERROR_USAGE,
                        started ? "the encoder has not been started"
                                : "the encoder has already been started");
    return encoder->failure;
}

static MvdResult break_down(MvdEncoder *encoder) {
    encoder->failure = out_of_memory(&encoder->message);
    return encoder->failure;
}

MvdResult mvd_encoder_set(MvdEncoder *encoder, const char *name, const char *value) {
    const MvdResult result = expect_started(encoder, false);
    return result != MVD_OK
               ? result
               : mvd_set_encoder_option(&encoder->options, name, value, &encoder->message);
}

MvdResult mvd_encoder_start(MvdEncoder *encoder, const MvdRig *rig) {
    enum { SPARE_WORK = 2, MAX_WINDOW = 24 };
    MvdResult result = expect_started(encoder, false);
    if (result != MVD_OK)
        return result;
    const EncoderOptions *options = &encoder->options;
    Message *message = &encoder->message;
    result = mvd_check_options(options, message);
    if (result == MVD_OK)
        result = mvd_rig_check(rig, message->text, sizeof(message->text));
    if (result != MVD_OK)
        return result;
    encoder->sequence = mvd_sequence_alloc();
    result = encoder->sequence ? mvd_lay_out_sequence(encoder->sequence, rig, options, message)
                               : out_of_memory(message);
    if (result == MVD_OK &&
        !mvd_workshop_open(&encoder->workshop, (int)options->threads, options->cpu_flags))
        result = out_of_memory(message);
    if (result != MVD_OK) {
        mvd_workshop_close(&encoder->workshop);
        mvd_sequence_unref(&encoder->sequence);
        return result;
    }
    encoder->window = imin(encoder->workshop.threads + SPARE_WORK, MAX_WINDOW);
    encoder->planner.options = options;
    encoder->next_number = encoder->reports.next = options->first_frame;
    return MVD_OK;
}

static MvdResult fill_window(MvdEncoder *encoder) {
    while (encoder->working < encoder->window && encoder->planner.planned) {
        Work *work = mvd_work_start(mvd_planner_take(&encoder->planner), &encoder->timeline,
                                    &encoder->options, &encoder->workshop);
        if (!work)
            return break_down(encoder);
        *(encoder->oldest ? &encoder->newest->next : &encoder->oldest) = work;
        encoder->newest = work;
        encoder->working++;
    }
    return MVD_OK;
}

MvdResult mvd_encoder_send(MvdEncoder *encoder, const MvdInstant *instant) {
    Source *source = NULL;
    MvdResult result = expect_started(encoder, true);
    if (result != MVD_OK)
        return result;
    if (encoder->input_ended)
        return instant ? mvd_fail(&encoder->message, MVD_ERROR_USAGE, "the input has been ended")
                       : MVD_OK;
    if (instant && encoder->planner.planned)
        return MVD_AGAIN;
    if (instant)
        result = mvd_source_create(&source, encoder->sequence, instant, encoder->next_number,
                                   &encoder->message);
    if (result != MVD_OK)
        return result;
    encoder->next_number += instant != NULL;
    encoder->input_ended = !instant;
    mvd_planner_add(&encoder->planner, source);
    return fill_window(encoder);
}

static MvdResult pack_oldest(MvdEncoder *encoder) {
    Work *work = encoder->oldest;
    const Instant *instant = work->source->instant;
    encoder->data = mvd_work_wait(work) ? mvd_work_pack(work, &encoder->framing) : NULL;
    if (!encoder->data)
        return break_down(encoder);
    encoder->packet = (MvdPacket){encoder->data, encoder->framing.size, instant->number,
                                  instant->timestamp, instant->key};
    if (encoder->options.report != REPORT_NONE &&
        !mvd_reorder_add(&encoder->reports, mvd_work_report(work, encoder->packet.size)))
        return break_down(encoder);
    retire_oldest(encoder);
    return fill_window(encoder);
}

/* The last packet lets a decoder tell a whole stream from one that was cut between packets. */
static MvdResult pack_end(MvdEncoder *encoder) {
    uint8_t *payloads;
    if (encoder->output_ended || encoder->framing.offset == 0)
        return MVD_END;
    encoder->framing.sync = SYNC_END;
    encoder->framing.end_number = encoder->next_number;
    encoder->data = mvd_frame_packet(&encoder->framing, &payloads);
    if (!encoder->data)
        return break_down(encoder);
    mvd_seal_packet(&encoder->framing, encoder->data);
    encoder->packet = (MvdPacket){encoder->data, encoder->framing.size, -1, AV_NOPTS_VALUE, false};
    encoder->output_ended = true;
    return MVD_OK;
}

MvdResult mvd_encoder_receive(MvdEncoder *encoder, const MvdPacket **packet) {
    MvdResult result = expect_started(encoder, true);
    if (result != MVD_OK)
        return result;
    if (!packet)
        return mvd_fail(&encoder->message, MVD_ERROR_USAGE, "there is no place for the packet");
    const bool patient =
        encoder->input_ended || encoder->options.low_delay || encoder->planner.planned;
    *packet = NULL;
    av_freep(&encoder->data);
    if (encoder->oldest)
        result = patient || mvd_work_is_done(encoder->oldest) ? pack_oldest(encoder) : MVD_AGAIN;
    else
        result = encoder->input_ended ? pack_end(encoder) : MVD_AGAIN;
    if (result != MVD_OK)
        return result;
    encoder->framing.offset += (int64_t)encoder->framing.size;
    encoder->framing.previous_crc = encoder->framing.crc;
    *packet = &encoder->packet;
    return MVD_OK;
}

MvdResult mvd_encoder_report(MvdEncoder *encoder, MvdInstant **instant) {
    const MvdResult result = expect_started(encoder, true);
    if (result != MVD_OK)
        return result;
    if (!instant || encoder->options.report == REPORT_NONE)
        return mvd_fail(&encoder->message, MVD_ERROR_USAGE,
                        "a report needs the option \"report\", and a place to go");
    *instant = mvd_reorder_take(&encoder->reports);
    if (*instant)
        (*instant)->new_rig = (*instant)->number == encoder->options.first_frame;
    return *instant ? MVD_OK : encoder->input_ended && !encoder->oldest ? MVD_END : MVD_AGAIN;
}
