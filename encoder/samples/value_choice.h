/* Chooses a depth picture's table of values. Each sample is coded as the nearest value in the
 * table, so an error bound holds if every value in use has an entry within its bound. */
#ifndef MVD_VALUE_CHOICE_H
#define MVD_VALUE_CHOICE_H

#include "encoder/encode_job.h"
#include "libcodec/samples/table.h"

typedef struct ValueChoice {
    bool keeps_values; /* `values` holds all of the inherited table */
    ValueSet values;

    uint8_t used[VALUE_COUNT]; /* by valid samples of the source */
    ValueSet fresh;            /* the table if nothing is kept */
    ValueTable table;
} ValueChoice;

/* Sets the first two fields; the rest is working space. */
void mvd_choose_values(ValueChoice *choice, const EncodeJob *job);

#endif
