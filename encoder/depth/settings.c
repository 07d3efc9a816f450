#include "encoder/depth/settings.h"
#include "libcodec/depth/tune.h"
#include <limits.h>

DepthSettings mvd_depth_settings(Preset preset) {
    /* In the order of the fields. */
    static const BlockEffort efforts[] = {
        {2, 13, 0, -1, 1, 0, 0, false, 1, 0}, {3, 9, 4, 0, 1, 0, 0, false, 1, 0},
        {5, 7, 3, 1, 2, 6, 1, false, 3, 0},   {8, 6, 1, 2, 4, 12, 2, true, 4, 0},
        {8, 4, 1, 3, 4, 12, 2, true, 8, 3},
    };
    const DepthSettings presets[] = {
        [PRESET_REALTIME] = {.min_area = 6,
                             .split_bits = 30,
                             .mapped_levels = {-1, -1},
                             .effort = efforts[0]},
        [PRESET_FAST] = {.min_area = 4, .split_bits = 20, .effort = efforts[1]},
        [PRESET_MEDIUM] = {.render = true,
                           .min_area = 4,
                           .all_shapes = true,
                           .split_bits = 14,
                           .mapped_levels = {T(ML0, 2), T(ML1, 0)},
                           .effort = efforts[2],
                           .polish = efforts[4]},
        [PRESET_SLOW] = {.render = true,
                         .min_area = 2,
                         .thin_blocks = true,
                         .all_shapes = true,
                         .split_bits = 6,
                         .second_split = 9,
                         .revisit_share = 0.1F,
                         .mapped_levels = {INT_MAX, INT_MAX},
                         .effort = efforts[3],
                         .polish = efforts[4]},
    };
    DepthSettings s = presets[T(DP, -1) >= 0 ? T(DP, -1) : (int)preset];
    if (T(EF, -1) >= 0)
        s.effort = efforts[T(EF, -1)];
    if (T(PO, -1) >= 0)
        s.polish = efforts[T(PO, -1)];
    if (T(PO, -1) == 0)
        s.polish.finalists = 0;
#define O(f)                                                                                       \
    if (TF(f, -99) != -99)                                                                         \
        s.f = TF(f, -99);
#define P(f)                                                                                       \
    if (TF(f, -99) != -99)                                                                         \
        s.effort.f = TF(f, -99);
    O(min_area)
    O(thin_blocks)
    O(all_shapes)
    O(split_bits) O(second_split) O(revisit_share) O(render) P(candidates) P(motion_area)
        P(angle_step) P(line_turns) P(shortlist) P(mean_tree_area) P(spectrum_passes) P(sides)
            P(finalists) P(nudges) return s;
}
