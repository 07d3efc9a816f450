/* After the signature, each entry is a byte for the rank and two little-endian 64-bit demands. */
#include "encoder/rate/pass_log.h"

#include <string.h>

#include <libavutil/intreadwrite.h>

#include "libcodec/util/memory.h"

enum { SIGNATURE_SIZE = 8, ENTRY_SIZE = 17 };
static const uint8_t SIGNATURE[SIGNATURE_SIZE] = {'m', 'v', 'd', 'p', 'a', 's', 's', '1'};

bool mvd_pass_log_add(PassLog *log, int rank, Demand demand) {
    const size_t size = SIGNATURE_SIZE + (size_t)(log->count + 1) * ENTRY_SIZE;
    if (size > log->capacity) {
        uint8_t *grown = mvd_realloc(log->data, 2 * size);
        if (!grown)
            return false;
        memcpy(grown, SIGNATURE, SIGNATURE_SIZE);
        log->data = grown;
        log->capacity = 2 * size;
    }
    uint8_t *entry = log->data + size - ENTRY_SIZE;
    entry[0] = (uint8_t)rank;
    AV_WL64(entry + 1, (uint64_t)llrint(demand.scalable));
    AV_WL64(entry + 9, (uint64_t)llrint(demand.fixed));
    log->size = size;
    log->count++;
    return true;
}

int mvd_pass_log_entry(const PassLog *log, int64_t index, Demand *demand) {
    const uint8_t *entry = log->data + SIGNATURE_SIZE + index * ENTRY_SIZE;
    *demand = (Demand){(double)AV_RL64(entry + 1), (double)AV_RL64(entry + 9)};
    return entry[0];
}

MvdResult mvd_pass_log_load(PassLog *log, const uint8_t *data, size_t size, Message *message) {
    bool valid = data && size > SIGNATURE_SIZE && (size - SIGNATURE_SIZE) % ENTRY_SIZE == 0 &&
                 memcmp(data, SIGNATURE, SIGNATURE_SIZE) == 0;
    for (size_t at = SIGNATURE_SIZE; valid && at < size; at += ENTRY_SIZE)
        valid = data[at] < RANK_COUNT;
    if (!valid)
        return mvd_fail(message, MVD_ERROR_INPUT, "these are not the figures of a first pass");
    uint8_t *copy = mvd_memdup(data, size);
    if (!copy)
        return out_of_memory(message);
    mvd_pass_log_free(log);
    *log = (PassLog){copy, size, size, (int64_t)((size - SIGNATURE_SIZE) / ENTRY_SIZE)};
    return MVD_OK;
}

void mvd_pass_log_free(PassLog *log) {
    mvd_free(log->data);
    *log = (PassLog){0};
}
