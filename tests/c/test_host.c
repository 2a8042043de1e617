/* The library leaves a C host's signals alone, and never hangs its forked child. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number) { interrupted = number; }

int main(void) {
    signal(SIGINT, note_interrupt);
    catte_model model = quick_model();
    raise(SIGINT);
    CHECK(interrupted == SIGINT);

    double mean;
    int outcome;
    CHECK(catte_predict(model, NULL, 1, MODES, t, 1, &mean, 2, &error) == CATTE_BAD_ARGUMENT);
    pid_t child = fork();
    if (child == 0) {
        alarm(300);
        CHECK(about("x", -1, -1));
        REFUSED(CATTE_FORKED, "exec", catte_predict(model, x, 1, MODES, t, 1, &mean, 2, &error));
        CHECK(about("", -1, -1));
        CHECK(catte_free(model, NULL) == CATTE_FORKED);
        _exit(failed);
    }
    CHECK(waitpid(child, &outcome, 0) == child && WIFEXITED(outcome) && WEXITSTATUS(outcome) == 0);
    CHECK(catte_predict(model, x, 1, MODES, t, 1, &mean, 2, &error) == CATTE_OK);
    return finish("host");
}
