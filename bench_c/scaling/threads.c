/* Two threads against one: through a minimal job system of the host's, and the built-in pool. */
#include "scaling.h"
#include <pthread.h>

typedef struct {
    bbs_task task;
    void *context;
} Job;

static void *second_job(void *job) {
    ((Job *)job)->task(((Job *)job)->context, 1);
    return NULL;
}

/* With `threads` at 2, there are two jobs. */
static void on_two_threads(void *context, size_t count, bbs_task task, void *task_context) {
    (void)context, (void)count;
    pthread_t thread;
    Job job = {task, task_context};
    int has_started = pthread_create(&thread, NULL, second_job, &job) == 0;
    task(task_context, 0);
    if (has_started) pthread_join(thread, NULL);
}

static void one_size(const char *name, size_t degree, size_t count, size_t ways) {
    bbs_options options[3] = {BBS_OPTIONS_INIT, BBS_OPTIONS_INIT, BBS_OPTIONS_INIT};
    options[1].threads = options[2].threads = 2;
    options[1].parallel_for = on_two_threads;
    Curves curves[3];
    Contestant contestants[3];
    for (size_t i = 0; i < ways; i++) {
        curves[i] = random_curves(degree, 20, 4, count);
        curves[i].options = &options[i];
        contestants[i] = (Contestant){evaluate_curves, &curves[i], 0.0};
    }
    race(contestants, ways, 40, 1.0);
    printf("%-38s %10.1f", name, 1e6 * contestants[0].seconds);
    for (size_t i = 1; i < ways; i++) {
        require_agreement(name, memcmp(curves[0].out, curves[i].out, 12 * count * sizeof(double)) != 0, 0.0);
        printf(" %9.2fx", contestants[0].seconds / contestants[i].seconds);
    }
    printf("\n");
    for (size_t i = 0; i < ways; i++) free_curves(&curves[i]);
}

void threads(void) {
    bbs_options pool = BBS_OPTIONS_INIT;
    bbs_table *table = table_from(0, (const double[]){0.0, 1.0}, 2);
    pool.threads = 2;
    int has_pool = bbs_eval_basis_f64(table, NULL, 0, NULL, NULL, 0, &pool) == BBS_OK;
    bbs_table_free(table);
    printf("\nSpeed-up on two threads\n");
    printf("%-38s %10s %10s %10s\n", "work", "one, in us", "host's", has_pool ? "built-in" : "(built-in: add --features threads)");
    one_size("4 curves of degree 25, 200,000 points", 25, 200000, 2 + (size_t)has_pool);
    one_size("4 curves of degree 9, 200,000 points", 9, 200000, 2 + (size_t)has_pool);
    one_size("4 cubic curves, 100 points", 3, 100, 2 + (size_t)has_pool);
}
