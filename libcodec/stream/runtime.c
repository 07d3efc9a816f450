#include "libcodec/stream/runtime.h"

#include "libcodec/util/cpu.h"

bool mvd_runtime_open(Runtime *runtime, int threads, int cpu_flags) {
    mvd_dsp_init(&runtime->dsp, cpu_flags);
    runtime->threads = threads > 0 ? threads : mvd_cpu_count();
    runtime->pool = mvd_pool_create(runtime->threads);
    runtime->buffers = mvd_buffers_create();
    return runtime->pool && runtime->buffers;
}

void mvd_runtime_close(Runtime *runtime) {
    mvd_pool_destroy(runtime->pool);
    if (runtime->buffers)
        mvd_buffers_destroy(runtime->buffers);
    runtime->pool = NULL;
    runtime->buffers = NULL;
}
