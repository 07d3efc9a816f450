/* Linked into mvdenc, for training depth's contexts: appends a line to the file named by MVD_RECORD
 * for each picture that has trees. It holds 1 if the picture has references, else 0, and then the
 * zeros and ones of each context. One thread. */
#include <stdio.h>
#include <stdlib.h>

#include "libcodec/depth/depth_tree.h"

/* The linker's --wrap gives these their meaning. */
bool real_walk(DepthWalk *walk, const DepthFrame *frame,
               DepthContexts *contexts) __asm__("__real_mvd_walk_depth_trees");
bool wrapped_walk(DepthWalk *walk, const DepthFrame *frame,
                  DepthContexts *contexts) __asm__("__wrap_mvd_walk_depth_trees");

static uintptr_t first_context;
static unsigned counts[DEPTH_CONTEXT_COUNT][2];

void mvd_record_bit(const Context *context, int bit) {
    const uintptr_t index = ((uintptr_t)context - first_context) / sizeof(Context);
    if (index < DEPTH_CONTEXT_COUNT)
        counts[index][bit]++;
}

bool wrapped_walk(DepthWalk *walk, const DepthFrame *frame, DepthContexts *contexts) {
    first_context = (uintptr_t)contexts;
    memset(counts, 0, sizeof(counts));
    const bool done = real_walk(walk, frame, contexts);
    const char *path = getenv("MVD_RECORD");
    FILE *file = path ? fopen(path, "a") : NULL;
    if (!file)
        abort();
    fprintf(file, "%d", frame->reference_count > 0);
    for (int i = 0; i < DEPTH_CONTEXT_COUNT; i++)
        fprintf(file, " %u %u", counts[i][0], counts[i][1]);
    if (fputc('\n', file) == EOF || fclose(file) != 0)
        abort();
    return done;
}
