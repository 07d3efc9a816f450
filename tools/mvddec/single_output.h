/* One video out of a stream: a layer, two layers packed for stereo, or a rendered view. */
#ifndef MVD_SINGLE_OUTPUT_H
#define MVD_SINGLE_OUTPUT_H

#include "libio/picture/layer_writer.h"
#include "tools/mvddec/render_output.h"

typedef enum Packing { PACKING_NONE, PACKING_SIDE_BY_SIDE, PACKING_TOP_BOTTOM } Packing;

typedef struct SingleOutput {
    /* Set by the caller; the rest is zero at first. */
    Cli *cli;
    const char *path; /* NULL drops the pictures */
    const char *type; /* as in SinkSpec */
    Packing packing;
    VirtualCamera *virtual_camera; /* or NULL */

    int views[2], kind; /* the layers taken from the current rig */
    MvdFormat format;
    int part;
    int64_t pictures; /* in the current part, with those that fill gaps */
    LayerWriter writer;
    FramePool pool;
} SingleOutput;

/* The kind of layer that a single output takes from this rig, given the command line. */
int single_output_kind(const Cli *cli, const MvdRig *rig);

/* Exits if the command line does not say which views are meant. */
bool single_output_write(SingleOutput *output, const MvdInstant *instant);

/* As output_close(). */
bool single_output_close(SingleOutput *output, bool keep);

#endif
