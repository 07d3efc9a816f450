#include "libcodec/texture/odds_network.h"

#include <stdalign.h>

/* The output layer is rectified too, so it is trained around this level. */
enum { OUTPUT_CENTRE = 4 * ODDS_ONE };

void mvd_run_odds_network(const NetworkDsp *dsp, OddsSubject subject, const int16_t *inputs,
                          int16_t outputs[MIXED_INPUTS]) {
    const OddsNetwork *network = &mvd_odds_networks[subject];
    alignas(32) int16_t hidden[ODDS_UNITS];
    dsp->activate(hidden, network->hidden, inputs, network->input_count, ODDS_UNITS);
    dsp->activate(outputs, network->output, hidden, ODDS_UNITS, MIXED_INPUTS);
    for (int i = 0; i < MIXED_INPUTS; i++)
        outputs[i] = (int16_t)(outputs[i] - OUTPUT_CENTRE);
}
