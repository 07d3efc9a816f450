/* Gives each shot of an instant its pose, depth range and intrinsics. */
#ifndef MVD_INPUT_CAMERAS_H
#define MVD_INPUT_CAMERAS_H

#include "libio/recording/rig_inputs.h"

/* For the instant that the pairing has just chosen. */
bool input_cameras_fill(Inputs *inputs, MvdInstant *instant);

/* Warns of lost poses, and of lists that are too short or too long. */
void input_cameras_report(const Inputs *inputs);

#endif
