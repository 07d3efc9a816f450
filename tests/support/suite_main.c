/* Runs a Check program's suite, and prints a line for each test in the form that tests/run counts.
 * Check's own variables apply: CK_RUN_CASE picks a case, and CK_FORK=no suits a debugger. */
#include <stdlib.h>

#include "tests/support/suite.h"

/* Steps of the golden ratio fall in with no pattern among the rounds. */
void add_rounds(TCase *cases, const TTest *test, int first, int end) {
    enum { ALWAYS_RUN = 2 };
    const char *sample = getenv("TEST_SAMPLE");
    const unsigned long one_in = sample ? strtoul(sample, NULL, 10) : 1;
    for (int round = first; round < end; round++)
        if (one_in < 2 || end - first <= ALWAYS_RUN ||
            (round - first) * 40503U % 65536 < 65536 / one_in)
            _tcase_add_test(cases, test, 0, 0, round, round + 1);
}

int main(void) {
    /* Check's limit of a few seconds would fail on a busy machine; tests/run has a longer one. */
    setenv("CK_DEFAULT_TIMEOUT", "0", 0);
    SRunner *runner = srunner_create(test_suite());
    srunner_set_tap(runner, "-");
    srunner_run_all(runner, CK_SILENT);
    const int run = srunner_ntests_run(runner), failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return run > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
