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
    bool unwanted[MVD_MAX_VIEWS][2]; /* what the next seek puts into the settings */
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
    mvd_schedule_close(&decoder->schedule);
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

MvdResult mvd_decoder_interrupt(MvdDecoder *decoder, MvdInterrupt *interrupt, void *opaque) {
    if (!decoder)
        return MVD_ERROR_USAGE;
    decoder->settings.interrupt = interrupt;
    decoder->settings.interrupt_opaque = opaque;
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

/* Restarts decoding at the random access point before the target, unless it has passed that point
 * and not yet the target. */
static MvdResult go_to(MvdDecoder *decoder, MvdSeekUnit unit, int64_t target) {
    Schedule *schedule = &decoder->schedule;
    PacketReader *reader = &schedule->reader;
    const PacketReader before = *reader;
    SeekEntry entry = {0};
    MvdResult result = mvd_build_seek_table(&decoder->table, reader, &decoder->message);
    if (result == MVD_OK)
        result = mvd_find_entry(&decoder->table, reader, unit, target, &entry, &decoder->message);
    const bool reselects =
        memcmp(decoder->settings.unwanted, decoder->unwanted, sizeof(decoder->unwanted)) != 0;
    const bool goes_on = result == MVD_OK && !decoder->needs_restart && !reselects &&
                         mvd_schedule_leads_to(schedule, unit, target, entry.position);
    if (goes_on && mvd_reader_return(reader, &before, &decoder->message) == MVD_OK) {
        mvd_reader_expect(reader, entry.needed_end);
        return MVD_OK;
    }
    mvd_schedule_reset(schedule, &entry.clock);
    memcpy(decoder->settings.unwanted, decoder->unwanted, sizeof(decoder->unwanted));
    schedule->reselects |= reselects;
    if (!schedule->sequence)
        schedule->parser.earlier_sequence = decoder->table.sequence;
    decoder->needs_restart = false;
    const MvdResult moved = mvd_reader_move(reader, entry.position, &decoder->message);
    mvd_reader_expect(reader, entry.needed_end);
    return result != MVD_OK ? result : moved;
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
    const MvdResult result = schedule->reader.input.seek ? go_to(decoder, unit, target) : MVD_OK;
    mvd_schedule_skip_to(schedule, unit, target);
    return result;
}

MvdResult mvd_decoder_select(MvdDecoder *decoder, const bool *wanted, int view_count) {
    if (!decoder || !decoder->schedule.reader.input.seek)
        return misuse(decoder, "only a source that can seek can change its layers");
    if (view_count < 0 || (view_count > 0 && !wanted))
        return misuse(decoder, "a selection needs two flags for each of its views");
    for (int i = 0; i < 2 * MVD_MAX_VIEWS; i++)
        decoder->unwanted[i / 2][i % 2] = i / 2 >= view_count || !wanted[i];
    return MVD_OK;
}

/* Builds the table, and with `timestamps` lists some. Decoding then goes on where it was. */
static MvdResult survey(MvdDecoder *decoder, int64_t first, int64_t count, int64_t *timestamps) {
    SeekTable *table = &decoder->table;
    PacketReader *reader = &decoder->schedule.reader;
    const PacketReader before = *reader;
    if (table->done && !timestamps)
        return MVD_OK;
    MvdResult result = mvd_build_seek_table(table, reader, &decoder->message);
    if (result == MVD_OK && timestamps)
        result =
            first >= table->first && count >= 0 && count <= table->end - first
                ? mvd_list_timestamps(table, reader, first, count, timestamps, &decoder->message)
                : misuse(decoder, "the stream does not have those frames");
    Message unused;
    const MvdResult returned =
        mvd_reader_return(reader, &before, result == MVD_OK ? &decoder->message : &unused);
    return result != MVD_OK ? result : returned;
}

MvdResult mvd_decoder_length(MvdDecoder *decoder, int64_t *frames) {
    if (!decoder || !frames || !decoder->schedule.reader.input.seek)
        return misuse(decoder, "only a source that can seek has a known length");
    const MvdResult result = survey(decoder, 0, 0, NULL);
    *frames = decoder->table.end;
    return result;
}

MvdResult mvd_decoder_probe(MvdDecoder *decoder, const MvdRig **rig, int64_t *first) {
    if (!decoder || !rig || !first || !decoder->schedule.reader.input.seek)
        return misuse(decoder, "only a source that can seek can be probed");
    const SeekTable *table = &decoder->table;
    MvdResult result = survey(decoder, 0, 0, NULL);
    if (result == MVD_OK && table->sequence)
        result = mvd_check_view_count(table->sequence->rig, &decoder->settings, &decoder->message);
    *rig = table->sequence && result == MVD_OK ? table->sequence->rig : NULL;
    *first = table->first;
    if (result != MVD_OK)
        return result;
    if (!table->sequence) {
        decoder->message = table->cause;
        return table->fault != MVD_OK
                   ? table->fault
                   : mvd_fail(&decoder->message, MVD_ERROR_DAMAGED, "the input has no instant");
    }
    Selection unused;
    return mvd_select_layers(&unused, table->sequence, &decoder->settings, &decoder->message);
}

MvdResult mvd_decoder_timestamps(MvdDecoder *decoder, int64_t first, int64_t count,
                                 int64_t *timestamps) {
    if (!decoder || !timestamps || !decoder->schedule.reader.input.seek)
        return misuse(decoder, "only a source that can seek can list its timestamps");
    return survey(decoder, first, count, timestamps);
}

bool mvd_decoder_uses_tool(const MvdDecoder *decoder, const char *name) {
    const int tool = decoder && name ? mvd_find_tool(name, strlen(name)) : -1;
    return tool >= 0 && has_tool(decoder->tools, (Tool)tool);
}
