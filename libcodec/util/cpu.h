/* What the processor offers. */
#ifndef MVD_CPU_H
#define MVD_CPU_H

enum {
    CPU_AVX2 = 1 << 0,
    CPU_AVX512 = 1 << 1, /* with the subsets of Ice Lake and Zen 4 */
};

/* The CPU_ flags that this processor and its operating system support. */
int mvd_cpu_flags(void);

/* The cores that this process may use; at least 1. */
int mvd_cpu_count(void);

#endif
