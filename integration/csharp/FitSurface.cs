// Surfaces near points, in floats and doubles. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
namespace BbSpline
{
    public sealed unsafe partial class Surface
    {
        /// <summary>Near a grid, with a u for each row and a v for each column. Null ones are chosen.</summary>
        public static Surface Fitted(PointArray points, double[] u, double[] v, uint degreeU, uint degreeV, double tolerance,
                                     FitOptions options = default(FitOptions)) => new Surface((call, made) =>
        {
            void* data = call.Describe(points);
            void* across = call.Parameters(points, u, points.Rows, nameof(u)), along = call.Parameters(points, v, points.Columns, nameof(v));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 0, 0 }, points.Rows, points.Columns);
            return points.IsSingle
                ? Native.bbs_surface_new_fitted_f32((bbs_points_f32*)data, (float*)across, (float*)along, degreeU, degreeV, tolerance, made, settings)
                : Native.bbs_surface_new_fitted_f64((bbs_points_f64*)data, (double*)across, (double*)along, degreeU, degreeV, tolerance, made, settings);
        });

        /// <summary>Near points in any order, with a u and a v for each. If both are null, the points are unfolded.</summary>
        public static Surface FittedScattered(PointArray points, double[] u, double[] v, uint degreeU, uint degreeV, double tolerance,
                                              FitOptions options = default(FitOptions)) => new Surface((call, made) =>
        {
            long count = (long)points.Rows * points.Columns;
            void* data = call.Describe(points);
            void* across = call.Parameters(points, u, count, nameof(u)), along = call.Parameters(points, v, count, nameof(v));
            bbs_fit_options* settings = call.Describe(options, points.Dim, new[] { 0, 0 }, count, count);
            return points.IsSingle
                ? Native.bbs_surface_new_fitted_scattered_f32((bbs_points_f32*)data, (float*)across, (float*)along, degreeU, degreeV, tolerance, made, settings)
                : Native.bbs_surface_new_fitted_scattered_f64((bbs_points_f64*)data, (double*)across, (double*)along, degreeU, degreeV, tolerance, made, settings);
        });
    }
}
