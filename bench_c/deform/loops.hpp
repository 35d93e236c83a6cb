// Free-form deformation as a careful programmer would write it. Each vertex keeps its first control
// point and its basis values, the degree and the lattice's size are constants, and the sums are nested.
#pragma once
#include "../../c_tests/de_boor.h"
#include <cmath>
#include <vector>

constexpr int SIDE = 8, TERMS = 4;

template <class T> struct Triple {
    T x, y, z;
    Triple operator+(Triple b) const { return {x + b.x, y + b.y, z + b.z}; }
    Triple operator*(T k) const { return {x * k, y * k, z * k}; }
    T operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

// A point padded to four lanes, for the loop that is vectorised by hand.
template <class T> struct Padded {
    typedef T Lanes __attribute__((vector_size(4 * sizeof(T))));
    Lanes lanes;
    Padded operator+(const Padded &b) const { return {lanes + b.lanes}; }
    Padded operator*(T k) const { return {lanes * k}; }
    T operator[](int axis) const { return lanes[axis]; }
};

template <class T> struct Bound {
    struct Values {
        T of[3][TERMS];
    };
    std::vector<uint32_t> firsts;
    std::vector<Values> values, slopes;
    std::vector<Triple<T>> normals;

    // On the unit cube, where a vertex is its own parameters.
    void add(const double *knots, const T *position, const T *normal) {
        Values own[2];
        uint32_t first = 0;
        for (int d = 0; d < 3; d++) {
            const size_t start = reference_span(TERMS - 1, knots, SIDE, position[d]) + 1 - TERMS;
            first = first * SIDE + uint32_t(start);
            double units[SIDE][TERMS] = {}, basis[TERMS];
            for (int k = 0; k < TERMS; k++) units[start + k][k] = 1;
            for (int order = 0; order < 2; order++) {
                de_boor(TERMS - 1, knots, SIDE, units[0], TERMS, TERMS, position[d], order, basis);
                for (int k = 0; k < TERMS; k++) own[order].of[d][k] = T(basis[k]);
            }
        }
        firsts.push_back(first), values.push_back(own[0]), slopes.push_back(own[1]);
        normals.push_back({normal[0], normal[1], normal[2]});
    }

    // Every call is inlined, or GCC leaves some of the operators as calls.
    template <class Point, bool HAS_NORMALS> [[gnu::flatten, gnu::noinline]] void move(const Point *lattice, T *__restrict out, size_t stride) const {
        for (size_t n = 0; n < firsts.size(); n++, out += stride) {
            const auto &b = values[n].of, &s = slopes[n].of;
            Point p{}, pu{}, pv{}, pw{};
            for (int i = 0; i < TERMS; i++) {
                Point q{}, qv{}, qw{};
                for (int j = 0; j < TERMS; j++) {
                    const Point *row = lattice + firsts[n] + (i * SIDE + j) * SIDE;
                    const Point r = row[0] * b[2][0] + row[1] * b[2][1] + row[2] * b[2][2] + row[3] * b[2][3];
                    q = q + r * b[1][j];
                    if (!HAS_NORMALS) continue;
                    qv = qv + r * s[1][j];
                    qw = qw + (row[0] * s[2][0] + row[1] * s[2][1] + row[2] * s[2][2] + row[3] * s[2][3]) * b[1][j];
                }
                p = p + q * b[0][i];
                if (HAS_NORMALS) pu = pu + q * s[0][i], pv = pv + qv * b[0][i], pw = pw + qw * b[0][i];
            }
            for (int c = 0; c < 3; c++) out[c] = p[c];
            if (!HAS_NORMALS) continue;
            const Triple<T> m = cross(pv, pw) * normals[n].x + cross(pw, pu) * normals[n].y + cross(pu, pv) * normals[n].z;
            const T inverse = 1 / std::sqrt(m.x * m.x + m.y * m.y + m.z * m.z);
            for (int c = 0; c < 3; c++) out[3 + c] = m[c] * inverse;
        }
    }

    template <class Point> static Triple<T> cross(const Point &a, const Point &b) {
        return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
    }
};
