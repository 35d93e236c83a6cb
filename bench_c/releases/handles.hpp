// Handles that go back to the library that made them.
#pragma once

#include "case.hpp"

inline std::shared_ptr<bbs_table> new_table(const Library &library, size_t degree, const Numbers &values) {
    bbs_knots *knots;
    bbs_table *table;
    library.must(FUNCTION(library, bbs_knots_new_f64)(uint32_t(degree), values.data(), values.size(), &knots));
    std::shared_ptr<bbs_knots> owner(knots, FUNCTION(library, bbs_knots_free));
    library.must(FUNCTION(library, bbs_table_new)(knots, &table));
    return {table, FUNCTION(library, bbs_table_free)};
}

template <class Points> std::shared_ptr<bbs_curve> new_curve(const Library &library, const bbs_table *table, const Points &control) {
    bbs_curve *curve;
    library.must(TYPED_FUNCTION(library, decltype(*control.data), bbs_curve_new)(table, &control, &curve));
    return {curve, FUNCTION(library, bbs_curve_free)};
}

// It has one table for both directions.
template <class Points> std::shared_ptr<bbs_surface> new_surface(const Library &library, const bbs_table *table, const Points &control) {
    bbs_surface *surface;
    library.must(TYPED_FUNCTION(library, decltype(*control.data), bbs_surface_new)(table, table, &control, &surface));
    return {surface, FUNCTION(library, bbs_surface_free)};
}
