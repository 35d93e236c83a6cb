// Interpolation and fitting, in floats and doubles. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    public sealed unsafe partial class Curve
    {
        public static Curve Interpolating(PointArray points, double[] u = null, uint degree = 3, FitOptions options = default(FitOptions)) => new Curve((call, made) =>
        {
            void* data = call.Describe(points), at = call.Parameters(points, u, points.Columns, nameof(u));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 1, 0 }, points.Columns, 0);
            return points.IsSingle
                ? Native.bbs_curve_new_interpolating_f32((bbs_points_f32*)data, (float*)at, degree, made, settings)
                : Native.bbs_curve_new_interpolating_f64((bbs_points_f64*)data, (double*)at, degree, made, settings);
        });

        /// <summary>With null tangents, the Catmull-Rom path.</summary>
        public static Curve Hermite(PointArray points, PointArray? tangents, double[] u = null, FitOptions options = default(FitOptions)) => new Curve((call, made) =>
        {
            if (tangents?.IsSingle == !points.IsSingle) throw new ArgumentException("not in the precision of the points", nameof(tangents));
            void* data = call.Describe(points), at = call.Parameters(points, u, points.Columns, nameof(u));
            void* slopes = tangents.HasValue ? call.Describe(tangents.Value) : null;
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 1, 0 }, points.Columns, 0);
            return points.IsSingle
                ? Native.bbs_curve_new_hermite_f32((bbs_points_f32*)data, (bbs_points_f32*)slopes, (float*)at, made, settings)
                : Native.bbs_curve_new_hermite_f64((bbs_points_f64*)data, (bbs_points_f64*)slopes, (double*)at, made, settings);
        });

        public static Curve Fitted(PointArray points, double[] u, uint degree, double tolerance, FitOptions options = default(FitOptions)) => new Curve((call, made) =>
        {
            void* data = call.Describe(points), at = call.Parameters(points, u, points.Columns, nameof(u));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 1, 0 }, points.Columns, 0);
            return points.IsSingle
                ? Native.bbs_curve_new_fitted_f32((bbs_points_f32*)data, (float*)at, degree, tolerance, made, settings)
                : Native.bbs_curve_new_fitted_f64((bbs_points_f64*)data, (double*)at, degree, tolerance, made, settings);
        });

        public static Curve LeastSquares(Knots knots, PointArray points, double[] u = null, FitOptions options = default(FitOptions)) => new Curve((call, made) =>
        {
            void* data = call.Describe(points), at = call.Parameters(points, u, points.Columns, nameof(u));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 1, 0 }, points.Columns, 0);
            return points.IsSingle
                ? Native.bbs_curve_new_least_squares_f32((bbs_knots*)call.Hold(knots), (bbs_points_f32*)data, (float*)at, made, settings)
                : Native.bbs_curve_new_least_squares_f64((bbs_knots*)call.Hold(knots), (bbs_points_f64*)data, (double*)at, made, settings);
        });

        /// <summary>With the smoothing that cross-validation chooses. The options' SmoothingReport receives it.</summary>
        public static Curve Smoothed(Knots knots, PointArray points, double[] u = null, FitOptions options = default(FitOptions)) => new Curve((call, made) =>
        {
            void* data = call.Describe(points), at = call.Parameters(points, u, points.Columns, nameof(u));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 1, 0 }, points.Columns, 0);
            return points.IsSingle
                ? Native.bbs_curve_new_smoothed_f32((bbs_knots*)call.Hold(knots), (bbs_points_f32*)data, (float*)at, made, null, settings)
                : Native.bbs_curve_new_smoothed_f64((bbs_knots*)call.Hold(knots), (bbs_points_f64*)data, (double*)at, made, null, settings);
        });
    }

    public sealed unsafe partial class Surface
    {
        public static Surface Interpolating(PointArray points, double[] u = null, double[] v = null, uint degreeU = 3, uint degreeV = 3,
                                            FitOptions options = default(FitOptions)) => new Surface((call, made) =>
        {
            void* across = call.Parameters(points, u, points.Rows, nameof(u)), along = call.Parameters(points, v, points.Columns, nameof(v));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { points.Columns, points.Rows }, points.Rows, points.Columns);
            return points.IsSingle
                ? Native.bbs_surface_new_interpolating_f32((bbs_points_f32*)call.Describe(points), (float*)across, (float*)along, degreeU, degreeV, made, settings)
                : Native.bbs_surface_new_interpolating_f64((bbs_points_f64*)call.Describe(points), (double*)across, (double*)along, degreeU, degreeV, made, settings);
        });

        public static Surface LeastSquares(Knots knotsU, Knots knotsV, PointArray points, double[] u, double[] v,
                                           FitOptions options = default(FitOptions)) => new Surface((call, made) =>
        {
            long count = (long)points.Rows * points.Columns;
            bbs_knots* first = (bbs_knots*)call.Hold(knotsU), second = (bbs_knots*)call.Hold(knotsV);
            void* across = call.Parameters(points, u, count, nameof(u)), along = call.Parameters(points, v, count, nameof(v));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 0, 0 }, count, count);
            return points.IsSingle
                ? Native.bbs_surface_new_least_squares_f32(first, second, (bbs_points_f32*)call.Describe(points), (float*)across, (float*)along, made, settings)
                : Native.bbs_surface_new_least_squares_f64(first, second, (bbs_points_f64*)call.Describe(points), (double*)across, (double*)along, made, settings);
        });

        public static Surface Smoothed(Knots knotsU, Knots knotsV, PointArray points, double[] u, double[] v,
                                       FitOptions options = default(FitOptions)) => new Surface((call, made) =>
        {
            long count = (long)points.Rows * points.Columns;
            bbs_knots* first = (bbs_knots*)call.Hold(knotsU), second = (bbs_knots*)call.Hold(knotsV);
            void* across = call.Parameters(points, u, count, nameof(u)), along = call.Parameters(points, v, count, nameof(v));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 0, 0 }, count, count);
            return points.IsSingle
                ? Native.bbs_surface_new_smoothed_f32(first, second, (bbs_points_f32*)call.Describe(points), (float*)across, (float*)along, made, null, settings)
                : Native.bbs_surface_new_smoothed_f64(first, second, (bbs_points_f64*)call.Describe(points), (double*)across, (double*)along, made, null, settings);
        });
    }
}
