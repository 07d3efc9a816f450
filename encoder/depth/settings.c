#include "encoder/depth/settings.h"
#include "libcodec/depth/tune.h"

DepthSettings mvd_depth_settings(Preset preset) {
    static const DepthSettings presets[] = {
        [PRESET_REALTIME] = {.min_area = 6,
                             .split_bits = 30,
                             .candidates = 2,
                             .motion_area = 13,
                             .line_turns = -1,
                             .shortlist = 1},
        [PRESET_FAST] = {.min_area = 4,
                         .split_bits = 16,
                         .candidates = 3,
                         .motion_area = 9,
                         .angle_step = 4,
                         .shortlist = 1,
                         .spectrum_passes = 1},
        [PRESET_MEDIUM] = {.min_area = 4,
                           .all_shapes = true,
                           .split_bits = 10,
                           .candidates = 5,
                           .motion_area = 7,
                           .angle_step = 3,
                           .line_turns = 1,
                           .shortlist = 2,
                           .mean_tree_area = 6,
                           .spectrum_passes = 1},
        [PRESET_SLOW] = {.min_area = 2,
                         .thin_blocks = true,
                         .all_shapes = true,
                         .split_bits = 6,
                         .revisit_share = 0.1F,
                         .candidates = 8,
                         .motion_area = 6,
                         .angle_step = 1,
                         .line_turns = 2,
                         .shortlist = 4,
                         .mean_tree_area = 12,
                         .spectrum_passes = 2,
                         .render = true},
    };
    DepthSettings s = presets[preset];
#define O(f)                                                                                       \
    if (TF(f, -99) != -99)                                                                         \
        s.f = TF(f, -99);
    O(min_area)
    O(thin_blocks) O(all_shapes) O(split_bits) O(revisit_share) O(candidates) O(motion_area)
        O(angle_step) O(line_turns) O(shortlist) O(mean_tree_area) O(spectrum_passes)
            O(render) return s;
}
