#include "libcodec/dsp/dsp.h"

#include "libcodec/util/cpu.h"

void mvd_dsp_init(Dsp *dsp, int cpu_flags) {
    dsp->cpu_flags = cpu_flags;
    mvd_analysis_dsp_init(&dsp->analysis);
    mvd_cost_dsp_init(&dsp->cost);
    mvd_deblock_dsp_init(&dsp->deblock);
    mvd_depth_dsp_init(&dsp->depth);
    mvd_geometry_dsp_init(&dsp->geometry);
    mvd_inter_dsp_init(&dsp->inter);
    mvd_intra_dsp_init(&dsp->intra);
    mvd_lane_dsp_init(&dsp->lanes);
    mvd_network_dsp_init(&dsp->network);
    mvd_output_dsp_init(&dsp->output);
    mvd_transform_dsp_init(&dsp->transform);
    mvd_alf_dsp_init(&dsp->alf);
#if HAVE_V128
    if (cpu_flags & CPU_V128) {
        mvd_analysis_dsp_init_v128(&dsp->analysis);
        mvd_cost_dsp_init_v128(&dsp->cost);
        mvd_deblock_dsp_init_v128(&dsp->deblock);
        mvd_depth_dsp_init_v128(&dsp->depth);
        mvd_geometry_dsp_init_v128(&dsp->geometry);
        mvd_inter_dsp_init_v128(&dsp->inter);
        mvd_intra_dsp_init_v128(&dsp->intra);
        mvd_lane_dsp_init_v128(&dsp->lanes);
        mvd_network_dsp_init_v128(&dsp->network);
        mvd_output_dsp_init_v128(&dsp->output);
        mvd_transform_dsp_init_v128(&dsp->transform);
        mvd_alf_dsp_init_v128(&dsp->alf);
    }
#endif
#if defined(__x86_64__)
    if (cpu_flags & CPU_AVX2) {
        mvd_analysis_dsp_init_avx2(&dsp->analysis);
        mvd_cost_dsp_init_avx2(&dsp->cost);
        mvd_deblock_dsp_init_avx2(&dsp->deblock);
        mvd_depth_dsp_init_avx2(&dsp->depth);
        mvd_geometry_dsp_init_avx2(&dsp->geometry);
        mvd_inter_dsp_init_avx2(&dsp->inter);
        mvd_intra_dsp_init_avx2(&dsp->intra);
        mvd_lane_dsp_init_avx2(&dsp->lanes);
        mvd_network_dsp_init_avx2(&dsp->network);
        mvd_output_dsp_init_avx2(&dsp->output);
        mvd_transform_dsp_init_avx2(&dsp->transform);
        mvd_alf_dsp_init_avx2(&dsp->alf);
    }
    /* The subsets of Ice Lake and Zen 4, where wide vectors cost little clock speed. */
    if (cpu_flags & CPU_AVX512) {
        mvd_cost_dsp_init_avx512(&dsp->cost);
        mvd_geometry_dsp_init_avx512(&dsp->geometry);
        mvd_inter_dsp_init_avx512(&dsp->inter);
        mvd_transform_dsp_init_avx512(&dsp->transform);
        mvd_alf_dsp_init_avx512(&dsp->alf);
    }
#endif
}
