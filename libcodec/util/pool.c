#include "libcodec/util/pool.h"

#include <pthread.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/memory.h"

enum { STACK_SIZE = 4 << 20 };

/* A running mvd_parallel_for(). */
typedef struct Loop {
    void (*run)(void *argument, int index);
    void *argument;
    int count, started, finished;
    struct Loop *next;
} Loop;

struct Pool {
    pthread_mutex_t lock;
    pthread_cond_t changed, progressed;
    Task *waiting;
    Loop *loops;
    bool closing;
    int worker_count;
    pthread_t workers[MAX_THREADS];
};

/* This function and the next two hold the lock, except while the work itself runs. */
static bool run_ready_task(Pool *pool) {
    for (Task **link = &pool->waiting; *link; link = &(*link)->next) {
        Task *task = *link;
        int done = 0;
        bool failed = false;
        for (; done < task->input_count && task->inputs[done]->done; done++)
            failed |= task->inputs[done]->failed;
        if (done < task->input_count)
            continue;
        *link = task->next;
        pthread_mutex_unlock(&pool->lock);
        failed = failed || !task->run(task->argument);
        pthread_mutex_lock(&pool->lock);
        task->failed = failed;
        task->done = true;
        pthread_cond_broadcast(&pool->changed);
        return true;
    }
    return false;
}

static bool run_index(Pool *pool, Loop *loop) {
    if (loop->started == loop->count)
        return false;
    const int index = loop->started++;
    pthread_mutex_unlock(&pool->lock);
    loop->run(loop->argument, index);
    pthread_mutex_lock(&pool->lock);
    if (++loop->finished == loop->count)
        pthread_cond_broadcast(&pool->changed);
    return true;
}

/* Whole tasks go first: a thread waits less in a picture of its own than in the wavefront of
 * another thread's picture. */
static void work_or_sleep(Pool *pool) {
    if (run_ready_task(pool))
        return;
    for (Loop *loop = pool->loops; loop; loop = loop->next)
        if (run_index(pool, loop))
            return;
    pthread_cond_wait(&pool->changed, &pool->lock);
}

static void *work(void *argument) {
    Pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing)
        work_or_sleep(pool);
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
    pthread_cond_init(&pool->changed, NULL);
    pthread_cond_init(&pool->progressed, NULL);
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
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->worker_count; i++)
        pthread_join(pool->workers[i], NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_cond_destroy(&pool->progressed);
    pthread_mutex_destroy(&pool->lock);
    mvd_free(pool);
}

void mvd_pool_submit(Pool *pool, Task *task) {
    MVD_ASSERT(task->input_count <= MAX_TASK_INPUTS);
    pthread_mutex_lock(&pool->lock);
    task->done = task->failed = false;
    task->next = NULL;
    Task **link = &pool->waiting;
    while (*link)
        link = &(*link)->next;
    *link = task;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}

void mvd_pool_abandon(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    for (; pool->waiting; pool->waiting = pool->waiting->next)
        pool->waiting->done = pool->waiting->failed = true;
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
        work_or_sleep(pool);
    pthread_mutex_unlock(&pool->lock);
    return !task->failed;
}

void mvd_parallel_for(Pool *pool, int count, void (*run)(void *argument, int index),
                      void *argument) {
    if (!pool || pool->worker_count == 0 || count < 2) {
        for (int i = 0; i < count; i++)
            run(argument, i);
        return;
    }
    Loop loop = {.run = run, .argument = argument, .count = count};
    pthread_mutex_lock(&pool->lock);
    Loop **link = &pool->loops;
    while (*link)
        link = &(*link)->next;
    *link = &loop;
    pthread_cond_broadcast(&pool->changed);
    while (loop.finished < count)
        if (!run_index(pool, &loop))
            pthread_cond_wait(&pool->changed, &pool->lock);
    for (link = &pool->loops; *link != &loop;)
        link = &(*link)->next;
    *link = loop.next;
    pthread_mutex_unlock(&pool->lock);
}

void mvd_progress_report(Pool *pool, atomic_int *counter, int value) {
    atomic_store(counter, value);
    if (!pool || pool->worker_count == 0)
        return;
    pthread_mutex_lock(&pool->lock);
    pthread_cond_broadcast(&pool->progressed);
    pthread_mutex_unlock(&pool->lock);
}

void mvd_progress_wait(Pool *pool, atomic_int *counter, int value) {
    if (atomic_load(counter) >= value)
        return;
    pthread_mutex_lock(&pool->lock);
    while (atomic_load(counter) < value)
        pthread_cond_wait(&pool->progressed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
