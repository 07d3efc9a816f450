/* Builds streams from the library's parts, and so also streams that the encoder never writes. */
#ifndef MVD_BUILDER_H
#define MVD_BUILDER_H

#include "conformance/generator/dice.h"
#include "conformance/generator/draft.h"
#include "conformance/generator/style.h"
#include "libcodec/stream/timeline.h"
#include "tools/common/scene.h"

typedef struct StreamBuilder {
    const Style *style;
    Draft *draft;
    Dice dice;
    SceneOptions scene;
    MvdRig *rig; /* what the pictures are drawn for; the stream's cameras may be quite different */
    Sequence *sequence;
    Bytes sequence_header;
    Timeline timeline;
    Runtime runtime;
} StreamBuilder;

/* Adds a whole stream to the draft. */
void build_stream(Draft *draft, const Style *style);

/* Only the sequence header, which the style's `adjust` may have made invalid. */
Bytes build_sequence_header(Draft *draft, const Style *style);

/* The rest is shared by the builder's own files. */

/* Whether the style has the oddity, and then true once in `count` times. */
static inline bool now_and_then(StreamBuilder *builder, unsigned oddity, int count) {
    return builder->style->oddities & oddity && one_in(&builder->dice, count);
}

/* Sets `scene`, `rig` and `sequence_header`. */
void build_rig_and_header(StreamBuilder *builder);

void disturb_pose(StreamBuilder *builder, CodedPose *pose);

/* Makes a payload for a present layer, and decodes it. `drawn` is the scene at that instant. */
Bytes build_payload(StreamBuilder *builder, Instant *instant, int layer, const MvdInstant *drawn);

#endif
