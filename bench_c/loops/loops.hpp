// The loops that a user could write instead of calling a library: 3-D doubles, the degree fixed at
// compile time, sorted parameters inside the domain, and no checks. A point is one padded vector,
// so every array has one spare scalar at its end.
#pragma once

#include <cstddef>
#include <cstring>

using Quad = double __attribute__((vector_size(32)));

inline Quad load(const double *point) {
    Quad quad;
    memcpy(&quad, point, sizeof quad);
    return quad;
}

inline void store(Quad quad, double *point) { memcpy(point, &quad, sizeof quad); }

constexpr double binomial(int n, int k) { return k == 0 ? 1.0 : binomial(n - 1, k - 1) * n / k; }

// Boehm's differences give each span's Taylor coefficients at its start, then Horner's rule runs.
template <int M>
__attribute__((noinline)) void taylor_curve(const double *knots, size_t spans, const double *points, const double *u,
                                            size_t count, double *__restrict out) {
    size_t at = 0;
    for (size_t span = 0; span < spans && at < count; span++) {
        const double *t = knots + span + 1, start = t[M - 1], end = span + 1 < spans ? t[M] : __builtin_inf();
        if (u[at] >= end) continue;
        Quad c[M + 1];
#pragma GCC unroll 16
        for (int i = 0; i <= M; i++) c[i] = load(points + 3 * (span + i));
#pragma GCC unroll 16
        for (int level = 0; level < M; level++) {
            double inverse[M];
#pragma GCC unroll 16
            for (int i = level; i < M; i++) inverse[i] = 1.0 / (t[i + M - level] - t[i]);
#pragma GCC unroll 16
            for (int i = M - 1; i >= level; i--) c[i + 1] = (c[i + 1] - c[i]) * inverse[i];
        }
#pragma GCC unroll 16
        for (int level = 0; level < M - 1; level++) {
#pragma GCC unroll 16
            for (int i = level; i >= 0; i--) c[i] += (start - t[level]) * c[i + 1];
        }
#pragma GCC unroll 16
        for (int i = 1; i < M; i++) c[i] *= binomial(M, i);
        do {
            const double x = u[at] - start;
            Quad sum = c[M];
#pragma GCC unroll 16
            for (int i = M - 1; i >= 0; i--) sum = sum * x + c[i];
            store(sum, out + 3 * at);
        } while (++at < count && u[at] < end);
    }
}

template <int M>
__attribute__((noinline)) void de_boor_curve(const double *knots, size_t spans, const double *points, const double *u,
                                             size_t count, double *__restrict out) {
    for (size_t at = 0, span = 0; at < count; at++) {
        while (span + 1 < spans && u[at] >= knots[span + M + 1]) span++;
        const double *t = knots + span;
        Quad d[M + 1];
#pragma GCC unroll 16
        for (int i = 0; i <= M; i++) d[i] = load(points + 3 * (span + i));
#pragma GCC unroll 16
        for (int level = 1; level <= M; level++) {
#pragma GCC unroll 16
            for (int i = M; i >= level; i--) {
                d[i] = d[i - 1] + (u[at] - t[i]) / (t[i + M + 1 - level] - t[i]) * (d[i] - d[i - 1]);
            }
        }
        store(d[M], out + 3 * at);
    }
}

template <int M> struct Basis {
    size_t first = 0;
    double values[M + 1];

    // By de Boor-Cox, searching on from the span that it has.
    void advance(const double *knots, size_t spans, double u) {
        while (first + 1 < spans && u >= knots[first + M + 1]) first++;
        const double *t = knots + first + M + 1;
        values[0] = 1.0;
#pragma GCC unroll 16
        for (int level = 1; level <= M; level++) {
            double carried = 0.0;
#pragma GCC unroll 16
            for (int i = 0; i < level; i++) {
                const double share = values[i] / (t[i] - t[i - level]);
                values[i] = carried + (t[i] - u) * share;
                carried = (u - t[i - level]) * share;
            }
            values[level] = carried;
        }
    }
};

// Each u collapses the net into one curve, which is summed against the basis of every v. Both
// directions have the same knots and parameters.
template <int M>
__attribute__((noinline)) void two_pass_grid(const double *knots, size_t spans, const double *points, const double *u,
                                             size_t count, Basis<M> *along, Quad *curve, double *__restrict out) {
    const size_t columns = spans + M;
    Basis<M> across, latest;
    for (size_t j = 0; j < count; j++) {
        latest.advance(knots, spans, u[j]);
        along[j] = latest;
    }
    for (size_t i = 0; i < count; i++) {
        across.advance(knots, spans, u[i]);
        for (size_t column = 0; column < columns; column++) {
            Quad sum = {};
#pragma GCC unroll 16
            for (int k = 0; k <= M; k++) sum += across.values[k] * load(points + 3 * ((across.first + k) * columns + column));
            curve[column] = sum;
        }
        for (size_t j = 0; j < count; j++, out += 3) {
            Quad sum = {};
#pragma GCC unroll 16
            for (int k = 0; k <= M; k++) sum += along[j].values[k] * curve[along[j].first + k];
            store(sum, out);
        }
    }
}

// One point a call, from Taylor coefficients that were made beforehand. In order, a reader walks on from
// its last span. Otherwise it bisects, with no branches.
template <int M, bool IS_IN_ORDER> struct Prepared {
    const double *breaks;
    size_t spans, span = 0;

    double locate(double u) {
        if (IS_IN_ORDER) {
            while (u < breaks[span]) span--;
            while (u >= breaks[span + 1]) span++;
        } else {
            span = 0;
            for (size_t left = spans; left > 1; left -= left / 2) span = u >= breaks[span + left / 2] ? span + left / 2 : span;
        }
        return u - breaks[span];
    }

    static Quad horner(const Quad *c, double x) {
        Quad sum = c[M];
#pragma GCC unroll 16
        for (int i = M - 1; i >= 0; i--) sum = sum * x + c[i];
        return sum;
    }

    Quad curve(const Quad *coefficients, double u) {
        const double x = locate(u);
        return horner(coefficients + span * (M + 1), x);
    }

    Quad surface(Prepared &along, const Quad *coefficients, double u, double v) {
        const double x = locate(u), y = along.locate(v);
        Quad rows[M + 1];
#pragma GCC unroll 16
        for (int i = 0; i <= M; i++) rows[i] = horner(coefficients + ((span * spans + along.span) * (M + 1) + i) * (M + 1), y);
        return horner(rows, x);
    }
};
