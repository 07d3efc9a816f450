/* The coding tools that can be switched by name. The order is part of the format: a tool's number
 * is its flag in the sequence header, and new ones go at the end of their list. */
#ifndef MVD_TOOLS_H
#define MVD_TOOLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Tools that a decoder has to know. */
#define FORMAT_TOOLS(X)                                                                            \
    X(INTER_VIEW, "inter-view", "all prediction between views")                                    \
    X(GEOMETRY, "geometry", "every prediction that uses a camera")                                 \
    X(BLOCK_VSP, "block-vsp", "a depth for a block in place of a vector")                          \
    X(CORRECTION, "correction", "a correction vector beside a block's depth")                      \
    X(SYNTH_SKIP, "synth-skip", "synthetic skip and direct")                                       \
    X(DEPTH_SLOPE, "depth-slope", "a slope for a block's depth")                                   \
    X(PICTURE_VSP, "picture-vsp", "synthesis from a depth map")                                    \
    X(INPAINT, "inpaint", "hole filling in synthesised pictures")                                  \
    X(DEPTH_ENHANCE, "depth-enhance", "guided filter and linear model for synthesis")              \
    X(MOVING_CAMERA, "moving-camera", "pose estimation and geometric prediction across time")      \
    X(PLANE_SWEEP, "plane-sweep", "depth derived from decoded pictures")                           \
    X(DEPTH_MEMORY, "depth-memory", "the depth that earlier motion implied, as a predictor")       \
    X(MOTION_INHERIT, "motion-inherit", "motion inherited from another view by sub-block")         \
    X(ILLUMINATION, "illumination", "illumination compensation")                                   \
    X(PDC, "pdc", "flexible-partition, transform-free depth coding")                               \
    X(MAPPED_DEPTH, "mapped-depth", "another view's depth, warped, as a reference")                \
    X(DEPTH_EDGE, "depth-edge", "a straight edge through a depth block")                           \
    X(DEPTH_PLANAR, "depth-planar", "planar depth residuals")                                      \
    X(DEPTH_TRANSFORM, "depth-transform", "transformed depth residuals")                           \
    X(DEPTH_INHERIT, "depth-inherit", "depth motion inherited from the texture")                   \
    X(DEBLOCK, "deblock", "the deblocking filter")                                                 \
    X(WIENER, "wiener", "the adaptive Wiener loop filter")                                         \
    X(TERNARY, "ternary", "ternary block splits")                                                  \
    X(TRELLIS, "trellis", "trellis-coded quantisation")                                            \
    X(TRANSFORMS, "transforms", "sine transforms and transforms of part of a block")               \
    X(SECONDARY, "secondary", "the secondary transform of intra blocks")                           \
    X(JOINT_CHROMA, "joint-chroma", "one residual for both chroma planes")                         \
    X(CHROMA_FROM_LUMA, "chroma-from-luma", "chroma predicted from decoded luma")                  \
    X(DERIVED_INTRA, "derived-intra", "intra directions derived by the decoder")                   \
    X(AFFINE, "affine", "affine motion")                                                           \
    X(RICH_MERGE, "rich-merge", "history, offset and sub-block merge candidates")                  \
    X(WEDGE, "wedge", "two motions in a block, split along a line")                                \
    X(REFINEMENT, "refinement", "decoder-side refinement of two-way motion")                       \
    X(TRAINED_CONTEXTS, "trained-contexts", "trained initial probabilities")

/* Tools that only change the encoder's decisions. They have no flag in the stream. */
#define ENCODER_TOOLS(X)                                                                           \
    X(VIEW_RDO, "view-rdo", "depth decisions by their effect on rendered views")                   \
    X(IMPORTANCE, "importance", "bits for the blocks that others are predicted from")              \
    X(PREFILTER, "prefilter", "the motion-compensated temporal pre-filter")                        \
    X(SCENE_CUT, "scene-cut", "scene cut detection and adaptive groups")

#define TOOL_NUMBER(id, name, help) TOOL_##id,
#define TOOL_ONE(id, name, help) +1 // NOLINT(bugprone-macro-parentheses)
typedef enum Tool { FORMAT_TOOLS(TOOL_NUMBER) ENCODER_TOOLS(TOOL_NUMBER) TOOL_COUNT } Tool;
enum { FORMAT_TOOL_COUNT = 0 FORMAT_TOOLS(TOOL_ONE) };

/* Bit n is tool n. A tool is never set without those it depends on. */
typedef uint64_t ToolSet;
#define TOOL_BIT(tool) ((ToolSet)1 << (tool))

/* The tool whose name is these `length` bytes, or -1. */
int mvd_find_tool(const char *name, size_t length);

/* Without those that lack a tool that they depend on. */
ToolSet mvd_usable_tools(ToolSet tools);

static inline bool has_tool(ToolSet tools, Tool tool) {
    return tools >> tool & 1;
}

#endif
