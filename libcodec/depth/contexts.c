#include "libcodec/depth/contexts.h"

void mvd_depth_contexts_init(DepthContexts *contexts, bool trained, bool has_references) {
    (void)trained, (void)has_references;
    memset(contexts, 0, sizeof(*contexts));
}
