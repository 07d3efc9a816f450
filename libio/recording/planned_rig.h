/* Builds a rig out of the views that the inputs' surveys have planned. */
#ifndef MVD_PLANNED_RIG_H
#define MVD_PLANNED_RIG_H

#include "libio/recording/input_plan.h"

/* Sets the plan's `file`. Its surveys are those of the options' inputs and depth inputs. */
bool planned_rig_build(InputPlan *plan, const RecordingOptions *options, Diagnostics *diagnostics);

#endif
