/* Every sleeping thread has its own condition variable and says what it waits for, so that an event
 * wakes only the threads that can use it. */
#include "libcodec/util/pool.h"

#include <pthread.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum { STACK_SIZE = 4 << 20 };

/* A running mvd_gated_for(). */
typedef struct Loop {
    void (*run)(void *argument, int index);
    void *argument;
    const atomic_int *gate; /* or NULL */
    int count, started, finished;
    struct Loop *next;
} Loop;

typedef struct Sleeper {
    const void *awaited; /* a task, a loop or a progress counter; or NULL */
    int value;           /* that the counter must reach */
    bool takes_work;
    bool woken;
    pthread_cond_t wake;
    struct Sleeper *next;
} Sleeper;

struct Pool {
    pthread_mutex_t lock;
    Task *waiting;
    Loop *loops;
    Sleeper *sleepers; /* the latest first, as its cache is the warmest */
    atomic_int progress_waiters;
    bool closing;
    int worker_count;
    pthread_t workers[MAX_THREADS];
};

/* The static functions hold the lock, except while they sleep and while the work itself runs. */
static void sleep_until_woken(Pool *pool, const void *awaited, int value, bool takes_work) {
    Sleeper sleeper = {
        .awaited = awaited, .value = value, .takes_work = takes_work, .next = pool->sleepers};
    pthread_cond_init(&sleeper.wake, NULL);
    pool->sleepers = &sleeper;
    while (!sleeper.woken)
        pthread_cond_wait(&sleeper.wake, &pool->lock);
    pthread_cond_destroy(&sleeper.wake);
} // NOLINT(clang-analyzer-core.StackAddressEscape): wake() has unlinked the sleeper

static void wake(Sleeper **link) {
    Sleeper *sleeper = *link;
    *link = sleeper->next;
    sleeper->woken = true;
    pthread_cond_signal(&sleeper->wake);
}

/* Returns whether there were any. */
static bool wake_waiters(Pool *pool, const void *awaited, int value) {
    bool any = false;
    for (Sleeper **link = &pool->sleepers; *link;) {
        if ((*link)->awaited == awaited && (*link)->value <= value) {
            wake(link);
            any = true;
        } else {
            link = &(*link)->next;
        }
    }
    return any;
}

static void wake_workers(Pool *pool, int count) {
    for (Sleeper **link = &pool->sleepers; *link && count > 0;) {
        if ((*link)->takes_work) {
            wake(link);
            count--;
        } else {
            link = &(*link)->next;
        }
    }
}

static bool can_start(const Task *task, bool early) {
    for (int i = 0; i < task->input_count; i++)
        if (!task->inputs[i]->done && !(early && task->followed >> i & 1 && task->inputs[i]->leads))
            return false;
    return true;
}

static Task **find_task(Pool *pool, bool early) {
    Task **link = &pool->waiting;
    while (*link && !can_start(*link, early))
        link = &(*link)->next;
    return *link ? link : NULL;
}

static int open_indices(const Loop *loop) {
    return (loop->gate ? imin(atomic_load(loop->gate), loop->count) : loop->count) - loop->started;
}

static Loop *find_loop(const Pool *pool) {
    Loop *loop = pool->loops;
    while (loop && open_indices(loop) <= 0)
        loop = loop->next;
    return loop;
}

/* Wakes one thread if there is work left. When it takes some, it does the same. */
static void pass_work_on(Pool *pool) {
    if (pool->sleepers && (find_loop(pool) || find_task(pool, true)))
        wake_workers(pool, 1);
}

static bool has_failed_input(const Task *task) {
    bool failed = false;
    for (int i = 0; i < task->input_count; i++)
        failed |= task->inputs[i]->failed;
    return failed;
}

static bool await_inputs(Pool *pool, const Task *task) {
    for (int i = 0; i < task->input_count; i++)
        while (!task->inputs[i]->done)
            sleep_until_woken(pool, task->inputs[i], 0, false);
    return !has_failed_input(task);
}

static void run_task(Pool *pool, Task **link) {
    Task *task = *link;
    *link = task->next;
    bool failed = has_failed_input(task);
    pass_work_on(pool);
    pthread_mutex_unlock(&pool->lock);
    failed = failed || !task->run(task->argument);
    pthread_mutex_lock(&pool->lock);
    task->failed = !await_inputs(pool, task) || failed;
    task->done = true;
    wake_waiters(pool, task, 0);
}

static void run_index(Pool *pool, Loop *loop) {
    const int index = loop->started++;
    pass_work_on(pool);
    pthread_mutex_unlock(&pool->lock);
    loop->run(loop->argument, index);
    pthread_mutex_lock(&pool->lock);
    if (++loop->finished == loop->count)
        wake_waiters(pool, loop, 0);
}

/* Work goes in the order of how little its thread will have to wait: a picture whose references are
 * done, a row of another thread's picture, and last a picture that follows its references. */
static void work_or_sleep(Pool *pool, const Task *awaited) {
    Task **link = find_task(pool, false);
    Loop *loop = link ? NULL : find_loop(pool);
    if (!link && !loop)
        link = find_task(pool, true);
    if (link)
        run_task(pool, link);
    else if (loop)
        run_index(pool, loop);
    else
        sleep_until_woken(pool, awaited, 0, true);
}

static void *work(void *argument) {
    Pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing)
        work_or_sleep(pool, NULL);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

