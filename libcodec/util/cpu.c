#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include "libcodec/util/cpu.h"

#include <sched.h>
#include <unistd.h>

int mvd_cpu_flags(void) {
    int flags = 0;
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("sse4.1"))
        flags |= CPU_SSE4;
    if (__builtin_cpu_supports("avx2"))
        flags |= CPU_AVX2;
    if (flags & CPU_AVX2 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vnni") &&
        __builtin_cpu_supports("avx512vbmi"))
        flags |= CPU_AVX512;
#elif defined(__AARCH64EL__)
    flags |= CPU_NEON; /* every AArch64 processor has it */
#elif defined(__wasm_simd128__)
    flags |= CPU_WASM_SIMD; /* or the module would not have loaded */
#endif
    return flags;
}

int mvd_cpu_count(void) {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? (int)online : 1;
}

int64_t mvd_physical_memory(void) {
#ifdef _SC_PHYS_PAGES
    const int64_t pages = sysconf(_SC_PHYS_PAGES), page_size = sysconf(_SC_PAGESIZE);
    if (pages > 0 && page_size > 0)
        return pages * page_size;
#endif
    return 0;
}
