#define SWEEP_KERNEL mvd_sweep_tile_c
#include "encoder/stereo/sweep_template.h"
