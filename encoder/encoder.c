/* The public encoder. Instants go to the planner, which puts them in coding order, then through a
 * window of instants that are being coded, and come out as packets. */
#include <mvd/encoder.h>

#include <inttypes.h>

#include "encoder/instant_coding.h"
#include "encoder/layout.h"
#include "encoder/memory_plan.h"
#include "encoder/quality.h"
#include "encoder/rate/pacing.h"
#include "encoder/stereo/depth_estimator.h"
#include "libcodec/rig/reorder.h"
#include "libcodec/stream/key_index.h"
#include "libcodec/util/memory.h"

/* A keyint up to this is taken as a wish for cheap seeks. */
enum { RANDOM_ACCESS_KEYINT = 32 };

struct MvdEncoder {
    EncoderOptions options; /* with the rate of the latest GOP that was planned */
    RateRequest request;    /* for the instants to come */
    bool wants_key;
    Message message, warning;
    MvdResult failure;  /* after an error in the middle of a stream */
    Sequence *sequence; /* NULL before the start */
    MvdRig *rig;        /* the user's, until the first instant has settled the structure of views */
    Runtime runtime;
    Planner planner;
    RateControl rate; /* used only with a bitrate */
    CameraEstimator *estimator;
    DepthEstimator *stereo; /* NULL unless depth is to be estimated */
    bool has_estimates;     /* the sequence is that of the completed rig */
    StereoProgress progress;
    Timeline timeline;
    Reorder reports;

    InstantCoding *oldest, *newest;
    int in_flight, window;
    int64_t next_number, latest_timestamp;
    CodedPose known_poses[MVD_MAX_VIEWS]; /* the latest of each view that was not lost */
    bool input_ended, output_ended;

    Packet framing; /* the offset and previous CRC of the next packet */
    IndexWriter index;
    uint8_t *data;
    MvdPacket packet;
};

MvdEncoder *mvd_encoder_create(void) {
    MvdEncoder *encoder = mvd_mallocz(sizeof(*encoder));
    if (encoder)
        encoder->options = mvd_default_options();
    return encoder;
}

static void retire_oldest(MvdEncoder *encoder) {
    InstantCoding *coding = encoder->oldest;
    encoder->oldest = coding->next;
    encoder->in_flight--;
    mvd_coding_free(&coding);
}

void mvd_encoder_free(MvdEncoder **pointer) {
    MvdEncoder *encoder = pointer ? *pointer : NULL;
    if (!encoder)
        return;
    if (encoder->oldest)
        mvd_pool_abandon(encoder->runtime.pool);
    while (encoder->oldest)
        retire_oldest(encoder);
    mvd_planner_free(&encoder->planner);
    mvd_pass_log_free(&encoder->rate.log);
    mvd_estimator_destroy(encoder->estimator);
    mvd_depth_estimator_destroy(encoder->stereo);
    mvd_timeline_clear(&encoder->timeline);
    mvd_reorder_clear(&encoder->reports);
    mvd_runtime_close(&encoder->runtime);
    mvd_sequence_unref(&encoder->sequence);
    mvd_rig_free(&encoder->rig);
    mvd_index_writer_free(&encoder->index);
    mvd_free(encoder->data);
    mvd_freep(pointer);
}

const char *mvd_encoder_message(const MvdEncoder *encoder) {
    return encoder ? encoder->message.text : "there is no encoder";
}

const char *mvd_encoder_warning(const MvdEncoder *encoder) {
    return encoder && encoder->warning.text[0] ? encoder->warning.text : NULL;
}

