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
                                .finalists = 3,
                                .finalist_margin = 1.5F};
    const BlockEffort high = {.candidates = 8,
                              .motion_area = 6,
                              .angle_step = 1,
                              .line_turns = 2,
                              .shortlist = 4,
                              .mean_tree_area = 12,
                              .spectrum_passes = 2,
                              .sides = true,
                              .finalists = 6,
                              .finalist_margin = 1.5F,
                              .refinement_rounds = 1};
    const BlockEffort most = {.candidates = 8,
                              .motion_area = 4,
                              .angle_step = 1,
                              .line_turns = 3,
                              .shortlist = 4,
                              .mean_tree_area = 12,
                              .spectrum_passes = 2,
                              .sides = true,
                              .finalists = 8,
                              .finalist_margin = 1.5F,
                              .refinement_rounds = 3};
    BlockEffort utmost = most;
    utmost.shortlist = MAX_SHORTLIST;
    utmost.finalists = MAX_FINALISTS;
    utmost.finalist_margin = 3;
    const DepthSettings presets[] = {
        [PRESET_REALTIME] = {.rendered_levels = -1,
                             .min_area = 6,
                             .split_bits = 30,
                             .rescue_bits = 160,
                             .rise_share = 0.3F,
                             .rise_bits = 16,
                             .max_searches = 2,
                             .mapped_levels = {-1, -1},
                             .effort = least},
        [PRESET_FAST] = {.rendered_levels = -1,
                         .min_area = 4,
                         .split_bits = 20,
                         .rescue_bits = 80,
                         .rise_share = 0.3F,
                         .rise_bits = 16,
                         .max_searches = 2,
                         .effort = low,
                         .second_pass = middle},
        [PRESET_MEDIUM] = {.rendered_levels = 2,
                           .min_area = 4,
                           .all_shapes = true,
                           .split_bits = 20,
                           .rescue_bits = 80,
                           .rise_share = 0.3F,
                           .rise_bits = 16,
                           .max_searches = 2,
                           .mapped_levels = {2, 1},
                           .effort = middle,
                           .second_pass = most},
        [PRESET_SLOW] = {.rendered_levels = INT_MAX,
                         .min_area = 2,
                         .thin_blocks = true,
                         .all_shapes = true,
                         .split_bits = 10,
                         .rescue_bits = 80,
                         .both_splits = true,
                         .revisit_share = 0.1F,
                         .rise_share = 0.3F,
                         .rise_bits = 16,
                         .max_searches = 2,
                         .mapped_levels = {INT_MAX, INT_MAX},
                         .effort = high,
                         .second_pass = most},
        [PRESET_VERYSLOW] = {.rendered_levels = INT_MAX,
                             .min_area = 2,
                             .thin_blocks = true,
                             .all_shapes = true,
                             .split_bits = 4,
                             .rescue_bits = 80,
                             .both_splits = true,
                             .revisit_share = 0.2F,
                             .rise_share = 0.1F,
                             .rise_bits = 6,
                             .max_searches = 4,
                             .mapped_levels = {INT_MAX, INT_MAX},
                             .effort = utmost,
                             .second_pass = utmost},
    };
    return presets[preset];
}
