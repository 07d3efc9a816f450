/* What the processor offers. */
#ifndef MVD_CPU_H
#define MVD_CPU_H

#include <stdint.h>

/* Whether this build has the 128-bit kernels. */
#if defined(__x86_64__) || defined(__AARCH64EL__) || defined(__wasm_simd128__)
#define HAVE_V128 1
#else
#define HAVE_V128 0
#endif

enum {
    CPU_AVX2 = 1 << 0,
    CPU_AVX512 = 1 << 1, /* with the subsets of Ice Lake and Zen 4 */
    CPU_SSE4 = 1 << 2,   /* SSE4.1 */
    CPU_NEON = 1 << 3,
    CPU_WASM_SIMD = 1 << 4,
    CPU_V128 = CPU_SSE4 | CPU_NEON | CPU_WASM_SIMD, /* any one of them */
};

/* The CPU_ flags that this processor and its operating system support. */
int mvd_cpu_flags(void);

/* The cores that this process may use; at least 1. */
int mvd_cpu_count(void);

/* The machine's memory in bytes, or 0 if that is unknown. */
int64_t mvd_physical_memory(void);

#endif
