/* Reruns the experiments of Chudy and Wozny, arXiv:2204.05002, and prints its tables with columns
 * for bbspline. These are the same experiments, not the authors' code. */
#include "totals.h"

static int is_full, is_single = 1;
static uint64_t seed = 1;
static FILE *csv;

static Cell measure(Settings s) {
    Cell cell = (is_single ? measure_f32 : measure_f64)(s, &seed);
    for (int method = 0; csv && method < METHOD_COUNT; method++) {
        if (cell.seconds[method] == 0.0) continue;
        fprintf(csv, "%s,%d,%d,%d,%d,%d,%d,%s,%.6g,%.2f\n", s.example, s.spans, s.degree_u, s.degree, s.curves, s.dim, s.repeats,
                method_name(method), cell.seconds[method], cell.digits[method]);
    }
    return cell;
}

static void print_legend(void) {
    static const char *const meanings[] = {
        "de Boor's algorithm for each point of each curve, in plain C",
        "basis values by the recurrence, shared by all curves, in plain C",
        "the paper's: Algorithm 4.1, then shared basis values by the geometric algorithm, in plain C",
        "bbspline, with a table by BBS_METHOD_PAPER",
        "bbspline, with its default table",
        "bbspline's calls *_from_knots, which build no table",
    };
    printf("The experiments of Chudy and Wozny, arXiv:2204.05002: %s precision, one thread, %s.\n", is_single ? "single" : "double",
           level_name(bbs_simd_level()));
    printf("Every time includes building knots and tables. Each cell's last data set is checked against the first method that runs.\n\n");
    for (int method = 0; method <= NO_TABLE; method++) printf("  %-13s %s\n", method_name(method), meanings[method]);
    printf("\n  m is the degree, n the number of spans, M the number of curves and d their dimension.\n"
           "  Each span has 50 points. A cell is one choice of these; a dash is a method that cannot do the work.\n");
}

static void print_names(const char *labels, int last) {
    printf("%s", labels);
    for (int method = 0; method <= last; method++) printf(" %12s", method_name(method));
    printf("\n");
}

static void print_values(const double *values, const Cell *cell, int last, int decimals) {
    for (int method = 0; method <= last; method++) {
        if (cell->seconds[method] > 0.0) printf(" %12.*f", decimals, values[method]);
        else printf(" %12s", "-");
    }
    printf("\n");
}

static void print_seconds(const Cell *cell, int last) { print_values(cell->seconds, cell, last, 5); }

static void print_digits(const Totals *totals, int label_width, const char *published) {
    double means[METHOD_COUNT];
    for (int method = 0; method < METHOD_COUNT; method++) means[method] = totals->sum.digits[method] / totals->cells;
    printf("%-*s", label_width, "digits");
    print_values(means, &totals->sum, NO_TABLE, 2);
    printf("Digits are those in common with the first method that runs, on average.%s\n", is_single ? published : "");
}

static void basis_functions(Totals *totals) {
    printf("\nExample 5.1: basis functions; seconds for n = 10, 15, ... 50 and %d data sets\n", is_full ? 100 : 20);
    print_names("      m", NO_TABLE);
    for (int m = 3; m <= 15; m++) {
        Totals row = {0};
        for (int n = 10; n <= 50; n += 5) {
            Cell cell = measure((Settings){"5.1", BASIS, n, 0, m, 1, 1, is_full ? 100 : 20});
            add(&row, cell);
            add(totals, cell);
        }
        printf("%7d", m);
        print_seconds(&row.sum, NO_TABLE);
    }
    print_digits(totals, 7, "");
}

static void curves(Totals *totals) {
    const int counts[] = {1, 5, 10, 20, 50, 100};
    printf("\nExample 5.3, Table 5.1: curves, n = 20, d = 2; seconds for 100 data sets\n");
    print_names("  M   m", NO_TABLE);
    for (size_t i = 0; i < COUNT(counts); i++) {
        for (int m = 3; m <= 11; m += 2) {
            Cell cell = measure((Settings){"5.3", CURVES, 20, 0, m, counts[i], 2, 100});
            printf("%3d %3d", counts[i], m);
            print_seconds(&cell, NO_TABLE);
            add(totals, cell);
        }
    }
    print_digits(totals, 7, " Published: eval splines 7.52, new method 7.24.");
}

