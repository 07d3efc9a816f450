#include "libcodec/stream/track_packets.h"

#include "libcodec/stream/header_fields.h"
#include "libcodec/util/memory.h"
#include "libcodec/util/ratio.h"

/* The latest packet of a track in this instant, which predicts its next. */
typedef struct TrackHistory {
    bool started;
    int64_t timestamp, step, duration, size;
    int lengths[3]; /* in bits, of the latest differences of timestamp, duration and size */
} TrackHistory;

typedef struct PacketTable {
    Coder coder;
    int track_count, track;
    Context same_track, changed[3];
    TrackHistory tracks[MVD_MAX_TRACKS];
} PacketTable;

static int64_t code_field(PacketTable *table, int field, int64_t prediction, int64_t value) {
    if (!code_bit(&table->coder, &table->changed[field], value != prediction))
        return prediction;
    return mvd_code_difference(&table->coder, &table->tracks[table->track].lengths[field],
                               prediction, value);
}

/* Codes all but the data, and returns the size. */
static int64_t code_entry(PacketTable *table, MvdTrackPacket *packet) {
    Coder *coder = &table->coder;
    if (!code_bit(coder, &table->same_track, packet->track == table->track))
        table->track = mvd_code_uniform(coder, table->track_count, packet->track);
    packet->track = table->track;
    TrackHistory *history = &table->tracks[table->track];
    const uint64_t step = (uint64_t)(history->duration ? history->duration : history->step);
    packet->timestamp =
        code_field(table, 0, (int64_t)((uint64_t)history->timestamp + step), packet->timestamp);
    if (history->started)
        history->step = (int64_t)((uint64_t)packet->timestamp - (uint64_t)history->timestamp);
    history->started = true;
    history->timestamp = packet->timestamp;
    history->duration = packet->duration =
        code_field(table, 1, history->duration, packet->duration);
    history->size = code_field(table, 2, history->size, (int64_t)packet->size);
    if (mvd_code_expected(coder, false, packet->skip_start || packet->skip_end)) {
        packet->skip_start = mvd_code_count(coder, 8, packet->skip_start);
        packet->skip_end = mvd_code_count(coder, 8, packet->skip_end);
    }
    return history->size;
}

static MvdResult check_packets(const MvdRig *rig, const MvdInstant *given, size_t *total,
                               Message *message) {
    *total = 0;
    for (int i = 0; i < given->packet_count; i++) {
        const MvdTrackPacket *packet = given->packets[i];
        if (packet->track < 0 || packet->track >= rig->track_count)
            return mvd_fail(message, MVD_ERROR_INPUT,
                            "a packet is for track %d, but the rig has %d tracks", packet->track,
                            rig->track_count);
        if (packet->timestamp == AV_NOPTS_VALUE || packet->duration < 0 || packet->skip_start < 0 ||
            packet->skip_end < 0)
            return mvd_fail(message, MVD_ERROR_INPUT,
                            "track \"%s\": a packet has no timestamp, or a negative length",
                            rig->tracks[packet->track]->name);
        if (i == MVD_MAX_TRACK_PACKETS || packet->size > MVD_MAX_TRACK_BYTES - *total)
            return mvd_fail(message, MVD_ERROR_LIMIT,
                            "an instant's tracks are past the limit of %d packets or %d bytes",
                            MVD_MAX_TRACK_PACKETS, MVD_MAX_TRACK_BYTES);
        *total += packet->size;
    }
    return MVD_OK;
}

/* A record has at least a byte for each packet, which bounds the memory that it can ask for. Zeros
 * that pad the table do not change what it reads as. */
static bool add_record(Extensions *list, const MvdInstant *given, Bytes table, size_t total) {
    const size_t count = (size_t)given->packet_count;
    const size_t padded = table.size + total < count ? count - total : table.size;
    uint8_t *at =
        mvd_extensions_append(list, EXTENSION_TRACK_PACKETS, varint_size(padded) + padded + total);
    if (!at)
        return false;
    at = put_varint(at, padded);
    memset(put_span(at, table), 0, padded - table.size);
    at += padded;
    for (size_t i = 0; i < count; i++)
        at = put_span(at, (Bytes){given->packets[i]->data, given->packets[i]->size});
    return true;
}

MvdResult mvd_write_track_packets(Extensions *list, const MvdRig *rig, const MvdInstant *given,
                                  Message *message) {
    size_t total, size;
    uint8_t *data;
    const MvdResult result = check_packets(rig, given, &total, message);
    if (result != MVD_OK || given->packet_count <= 0)
        return result;
    PacketTable table = {.track_count = rig->track_count};
    mvd_coder_start_writing(&table.coder);
    mvd_code_count(&table.coder, 2, given->packet_count);
    for (int i = 0; i < given->packet_count; i++) {
        MvdTrackPacket packet = *given->packets[i];
        code_entry(&table, &packet);
    }
    const bool added = mvd_coder_finish(&table.coder, &data, &size) &&
                       add_record(list, given, (Bytes){data, size}, total);
    mvd_free(data);
    return added ? MVD_OK : out_of_memory(message);
}

static MvdResult malformed(Message *message) {
    return mvd_fail(message, MVD_ERROR_DAMAGED,
                    "the packets of the tracks do not fit their record");
}

MvdResult mvd_read_track_packets(const Extensions *list, const MvdRig *rig, MvdInstant *target,
                                 Message *message) {
    Bytes body, part;
    if (!mvd_find_extension(extension_bytes(list), EXTENSION_TRACK_PACKETS, &body))
        return MVD_OK;
    const size_t record_size = body.size;
    if (rig->track_count == 0 || !take_sized(&body, &part) || body.size > MVD_MAX_TRACK_BYTES)
        return malformed(message);
    PacketTable table = {.track_count = rig->track_count};
    mvd_coder_start_reading(&table.coder, part.data, part.size);
    const int count = mvd_code_count(&table.coder, 2, 0);
    if (count > MVD_MAX_TRACK_PACKETS || (size_t)count > record_size)
        return malformed(message);
    for (int i = 0; i < count; i++) {
        MvdTrackPacket entry = {0};
        if (!take_bytes(&body, code_entry(&table, &entry), &part) || entry.duration < 0 ||
            entry.timestamp == AV_NOPTS_VALUE)
            return malformed(message);
        if (!target)
            continue;
        MvdTrackPacket *packet =
            mvd_instant_add_packet(target, entry.track, entry.timestamp, part.data, part.size);
        if (!packet)
            return out_of_memory(message);
        packet->duration = entry.duration;
        packet->skip_start = entry.skip_start;
        packet->skip_end = entry.skip_end;
    }
    return MVD_OK;
}

void mvd_shift_track_packets(const MvdInstant *instant, int64_t old_timestamp) {
    const MvdRig *rig = instant->rig;
    const int64_t shift = (int64_t)((uint64_t)instant->timestamp - (uint64_t)old_timestamp);
    for (int i = 0; i < instant->packet_count && shift != 0; i++) {
        MvdTrackPacket *packet = instant->packets[i];
        const int64_t ticks =
            mvd_rescale(shift, tick_length(rig), rig->tracks[packet->track]->time_base);
        packet->timestamp = (int64_t)((uint64_t)packet->timestamp + (uint64_t)ticks);
    }
}
