/* Linked into mvddec, for training the learned odds: appends a record for each mixed bit and each
 * predicted sign to the file named by MVD_RECORD. One thread. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/texture/odds_network.h"

/* The linker's --wrap gives these their meaning. */
void real_run(const NetworkDsp *dsp, OddsSubject subject, const int16_t *inputs,
              int16_t *outputs) __asm__("__real_mvd_run_odds_network");
int real_mixed(Coder *coder, Context *context, int bit) __asm__("__real_mvd_code_mixed_bit");
int real_weighed(Coder *coder, const int16_t *weights, const int16_t *inputs,
                 int bit) __asm__("__real_mvd_code_weighed_bit");
void wrapped_run(const NetworkDsp *dsp, OddsSubject subject, const int16_t *inputs,
                 int16_t *outputs) __asm__("__wrap_mvd_run_odds_network");
int wrapped_mixed(Coder *coder, Context *context, int bit) __asm__("__wrap_mvd_code_mixed_bit");
int wrapped_weighed(Coder *coder, const int16_t *weights, const int16_t *inputs,
                    int bit) __asm__("__wrap_mvd_code_weighed_bit");

/* A sign has its evidence behind the network's inputs, and no context. */
static struct {
    int16_t subject, bit, context, context_count, logit;
    int16_t inputs[NODE_FEATURES + BLOCK_FEATURES];
} latest;

static int write_record(int bit) {
    static FILE *file;
    const char *path = file ? NULL : getenv("MVD_RECORD");
    if (path)
        file = fopen(path, "ab");
    latest.bit = (int16_t)bit;
    if (!file || fwrite(&latest, sizeof(latest), 1, file) != 1)
        abort();
    return bit;
}

void wrapped_run(const NetworkDsp *dsp, OddsSubject subject, const int16_t *inputs,
                 int16_t *outputs) {
    memset(&latest, 0, sizeof(latest));
    latest.subject = (int16_t)subject;
    memcpy(latest.inputs, inputs, mvd_odds_networks[subject].input_count * sizeof(*inputs));
    real_run(dsp, subject, inputs, outputs);
}

int wrapped_mixed(Coder *coder, Context *context, int bit) {
    const size_t index = (size_t)(context - coder->mixer->first);
    latest.context = (int16_t)index;
    latest.context_count = (int16_t)coder->mixer->count;
    latest.logit = (int16_t)context_logit(context);
    bit = real_mixed(coder, context, bit);
    return index < coder->mixer->count ? write_record(bit) : bit;
}

int wrapped_weighed(Coder *coder, const int16_t *weights, const int16_t *inputs, int bit) {
    memcpy(latest.inputs + SIGN_FEATURES, inputs, MIXED_INPUTS * sizeof(*inputs));
    return write_record(real_weighed(coder, weights, inputs, bit));
}
