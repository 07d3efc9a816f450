/* Linked into mvddec, for training the contexts: appends to the file named by MVD_RECORD each
 * texture picture's kind, quantiser and the zeros and ones of each context. One thread. */
#include <stdio.h>
#include <stdlib.h>

#include "libcodec/texture/texture_contexts.h"

/* The linker's --wrap gives these their meaning. */
void real_start(TextureContexts *contexts, const PictureJob *job,
                const Picture *model) __asm__("__real_mvd_start_contexts");
bool real_decode(const PictureJob *job, Coder *coder) __asm__("__real_mvd_decode_texture");
void wrapped_start(TextureContexts *contexts, const PictureJob *job,
                   const Picture *model) __asm__("__wrap_mvd_start_contexts");
bool wrapped_decode(const PictureJob *job, Coder *coder) __asm__("__wrap_mvd_decode_texture");

static uintptr_t first_context;
static uint32_t counts[TRAINED_CONTEXT_COUNT][2];

void mvd_record_bit(const Context *context, int bit) {
    const uintptr_t index = ((uintptr_t)context - first_context) / sizeof(Context);
    if (index < TRAINED_CONTEXT_COUNT)
        counts[index][bit]++;
}

void wrapped_start(TextureContexts *contexts, const PictureJob *job, const Picture *model) {
    first_context = (uintptr_t)first_trained_context(contexts);
    memset(counts, 0, sizeof(counts));
    real_start(contexts, job, model);
}

bool wrapped_decode(const PictureJob *job, Coder *coder) {
    const bool decoded = real_decode(job, coder);
    const uint32_t head[3] = {TRAINED_CONTEXT_COUNT, picture_kind(job), job->picture->qp};
    const char *path = getenv("MVD_RECORD");
    FILE *file = path ? fopen(path, "ab") : NULL;
    if (!file || fwrite(head, sizeof(head), 1, file) != 1 ||
        fwrite(counts, sizeof(counts), 1, file) != 1 || fclose(file) != 0)
        abort();
    return decoded;
}
