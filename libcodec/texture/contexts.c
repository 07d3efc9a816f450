#include "libcodec/texture/contexts.h"

#include "libcodec/texture/state.h"

void mvd_start_contexts(TextureContexts *contexts, const PictureJob *job, const Picture *model) {
    (void)job;
    if (model)
        *contexts = texture_state(model)->contexts;
    else
        memset(contexts, 0, sizeof(*contexts));
}
