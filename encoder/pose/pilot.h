/* Gives each instant the cameras that prediction uses: estimated where the user gives none,
 * corrected where theirs are off, and left alone or out where nothing is to be gained. */
#ifndef MVD_POSE_PILOT_H
#define MVD_POSE_PILOT_H

#include "encoder/options.h"
#include "encoder/source.h"
#include "libcodec/stream/timeline.h"

typedef struct Pilot Pilot;

/* Whether a sequence, complete but for that, is to have steering cameras. */
bool mvd_wants_steering(const Sequence *sequence, const EncoderOptions *options);

/* Its arguments outlive it. NULL when out of memory. */
Pilot *mvd_pilot_create(const Sequence *sequence, const EncoderOptions *options,
                        const Workshop *workshop);
void mvd_pilot_destroy(Pilot *pilot);

/* Shows it each instant, in display order. The further that runs ahead of steering, the better the
 * estimate; the bytes depend on how far. Returns false when out of memory. */
bool mvd_pilot_look(Pilot *pilot, Source *source);

/* Sets the steering of each view of an instant, which has its references and quantisers and is not
 * yet in the timeline. Returns false when out of memory. */
bool mvd_pilot_steer(Pilot *pilot, const Source *source, const Timeline *timeline);

#endif
