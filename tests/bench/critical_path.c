/* Linked into a program around the thread pool. Runs everything on one thread, with a clock for
 * each strand of work as if there were cores without end, and prints the longest chain at exit. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "libcodec/util/pool.h"

/* The linker's --wrap gives these their meaning. */
Pool *real_create(int threads) __asm__("__real_mvd_pool_create");
void real_submit(Pool *pool, Task *task) __asm__("__real_mvd_pool_submit");
bool real_wait(Pool *pool, const Task *task) __asm__("__real_mvd_pool_wait");
Pool *create_pool(int threads) __asm__("__wrap_mvd_pool_create");
void submit_task(Pool *pool, Task *task) __asm__("__wrap_mvd_pool_submit");
bool wait_for_task(Pool *pool, const Task *task) __asm__("__wrap_mvd_pool_wait");
void run_loop(Pool *pool, int count, void (*run)(void *, int),
              void *argument) __asm__("__wrap_mvd_parallel_for");
void report_progress(Pool *pool, atomic_int *counter,
                     int value) __asm__("__wrap_mvd_progress_report");
void await_progress(Pool *pool, atomic_int *counter, int value) __asm__("__wrap_mvd_progress_wait");

enum { MAX_TASKS = 1 << 16, REMEMBERED_STEPS = 1024 };

typedef struct TimedTask {
    Task *task;
    bool (*run)(void *argument);
    void *argument;
    double time; /* of its submission, then of its end */
} TimedTask;

static struct {
    const atomic_int *counter;
    int value;
    double time;
} steps[REMEMBERED_STEPS];

static TimedTask tasks[MAX_TASKS];
static unsigned task_count, step_count;
static int thread_count;
static double work, now;

/* Charges the time since the last call to the current strand, and returns its clock. */
static double tick(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    const double total = (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
    now += total - work;
    work = total;
    return now;
}

static void print_estimate(void) {
    const double chain = tick(), share = work / thread_count;
    printf("%.2f s of work, %.2f s on the critical path: %.1f to %.1f times as fast on %d cores\n",
           work, chain, work / (share + chain), work / fmax(share, chain), thread_count);
}

Pool *create_pool(int threads) {
    if (thread_count == 0 && atexit(print_estimate) != 0)
        abort();
    thread_count = threads;
    return real_create(1);
}

static double end_of(const Task *task) {
    return ((const TimedTask *)task->argument)->time;
}

static bool run_timed(void *argument) {
    TimedTask *timed = argument;
    const double caller = tick();
    now = timed->time;
    for (int i = 0; i < timed->task->input_count; i++)
        now = fmax(now, end_of(timed->task->inputs[i]));
    const bool done = timed->run(timed->argument);
    timed->time = tick();
    now = caller;
    return done;
}

void submit_task(Pool *pool, Task *task) {
    if (task_count == MAX_TASKS)
        abort();
    if (task->run != run_timed) {
        tasks[task_count] = (TimedTask){task, task->run, task->argument, 0};
        task->run = run_timed;
        task->argument = &tasks[task_count++];
    }
    ((TimedTask *)task->argument)->time = tick();
    real_submit(pool, task);
}

bool wait_for_task(Pool *pool, const Task *task) {
    const bool done = real_wait(pool, task);
    now = fmax(tick(), end_of(task));
    return done;
}

void run_loop(Pool *pool, int count, void (*run)(void *, int), void *argument) {
    const double start = tick();
    double end = start;
    (void)pool;
    for (int i = 0; i < count; i++) {
        now = start;
        run(argument, i);
        end = fmax(end, tick());
    }
    now = end;
}

void report_progress(Pool *pool, atomic_int *counter, int value) {
    const unsigned at = step_count++ % REMEMBERED_STEPS;
    (void)pool;
    *counter = value;
    steps[at].counter = counter;
    steps[at].value = value;
    steps[at].time = tick();
}

void await_progress(Pool *pool, atomic_int *counter, int value) {
    (void)pool;
    for (unsigned back = 1; back <= REMEMBERED_STEPS; back++) {
        const unsigned at = (step_count - back) % REMEMBERED_STEPS;
        if (steps[at].counter == counter && steps[at].value == value) {
            now = fmax(tick(), steps[at].time);
            return;
        }
    }
}
