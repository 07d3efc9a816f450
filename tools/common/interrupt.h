/* SIGINT, SIGTERM and SIGHUP as a request to stop in good order. */
#ifndef MVD_INTERRUPT_H
#define MVD_INTERRUPT_H

#include <stdbool.h>

/* From now on a signal makes a waiting read fail, and is remembered. Another one, two seconds or
 * more after the first, ends the program at once. */
void interrupt_catch(void);

bool interrupt_requested(void);

#endif