Pool *mvd_pool_create(int threads) {
    Pool *pool = mvd_mallocz(sizeof(*pool));
    pthread_attr_t attributes;
    if (!pool || pthread_attr_init(&attributes) != 0) {
        mvd_free(pool);
        return NULL;
    }
    pthread_mutex_init(&pool->lock, NULL);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    /* Fewer threads than asked for give the same results. */
    while (pool->worker_count + 1 < threads && pool->worker_count < MAX_THREADS &&
           pthread_create(&pool->workers[pool->worker_count], &attributes, work, pool) == 0)
        pool->worker_count++;
    pthread_attr_destroy(&attributes);
    return pool;
}

void mvd_pool_destroy(Pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    wake_workers(pool, pool->worker_count);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->worker_count; i++)
        pthread_join(pool->workers[i], NULL);
    pthread_mutex_destroy(&pool->lock);
    mvd_free(pool);
}

int mvd_pool_threads(const Pool *pool) {
    return pool ? pool->worker_count + 1 : 1;
}

void mvd_pool_submit(Pool *pool, Task *task) {
    MVD_ASSERT(task->input_count <= MAX_TASK_INPUTS);
    pthread_mutex_lock(&pool->lock);
    task->leads = task->done = task->failed = false;
    task->next = NULL;
    Task **link = &pool->waiting;
    while (*link)
        link = &(*link)->next;
    *link = task;
    if (can_start(task, true))
        wake_workers(pool, 1);
    pthread_mutex_unlock(&pool->lock);
}

void mvd_pool_abandon(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    for (; pool->waiting; pool->waiting = pool->waiting->next) {
        pool->waiting->done = pool->waiting->failed = true;
        wake_waiters(pool, pool->waiting, 0);
    }
    pthread_mutex_unlock(&pool->lock);
}

bool mvd_pool_is_done(Pool *pool, const Task *task) {
    pthread_mutex_lock(&pool->lock);
    const bool done = task->done;
    pthread_mutex_unlock(&pool->lock);
    return done;
}

bool mvd_pool_wait(Pool *pool, const Task *task) {
    pthread_mutex_lock(&pool->lock);
    while (!task->done)
        work_or_sleep(pool, task);
    pass_work_on(pool);
    pthread_mutex_unlock(&pool->lock);
    return !task->failed;
}

void mvd_pool_lead(Pool *pool, Task *task) {
    pthread_mutex_lock(&pool->lock);
    task->leads = true;
    pass_work_on(pool);
    pthread_mutex_unlock(&pool->lock);
}

bool mvd_pool_await_inputs(Pool *pool, const Task *task) {
    pthread_mutex_lock(&pool->lock);
    const bool done = await_inputs(pool, task);
    pthread_mutex_unlock(&pool->lock);
    return done;
}

static bool has_workers(const Pool *pool) {
    return pool && pool->worker_count > 0;
}

void mvd_gated_for(Pool *pool, int count, atomic_int *gate, void (*run)(void *argument, int index),
                   void *argument) {
    if (!has_workers(pool) || count < 2) {
        for (int i = 0; i < count; i++)
            run(argument, i);
        return;
    }
    Loop loop = {.run = run, .argument = argument, .gate = gate, .count = count};
    pthread_mutex_lock(&pool->lock);
    Loop **link = &pool->loops;
    while (*link)
        link = &(*link)->next;
    *link = &loop;
    /* The caller takes one index, and passes another on. */
    wake_workers(pool, open_indices(&loop) - 2);
    while (loop.finished < count) {
        if (open_indices(&loop) > 0)
            run_index(pool, &loop);
        else
            sleep_until_woken(pool, &loop, 0, false);
    }
    for (link = &pool->loops; *link != &loop;)
        link = &(*link)->next;
    *link = loop.next;
    pthread_mutex_unlock(&pool->lock);
}

void mvd_parallel_for(Pool *pool, int count, void (*run)(void *argument, int index),
                      void *argument) {
    mvd_gated_for(pool, count, NULL, run, argument);
}

/* A loop's own thread is woken before any other, as it can do nothing else. */
void mvd_gate_open(Pool *pool, atomic_int *gate, int value) {
    atomic_store(gate, value);
    if (!has_workers(pool))
        return;
    pthread_mutex_lock(&pool->lock);
    const Loop *loop = pool->loops;
    while (loop && loop->gate != gate)
        loop = loop->next;
    if (loop && open_indices(loop) > 0 && !wake_waiters(pool, loop, 0))
        wake_workers(pool, 1);
    pthread_mutex_unlock(&pool->lock);
}

/* The reporter stores and then looks for waiters; a waiter counts itself and then loads. In their
 * sequentially consistent order, at least one of the two sees the other. */
void mvd_progress_report(Pool *pool, atomic_int *counter, int value) {
    atomic_store(counter, value);
    if (!pool || atomic_load(&pool->progress_waiters) == 0)
        return;
    pthread_mutex_lock(&pool->lock);
    wake_waiters(pool, counter, value);
    pthread_mutex_unlock(&pool->lock);
}

void mvd_progress_wait(Pool *pool, const atomic_int *counter, int value) {
    if (atomic_load(counter) >= value)
        return;
    pthread_mutex_lock(&pool->lock);
    atomic_fetch_add(&pool->progress_waiters, 1);
    while (atomic_load(counter) < value)
        sleep_until_woken(pool, counter, value, false);
    atomic_fetch_sub(&pool->progress_waiters, 1);
    pthread_mutex_unlock(&pool->lock);
}
