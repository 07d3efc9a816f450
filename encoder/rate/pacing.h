/* Joins rate control to the encoder's sources and options. */
#ifndef MVD_PACING_H
#define MVD_PACING_H

#include "encoder/planner.h"
#include "encoder/rate/control.h"

RateTarget mvd_rate_target(const EncoderOptions *options, const Sequence *sequence);

/* Announces the GOP that has just been planned. Fails if a first pass saw other input. */
MvdResult mvd_announce_gop(RateControl *control, const Planner *planner, Message *message);

/* Returns those bits of a coded instant that follow the base QP. */
double mvd_scalable_bits(const Instant *instant, const EncoderOptions *options);

/* Writes the cause and a remedy to `message` if the finished stream misses its rate. */
void mvd_explain_missed_rate(const RateControl *control, const Sequence *sequence,
                             const EncoderOptions *options, Message *message);

#endif