void mvd_encoder_on_progress(MvdEncoder *encoder, MvdProgressCallback *callback, void *opaque) {
    if (encoder)
        encoder->progress = (StereoProgress){.report = callback, .opaque = opaque};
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

static MvdResult fail_out_of_memory(MvdEncoder *encoder) {
    encoder->failure = out_of_memory(&encoder->message);
    return encoder->failure;
}

static bool has_bitrate(const MvdEncoder *encoder) {
    return encoder->options.bitrate > 0;
}

MvdResult mvd_encoder_set(MvdEncoder *encoder, const char *name, const char *value) {
    const MvdResult result = expect_started(encoder, false);
    return result != MVD_OK
               ? result
               : mvd_set_encoder_option(&encoder->options, name, value, &encoder->message);
}

static RateRequest rate_request(const EncoderOptions *options) {
    return (RateRequest){options->qp, options->bitrate, options->buffer};
}

static void adopt_request(EncoderOptions *options, const RateRequest *request) {
    options->qp = request->qp;
    options->bitrate = request->bitrate;
    options->buffer = request->buffer;
}

MvdResult mvd_encoder_change(MvdEncoder *encoder, const char *name, const char *value) {
    MvdResult result = expect_started(encoder, true);
    if (result != MVD_OK)
        return result;
    EncoderOptions changed = encoder->options;
    adopt_request(&changed, &encoder->request);
    result = mvd_check_change(&changed, name, &encoder->message);
    if (result == MVD_OK)
        result = mvd_set_encoder_option(&changed, name, value, &encoder->message);
    if (result == MVD_OK)
        encoder->request = rate_request(&changed);
    return result;
}

MvdResult mvd_encoder_request_key(MvdEncoder *encoder) {
    const MvdResult result = expect_started(encoder, true);
    if (result == MVD_OK)
        encoder->wants_key = true;
    return result;
}

/* How many instants are coded at a time. Each holds its originals and its reconstructions, so the
 * window is only as large as the threads need. An instant of many layers keeps more of them busy.
 */
static int window_size(int threads, int layers) {
    enum { MANY_LAYERS = 4, MAX_WINDOW = 24 };
    return imin(threads + (layers >= MANY_LAYERS ? 1 : 2), MAX_WINDOW);
}

MvdResult mvd_encoder_start(MvdEncoder *encoder, const MvdRig *rig) {
    MvdResult result = expect_started(encoder, false);
    if (result != MVD_OK)
        return result;
    const EncoderOptions *options = &encoder->options;
    Message *message = &encoder->message;
    result = mvd_check_options(options, message);
    if (result == MVD_OK && (options->pass == 2) != (encoder->rate.log.count > 0))
        result = mvd_fail(message, MVD_ERROR_USAGE,
                          options->pass == 2 ? "pass 2 needs the figures of a first pass"
                                             : "the figures of a first pass are only for pass 2");
    if (result == MVD_OK)
        result = mvd_rig_check(rig, message->text, sizeof(message->text));
    if (result != MVD_OK)
        return result;
    encoder->sequence = mvd_sequence_alloc();
    result = encoder->sequence
                 ? mvd_lay_out_sequence(encoder->sequence, rig, options, NULL, message)
                 : out_of_memory(message);
    if (result == MVD_OK &&
        !mvd_runtime_open(&encoder->runtime, (int)options->threads, options->cpu_flags))
        result = out_of_memory(message);
    if (result == MVD_OK) {
        mvd_buffers_be_frugal(encoder->runtime.buffers);
        encoder->estimator = mvd_estimator_create(encoder->sequence, options, &encoder->runtime);
        encoder->rig = mvd_rig_copy(rig);
        result = encoder->estimator && encoder->rig ? MVD_OK : out_of_memory(message);
    }
    if (result == MVD_OK && options->estimate_depth)
        result = mvd_depth_estimator_create(&encoder->stereo, rig, encoder->sequence,
                                            &encoder->runtime, message);
    if (result != MVD_OK) {
        mvd_estimator_destroy(encoder->estimator);
        encoder->estimator = NULL;
        mvd_rig_free(&encoder->rig);
        mvd_runtime_close(&encoder->runtime);
        mvd_sequence_unref(&encoder->sequence);
        return result;
    }
    const MemoryPlan plan = mvd_plan_memory(encoder->sequence, options);
    encoder->window =
        imin(window_size(encoder->runtime.threads, encoder->sequence->layer_count), plan.window);
    mvd_planner_start(&encoder->planner, options, &encoder->runtime, rig->frame_rate,
                      plan.gop_size);
    if (has_bitrate(encoder)) {
        const RateTarget target = mvd_rate_target(options, encoder->sequence);
        mvd_rate_start(&encoder->rate, &target);
    }
    encoder->request = rate_request(options);
    encoder->next_number = encoder->reports.next = options->first_frame;
    encoder->latest_timestamp = INT64_MIN;
    encoder->timeline.ancestors_only = options->keyint <= RANDOM_ACCESS_KEYINT;
    return MVD_OK;
}

static MvdResult plan_if_ready(MvdEncoder *encoder) {
    Planner *planner = &encoder->planner;
    if (planner->planned || !mvd_planner_is_ready(planner))
        return MVD_OK;
    adopt_request(&encoder->options, &first_unplanned(planner)->request);
    if (!mvd_plan_gop(planner, (float)(has_bitrate(encoder) ? encoder->rate.lookahead_qp
                                                            : encoder->options.qp)))
        return fail_out_of_memory(encoder);
    if (has_bitrate(encoder))
        encoder->failure = mvd_announce_gop(&encoder->rate, planner, &encoder->message);
    return encoder->failure;
}

static bool has_room(const MvdEncoder *encoder) {
    return encoder->in_flight < encoder->window &&
           (!has_bitrate(encoder) || encoder->in_flight < mvd_rate_lag(&encoder->rate));
}

/* Rate control hears of a change only here, and not when the GOP is planned, as earlier instants
 * may then still be coded again. */
static double choose_base_qp(MvdEncoder *encoder) {
    if (!has_bitrate(encoder))
        return encoder->options.qp;
    const RateTarget target = mvd_rate_target(&encoder->options, encoder->sequence);
    mvd_rate_retarget(&encoder->rate, &target);
    return mvd_rate_choose(&encoder->rate);
}

static MvdResult fill_window(MvdEncoder *encoder) {
    while (plan_if_ready(encoder) == MVD_OK && encoder->planner.planned && has_room(encoder)) {
        /* With low delay there is no lookahead to judge by. */
        if (encoder->timeline.count == 0 && !encoder->options.low_delay &&
            !mvd_settle_distortion(encoder->estimator, encoder->planner.planned))
            return fail_out_of_memory(encoder);
        Source *source = mvd_planner_take(&encoder->planner);
        mvd_choose_quality(source, &encoder->options, (float)choose_base_qp(encoder));
        InstantCoding *coding = mvd_coding_start(source, &encoder->timeline, encoder->estimator,
                                                 &encoder->options, &encoder->runtime);
        if (!coding)
            return fail_out_of_memory(encoder);
        *(encoder->oldest ? &encoder->newest->next : &encoder->oldest) = coding;
        encoder->newest = coding;
        encoder->in_flight++;
    }
    return encoder->failure;
}

/* Lays the sequence out again, with the structure of views that suits the first instant's pictures.
 * An instant that is refused changes nothing. */
static MvdResult settle_views(MvdEncoder *encoder, const MvdInstant *first) {
    Source *source = NULL;
    MvdResult result = mvd_source_create(&source, encoder->sequence, first, encoder->next_number,
                                         encoder->latest_timestamp, &encoder->message);
    if (result != MVD_OK)
        return result;
    ViewLikeness *likeness = mvd_likeness_create(&encoder->runtime, source);
    Sequence *sequence = mvd_sequence_alloc();
    CameraEstimator *estimator = NULL;
    if (likeness && sequence &&
        mvd_lay_out_sequence(sequence, encoder->rig, &encoder->options, likeness,
                             &encoder->message) == MVD_OK)
        estimator = mvd_estimator_create(sequence, &encoder->options, &encoder->runtime);
    mvd_free(likeness);
    mvd_source_unref(&source);
    if (!estimator) {
        mvd_sequence_unref(&sequence);
        return fail_out_of_memory(encoder);
    }
    mvd_estimator_destroy(encoder->estimator);
    mvd_sequence_unref(&encoder->sequence);
    mvd_rig_free(&encoder->rig);
    encoder->estimator = estimator;
    encoder->sequence = sequence;
    return MVD_OK;
}

/* Lays the sequence out again, for the rig with its estimated cameras and depth layers. */
static MvdResult adopt_estimates(MvdEncoder *encoder, const MvdRig *rig) {
    Sequence *sequence = mvd_sequence_alloc();
    MvdRig *copy = mvd_rig_copy(rig);
    encoder->failure = sequence && copy ? mvd_lay_out_sequence(sequence, rig, &encoder->options,
                                                               NULL, &encoder->message)
                                        : out_of_memory(&encoder->message);
    if (encoder->failure != MVD_OK) {
        mvd_sequence_unref(&sequence);
        mvd_rig_free(&copy);
        return encoder->failure;
    }
    mvd_estimator_destroy(encoder->estimator);
    mvd_sequence_unref(&encoder->sequence);
    mvd_rig_free(&encoder->rig);
    encoder->sequence = sequence;
    encoder->rig = copy;
    encoder->estimator = mvd_estimator_create(sequence, &encoder->options, &encoder->runtime);
    encoder->window = window_size(encoder->runtime.threads, sequence->layer_count);
    encoder->has_estimates = true;
    return encoder->estimator ? MVD_OK : fail_out_of_memory(encoder);
}

/* Replaces the user's instant by one with depth. */
static MvdResult estimate_depth(MvdEncoder *encoder, const MvdInstant **instant) {
    encoder->progress.number = encoder->next_number;
    const MvdResult result =
        mvd_estimate_depth(encoder->stereo, *instant, encoder->latest_timestamp, &encoder->progress,
                           instant, &encoder->message, &encoder->warning);
    if (result == MVD_ERROR_MEMORY)
        return fail_out_of_memory(encoder);
    return result != MVD_OK || encoder->has_estimates ? result
                                                      : adopt_estimates(encoder, (*instant)->rig);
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
    if (instant && encoder->stereo)
        result = estimate_depth(encoder, &instant);
    if (instant && result == MVD_OK && encoder->rig && encoder->rig->view_count > 2 &&
        has_tool(encoder->sequence->tools, TOOL_INTER_VIEW))
        result = settle_views(encoder, instant);
    if (instant && result == MVD_OK)
        result = mvd_source_create(&source, encoder->sequence, instant, encoder->next_number,
                                   encoder->latest_timestamp, &encoder->message);
    if (result != MVD_OK)
        return result;
    if (source)
        mvd_source_hold_poses(source, encoder->known_poses);
    if (source && !mvd_estimator_add(encoder->estimator, source)) {
        mvd_source_unref(&source);
        return fail_out_of_memory(encoder);
    }
    if (source) {
        encoder->latest_timestamp = source->instant->timestamp;
        source->request = encoder->request;
        source->wants_key = encoder->wants_key;
        encoder->wants_key = false;
    }
    encoder->next_number += instant != NULL;
    encoder->input_ended = !instant;
    mvd_planner_add(&encoder->planner, source);
    return fill_window(encoder);
}

/* Packs the oldest instant, and has it coded again until rate control accepts its size. */
static MvdResult pack_accepted(MvdEncoder *encoder) {
    InstantCoding *coding = encoder->oldest;
    const Instant *instant = coding->source->instant;
    const IndexEntry entry = {encoder->framing.offset, instant->number, instant->timestamp,
                              instant->leading > 0};
    if (!mvd_index_add(&encoder->index, &entry, instant->key))
        return fail_out_of_memory(encoder);
    const Bytes trailer = extension_bytes(&encoder->index.trailer);
    for (;;) {
        double qp = 0;
        mvd_free(encoder->data);
        encoder->data =
            mvd_coding_wait(coding) ? mvd_coding_pack(coding, trailer, &encoder->framing) : NULL;
        if (!encoder->data)
            return fail_out_of_memory(encoder);
        const RateVerdict verdict =
            has_bitrate(encoder)
                ? mvd_rate_review(&encoder->rate, 8 * (double)encoder->framing.size,
                                  mvd_scalable_bits(instant, &encoder->options), &qp)
                : VERDICT_ACCEPT;
        if (verdict == VERDICT_ACCEPT)
            return MVD_OK;
        if (verdict == VERDICT_OVERFLOW)
            return encoder->failure = mvd_fail(
                       &encoder->message, MVD_ERROR_INPUT,
                       "frame %" PRId64 " takes %zu bytes at the lowest quality, and the buffer "
                       "has room for %.0f; raise the bitrate or the buffer",
                       instant->number, encoder->framing.size, floor(encoder->rate.fullness / 8));
        mvd_choose_quality(coding->source, &encoder->options, (float)qp);
        if (verdict == VERDICT_NO_MEMORY || !mvd_coding_repeat(coding))
            return fail_out_of_memory(encoder);
    }
}

static MvdResult pack_oldest(MvdEncoder *encoder) {
    InstantCoding *coding = encoder->oldest;
    const Instant *instant = coding->source->instant;
    if (pack_accepted(encoder) != MVD_OK)
        return encoder->failure;
    encoder->packet = (MvdPacket){encoder->data, encoder->framing.size, instant->number,
                                  instant->timestamp, instant->key};
    if (encoder->options.report != REPORT_NONE &&
        !mvd_reorder_add(&encoder->reports, mvd_coding_report(coding, encoder->packet.size)))
        return fail_out_of_memory(encoder);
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
    mvd_index_close(&encoder->index, &encoder->framing);
    encoder->data = mvd_frame_packet(&encoder->framing, &payloads);
    if (!encoder->data)
        return fail_out_of_memory(encoder);
    mvd_seal_packet(&encoder->framing, encoder->data);
    encoder->packet = (MvdPacket){encoder->data, encoder->framing.size, -1, AV_NOPTS_VALUE, false};
    encoder->output_ended = true;
    if (has_bitrate(encoder))
        mvd_explain_missed_rate(&encoder->rate, encoder->sequence, &encoder->options,
                                &encoder->warning);
    return MVD_OK;
}

MvdResult mvd_encoder_receive(MvdEncoder *encoder, const MvdPacket **packet) {
    MvdResult result = expect_started(encoder, true);
    if (result != MVD_OK)
        return result;
    if (!packet)
        return mvd_fail(&encoder->message, MVD_ERROR_USAGE, "there is no place for the packet");
    const bool must_wait =
        encoder->input_ended || encoder->options.low_delay || encoder->planner.planned;
    *packet = NULL;
    mvd_freep(&encoder->data);
    if (encoder->oldest)
        result =
            must_wait || mvd_coding_is_done(encoder->oldest) ? pack_oldest(encoder) : MVD_AGAIN;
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

MvdResult mvd_encoder_save_pass(MvdEncoder *encoder, const uint8_t **data, size_t *size) {
    const MvdResult result = expect_started(encoder, true);
    if (result != MVD_OK)
        return result;
    if (!data || !size || encoder->options.pass != 1 || !encoder->input_ended || encoder->oldest ||
        encoder->rate.log.count == 0)
        return mvd_fail(
            &encoder->message, MVD_ERROR_USAGE,
            "only a finished first pass over some input has figures, and they need a place to go");
    *data = encoder->rate.log.data;
    *size = encoder->rate.log.size;
    return MVD_OK;
}

MvdResult mvd_encoder_load_pass(MvdEncoder *encoder, const uint8_t *data, size_t size) {
    const MvdResult result = expect_started(encoder, false);
    return result != MVD_OK ? result
                            : mvd_pass_log_load(&encoder->rate.log, data, size, &encoder->message);
}
