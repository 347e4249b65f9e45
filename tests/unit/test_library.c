/* libclipsweep's interface. Its BERs are tested from Python, on frames made in NumPy. */
#include "support/expect.h"
#include "support/trial.h"

#include <clipsweep/clipsweep.h>
#include <pthread.h>
#include <string.h>

enum { N = 512, THREADS = 4, FRAMES = 6 };

typedef struct {
    const char *receiver;
    float complex received[FRAMES][N], channel[FRAMES][N], estimates[FRAMES][N];
} Job;

static void *recover_all(void *argument)
{
    Job *job = argument;
    clipsweep_setup setup = CLIPSWEEP_SETUP_DEFAULTS;
    for (int i = 0; i < FRAMES; i++) {
        clipsweep_workspace *workspace = clipsweep_create(job->receiver, &setup, NULL, 0);
        clipsweep_recover(workspace, job->received[i], job->channel[i], NULL, NULL, NULL,
                          job->estimates[i]);
        clipsweep_destroy(workspace);
    }
    return NULL;
}

TEST(threads_get_what_a_sweep_gets)
{
    static Job jobs[THREADS] = {
        {.receiver = "ep"}, {.receiver = "wpa-sabmp"}, {.receiver = "wpal"}, {.receiver = "ep"}};
    Point point = point_default();
    Trial *trial = trial_create(&point);
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS * FRAMES; i++) {
        const Frame *frame = trial_frame(trial, i % FRAMES);
        memcpy(jobs[i / FRAMES].received[i % FRAMES], frame->received, sizeof(float complex[N]));
        memcpy(jobs[i / FRAMES].channel[i % FRAMES], frame->channel, sizeof(float complex[N]));
    }
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, recover_all, &jobs[i]), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < THREADS * FRAMES; i++) {
        trial_frame(trial, i % FRAMES);
        trial_run(trial, trial_enter(trial, jobs[i / FRAMES].receiver));
        assert_memory_equal(jobs[i / FRAMES].estimates[i % FRAMES], trial->symbols,
                            sizeof(float complex[N]));
    }
    workspace_destroy(trial);
}

static void expect_refusal(const char *receiver, clipsweep_setup setup, const char *cause)
{
    char message[256];
    assert_null(clipsweep_create(receiver, &setup, message, sizeof message));
    if (!strstr(message, cause))
        fail_msg("'%s' lacks '%s'", message, cause);
}

TEST(a_bad_setup_is_refused_with_its_cause)
{
    const clipsweep_setup good = CLIPSWEEP_SETUP_DEFAULTS;
    clipsweep_setup bad = good;
    expect_refusal("pe", good, "unknown receiver 'pe'; expected one of none, ");
    expect_refusal("oracle-ls", good, "needs what was sent");
    expect_refusal("mu-joint", good, "more than one user");
    expect_refusal("ep", (clipsweep_setup){0}, "CLIPSWEEP_SETUP_DEFAULTS");
    bad.cr = NAN;
    expect_refusal("ep", bad, "cr is nan");
    bad.p = 513;
    expect_refusal("ep", bad, "p is 513; expected 1 to 512");
    bad.qam = 32;
    expect_refusal("ep", bad, "qam is 32");
}

TEST(bad_samples_are_refused_and_the_workspace_lives_on)
{
    clipsweep_setup setup = CLIPSWEEP_SETUP_DEFAULTS;
    setup.qam = 4;
    clipsweep_workspace *workspace = clipsweep_create("none", &setup, NULL, 0);
    float complex received[N] = {NAN}, channel[N] = {0}, decided[N];
    const char *problem =
        clipsweep_recover(workspace, received, channel, NULL, NULL, decided, NULL);
    assert_non_null(strstr(problem, "`received` holds NaN"));
    received[0] = 2 + 2 * I;
    problem = clipsweep_recover(workspace, received, channel, NULL, NULL, decided, NULL);
    assert_non_null(strstr(problem, "`channel` is zero"));
    channel[0] = 3 * I;
    assert_null(clipsweep_recover(workspace, received, channel, NULL, NULL, decided, NULL));
    expect_near("error of the decision", cabs(decided[0] - (1 - I) / M_SQRT2), 0, 1e-6);
    clipsweep_destroy(workspace);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_get_what_a_sweep_gets),
        cmocka_unit_test(a_bad_setup_is_refused_with_its_cause),
        cmocka_unit_test(bad_samples_are_refused_and_the_workspace_lives_on),
    };
    return RUN_TESTS(tests);
}
