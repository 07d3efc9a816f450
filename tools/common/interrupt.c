#include "tools/common/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <time.h>

/* timeout(1) and job schedulers signal a process and then its group. Signals this close together
 * count as one request. */
enum { PATIENCE_SECONDS = 2 };

static atomic_long requested_at;

static void on_signal(int number) {
    long now = (long)time(NULL), first = 0;
    if (!atomic_compare_exchange_strong(&requested_at, &first, now) &&
        now - first >= PATIENCE_SECONDS) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void interrupt_catch(void) {
    struct sigaction action = {.sa_handler = on_signal}, hang_up;
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hang_up) == 0 && hang_up.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
}

bool interrupt_requested(void) {
    return atomic_load(&requested_at) != 0;
}
