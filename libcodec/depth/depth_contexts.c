#include "libcodec/depth/depth_contexts.h"

enum { TRAINED_SEEN = 14 };

void mvd_depth_contexts_init(DepthContexts *contexts, bool trained, bool has_references) {
    Context *context = (Context *)contexts;
    memset(contexts, 0, sizeof(*contexts));
    for (int i = 0; i < DEPTH_CONTEXT_COUNT && trained; i++) {
        const int16_t offset =
            (int16_t)((mvd_trained_depth_contexts[has_references][i] - 128) * 256);
        context[i] = (Context){offset, offset, TRAINED_SEEN};
    }
}
