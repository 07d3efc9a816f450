/* All layers in one file, as the specification's decoder writes them: in each frame, each view's
 * texture and then its depth, with nothing between the samples. */
#ifndef MVD_RAW_OUTPUT_H
#define MVD_RAW_OUTPUT_H

#include <mvd/instant.h>

#include "libio/file/output_file.h"

bool raw_output_write(OutputFile *file, const MvdInstant *instant);

#endif
