#include "decoder/index_lookup.h"

#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

/* Reads the record of the key packet at `position`, which probably takes under `guess` bytes. */
static MvdResult read_record(IndexRecord *record, PacketReader *reader, int64_t position,
                             int64_t guess, Packet *packet, Message *message) {
    MvdResult result = mvd_reader_move(reader, position, message);
    mvd_reader_expect(reader, position + guess);
    if (result == MVD_OK)
        result = mvd_reader_find_key(reader, position + 1, packet, message);
    if (result != MVD_OK)
        return result;
    return packet->offset == position ? mvd_index_read(record, packet, message) : MVD_END;
}

MvdResult mvd_open_index(StreamIndex *index, PacketReader *reader, const Packet *closing,
                         Message *message) {
    enum { FIRST_GUESS = 1 << 17 }; /* bytes; a larger packet takes a second read */
    const int64_t distance = closing->index_distance;
    Packet packet;
    if (distance <= 0 || distance >= closing->offset)
        return MVD_END;
    const MvdResult result = read_record(&index->root, reader, closing->offset - distance,
                                         clip64(distance, 1, FIRST_GUESS), &packet, message);
    if (result != MVD_OK)
        return result;
    index->packet_size = packet.size;
    index->end = closing->offset + (int64_t)closing->size;
    index->regular = closing->regular;
    index->chapters = mvd_calloc(index->root.chapters + 1, sizeof(IndexRecord));
    return index->chapters ? MVD_OK : out_of_memory(message);
}

/* The last entry from `first` on that is at or before the target, or else `first`. */
static int last_reached(const IndexRecord *record, int first, MvdSeekUnit unit, int64_t target) {
    int low = first, high = record->count;
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        const IndexEntry *entry = &record->entries[middle];
        if ((unit == MVD_SEEK_FRAME ? entry->number : entry->timestamp) <= target)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static MvdResult load_chapter(StreamIndex *index, PacketReader *reader, int number,
                              Message *message) {
    IndexRecord *chapter = &index->chapters[number];
    const IndexEntry *start = &index->root.entries[number];
    Packet packet;
    if (chapter->count > 0)
        return MVD_OK;
    const MvdResult result = read_record(chapter, reader, start[1].offset,
                                         2 * (int64_t)index->packet_size, &packet, message);
    if (result != MVD_OK || chapter->entries[chapter->chapters].offset == start->offset)
        return result;
    mvd_index_free(chapter);
    return MVD_END;
}

MvdResult mvd_look_up_key(StreamIndex *index, PacketReader *reader, MvdSeekUnit unit,
                          int64_t target, KeyBracket *bracket, Message *message) {
    const IndexRecord *record = &index->root;
    if (record->count == 0)
        return MVD_END;
    int found = last_reached(record, 0, unit, target);
    if (found < record->chapters) {
        const MvdResult result = load_chapter(index, reader, found, message);
        if (result != MVD_OK)
            return result;
        record = &index->chapters[found];
        found = last_reached(record, record->chapters, unit, target);
    }
    const IndexEntry *entry = &record->entries[found];
    const int later = record->count - 1 - found;
    if (later == 0) {
        const int64_t high = clip64(entry->offset + record->reach, entry->offset + 1, index->end);
        *bracket = (KeyBracket){entry->offset, high, index->end};
        return MVD_OK;
    }
    /* The next key's leading instants follow it. Where the key after that is in another chapter,
     * its distance is guessed. */
    const int64_t span = entry[1].offset - entry->offset;
    int64_t end = entry[1].offset;
    if (entry[1].has_leading)
        end = later > 1 ? entry[2].offset : end + 2 * span;
    *bracket = (KeyBracket){entry->offset, entry->offset + clip64(span, 1, INDEX_SPACING),
                            clip64(end, 0, index->end)};
    return MVD_OK;
}

void mvd_close_index(StreamIndex *index) {
    for (int i = 0; index->chapters && i < index->root.chapters; i++)
        mvd_index_free(&index->chapters[i]);
    mvd_free(index->chapters);
    mvd_index_free(&index->root);
    *index = (StreamIndex){0};
}
