/* The same work through bbspline, from bare knots to freed handles. */
#include "../../c_tests/common.h"
#include "problem.h"

static bbs_table *build(const Direction *d) {
    bbs_knots *knots;
    bbs_table *table;
    MUST(TYPED(bbs_knots_new)((uint32_t)d->degree, d->knots, (size_t)(d->spans + 2 * d->degree + 1), &knots));
    MUST(bbs_table_new(knots, &table));
    bbs_knots_free(knots);
    return table;
}

void with_bbspline(const Problem *p, real *out) {
    static size_t first[MOST_SPANS * SAMPLES_PER_SPAN + 1];
    size_t rows = (size_t)p->rows, count = (size_t)p->v.count, dim = (size_t)p->dim;
    TYPED(bbs_points) control = {.data = p->points, .rows = rows, .columns = (size_t)(p->v.spans + p->v.degree), .dim = dim};
    TYPED(bbs_output) output = {.data = out, .len = (p->kind == SURFACE ? (size_t)p->u.count : rows) * count * dim};
    bbs_table *table = build(&p->v), *table_u = p->kind == SURFACE ? build(&p->u) : NULL;
    if (p->kind == BASIS) {
        MUST(TYPED(bbs_eval_basis)(table, p->v.parameters, count, first, &output, 1, NULL));
    } else if (p->kind == CURVES) {
        MUST(TYPED(bbs_eval_curves)(table, &control, p->v.parameters, count, &output, 1, NULL));
    } else {
        MUST(TYPED(bbs_eval_grid)(table_u, table, &control, p->u.parameters, (size_t)p->u.count, p->v.parameters,
                                  count, &output, 1, NULL));
    }
    bbs_table_free(table_u);
    bbs_table_free(table);
}
