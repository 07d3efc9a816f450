/* Runs a Check program's suite, and prints a line for each test in the form that tests/run counts.
 * Check's own variables apply: CK_RUN_CASE picks a case, and CK_FORK=no suits a debugger. */
#include <stdlib.h>

#include "tests/support/suite.h"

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
