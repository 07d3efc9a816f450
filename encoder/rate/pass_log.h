/* What a first pass tells the second: the rank and the demand of each instant, in coding order. */
#ifndef MVD_PASS_LOG_H
#define MVD_PASS_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "encoder/rate/model.h"
#include "libcodec/util/message.h"

/* All zeros is empty. The bytes are the saved form too. */
typedef struct PassLog {
    uint8_t *data;
    size_t size, capacity;
    int64_t count;
} PassLog;

/* False when out of memory. */
bool mvd_pass_log_add(PassLog *log, int rank, Demand demand);

/* Returns the entry's rank. */
int mvd_pass_log_entry(const PassLog *log, int64_t index, Demand *demand);

/* Replaces the log by a checked copy of a saved one. */
MvdResult mvd_pass_log_load(PassLog *log, const uint8_t *data, size_t size, Message *message);

void mvd_pass_log_free(PassLog *log);

#endif
