/* Bytes and errors of each layer, summed over instants. */
#ifndef MVD_TALLY_H
#define MVD_TALLY_H

#include <stdio.h>

#include <mvd/track.h>

typedef struct LayerTally {
    int64_t pictures, bytes;
    double squared_error[3]; /* the sum of each picture's mean */
} LayerTally;

typedef struct TrackTally {
    int64_t packets, bytes;
} TrackTally;

/* All zero at first. */
typedef struct Tally {
    int64_t instants, keys, bytes;
    LayerTally layers[MVD_MAX_VIEWS][2], alphas[MVD_MAX_VIEWS];
    TrackTally tracks[MVD_MAX_TRACKS];
} Tally;

void tally_add(Tally *tally, const MvdInstant *instant);

/* The bytes that belong to no layer or track. */
int64_t tally_overhead(const Tally *tally);

double tally_kilobits_a_second(const Tally *tally, const MvdRig *rig);

/* The width of a column that holds any layer's name. */
int layer_name_width(const MvdRig *rig);

/* A table of each layer's bytes and PSNR. */
void tally_print(const Tally *tally, const MvdRig *rig, FILE *out);

#endif
