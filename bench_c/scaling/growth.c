/* Time and memory against size. */
#include "scaling.h"

/* An arena, through the allocator hook: it counts bytes, and its pages are already mapped. Fresh
 * pages from the system would add their own cost, but only to the largest sizes. */
enum { ARENA_BYTES = 400 << 20 };
static char *arena;
static size_t used_bytes, live_bytes, peak_bytes;

static void *arena_allocate(void *context, size_t size, size_t alignment) {
    (void)context;
    size_t start = used_bytes + (-(uintptr_t)(arena + used_bytes) & (alignment - 1));
    if (start + size > ARENA_BYTES) return NULL;
    used_bytes = start + size;
    live_bytes += size;
    if (live_bytes > peak_bytes) peak_bytes = live_bytes;
    return arena + start;
}

static void arena_release(void *context, void *block, size_t size, size_t alignment) {
    (void)context, (void)block, (void)alignment;
    live_bytes -= size;
    if (live_bytes == 0) used_bytes = 0;
}

/* Returns the seconds for the curves, and sets `peak_bytes`, after checking their points. */
static double measure(Curves curves) {
    Contestant contestant = {evaluate_curves, &curves, 0.0};
    peak_bytes = 0;
    race(&contestant, 1, 15, 0.5);

    Curves reference = random_curves(curves.degree, curves.spans, curves.curves, curves.count);
    double difference = 0.0;
    de_boor_curves(&reference);
    for (size_t i = 0; i < 3 * curves.curves * curves.count; i++) difference = worse(difference, fabs(curves.out[i] - reference.out[i]));
    require_agreement("bbspline", difference, 1e-13);
    free_curves(&reference);
    free_curves(&curves);
    return contestant.seconds;
}

void growth(void) {
    arena = allocate(ARENA_BYTES, 1);
    MUST(bbs_set_allocator(&(bbs_allocator){arena_allocate, arena_release, NULL}));
    const size_t tables[][2] = {{3, 1000}, {3, 10000}, {3, 100000}, {3, 1000000}, {5, 1000}, {9, 1000}, {16, 1000}, {32, 1000}, {64, 1000}};
    printf("\nBuilding knots and a table, for each coefficient\n%6s %8s %8s %11s\n", "degree", "spans", "ns", "peak bytes");
    for (size_t i = 0; i < COUNT(tables); i++) {
        size_t degree = tables[i][0], spans = tables[i][1];
        double coefficients = (double)(spans * (degree + 1) * (degree + 1)), seconds = measure(random_curves(degree, spans, 1, 3));
        printf("%6zu %8zu %8.2f %11.2f\n", degree, spans, 1e9 * seconds / coefficients, (double)peak_bytes / coefficients);
    }

    const size_t batches[][3] = {{20, 1001, 20}, {200, 1001, 20}, {2000, 1001, 20}, {20, 10001, 20}, {20, 100001, 20},
                                 {20, 1001, 200}, {20, 1001, 2000}, {200, 10001, 20}, {2000, 100001, 20}};
    printf("\nCubic curves, with their table\n%6s %10s %7s %12s %11s %11s\n", "spans", "parameters", "curves", "microseconds", "ns a point", "peak bytes");
    for (size_t i = 0; i < COUNT(batches); i++) {
        size_t spans = batches[i][0], count = batches[i][1], curves = batches[i][2];
        double seconds = measure(random_curves(3, spans, curves, count));
        printf("%6zu %10zu %7zu %12.1f %11.2f %11zu\n", spans, count, curves, 1e6 * seconds, 1e9 * seconds / (double)(count * curves), peak_bytes);
    }
    MUST(bbs_set_allocator(NULL));
    free(arena);
}

void break_even(void) {
    const size_t degrees[] = {3, 5, 9}, spans[] = {1, 20, 200};
    printf("\nThe points of one curve at which building its table beats de Boor's algorithm\n%6s %8s %8s %9s\n", "degree", "1 span", "20 spans", "200 spans");
    for (size_t d = 0; d < COUNT(degrees); d++) {
        printf("%6zu", degrees[d]);
        for (size_t s = 0; s < COUNT(spans); s++) {
            size_t count = 0;
            for (int has_won = 0; !has_won;) {
                count += 1 + count / 8;
                Curves ours = random_curves(degrees[d], spans[s], 1, count), theirs = random_curves(degrees[d], spans[s], 1, count);
                Contestant contestants[] = {{evaluate_curves, &ours, 0.0}, {de_boor_curves, &theirs, 0.0}};
                race(contestants, 2, 3, 1.0);
                require_agreement("bbspline", distance_between(ours.out, theirs.out, 3 * count), 1e-12);
                has_won = contestants[0].seconds < contestants[1].seconds || count > 1000000;
                free_curves(&ours);
                free_curves(&theirs);
            }
            printf(" %8zu", count);
        }
        printf("\n");
    }
}
