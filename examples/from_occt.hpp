// Open CASCADE's B-splines as bbspline handles, periodic and rational ones too.
#pragma once

#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <bbspline.hpp>

inline bbs::Table to_table(int degree, const TColStd_Array1OfReal &values, const TColStd_Array1OfInteger &multiplicities, bool is_periodic) {
    bbs::View<double> knots(&values.First(), size_t(values.Size()));
    std::vector<uint32_t> counts(multiplicities.begin(), multiplicities.end());
    return bbs::Table(is_periodic ? bbs::Knots::periodic(uint32_t(degree), knots, counts)
                                  : bbs::Knots::from_multiplicities(uint32_t(degree), knots, counts));
}

// Poles are read in place: a gp_Pnt is three doubles, and a net has v fastest.
inline bbs::Points<double> to_points(const Geom_BSplineCurve &curve) {
    return {curve.Poles().First().XYZ().GetData(), 1, size_t(curve.NbPoles()), 3, curve.IsRational() ? &curve.Weights()->First() : nullptr};
}

inline bbs::Points<double> to_points(const Geom_BSplineSurface &surface) {
    const TColgp_Array2OfPnt &poles = surface.Poles();
    const TColStd_Array2OfReal *weights = surface.Weights();
    return {poles(poles.LowerRow(), poles.LowerCol()).XYZ().GetData(), size_t(surface.NbUPoles()), size_t(surface.NbVPoles()), 3,
            weights ? &weights->Value(weights->LowerRow(), weights->LowerCol()) : nullptr};
}

inline bbs::Curve to_bbs(const Geom_BSplineCurve &curve) {
    return {to_table(curve.Degree(), curve.Knots(), curve.Multiplicities(), curve.IsPeriodic()), to_points(curve)};
}

inline bbs::Surface to_bbs(const Geom_BSplineSurface &surface) {
    return {to_table(surface.UDegree(), surface.UKnots(), surface.UMultiplicities(), surface.IsUPeriodic()),
            to_table(surface.VDegree(), surface.VKnots(), surface.VMultiplicities(), surface.IsVPeriodic()), to_points(surface)};
}
