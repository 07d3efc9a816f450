/* The passes of the ALF search over a plane's samples. All sums are of integers, so they depend
 * on neither threads nor kernels. */
#ifndef MVD_ALF_MEASURE_H
#define MVD_ALF_MEASURE_H

#include "encoder/encode_job.h"
#include "encoder/texture/alf_design.h"
#include "libcodec/texture/alf_tiles.h"

typedef struct AlfMeter AlfMeter;

/* Returns NULL when out of memory. Goes back with mvd_buffer_put(). */
AlfMeter *mvd_meter_alloc(const EncodeJob *job, const Alf *alf);

/* Reads the plane that the other calls then measure. Planes come in order. */
void mvd_meter_load(AlfMeter *meter, int plane);

/* The moments of each kind of block, on the scale of ALF_BITS, from one in `sparsity` runs of
 * four blocks (1, 2, 4 or 8), in the tiles that are on, or all if `tile_on` is NULL. Valid until
 * the next call. */
const Moments *mvd_meter_moments(AlfMeter *meter, const uint8_t *tile_on, int sparsity);

/* What filtering takes off each tile's squared error. Valid until the next call. */
const int64_t *mvd_meter_gains(AlfMeter *meter, const AlfSet *set, int strength);

#endif