static void wide_sweep(Totals *totals) {
    const int counts[] = {1, 2, 3, 4, 5, 10, 15, 20, 25, 30, 50, 100};
    printf("\nExample 5.4, Table 5.3: curves, d = 1..3, M = 1..100; seconds for %s\n",
           is_full ? "n = 10, 15, ... 50 and 100 data sets" : "n = 10 and 40 and 1 data set");
    printf("\"won\" is the share of cells in which the new method beats eval splines.\n");
    print_names("  m   won", NO_TABLE);
    for (int m = 3; m <= 15; m++) {
        Totals row = {0};
        for (int d = 1; d <= 3; d++) {
            for (int n = 10; n <= 50; n += is_full ? 5 : 30) {
                for (size_t i = 0; i < COUNT(counts); i++) {
                    Cell cell = measure((Settings){"5.4", CURVES, n, 0, m, counts[i], d, is_full ? 100 : 1});
                    add(&row, cell);
                    add(totals, cell);
                }
            }
        }
        printf("%3d %4.0f%%", m, percent_won(&row, EVAL_SPLINES, NEW_METHOD));
        print_seconds(&row.sum, NO_TABLE);
    }
}

static void surfaces(Totals *totals) {
    printf("\nExample 5.5, Tables 5.4 and 5.5: surfaces; seconds for %s. The memset only fills the output.\n", is_full ? "10 data sets" : "1 data set");
    print_names("  n  m1  m2", MEMSET);
    for (int n = 10; n <= (is_full ? 50 : 30); n += 20) {
        for (int m1 = 3; m1 <= 9; m1 += 2) {
            for (int m2 = m1 - 2; m2 <= m1; m2 += 2) {
                Cell cell = measure((Settings){"5.5", SURFACE, n, m1, m2, 1, 3, is_full ? 10 : 1});
                printf("%3d %3d %3d", n, m1, m2);
                print_seconds(&cell, MEMSET);
                add(totals, cell);
            }
        }
    }
    print_digits(totals, 11, " Published: new method 7.19 to 7.27.");
}

/* A short lap can miss every interruption and a long one cannot, so a busy machine favours the quicker method. */
static void warn_if_interrupted(double elapsed, double on_processor) {
    if (on_processor >= 0.9 * elapsed) return;
    printf("\nWarning: this run had a processor for only %.0f%% of the time. That costs slow methods most, so it inflates\n"
           "the speed-ups, and spoils the worst and best cells. Run it again on an idle machine.\n",
           100.0 * on_processor / elapsed);
}

static int usage(void) {
    fprintf(stderr, "flags: [--full] [--f64] [--seed N] [--csv FILE] [--example 5.1|5.3|5.4|5.5]\n"
                    "  --full  the paper's whole sweeps and repeats, which take about an hour\n"
                    "  --f64   double precision; the paper's is single\n");
    return 2;
}

int main(int argc, char **argv) {
    const char *only = NULL;
    for (int i = 1; i < argc; i++) {
        const char *flag = argv[i], *value = i + 1 < argc ? argv[i + 1] : NULL;
        char *rest = NULL;
        if (!strcmp(flag, "--full")) {
            is_full = 1;
        } else if (!strcmp(flag, "--f64")) {
            is_single = 0;
        } else if (!strcmp(flag, "--seed") && value) {
            seed = strtoull(argv[++i], &rest, 10);
            if (rest == value || *rest) return usage();
        } else if (!strcmp(flag, "--csv") && value) {
            if (!(csv = fopen(argv[++i], "w"))) return perror(value), 2;
            fprintf(csv, "example,n,m1,m,M,d,data_sets,method,seconds,common_digits\n");
        } else if (!strcmp(flag, "--example") && value && strlen(value) == 3 && value[0] == '5' && strstr("5.1 5.3 5.4 5.5", value)) {
            only = argv[++i];
        } else {
            return usage();
        }
    }
    setvbuf(stdout, NULL, _IOLBF, 0);
    print_legend();
    static Results results;
    const double start = now();
    if (!only || !strcmp(only, "5.1")) basis_functions(&results.basis);
    if (!only || !strcmp(only, "5.3")) curves(&results.curves);
    if (!only || !strcmp(only, "5.4")) wide_sweep(&results.sweep);
    if (!only || !strcmp(only, "5.5")) surfaces(&results.surfaces);
    print_summary(&results, is_single);
    warn_if_interrupted(now() - start, (double)clock() / CLOCKS_PER_SEC);
    return csv && fclose(csv) != 0;
}
