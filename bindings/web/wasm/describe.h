/* Rigs and instants as JSON, so that JavaScript knows the layout of no struct. Samples and other
 * bytes stay where they are, and are given by address. src/frames.js reads these texts. */
#ifndef MVD_WEB_DESCRIBE_H
#define MVD_WEB_DESCRIBE_H

#include <mvd/instant.h>

/* The caller frees the text with free(). NULL when out of memory. */
char *web_describe_rig(const MvdInstant *instant);
char *web_describe_instant(const MvdInstant *instant);

#endif
