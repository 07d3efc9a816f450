/* The decoder's public API, a thin layer over schedule.c and seek.c. */
#include <mvd/decoder.h>

#include <string.h>

#include "decoder/schedule.h"
#include "decoder/seek.h"
#include "libcodec/rig/rig_state.h"
#include "libcodec/util/memory.h"

struct MvdDecoder {
    DecoderSettings settings;
    Message message;
    bool started;
    bool needs_restart; /* memory ran out in mid-stream, and only a seek can restart decoding */
    Schedule schedule;
    SeekTable table;
    ToolSet tools; /* of the latest instant received */
};

MvdDecoder *mvd_decoder_create(void) {
    MvdDecoder *decoder = mvd_mallocz(sizeof(*decoder));
    if (decoder)
        decoder->settings = mvd_default_decoder_settings();
    return decoder;
}

void mvd_decoder_free(MvdDecoder **pointer) {
    MvdDecoder *decoder = pointer ? *pointer : NULL;
    if (!decoder)
        return;
    mvd_schedule_reset(&decoder->schedule, &(Clock){0});
    mvd_sequence_unref(&decoder->schedule.sequence);
    mvd_runtime_close(&decoder->schedule.runtime);
    mvd_reader_free(&decoder->schedule.reader);
    mvd_free_seek_table(&decoder->table);
    mvd_free(decoder->settings.views);
    mvd_freep(pointer);
}

const char *mvd_decoder_message(const MvdDecoder *decoder) {
    return decoder ? decoder->message.text : "there is no decoder";
}

static MvdResult misuse(MvdDecoder *decoder, const char *cause) {
    return decoder ? mvd_fail(&decoder->message, MVD_ERROR_USAGE, "%s", cause) : MVD_ERROR_USAGE;
}

MvdResult mvd_decoder_set(MvdDecoder *decoder, const char *name, const char *value) {
    if (!decoder || decoder->started)
        return misuse(decoder, "options must be set before the first input");
    return mvd_set_decoder_option(&decoder->settings, name, value, &decoder->message);
}

MvdResult mvd_decoder_trace(MvdDecoder *decoder, MvdTrace *trace, void *opaque) {
    if (!decoder || decoder->started)
        return misuse(decoder, "a trace must be asked for before the first input");
    decoder->settings.trace = trace;
    decoder->settings.trace_opaque = opaque;
    return MVD_OK;
}

static MvdResult start(MvdDecoder *decoder) {
    const DecoderSettings *settings = &decoder->settings;
    Schedule *schedule = &decoder->schedule;
    if (decoder->started)
        return MVD_OK;
    if (!mvd_runtime_open(&schedule->runtime, settings->trace ? 1 : (int)settings->threads,
                          settings->cpu_flags)) {
        mvd_runtime_close(&schedule->runtime);
        return out_of_memory(&decoder->message);
    }
    schedule->settings = settings;
    /* A packet may take a quarter of max_memory, which is in units of 2^20 bytes. */
    schedule->reader.max_packet = (size_t)clip64(settings->max_memory << 18, 0, INT32_MAX);
    decoder->started = true;
    return MVD_OK;
}

MvdResult mvd_decoder_send(MvdDecoder *decoder, const uint8_t *data, size_t size) {
    if (!decoder || decoder->schedule.reader.input.read)
        return misuse(decoder, "the decoder reads from a source");
    PacketReader *reader = &decoder->schedule.reader;
    if (reader->ended)
        return data ? misuse(decoder, "the input has been ended") : MVD_OK;
    const MvdResult result = start(decoder);
    if (result != MVD_OK)
        return result;
    reader->ended = !data;
    return data ? mvd_reader_append(reader, data, size, &decoder->message) : MVD_OK;
}

MvdResult mvd_decoder_attach(MvdDecoder *decoder, MvdRead *read, MvdSeek *seek, void *opaque) {
    if (!decoder || decoder->started || !read)
        return misuse(decoder, "a source needs a way to read, and must be the first input");
    const MvdResult result = start(decoder);
    if (result == MVD_OK)
        decoder->schedule.reader.input = (ByteSource){read, seek, opaque};
    return result;
}

MvdResult mvd_decoder_receive(MvdDecoder *decoder, MvdInstant **instant) {
    if (!decoder || !instant)
        return misuse(decoder, "there is no place for the instant");
    *instant = NULL;
    if (!decoder->started)
        return MVD_AGAIN;
    const MvdResult result =
        decoder->needs_restart ? out_of_memory(&decoder->message)
                               : mvd_schedule_next(&decoder->schedule, instant, &decoder->message);
    decoder->needs_restart = result == MVD_ERROR_MEMORY;
    if (result == MVD_OK)
        decoder->tools = mvd_rig_tools((*instant)->rig);
    return result;
}

MvdResult mvd_decoder_seek(MvdDecoder *decoder, MvdSeekUnit unit, int64_t target) {
    if (!decoder || (unit != MVD_SEEK_FRAME && unit != MVD_SEEK_TIMESTAMP))
        return misuse(decoder, "a seek is by frame or by timestamp");
    Schedule *schedule = &decoder->schedule;
    const MvdInstant *shown = schedule->shown;
    const bool behind =
        shown && target <= (unit == MVD_SEEK_FRAME ? shown->number : shown->timestamp);
    if (behind && !schedule->reader.input.seek)
        return misuse(decoder, "only a source that can seek can go back");
    schedule->seeking = true;
    schedule->unit = unit;
    schedule->target = target;
    if (!schedule->reader.input.seek)
        return MVD_OK;
    int64_t position = 0;
    Clock clock = {0};
    MvdResult result = mvd_build_seek_table(&decoder->table, &schedule->reader, &decoder->message);
    if (result == MVD_OK)
        result = mvd_find_entry(&decoder->table, &schedule->reader, unit, target, &position, &clock,
                                &decoder->message);
    mvd_schedule_reset(schedule, &clock);
    decoder->needs_restart = false;
    const MvdResult moved = mvd_reader_move(&schedule->reader, position, &decoder->message);
    return result != MVD_OK ? result : moved;
}

MvdResult mvd_decoder_length(MvdDecoder *decoder, int64_t *frames) {
    if (!decoder || !frames || !decoder->schedule.reader.input.seek)
        return misuse(decoder, "only a source that can seek has a known length");
    const PacketReader *own = &decoder->schedule.reader;
    /* A second reader scans the source, so that the first keeps the bytes that it has buffered. */
    PacketReader scanner = {.input = own->input, .max_packet = own->max_packet};
    const MvdResult result = mvd_build_seek_table(&decoder->table, &scanner, &decoder->message);
    const MvdResult returned = mvd_reader_move(
        &scanner, own->position + (int64_t)(own->end - own->start), &decoder->message);
    mvd_reader_free(&scanner);
    *frames = decoder->table.end;
    return result != MVD_OK ? result : returned;
}

bool mvd_decoder_uses_tool(const MvdDecoder *decoder, const char *name) {
    const int tool = decoder && name ? mvd_find_tool(name, strlen(name)) : -1;
    return tool >= 0 && has_tool(decoder->tools, (Tool)tool);
}
