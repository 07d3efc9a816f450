/* The table of depth search settings for each preset. */
#include "encoder/depth/depth_settings.h"

#include <limits.h>

DepthSettings mvd_depth_settings(Preset preset) {
    const BlockEffort least = {
        .candidates = 2, .motion_area = INT_MAX, .line_turns = -1, .shortlist = 1, .finalists = 1};
    const BlockEffort low = {
        .candidates = 3, .motion_area = 9, .angle_step = 4, .shortlist = 1, .finalists = 1};
    const BlockEffort middle = {.candidates = 5,
                                .motion_area = 7,
                                .angle_step = 3,
                                .line_turns = 1,
                                .shortlist = 2,
                                .mean_tree_area = 6,
                                .spectrum_passes = 1,
                                .finalists = 3};
    const BlockEffort high = {.candidates = 8,
                              .motion_area = 6,
                              .angle_step = 1,
                              .line_turns = 2,
                              .shortlist = 4,
                              .mean_tree_area = 12,
                              .spectrum_passes = 2,
                              .sides = true,
                              .finalists = 4};
    const BlockEffort most = {.candidates = 8,
                              .motion_area = 4,
                              .angle_step = 1,
                              .line_turns = 3,
                              .shortlist = 4,
                              .mean_tree_area = 12,
                              .spectrum_passes = 2,
                              .sides = true,
                              .finalists = 8,
                              .refinement_rounds = 3};
    const DepthSettings presets[] = {
        [PRESET_REALTIME] = {.min_area = 6,
                             .split_bits = 30,
                             .rescue_bits = 160,
                             .mapped_levels = {-1, -1},
                             .effort = least},
        [PRESET_FAST] = {.min_area = 4,
                         .split_bits = 20,
                         .rescue_bits = 80,
                         .effort = low,
                         .second_pass = middle},
        [PRESET_MEDIUM] = {.render = true,
                           .min_area = 4,
                           .all_shapes = true,
                           .split_bits = 14,
                           .rescue_bits = 80,
                           .mapped_levels = {2, 0},
                           .effort = middle,
                           .second_pass = most},
        [PRESET_SLOW] = {.render = true,
                         .min_area = 2,
                         .thin_blocks = true,
                         .all_shapes = true,
                         .split_bits = 6,
                         .rescue_bits = 80,
                         .both_splits = true,
                         .revisit_share = 0.1F,
                         .mapped_levels = {INT_MAX, 2},
                         .effort = high,
                         .second_pass = most},
        [PRESET_VERYSLOW] = {.render = true,
                             .min_area = 2,
                             .thin_blocks = true,
                             .all_shapes = true,
                             .split_bits = 4,
                             .rescue_bits = 80,
                             .both_splits = true,
                             .revisit_share = 0.2F,
                             .mapped_levels = {INT_MAX, INT_MAX},
                             .effort = most,
                             .second_pass = most},
    };
    return presets[preset];
}
