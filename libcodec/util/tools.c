#include "libcodec/util/tools.h"

#include <string.h>

#include <mvd/common.h>

#include "libcodec/util/integer.h"

#define TOOL_OPTION(id, name, help) {name, NULL, help},
static const MvdOption TOOLS[TOOL_COUNT] = {FORMAT_TOOLS(TOOL_OPTION) ENCODER_TOOLS(TOOL_OPTION)};

/* A tool comes after the one that it needs. */
static const struct {
    Tool tool, needs;
} DEPENDENCIES[] = {
    {TOOL_BLOCK_VSP, TOOL_GEOMETRY},
    {TOOL_CORRECTION, TOOL_BLOCK_VSP},
    {TOOL_SYNTH_SKIP, TOOL_BLOCK_VSP},
    {TOOL_DEPTH_SLOPE, TOOL_BLOCK_VSP},
    {TOOL_PICTURE_VSP, TOOL_GEOMETRY},
    {TOOL_MOVING_CAMERA, TOOL_GEOMETRY},
    {TOOL_PLANE_SWEEP, TOOL_MOVING_CAMERA},
    {TOOL_MOTION_INHERIT, TOOL_INTER_VIEW},
    {TOOL_MAPPED_DEPTH, TOOL_GEOMETRY},
    {TOOL_DEPTH_MEMORY, TOOL_BLOCK_VSP},
    {TOOL_LENS, TOOL_GEOMETRY},
    {TOOL_LOCAL_SWEEP, TOOL_MOVING_CAMERA},
    {TOOL_LOCAL_SWEEP, TOOL_DEPTH_MEMORY},
    {TOOL_SURFACE_MATCH, TOOL_SYNTH_SKIP},
    {TOOL_RICH_INTRA, TOOL_DERIVED_INTRA},
    {TOOL_LEARNED_ODDS, TOOL_TRAINED_CONTEXTS},
    {TOOL_VIEW_FUSION, TOOL_INTER_VIEW},
    {TOOL_CARRIED_DEPTH, TOOL_VIEW_FUSION},
    {TOOL_CARRIED_DEPTH, TOOL_PICTURE_VSP},
    {TOOL_CARRIED_DEPTH, TOOL_DEPTH_MEMORY},
};

const MvdOption *mvd_tool(int index) {
    return index >= 0 && index < TOOL_COUNT ? &TOOLS[index] : NULL;
}

int mvd_find_tool(const char *name, size_t length) {
    for (int tool = 0; tool < TOOL_COUNT; tool++)
        if (strlen(TOOLS[tool].name) == length && memcmp(TOOLS[tool].name, name, length) == 0)
            return tool;
    return -1;
}

ToolSet mvd_usable_tools(ToolSet tools) {
    for (int i = 0; i < COUNT_OF(DEPENDENCIES); i++)
        if (!has_tool(tools, DEPENDENCIES[i].needs))
            tools &= ~TOOL_BIT(DEPENDENCIES[i].tool);
    return tools;
}
