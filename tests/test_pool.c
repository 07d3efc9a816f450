/* The thread pool. What tasks share here is plain memory, so that TSan checks the pool's ordering.
 */
#include "libcodec/util/integer.h"
#include "libcodec/util/pool.h"
#include "tests/support/suite.h"

enum { TASKS = 200, SIDE = 40, MODULUS = 1000003 };

static const int thread_counts[] = {1, 2, 7};

typedef struct Term {
    Task task;
    const struct Term *inputs[2];
    int value, runs;
    bool fails;
} Term;

static bool add_inputs(void *argument) {
    Term *term = argument;
    term->runs++;
    term->value = term->inputs[0] ? (term->inputs[0]->value + term->inputs[1]->value) % MODULUS : 1;
    return !term->fails;
}

/* Each term from the third on needs the terms at half and at a third of its index. */
static void submit_terms(Pool *pool, Term terms[TASKS], int failing) {
    for (int i = 0; i < TASKS; i++) {
        Term *term = &terms[i];
        *term = (Term){.task = {.run = add_inputs, .argument = term}, .fails = i == failing};
        for (int k = 0; k < 2 && i >= 2; k++) {
            term->inputs[k] = &terms[i / (2 + k)];
            term->task.inputs[term->task.input_count++] = &terms[i / (2 + k)].task;
        }
        mvd_pool_submit(pool, &term->task);
    }
}

START_TEST(tasks_run_once_after_their_inputs) {
    Pool *pool = mvd_pool_create(thread_counts[_i]);
    Term terms[TASKS];
    int expected[TASKS] = {1, 1};
    submit_terms(pool, terms, -1);
    for (int i = 2; i < TASKS; i++)
        expected[i] = expected[i / 2] + expected[i / 3];
    for (int i = TASKS - 1; i >= 0; i--) {
        ck_assert(mvd_pool_wait(pool, &terms[i].task));
        ck_assert(mvd_pool_is_done(pool, &terms[i].task));
        ck_assert_int_eq(terms[i].runs, 1);
        ck_assert_int_eq(terms[i].value, expected[i]);
    }
    mvd_pool_destroy(pool);
}

START_TEST(a_failure_stops_exactly_what_depends_on_it) {
    enum { FAILING = 7 };
    Pool *pool = mvd_pool_create(thread_counts[_i]);
    Term terms[TASKS];
    bool failed[TASKS] = {false};
    submit_terms(pool, terms, FAILING);
    for (int i = 0; i < TASKS; i++) {
        const bool skipped = failed[i / 2] || failed[i / 3];
        failed[i] = skipped || i == FAILING;
        ck_assert_int_eq(mvd_pool_wait(pool, &terms[i].task), !failed[i]);
        ck_assert_int_eq(terms[i].runs, !skipped);
    }
    mvd_pool_destroy(pool);
}

typedef struct Wavefront {
    Task task;
    Pool *pool;
    atomic_int progress[SIDE];
    int paths[SIDE][SIDE];
} Wavefront;

static void count_paths(void *argument, int y) {
    Wavefront *wave = argument;
    for (int x = 0; x < SIDE; x++) {
        if (y > 0)
            mvd_progress_wait(wave->pool, &wave->progress[y - 1], x + 1);
        wave->paths[y][x] += x && y ? (wave->paths[y - 1][x] + wave->paths[y][x - 1]) % MODULUS : 1;
        mvd_progress_report(wave->pool, &wave->progress[y], x + 1);
    }
}

static bool run_wavefront(void *argument) {
    Wavefront *wave = argument;
    mvd_parallel_for(wave->pool, SIDE, count_paths, wave);
    return true;
}

START_TEST(wavefronts_within_tasks_match_one_without_a_pool) {
    Pool *pool = mvd_pool_create(thread_counts[_i]);
    Wavefront alone = {0}, waves[5] = {0};
    run_wavefront(&alone);
    ck_assert_int_eq(alone.paths[5][5], 252);
    for (int i = 0; i < COUNT_OF(waves); i++) {
        waves[i].pool = pool;
        waves[i].task = (Task){.run = run_wavefront, .argument = &waves[i]};
        mvd_pool_submit(pool, &waves[i].task);
    }
    for (int i = 0; i < COUNT_OF(waves); i++) {
        ck_assert(mvd_pool_wait(pool, &waves[i].task));
        ck_assert_mem_eq(waves[i].paths, alone.paths, sizeof(alone.paths));
    }
    mvd_pool_destroy(pool);
}

