/* The thread pool. Jobs (mostly one picture each) form a graph; a running job shares its rows with
 * idle threads through mvd_parallel_for(). */
#ifndef MVD_POOL_H
#define MVD_POOL_H

#include <stdatomic.h>
#include <stdbool.h>

typedef struct Pool Pool;

enum { MAX_THREADS = 256, MAX_TASK_INPUTS = 18 };

/* The owner sets the first five fields, and keeps the task and its inputs alive until it is done.
 */
typedef struct Task {
    bool (*run)(void *argument); /* returns false on failure */
    void *argument;
    struct Task *inputs[MAX_TASK_INPUTS]; /* submitted earlier; it starts when they are done */
    int input_count;
    unsigned followed; /* bit i: it may start once input i has called mvd_pool_lead() */

    bool leads;
    bool done, failed; /* a task fails if an input does; it then runs only if it has begun */
    struct Task *next;
} Task;

/* `threads` includes the caller, who works while waiting. Returns NULL on failure. */
Pool *mvd_pool_create(int threads);

/* Every task must have been waited for. Accepts NULL. */
void mvd_pool_destroy(Pool *pool);

/* With the caller; 1 for NULL. For sizing scratch memory: no result may depend on it. */
int mvd_pool_threads(const Pool *pool);

/* Every task that has not started fails, without running. */
void mvd_pool_abandon(Pool *pool);

/* Ready tasks start in the order of their submission. */
void mvd_pool_submit(Pool *pool, Task *task);
bool mvd_pool_is_done(Pool *pool, const Task *task);

/* Returns false if the task failed. */
bool mvd_pool_wait(Pool *pool, const Task *task);

/* Called by a running task: lets those that follow it start, on threads that have nothing else to
 * do. They wait for its progress, which it must complete even if it fails. From here on it may not
 * call mvd_pool_wait(). */
void mvd_pool_lead(Pool *pool, Task *task);

/* Called by a running task: returns once the inputs that it follows are done. Returns false if one
 * of them failed. */
bool mvd_pool_await_inputs(Pool *pool, const Task *task);

/* Calls run(argument, index) for each index below `count`, and returns when all are done. Indices
 * are started in rising order, so one may wait for the progress of a lower one. The caller takes
 * part, and does everything if `pool` is NULL. Never fails. */
void mvd_parallel_for(Pool *pool, int count, void (*run)(void *argument, int index),
                      void *argument);

/* The same, but an index starts only once `*gate` is above it, so that no thread takes a row of a
 * wavefront just to wait in it. `*gate` starts at 1 or more. The calls raise it with
 * mvd_gate_open(), each at least past the next index. */
void mvd_gated_for(Pool *pool, int count, atomic_int *gate, void (*run)(void *argument, int index),
                   void *argument);
void mvd_gate_open(Pool *pool, atomic_int *gate, int value);

/* Progress counters for wavefronts: `wait` returns once `*counter` has reached `value`. */
void mvd_progress_report(Pool *pool, atomic_int *counter, int value);
void mvd_progress_wait(Pool *pool, const atomic_int *counter, int value);

#endif
