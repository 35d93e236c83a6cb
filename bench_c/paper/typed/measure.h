/* Makes a cell's data sets, races the methods on them, and checks that they agree. */
#include "baselines.h"
#include "library.h"

typedef struct {
    Method *method;
    uint32_t level;
    const Problem *problems;
    int count;
    real *out;
} Work;

static void clear(const Problem *p, real *out) { memset(out, 1, output_size(p) * sizeof *out); }

static void run(void *context) {
    const Work *work = context;
    MUST(bbs_set_simd_level(work->level));
    for (int i = 0; i < work->count; i++) work->method(&work->problems[i], work->out);
}

static void random_direction(Direction *d, int degree, int spans, uint64_t *seed) {
    random_knots(seed, (size_t)degree, (size_t)spans, d->wide_knots);
    for (int i = 0; i <= spans + 2 * degree; i++) d->wide_knots[i] = d->knots[i] = (real)d->wide_knots[i];
    d->degree = degree;
    d->spans = spans;
    d->count = spans * SAMPLES_PER_SPAN + 1;
    for (int i = 0; i < d->count; i++) {
        const real *t = d->knots + degree + i / SAMPLES_PER_SPAN;
        d->parameters[i] = t[0] + (real)(i % SAMPLES_PER_SPAN) / SAMPLES_PER_SPAN * (t[1] - t[0]);
    }
}

static void random_problem(Problem *p, Settings s, uint64_t *seed) {
    p->kind = s.kind;
    p->rows = s.kind == SURFACE ? s.spans + s.degree_u : s.curves;
    p->dim = s.kind == BASIS ? s.degree + 1 : s.dim;
    if (s.kind == SURFACE) random_direction(&p->u, s.degree_u, s.spans, seed);
    random_direction(&p->v, s.degree, s.spans, seed);
    size_t size = (size_t)(p->rows * (s.spans + s.degree) * s.dim);
    p->points = allocate(size, sizeof(real));
    for (size_t i = 0; i < size; i++) p->points[i] = (real)random_in(seed, -1.0, 1.0);
}

/* Checks agreement, and returns the mean of -log10 of the relative difference, from 0 to DIGITS. */
static double common_digits(const char *name, const real *values, const real *reference, size_t count, double tolerance) {
    double difference = 0.0, total = 0.0;
    size_t step = count / 20000 | 1, samples = 0;
    for (size_t i = 0; i < count; i++) difference = worse(difference, fabs((double)values[i] - reference[i]));
    require_agreement(name, difference, tolerance);
    for (size_t i = 0; i < count; i += step, samples++) {
        double relative = fabs(((double)values[i] - reference[i]) / reference[i]);
        total += values[i] == reference[i] ? DIGITS : fmin(fmax(-log10(relative), 0.0), DIGITS);
    }
    return total / (double)samples;
}

/* De Boor-Cox gives no basis values, and the library gives them only from a table. */
static int takes_part(int method, Kind kind) {
    if (method == DE_BOOR || method == NO_TABLE) return kind != BASIS;
    return method != MEMSET || kind == SURFACE;
}

Cell TYPED(measure)(Settings s, uint64_t *seed) {
    Method *const methods[] = {de_boor_cox, eval_splines, new_method, with_paper_table, with_default_table, with_no_table, clear};
    Problem *problems = allocate((size_t)s.repeats, sizeof *problems);
    for (int i = 0; i < s.repeats; i++) random_problem(&problems[i], s, seed);
    size_t size = output_size(problems), count = 0;
    uint32_t best = bbs_simd_level();

    Work works[METHOD_COUNT];
    Contestant contestants[METHOD_COUNT];
    int entered[METHOD_COUNT];
    for (int method = 0; method < METHOD_COUNT; method++) {
        uint32_t level = method < AT_LEVEL ? best : (uint32_t)(method - AT_LEVEL);
        if (method >= AT_LEVEL && (level >= best || bbs_set_simd_level(level) != BBS_OK)) continue;
        if (!takes_part(method, s.kind)) continue;
        works[count] = (Work){methods[method < AT_LEVEL ? method : DEFAULT_TABLE], level, problems, s.repeats, allocate(size + MOST_TERMS, sizeof(real))};
        contestants[count] = (Contestant){run, &works[count], 0.0};
        entered[count++] = method;
    }
    race(contestants, count, s.kind == CURVES && s.repeats == 1 ? 2 : 5, 0.05);
    MUST(bbs_set_simd_level(best));

    /* Each buffer now holds the last data set's answers, and the first is the reference. */
    Cell cell = {{0}, {0}};
    for (size_t i = 0; i < count; i++) {
        int method = entered[i];
        /* Algorithm 4.1 is known to lose about a bit for each degree. */
        double tolerance = 300.0 * pow(10.0, -DIGITS) * (method == NEW_METHOD || method == PAPER_TABLE ? pow(2.0, s.degree + s.degree_u / 2) : 1.0);
        cell.seconds[method] = contestants[i].seconds;
        if (method != MEMSET) cell.digits[method] = common_digits(method_name(method), works[i].out, works[0].out, size, tolerance);
    }
    for (size_t i = 0; i < count; i++) free(works[i].out);
    for (int i = 0; i < s.repeats; i++) free(problems[i].points);
    free(problems);
    return cell;
}
