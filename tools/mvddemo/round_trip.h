/* Takes the built-in scene through the encoder and the decoder, and measures what comes out. */
#ifndef MVD_ROUND_TRIP_H
#define MVD_ROUND_TRIP_H

#include "tools/common/cli.h"
#include "tools/common/scene.h"

/* The command line's library options go to the encoder. Prints bytes and PSNR. */
bool round_trip(Cli *cli, const SceneOptions *scene, const MvdRig *rig, int frames);

#endif
