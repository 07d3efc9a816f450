/* The kernels, threads and buffers that an encoder or a decoder works with. */
#ifndef MVD_RUNTIME_H
#define MVD_RUNTIME_H

#include "libcodec/dsp/dsp.h"
#include "libcodec/util/buffers.h"
#include "libcodec/util/pool.h"

/* What all jobs of an encoder or a decoder share. */
typedef struct Runtime {
    Dsp dsp;
    int threads;
    Pool *pool;
    BufferCache *buffers;
    struct RayCache *ray_cache;
} Runtime;

/* `threads` of 0 means one for each core. Returns false on failure; close it either way. */
bool mvd_runtime_open(Runtime *runtime, int threads, int cpu_flags);
void mvd_runtime_close(Runtime *runtime);

/* The same three, borrowed from their owner: a Runtime, or the renderer. */
typedef struct Resources {
    const Dsp *dsp;
    Pool *pool;
    BufferCache *buffers;
} Resources;

#endif
