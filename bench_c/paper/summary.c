/* The summary: each published figure beside the same method's here, and then bbspline's. */
#include "totals.h"

/* A comparison that the paper makes, with what it reports for its new method. */
typedef struct {
    const char *work;
    const Totals *totals;
    int rival;
    double total, least, most, percent_won;
} Published;

static void print_like_beside_like(const Published *rows, size_t count, int is_single) {
    printf("\nSummary 1: the new method's speed-up, as published (single precision, Core i5-6300U) and in plain C here%s\n",
           is_single ? "" : " (double)");
    printf("%-34s %17s %19s %19s %19s\n%-32s", "", "in total", "in the worst cell", "in the best cell", "cells won", "");
    for (int i = 0; i < 4; i++) printf(" %11s %7s", "published", "here");
    printf("\n");
    for (const Published *row = rows; row < rows + count; row++) {
        const Totals *own = row->totals;
        if (!own->cells) continue;
        printf("%-12s over %-14s %10.2fx %6.2fx %10.2fx %6.2fx %10.2fx %6.2fx %10.0f%% %6.0f%%\n", row->work, method_name(row->rival),
               row->total, speed_up(own, row->rival, NEW_METHOD), row->least, own->least[row->rival][NEW_METHOD], row->most,
               own->most[row->rival][NEW_METHOD], row->percent_won, percent_won(own, row->rival, NEW_METHOD));
    }
}

static void print_speed_up(const Totals *totals, int rival, int method) {
    if (has_run(totals, method)) printf(" %11.1fx", speed_up(totals, rival, method));
    else printf(" %12s", "-");
}

/* The three ways to call the library, then the default one at each lower level that ran. */
static void print_library(const Published *rows, size_t count) {
    int columns[METHOD_COUNT] = {PAPER_TABLE, DEFAULT_TABLE, NO_TABLE}, width = 3;
    for (int method = METHOD_COUNT - 1; method >= AT_LEVEL; method--) {
        int ran = 0;
        for (size_t i = 0; i < count; i++) ran |= has_run(rows[i].totals, method);
        if (ran) columns[width++] = method;
    }
    printf("\nSummary 2: bbspline's speed-up in total, with %s. Most of it is vector code and a shared basis.\n", level_name(bbs_simd_level()));
    printf("On surfaces it also sums the net once for each u, where the paper has a double sum at each point.\n");
    if (width > 3) printf("The columns named after a level are bbs default held to that level.\n");
    printf("%-32s", "");
    for (int i = 0; i < width; i++) printf(" %12s", method_name(columns[i]));
    printf("\n");
    for (const Published *row = rows; row < rows + count; row++) {
        int ends_work = row + 1 == rows + count || row[1].totals != row->totals;
        for (int extra = 0; row->totals->cells && extra <= ends_work; extra++) {
            int rival = extra ? NEW_METHOD : row->rival;
            printf("%-12s over %-14s", row->work, method_name(rival));
            for (int i = 0; i < width; i++) print_speed_up(row->totals, rival, columns[i]);
            printf("\n");
        }
    }
}

static void print_table_gain(const Published *rows, size_t count) {
    int has_heading = 0;
    for (const Published *row = rows; row < rows + count; row++) {
        const Totals *own = row->totals;
        if (!has_run(own, NO_TABLE) || (row > rows && row[-1].totals == own)) continue;
        if (!has_heading++) printf("\nSummary 3: what the table itself gains, as the speed-up of bbs default over bbs no table\n");
        printf("%-12s %.2fx in total, from %.2fx to %.2fx in a cell\n", row->work, speed_up(own, NO_TABLE, DEFAULT_TABLE),
               own->least[NO_TABLE][DEFAULT_TABLE], own->most[NO_TABLE][DEFAULT_TABLE]);
    }
}

void print_summary(const Results *results, int is_single) {
    /* Example 5.1 reports times cut by 45% in all, and by 29% to 46%. Table 5.1's are worked out
     * from its seconds, and the rest are Tables 5.3 and 5.5. */
    const Published rows[] = {
        {"Example 5.1", &results->basis, EVAL_SPLINES, 1.82, 1.41, 1.85, 100.0},
        {"Table 5.1", &results->curves, DE_BOOR, 5.86, 0.89, 8.59, 96.7},
        {"Table 5.1", &results->curves, EVAL_SPLINES, 1.16, 1.08, 1.70, 100.0},
        {"Example 5.4", &results->sweep, DE_BOOR, 6.80, 0.664, 11.686, 97.01},
        {"Example 5.4", &results->sweep, EVAL_SPLINES, 1.21, 1.056, 1.877, 100.0},
        {"Example 5.5", &results->surfaces, DE_BOOR, 4.73, 2.44, 6.12, 100.0},
    };
    print_like_beside_like(rows, COUNT(rows), is_single);
    print_library(rows, COUNT(rows));
    print_table_gain(rows, COUNT(rows));
}