/* A running sum down a column of pictures, each of which follows the one before row by row. */
typedef struct Follower {
    Task task;
    Pool *pool;
    const struct Follower *leader;
    atomic_int gate, rows;
    int values[SIDE];
    bool fails;
} Follower;

static void follow_row(void *argument, int y) {
    Follower *own = argument;
    if (own->leader)
        mvd_progress_wait(own->pool, &own->leader->rows, y + 1);
    own->values[y] = own->leader && y ? (own->leader->values[y] + own->values[y - 1]) % MODULUS : 1;
    mvd_progress_report(own->pool, &own->rows, y + 1);
    mvd_gate_open(own->pool, &own->gate, y + 2);
}

static bool follow(void *argument) {
    Follower *own = argument;
    mvd_pool_lead(own->pool, &own->task);
    own->gate = 1;
    mvd_gated_for(own->pool, SIDE, &own->gate, follow_row, own);
    return !own->fails;
}

START_TEST(followers_wait_for_rows_and_share_a_failure) {
    enum { FAILING = SIDE - 5 };
    Pool *pool = mvd_pool_create(thread_counts[_i]);
    Wavefront alone = {0};
    Follower chain[SIDE] = {0};
    run_wavefront(&alone);
    for (int i = 0; i < SIDE; i++) {
        chain[i].task =
            (Task){follow, &chain[i], {i ? &chain[i - 1].task : NULL}, i > 0, .followed = 1};
        chain[i].pool = pool;
        chain[i].leader = i ? &chain[i - 1] : NULL;
        chain[i].fails = i == FAILING;
        mvd_pool_submit(pool, &chain[i].task);
    }
    for (int i = SIDE - 1; i >= 0; i--) {
        ck_assert_int_eq(mvd_pool_wait(pool, &chain[i].task), i < FAILING);
        if (i < FAILING)
            ck_assert_mem_eq(chain[i].values, alone.paths[i], sizeof(chain[i].values));
    }
    mvd_pool_destroy(pool);
}

typedef struct Handshake {
    Pool *pool;
    Task leader, follower;
    atomic_int answered;
} Handshake;

static bool lead_until_answered(void *argument) {
    Handshake *both = argument;
    mvd_pool_lead(both->pool, &both->leader);
    mvd_progress_wait(both->pool, &both->answered, 1);
    return true;
}

static bool answer(void *argument) {
    Handshake *both = argument;
    mvd_progress_report(both->pool, &both->answered, 1);
    return mvd_pool_await_inputs(both->pool, &both->follower) && both->leader.done;
}

START_TEST(a_follower_starts_before_its_leader_ends) {
    Handshake both = {.pool = mvd_pool_create(2)};
    both.leader = (Task){.run = lead_until_answered, .argument = &both};
    both.follower = (Task){answer, &both, {&both.leader}, 1, .followed = 1};
    mvd_pool_submit(both.pool, &both.leader);
    mvd_pool_submit(both.pool, &both.follower);
    ck_assert(mvd_pool_wait(both.pool, &both.follower));
    mvd_pool_destroy(both.pool);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("pool");
    TCase *tests = tcase_create("pool");
    tcase_add_loop_test(tests, tasks_run_once_after_their_inputs, 0, COUNT_OF(thread_counts));
    tcase_add_loop_test(tests, a_failure_stops_exactly_what_depends_on_it, 0,
                        COUNT_OF(thread_counts));
    tcase_add_loop_test(tests, wavefronts_within_tasks_match_one_without_a_pool, 0,
                        COUNT_OF(thread_counts));
    tcase_add_loop_test(tests, followers_wait_for_rows_and_share_a_failure, 0,
                        COUNT_OF(thread_counts));
    tcase_add_test(tests, a_follower_starts_before_its_leader_ends);
    suite_add_tcase(suite, tests);
    return suite;
}
