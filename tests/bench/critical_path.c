/* Linked into a program around the thread pool. Runs everything on one thread, with a clock for
 * each strand of work as if there were cores without end, and prints the longest chain at exit. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "libcodec/util/pool.h"

/* The linker's --wrap gives these their meaning. */
Pool *real_create(int threads) __asm__("__real_mvd_pool_create");
void real_submit(Pool *pool, Task *task) __asm__("__real_mvd_pool_submit");
bool real_wait(Pool *pool, const Task *task) __asm__("__real_mvd_pool_wait");
Pool *create_pool(int threads) __asm__("__wrap_mvd_pool_create");
int count_threads(const Pool *pool) __asm__("__wrap_mvd_pool_threads");
void submit_task(Pool *pool, Task *task) __asm__("__wrap_mvd_pool_submit");
bool wait_for_task(Pool *pool, const Task *task) __asm__("__wrap_mvd_pool_wait");
void run_loop(Pool *pool, int count, void (*run)(void *, int),
              void *argument) __asm__("__wrap_mvd_parallel_for");
void run_gated_loop(Pool *pool, int count, atomic_int *gate, void (*run)(void *, int),
                    void *argument) __asm__("__wrap_mvd_gated_for");
void open_gate(Pool *pool, atomic_int *gate, int value) __asm__("__wrap_mvd_gate_open");
void lead_task(Pool *pool, Task *task) __asm__("__wrap_mvd_pool_lead");
bool await_inputs(Pool *pool, const Task *task) __asm__("__wrap_mvd_pool_await_inputs");
void report_progress(Pool *pool, atomic_int *counter,
                     int value) __asm__("__wrap_mvd_progress_report");
void await_progress(Pool *pool, const atomic_int *counter,
                    int value) __asm__("__wrap_mvd_progress_wait");

enum { MAX_TASKS = 1 << 16, REMEMBERED_STEPS = 1 << 18, BUCKETS = 1 << 16 };

typedef struct TimedTask {
    Task *task;
    bool (*run)(void *argument);
    void *argument;
    double time; /* of its submission, then of its end */
    double lead; /* when it let others follow, or else its end */
} TimedTask;

/* A report of progress. Those of the counters in one bucket form a chain, the latest first. */
typedef struct ProgressStep {
    const atomic_int *counter;
    int value;
    unsigned previous;
    double time;
} ProgressStep;

static ProgressStep steps[REMEMBERED_STEPS];
static unsigned latest_step[BUCKETS]; /* steps count from 1 */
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

int count_threads(const Pool *pool) {
    (void)pool;
    return thread_count;
}

static double end_of(const Task *task) {
    return ((const TimedTask *)task->argument)->time;
}

static void catch_up_with_inputs(const Task *task, unsigned followed) {
    for (int i = 0; i < task->input_count; i++) {
        const TimedTask *input = task->inputs[i]->argument;
        now = fmax(now, followed >> i & 1 ? input->lead : input->time);
    }
}

static bool run_timed(void *argument) {
    TimedTask *timed = argument;
    const double caller = tick();
    now = timed->time;
    timed->lead = INFINITY;
    catch_up_with_inputs(timed->task, timed->task->followed);
    const bool done = timed->run(timed->argument);
    await_inputs(NULL, timed->task);
    timed->time = now;
    timed->lead = fmin(timed->lead, now);
    now = caller;
    return done;
}

void lead_task(Pool *pool, Task *task) {
    (void)pool;
    ((TimedTask *)task->argument)->lead = tick();
}

bool await_inputs(Pool *pool, const Task *task) {
    (void)pool;
    tick();
    catch_up_with_inputs(task, 0);
    return true;
}

void submit_task(Pool *pool, Task *task) {
    if (task_count == MAX_TASKS)
        abort();
    if (task->run != run_timed) {
        tasks[task_count] = (TimedTask){task, task->run, task->argument, 0, 0};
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

void run_gated_loop(Pool *pool, int count, atomic_int *gate, void (*run)(void *, int),
                    void *argument) {
    const double start = tick();
    double end = start;
    if (gate)
        report_progress(pool, gate, *gate);
    for (int i = 0; i < count; i++) {
        now = start;
        if (gate)
            await_progress(pool, gate, i + 1);
        run(argument, i);
        end = fmax(end, tick());
    }
    now = end;
}

void run_loop(Pool *pool, int count, void (*run)(void *, int), void *argument) {
    run_gated_loop(pool, count, NULL, run, argument);
}

static unsigned *bucket_of(const atomic_int *counter) {
    return &latest_step[(uintptr_t)counter / sizeof(*counter) % BUCKETS];
}

void report_progress(Pool *pool, atomic_int *counter, int value) {
    (void)pool;
    *counter = value;
    steps[++step_count % REMEMBERED_STEPS] =
        (ProgressStep){counter, value, *bucket_of(counter), tick()};
    *bucket_of(counter) = step_count;
}

void open_gate(Pool *pool, atomic_int *gate, int value) {
    report_progress(pool, gate, value);
}

/* Goes back to the first report that reached the value. A counter's values rise, so where they seem
 * not to, the reports are those of an earlier one at the same address. */
void await_progress(Pool *pool, const atomic_int *counter, int value) {
    const ProgressStep *first = NULL;
    (void)pool;
    for (unsigned at = *bucket_of(counter); at && step_count - at < REMEMBERED_STEPS;) {
        const ProgressStep *step = &steps[at % REMEMBERED_STEPS];
        at = step->previous;
        if (step->counter != counter)
            continue;
        if (step->value < value || (first ? step->value >= first->value : step->value != *counter))
            break;
        first = step;
    }
    if (first && first->time > now)
        now = fmax(tick(), first->time);
}
