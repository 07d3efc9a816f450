/* The coding tools that can be switched by name. The order is part of the format: it is that of
 * the flags in the sequence header, and new ones go at the end of their list. */
#ifndef MVD_TOOLS_H
#define MVD_TOOLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Tools that a decoder has to know. */
#define FORMAT_TOOLS(X)                                                                            \
    X(INTER_VIEW, "inter-view", "all prediction between views")                                    \
    X(GEOMETRY, "geometry", "every prediction that uses a camera")                                 \
    X(BLOCK_VSP, "block-vsp", "block view synthesis prediction (VSP): a depth in place of an MV")  \
    X(CORRECTION, "correction", "a correction vector beside a block's depth")                      \
    X(SYNTH_SKIP, "synth-skip", "synthetic skip and direct")                                       \
    X(DEPTH_SLOPE, "depth-slope", "a slope for a block's depth")                                   \
    X(PICTURE_VSP, "picture-vsp", "reference pictures synthesised from a depth map (VSP)")         \
    X(INPAINT, "inpaint", "hole filling in synthesised pictures")                                  \
    X(DEPTH_ENHANCE, "depth-enhance", "guided filter and linear model for synthesis")              \
    X(MOVING_CAMERA, "moving-camera", "pose estimation and geometric prediction across time")      \
    X(PLANE_SWEEP, "plane-sweep", "depth and optical flow derived from decoded pictures")          \
    X(DEPTH_MEMORY, "depth-memory", "the depth that earlier motion implied, as a predictor")       \
    X(MOTION_INHERIT, "motion-inherit", "sub-block motion from another view (like 3D-HEVC's)")     \
    X(ILLUMINATION, "illumination", "illumination compensation (like LIC)")                        \
    X(PDC, "pdc", "predictive depth coding (PDC) with flexible partitions")                        \
    X(MAPPED_DEPTH, "mapped-depth", "another view's depth, warped, as a reference")                \
    X(DEPTH_EDGE, "depth-edge", "a straight edge through a depth block (like DMM wedgelets)")      \
    X(DEPTH_PLANAR, "depth-planar", "planar depth residuals")                                      \
    X(DEPTH_TRANSFORM, "depth-transform", "transformed depth residuals")                           \
    X(DEPTH_INHERIT, "depth-inherit", "depth motion inherited from the texture (like MPI)")        \
    X(DEBLOCK, "deblock", "the deblocking filter")                                                 \
    X(WIENER, "wiener", "the adaptive loop filter (like ALF and CC-ALF)")                          \
    X(TERNARY, "ternary", "ternary block splits (as in QTMT)")                                     \
    X(TRELLIS, "trellis", "trellis-coded quantisation (TCQ, or dependent quantisation)")           \
    X(TRANSFORMS, "transforms", "sine and sub-block transforms (like MTS and SBT)")                \
    X(SECONDARY, "secondary", "the secondary transform of intra blocks (like LFNST)")              \
    X(JOINT_CHROMA, "joint-chroma", "one residual for both chroma planes (like JCCR)")             \
    X(CHROMA_FROM_LUMA, "chroma-from-luma", "chroma predicted from decoded luma (like CCLM)")      \
    X(DERIVED_INTRA, "derived-intra", "intra modes derived by the decoder (like DIMD)")            \
    X(AFFINE, "affine", "affine motion")                                                           \
    X(RICH_MERGE, "rich-merge", "more merge candidates (like HMVP, MMVD and SbTMVP)")              \
    X(WEDGE, "wedge", "two motions in a block, split along a line (like GPM)")                     \
    X(REFINEMENT, "refinement", "decoder-side refinement of bi-prediction (like DMVR and BDOF)")   \
    X(TRAINED_CONTEXTS, "trained-contexts", "trained initial probabilities")                       \
    X(DEPTH_LANES, "depth-lanes", "exact depth at a sensor's speed, with rows in SIMD lanes")      \
    X(DEEP_TEXTURE, "deep-texture", "texture of 14 or 16 bits, exact or within a bound")           \
    X(LENS, "lens", "prediction through lenses, and around the seam of 360-degree pictures")       \
    X(MANY_VIEWS, "many-views", "up to 256 views, and short headers for regular rigs")             \
    X(GRADUAL_REFRESH, "gradual-refresh", "recovery without a key (like GDR); see intra-refresh")  \
    X(TRAINED_NETWORK, "trained-network", "a trained and deeper network for exact depth")          \
    X(RICH_INTRA, "rich-intra", "intra from outer lines and by templates (like MRL and TIMD)")     \
    X(LEARNED_ODDS, "learned-odds", "trained networks for the odds of modes and signs")            \
    X(WAVEFRONT, "wavefront", "rows of CTUs that decode in parallel (like WPP)")                   \
    X(LOCAL_SWEEP, "local-sweep", "a fast plane sweep from remembered depth, and its synthesis")   \
    X(SURFACE_MATCH, "surface-match", "synthetic skip's surfaces, found by template matching")     \
    X(REDUCED_DEPTH, "reduced-depth", "half resolution for the depth pictures that gain by it")    \
    X(VIEW_FUSION, "view-fusion", "up to four other views as references, and their fusion")        \
    X(CARRIED_DEPTH, "carried-depth",                                                              \
      "depth that the decoder finds in a view, for the next views")                                \
    X(SHORT_FILTER, "short-filter", "luma interpolated with 4 taps in place of 8, for fastdecode")

/* Tools that only change the encoder's decisions. They have no flag in the stream. */
#define ENCODER_TOOLS(X)                                                                           \
    X(VIEW_RDO, "view-rdo", "depth decisions by their effect on rendered views (like VSO)")        \
    X(IMPORTANCE, "importance", "more bits for blocks that are referenced (like mbtree)")          \
    X(PREFILTER, "prefilter", "the motion-compensated temporal pre-filter (like MCTF)")            \
    X(SCENE_CUT, "scene-cut", "scene cut detection and adaptive GOPs")

#define TOOL_NUMBER(id, name, help) TOOL_##id,
#define TOOL_ONE(id, name, help) +1 // NOLINT(bugprone-macro-parentheses)
typedef enum Tool { FORMAT_TOOLS(TOOL_NUMBER) ENCODER_TOOLS(TOOL_NUMBER) TOOL_COUNT } Tool;
enum { FORMAT_TOOL_COUNT = 0 FORMAT_TOOLS(TOOL_ONE) };
enum { FIRST_RELEASE_TOOL_COUNT = TOOL_TRAINED_CONTEXTS + 1 }; /* those that release 1.0 knows */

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
