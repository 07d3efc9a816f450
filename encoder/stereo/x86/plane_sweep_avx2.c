#define SWEEP_KERNEL mvd_sweep_tile_avx2
#include "encoder/stereo/sweep_template.h"
