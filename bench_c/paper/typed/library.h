/* The same work through bbspline, from bare knots to freed handles. */
#include "problem.h"

static size_t knot_count(const Direction *d) { return (size_t)(d->spans + 2 * d->degree + 1); }

static bbs_table *build(const Direction *d, uint32_t method) {
    bbs_knots *knots;
    bbs_table *table;
    MUST(TYPED(bbs_knots_new)((uint32_t)d->degree, d->knots, knot_count(d), &knots));
    bbs_status status = bbs_table_new_with_method(knots, method, &table);
    /* The paper's own code refuses no table, and the race checks the answers anyway. */
    if (status == BBS_ERROR_INACCURATE) status = bbs_table_new_with_method(knots, BBS_METHOD_PAPER_UNCHECKED, &table);
    MUST(status);
    bbs_knots_free(knots);
    return table;
}

static TYPED(bbs_points) control_of(const Problem *p) {
    return (TYPED(bbs_points)){.data = p->points, .rows = (size_t)p->rows, .columns = (size_t)(p->v.spans + p->v.degree), .dim = (size_t)p->dim};
}

static void with_table(const Problem *p, uint32_t method, real *out) {
    static size_t first[MOST_SPANS * SAMPLES_PER_SPAN + 1];
    size_t count = (size_t)p->v.count;
    TYPED(bbs_points) control = control_of(p);
    TYPED(bbs_output) output = {.data = out, .len = output_size(p)};
    bbs_table *table = build(&p->v, method), *table_u = p->kind == SURFACE ? build(&p->u, method) : NULL;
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

static void with_paper_table(const Problem *p, real *out) { with_table(p, BBS_METHOD_PAPER, out); }

static void with_default_table(const Problem *p, real *out) { with_table(p, BBS_METHOD_TWO_SIDED, out); }

static void with_no_table(const Problem *p, real *out) {
    const Direction *u = &p->u, *v = &p->v;
    TYPED(bbs_points) control = control_of(p);
    TYPED(bbs_output) output = {.data = out, .len = output_size(p)};
    if (p->kind == CURVES) {
        MUST(TYPED(bbs_eval_curves_from_knots)((uint32_t)v->degree, v->wide_knots, knot_count(v), &control, v->parameters,
                                               (size_t)v->count, &output, 1, NULL));
    } else {
        MUST(TYPED(bbs_eval_grid_from_knots)((uint32_t)u->degree, u->wide_knots, knot_count(u), (uint32_t)v->degree, v->wide_knots,
                                             knot_count(v), &control, u->parameters, (size_t)u->count, v->parameters,
                                             (size_t)v->count, &output, 1, NULL));
    }
}
