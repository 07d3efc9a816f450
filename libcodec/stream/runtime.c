#include "libcodec/stream/runtime.h"

#include "libcodec/stream/ray_cache.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/memory.h"

bool mvd_runtime_open(Runtime *runtime, int threads, int cpu_flags) {
    mvd_dsp_init(&runtime->dsp, cpu_flags);
    runtime->threads = threads > 0 ? threads : mvd_cpu_count();
    runtime->pool = mvd_pool_create(runtime->threads);
    runtime->buffers = mvd_buffers_create();
    runtime->ray_cache = mvd_mallocz(sizeof(RayCache));
    return runtime->pool && runtime->buffers && runtime->ray_cache;
}

void mvd_runtime_close(Runtime *runtime) {
    mvd_pool_destroy(runtime->pool);
    if (runtime->buffers)
        mvd_buffers_destroy(runtime->buffers);
    if (runtime->ray_cache)
        mvd_ray_cache_clear(runtime->ray_cache);
    mvd_freep(&runtime->ray_cache);
    runtime->pool = NULL;
    runtime->buffers = NULL;
}
