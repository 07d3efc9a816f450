/* One video out of a stream: a layer, two layers packed for stereo, or a rendered view. */
#ifndef MVD_SINGLE_OUTPUT_H
#define MVD_SINGLE_OUTPUT_H

#include "libio/picture/layer_writer.h"
#include "tools/mvddec/render_output.h"

typedef struct SingleOutput {
    /* Set by the caller; the rest is zero at first. */
    Cli *cli;
    const char *path; /* NULL drops the pictures */
    const char *type; /* as in SinkSpec */
    Packing packing;
    bool alpha;   /* in place of the texture */
    bool upright; /* the pictures are turned and mirrored as their views say */
    bool sound;
    VirtualCamera *virtual_camera; /* or NULL */

    int views[2], kind; /* the layers taken from the current rig */
    bool chosen;
    bool has_gaps; /* a frame could not be rendered, and that has been said */
    MvdFormat format;
    int part;
    int64_t pictures; /* in the current part, with those that fill gaps */
    LayerWriter writer;
    FramePool pool;
    MvdInstant *early_sound; /* the packets from before the first picture */
} SingleOutput;

/* The kind of layer that a single output takes from this rig, given the command line. */
int single_output_kind(const SingleOutput *output, const MvdRig *rig);

/* Exits if the command line does not say which views are to be packed. */
bool single_output_write(SingleOutput *output, const MvdInstant *instant);

/* As output_close(). */
bool single_output_close(SingleOutput *output, bool keep);

#endif
