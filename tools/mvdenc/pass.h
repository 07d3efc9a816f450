/* One run of the encoder over the inputs. */
#ifndef MVD_PASS_H
#define MVD_PASS_H

#include <mvd/encoder.h>

#include "libio/recording/rig_inputs.h"
#include "tools/common/cli.h"

typedef struct PassPlan {
    const RigFile *rig_file;
    const InputOptions *input;
    const char *output; /* NULL drops the stream */
    const char *recon;  /* a folder, or NULL */
    bool repeated;      /* another pass will read the inputs again, and report on them */
} PassPlan;

/* Starts the encoder, whose options are set, and runs it to the end of the inputs or to an
 * interrupt. */
bool run_pass(Cli *cli, MvdEncoder *encoder, const PassPlan *plan);

#endif
