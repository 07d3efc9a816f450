/* The thread pool. Jobs (mostly one picture each) form a graph; a running job shares its rows with
 * idle threads through mvd_parallel_for(). */
#ifndef MVD_UTIL_POOL_H
#define MVD_UTIL_POOL_H

#include <stdatomic.h>

typedef struct Pool Pool;

/* Calls run(argument, index) for each index below `count`, and returns when all are done. Indices
 * are started in rising order, so one may wait for the progress of a lower one. The caller takes
 * part, and does everything if `pool` is NULL. Never fails. */
void mvd_parallel_for(Pool *pool, int count, void (*run)(void *argument, int index),
                      void *argument);

/* Progress counters for wavefronts: `wait` returns once `*counter` has reached `value`. */
void mvd_progress_report(Pool *pool, atomic_int *counter, int value);
void mvd_progress_wait(Pool *pool, atomic_int *counter, int value);

#endif
