/* Builds streams from the library's parts, and so also streams that the encoder never writes. */
#ifndef CONFORMANCE_FORGE_H
#define CONFORMANCE_FORGE_H

#include "conformance/generator/dice.h"
#include "conformance/generator/draft.h"
#include "conformance/generator/style.h"
#include "libcodec/stream/timeline.h"
#include "tools/common/scene.h"

typedef struct Forge {
    const Style *style;
    Draft *draft;
    Dice dice;
    SceneOptions scene;
    MvdRig *rig; /* what the pictures are drawn for; the stream's cameras may be quite different */
    Sequence *sequence;
    Bytes sequence_header;
    Timeline timeline;
    Workshop workshop;
} Forge;

/* Adds a whole stream to the draft. */
void forge_stream(Draft *draft, const Style *style);

/* Only the sequence header, which the style's `adjust` may have made invalid. */
Bytes forge_sequence_header(Draft *draft, const Style *style);

/* The rest is shared by the forge's own files. */

/* Whether the style has the oddity, and then true once in `count` times. */
static inline bool now_and_then(Forge *forge, unsigned oddity, int count) {
    return forge->style->oddities & oddity && one_in(&forge->dice, count);
}

/* Sets `scene`, `rig` and `sequence_header`. */
void forge_design(Forge *forge);

void forge_disturb_pose(Forge *forge, CodedPose *pose);

/* Makes a payload for a present layer, and decodes it. `drawn` is the scene at that instant. */
Bytes forge_payload(Forge *forge, Instant *instant, int layer, const MvdInstant *drawn);

#endif
