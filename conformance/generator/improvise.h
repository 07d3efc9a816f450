/* Lets noise decide some fields in the middle of a header: they are read from random bytes, and the
 * writer then goes on as if it had written them. This reaches choices that no writer makes. */
#ifndef MVD_IMPROVISE_H
#define MVD_IMPROVISE_H

#include "conformance/generator/dice.h"
#include "libcodec/entropy/coder.h"

typedef struct Improvisation {
    Coder reader;
    uint8_t noise[4096];
} Improvisation;

/* The fields are then to be read with `reader`. */
void improvise_start(Improvisation *improvisation, const Coder *writer, Dice *dice);
void improvise_end(Improvisation *improvisation, Coder *writer);

#endif
