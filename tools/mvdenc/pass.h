/* One run of the encoder over the inputs. */
#ifndef MVD_PASS_H
#define MVD_PASS_H

#include <mvd/encoder.h>

#include "libio/recording/recording.h"
#include "tools/common/cli.h"

typedef struct PassPlan {
    Recording *recording;
    const char *output; /* NULL drops the stream */
    const char *recon;  /* a folder, or NULL */
    bool repeated;      /* another pass will read the inputs again, and report on them */
} PassPlan;

/* Starts the encoder, whose options are set, and runs it to the end of the inputs or to an
 * interrupt. */
bool run_pass(Cli *cli, MvdEncoder *encoder, const PassPlan *plan);

/* See input_plan_print(). */
void print_tracks(const Recording *recording, bool everything, FILE *out);

#endif
