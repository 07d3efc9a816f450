/* Rate control against a simulated coder that differs from its model in level, slope and noise. */
#include "encoder/rate/control.h"
#include "libcodec/util/integer.h"
#include "tests/support/suite.h"

enum { LENGTH = 320, BITS = 20000 };

typedef struct Film {
    int gop, keyint;
    int cut;          /* the first instant of a second scene */
    double hardening; /* what the second scene costs against the first, which the guesses miss */
    double slope;     /* QP for each halving of the bits */
    double exact_bits;
} Film;

static const Film films[] = {
    {32, 128, 150, 2, 5, 0},  {32, 64, 100, 0.4, 7, 0}, {8, 1000, 200, 3, 6, 5000},
    {1, 100, 160, 3, 4.5, 0}, {1, 1, 160, 0.3, 6, 0},
};

typedef struct RateOutcome {
    double error;        /* of the rate, as a share of it */
    double least_buffer; /* in bits, after any packet */
    RateVerdict verdict;
} RateOutcome;

static int rank_at(const Film *film, int index) {
    if (index % film->keyint == 0 || index == film->cut)
        return RANK_KEY;
    return 1 + __builtin_ctz((unsigned)((index - 1) % film->gop | film->gop));
}

static double guess_of(int rank) {
    return rank == RANK_KEY ? 4e6 : 5e4 * (1 << rank);
}

static double code(const Film *film, int index, double qp) {
    const int rank = rank_at(film, index);
    const double luck = 0.7 + 0.6 * ((uint32_t)index * 2654435761U >> 24) / 256;
    return guess_of(rank) * (1 + rank % 3) * luck * (index >= film->cut ? film->hardening : 1) *
           exp2(-qp / film->slope);
}

static void announce_gop(RateControl *control, const Film *film) {
    const int start = (int)control->forecast.announced,
              end = imin(start + film->gop + (start == 0), LENGTH);
    mvd_rate_open_gop(control, film->gop > 1 && LENGTH - end < 5 ? LENGTH - end : UNKNOWN_LENGTH);
    for (int i = start; i < end; i++)
        ck_assert(mvd_rate_announce(control, rank_at(film, i),
                                    (Demand){guess_of(rank_at(film, i)), 100}, i == film->cut));
}

/* Keeps up to `window` instants in flight, and leaves the final QPs. */
static RateOutcome run(RateControl *control, const Film *film, int pass, double buffer, int window,
                       double *qps) {
    RateOutcome outcome = {.error = -1, .least_buffer = buffer};
    double fullness = buffer;
    mvd_rate_start(control, &(RateTarget){BITS, buffer, film->keyint, 30, 8, pass, 0});
    for (int chosen = 0, done = 0; done < LENGTH;) {
        for (; chosen < LENGTH && chosen - done < imin(window, mvd_rate_lag(control)); chosen++) {
            if (chosen == control->forecast.announced)
                announce_gop(control, film);
            qps[chosen] = mvd_rate_choose(control);
        }
        const double scalable = code(film, done, qps[done]),
                     bits = scalable + 80 + film->exact_bits;
        outcome.verdict = mvd_rate_review(control, bits, scalable, &qps[done]);
        if (outcome.verdict == VERDICT_RETRY)
            continue;
        if (outcome.verdict != VERDICT_ACCEPT)
            break;
        outcome.error += bits / (LENGTH * BITS);
        outcome.least_buffer = fmin(outcome.least_buffer, fullness - bits);
        fullness = fmin(fullness - bits + BITS, buffer);
        done++;
    }
    return outcome;
}

START_TEST(one_pass_lands_within_five_percent_and_two_within_two) {
    RateControl first = {0}, second = {0};
    Message message;
    double qps[LENGTH] = {0};
    ck_assert_double_eq_tol(run(&first, &films[_i], 1, 0, 8, qps).error, 0, 0.05);
    ck_assert_int_eq(mvd_pass_log_load(&second.log, first.log.data, first.log.size, &message),
                     MVD_OK);
    ck_assert_double_eq_tol(run(&second, &films[_i], 2, 0, 8, qps).error, 0, 0.02);
    mvd_pass_log_free(&first.log);
    mvd_pass_log_free(&second.log);
}

START_TEST(the_buffer_never_runs_dry) {
    for (int instants = 2; instants <= 32; instants *= 4) {
        RateControl control = {0};
        double qps[LENGTH] = {0};
        Film film = films[_i];
        film.gop = imin(film.gop, imax(instants, 4)); /* as the planner does */
        const RateOutcome outcome = run(&control, &film, 0, instants * BITS, 8, qps);
        ck_assert_int_eq(outcome.verdict, VERDICT_ACCEPT);
        ck_assert_double_ge(outcome.least_buffer, 0);
        ck_assert_double_gt(outcome.error, instants < 32 ? -0.3 : -0.05);
    }
}

START_TEST(choices_do_not_depend_on_how_many_are_in_flight) {
    RateControl serial = {0}, parallel = {0};
    double one[LENGTH] = {0}, many[LENGTH] = {0};
    run(&serial, &films[_i], 0, 0, 1, one);
    run(&parallel, &films[_i], 0, 0, 24, many);
    for (int i = 0; i < LENGTH; i++)
        ck_assert_double_eq(one[i], many[i]);
}

START_TEST(exact_layers_that_exceed_the_rate_overflow) {
    RateControl control = {0};
    double qps[LENGTH] = {0};
    const Film film = {8, 64, 100, 1, 6, 1.5 * BITS};
    const RateOutcome outcome = run(&control, &film, 0, 10 * BITS, 1, qps);
    ck_assert_int_eq(outcome.verdict, VERDICT_OVERFLOW);
    ck_assert_double_ge(outcome.least_buffer, 0);
}

START_TEST(damaged_logs_are_refused) {
    PassLog log = {0}, loaded = {0};
    Message message;
    ck_assert(mvd_pass_log_add(&log, 3, (Demand){1000, 10}));
    for (size_t size = 0; size < log.size; size++)
        ck_assert_int_eq(mvd_pass_log_load(&loaded, log.data, size, &message), MVD_ERROR_INPUT);
    for (size_t at = 0; at < 9; at++) { /* the signature and the rank */
        log.data[at] ^= 0x80;
        ck_assert_int_eq(mvd_pass_log_load(&loaded, log.data, log.size, &message), MVD_ERROR_INPUT);
        log.data[at] ^= 0x80;
    }
    mvd_pass_log_free(&log);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("rate");
    TCase *tests = tcase_create("rate");
    tcase_add_loop_test(tests, one_pass_lands_within_five_percent_and_two_within_two, 0,
                        COUNT_OF(films));
    tcase_add_loop_test(tests, the_buffer_never_runs_dry, 0, COUNT_OF(films));
    tcase_add_loop_test(tests, choices_do_not_depend_on_how_many_are_in_flight, 0, COUNT_OF(films));
    tcase_add_test(tests, exact_layers_that_exceed_the_rate_overflow);
    tcase_add_test(tests, damaged_logs_are_refused);
    suite_add_tcase(suite, tests);
    return suite;
}
