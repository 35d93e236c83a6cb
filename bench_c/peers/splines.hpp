// A spline as each library holds it. Peers' objects are built outside the timing.
#pragma once

#include "../../c_tests/corpus.h"
#include "report.hpp"
#include <BSplCLib_Cache.hxx>
#include <BSplSLib_Cache.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <GeomGridEval_BSplineCurve.hxx>
#include <GeomGridEval_BSplineSurface.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <memory>
#include <utility>
#define SISLNEEDPROTOTYPES
#include <sisl.h>

using Reals = NCollection_Array1<double>;
using Integers = NCollection_Array1<int>;
using PoleRow = NCollection_Array1<gp_Pnt>;
using PoleNet = NCollection_Array2<gp_Pnt>;
using SislCurve = std::shared_ptr<SISLCurve>;
using SislSurface = std::shared_ptr<SISLSurf>;

// The real splines that Open CASCADE accepts, all made 3-D. It is empty if there is no corpus.
struct Corpus {
    std::vector<Entry> curves, surfaces;
};
const Corpus &corpus();

// A 3-D spline with the paper's kind of knots: a curve if `spans_u` is 0. It lives for the process.
Entry random_entry(uint64_t &seed, size_t degree, size_t spans_u, size_t spans, bool is_rational);

Handle(Geom_BSplineCurve) occt_curve(const Entry &entry);
Handle(Geom_BSplineSurface) occt_surface(const Entry &entry);
SislCurve sisl_curve(const Entry &entry);
SislSurface sisl_surface(const Entry &entry);

Numbers steps(const Entry &entry, int direction, size_t count);
Numbers shuffled(Numbers values, uint64_t &seed);

inline void put(const gp_XYZ &value, double *out) {
    out[0] = value.X();
    out[1] = value.Y();
    out[2] = value.Z();
}

inline void put(const PoleRow &points, double *out) {
    for (const gp_Pnt &point : points) put(point.XYZ(), std::exchange(out, out + 3));
}

inline Reals borrowed(const Numbers &values) { return Reals(values[0], 1, int(values.size())); }

// Open CASCADE's grid evaluators, which return new arrays. The second fills `out` as our_grid does.
inline PoleRow grid_evaluated(const Handle(Geom_BSplineCurve) & curve, const Numbers &u) { return GeomGridEval_BSplineCurve(curve).EvaluateGrid(borrowed(u)); }
void grid_evaluated_with_normals(const Handle(Geom_BSplineSurface) & surface, const Numbers &u, const Numbers &v, double *out);

// Open CASCADE's cache of one span's polynomial, without the adaptor that usually drives it.
class CachedCurve {
    Handle(Geom_BSplineCurve) curve;
    const Reals &knots = curve->KnotSequence();
    mutable BSplCLib_Cache cache{curve->Degree(), false, knots, curve->Poles(), curve->Weights()};

    void build(double u) const { cache.BuildCache(u, knots, curve->Poles(), curve->Weights()); }

  public:
    explicit CachedCurve(const Handle(Geom_BSplineCurve) & own) : curve(own) { build(curve->FirstParameter()); }

    void D0(double u, gp_Pnt &point) const {
        if (!cache.IsCacheValid(u)) build(u);
        cache.D0(u, point);
    }

    // A span at a time, which spares each point the test of the cache.
    void sorted_points(const Numbers &u, double *out) const;
};

// The same for a surface.
class CachedSurface {
    Handle(Geom_BSplineSurface) surface;
    const Reals &knots_u = surface->UKnotSequence(), &knots_v = surface->VKnotSequence();
    mutable BSplSLib_Cache cache{surface->UDegree(), false, knots_u, surface->VDegree(), false, knots_v, surface->Weights()};
    mutable bool is_built = false;

  public:
    explicit CachedSurface(const Handle(Geom_BSplineSurface) & own) : surface(own) {}

    const BSplSLib_Cache &at(double u, double v) const {
        if (!is_built || !cache.IsCacheValid(u, v)) cache.BuildCache(u, v, knots_u, knots_v, surface->Poles(), surface->Weights());
        is_built = true;
        return cache;
    }

    void D0(double u, double v, gp_Pnt &point) const { at(u, v).D0(u, v, point); }
    const Geom_BSplineSurface &geometry() const { return *surface; }
};

// Each fills [u][v] with points, followed by as many unit normals if they are asked for.
void our_grid(const Entry &entry, const Numbers &u, const Numbers &v, bool with_normals, double *out);
// u and v must be sorted.
void occt_grid(const CachedSurface &surface, const Numbers &u, const Numbers &v, bool with_normals, double *out);
// This one leaves [v][u], SISL's own order.
void sisl_grid(SISLSurf *surface, Numbers &u, Numbers &v, bool with_normals, double *out);
void transpose(double *points, size_t rows, size_t columns);

void our_curve_from_knots(const Entry &entry, const Numbers &u, double *out);
void our_curves(const Entry &entry, const Numbers &u, double *out);
void sisl_points(SISLCurve *curve, const Numbers &u, double *out);
void sisl_single_points(SISLCurve *curve, const Numbers &u, double *out);

// For Geom_BSplineCurve, which has no cache, and for GeomAdaptor_Curve and CachedCurve.
template <class Curve> void occt_points(const Curve &curve, const Numbers &u, double *out) {
    gp_Pnt point;
    for (size_t i = 0; i < u.size(); i++) {
        curve.D0(u[i], point);
        put(point.XYZ(), out + 3 * i);
    }
}
