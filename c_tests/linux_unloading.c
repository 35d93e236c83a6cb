/* What the library keeps for each thread survives dlclose and a lack of memory: linux_unloading [COPY].
 * COPY is a copy of the shared library, which unlike the one that is linked can be unloaded. */
#define _GNU_SOURCE
#include "check.h"
#include "float_settings.h"
#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <pthread.h>

#define IN(library, name) ((__typeof__(name) *)dlsym(library, #name))

static __thread int has_no_memory;
void *__libc_malloc(size_t size);

/* The library finds this before the system's own. */
void *malloc(size_t size) { return has_no_memory ? NULL : __libc_malloc(size); }

static void on_a_thread(void *(*run)(void *), void *argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run, argument) == 0 && pthread_join(thread, NULL) == 0);
}

/* Fails under settings of its own, so that the library has both those and a message to keep. */
static void *fail(void *library) {
    bbs_knots *knots;
    CHECK(*IN(library, bbs_last_error)() == 0);
    set_float_settings(FLUSH_TO_ZERO);
    bbs_status status = IN(library, bbs_knots_new_f64)(1, NULL, 4, &knots);
    set_float_settings(0);
    CHECK(status == BBS_ERROR_POINTER && strstr(IN(library, bbs_last_error)(), "knots"));
    return NULL;
}

/* The thread ends after the library has gone. */
static void *fail_and_unload(void *copy) {
    void *library = dlopen((const char *)copy, RTLD_NOW | RTLD_LOCAL);
    if (!CHECK(library != NULL)) return NULL;
    fail(library);
    CHECK(dlclose(library) == 0 && dlopen((const char *)copy, RTLD_NOW | RTLD_NOLOAD) == NULL);
    return NULL;
}

static void *fail_with_no_memory(void *unused) {
    bbs_knots *knots;
    has_no_memory = 1;
    set_float_settings(FLUSH_TO_ZERO);
    bbs_status status = bbs_knots_new_clamped_uniform(3, 5, 0, 1, &knots);
    set_float_settings(0);
    const char *message = bbs_last_error();
    has_no_memory = 0;
    CHECK(status == BBS_ERROR_MEMORY && strstr(message, "out of memory"));
    return unused;
}

static void threads_leave_no_memory_behind(void) {
    enum { THREADS = 200 };
    on_a_thread(fail, RTLD_DEFAULT);
    size_t before = mallinfo2().uordblks;
    for (int i = 0; i < THREADS; i++) on_a_thread(fail, RTLD_DEFAULT);
    CHECK(mallinfo2().uordblks < before + 16 * THREADS);
}

int main(int argc, char **argv) {
    threads_leave_no_memory_behind();
    on_a_thread(fail_with_no_memory, NULL);
    /* More often than there are keys, in case each load kept one. */
    for (int i = 0; argc > 1 && i <= PTHREAD_KEYS_MAX; i++) on_a_thread(fail_and_unload, argv[1]);
    return finish();
}
