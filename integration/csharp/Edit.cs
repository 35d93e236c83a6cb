// Building and editing splines, in floats and doubles. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    public enum Direction : uint { U, V }
    public enum Spacing : uint { Chord, Uniform, Centripetal }
    public enum Ends : uint { NotAKnot, Natural, Closed, Tangents }

    /// <summary>Packed points in either precision. A call on floats rounds its parameters to floats too.</summary>
    public struct PointArray
    {
        internal readonly Array Data, Weights;
        public readonly int Rows, Columns, Dim;

        public PointArray(double[] data, int rows, int columns, int dim, double[] weights = null) : this((Array)data, rows, columns, dim, weights) { }
        public PointArray(float[] data, int rows, int columns, int dim, float[] weights = null) : this((Array)data, rows, columns, dim, weights) { }

        PointArray(Array data, int rows, int columns, int dim, Array weights)
        {
            long count = (long)rows * columns;
            if (rows < 0 || columns < 0 || dim < 1 || data.Length / dim < count) throw new ArgumentException("too short for rows * columns * dim", nameof(data));
            if (weights != null && weights.Length < count) throw new ArgumentException("too short for rows * columns", nameof(weights));
            Data = data; Weights = weights; Rows = rows; Columns = columns; Dim = dim;
        }

        public static implicit operator PointArray(Points points) => new PointArray(points.Data, points.Rows, points.Columns, points.Dim, points.Weights);

        internal bool IsSingle => Data is float[];
    }

    public sealed unsafe partial class Curve
    {
        delegate int Maker(EditCall call, bbs_curve** made);

        Curve(Maker make)
        {
            bbs_curve* made = null;
            using (var call = new EditCall()) call.Finish(make(call, &made));
            SetHandle((IntPtr)made);
        }

        internal bbs_curve* In(EditCall call) => (bbs_curve*)call.Hold(this);

        public static Curve FromKnots(uint degree, double[] knots, PointArray control, bool repair = false) => new Curve((call, made) =>
        {
            void* values = call.Pin(knots), data = call.Describe(control);
            uint flags = repair ? Native.BBS_REPAIR : 0;
            return control.IsSingle
                ? Native.bbs_curve_new_from_knots_f32(degree, (double*)values, Size(knots.Length), (bbs_points_f32*)data, flags, made)
                : Native.bbs_curve_new_from_knots_f64(degree, (double*)values, Size(knots.Length), (bbs_points_f64*)data, flags, made);
        });

        public static Curve Polyline(PointArray points) => new Curve((call, made) =>
        {
            return points.IsSingle
                ? Native.bbs_curve_new_polyline_f32((bbs_points_f32*)call.Describe(points), made)
                : Native.bbs_curve_new_polyline_f64((bbs_points_f64*)call.Describe(points), made);
        });

        public static Curve Arc(double[] centre, double[] xAxis, double[] yAxis, double from, double to) =>
            new Curve((call, made) => Native.bbs_curve_new_arc((double*)call.Pin(centre), call.Doubles(xAxis, centre.Length, nameof(xAxis)),
                call.Doubles(yAxis, centre.Length, nameof(yAxis)), Size(centre.Length), from, to, made));

        /// <summary>The curve on which the parameter of `direction` is `at`.</summary>
        public static Curve Iso(Surface surface, Direction direction, double at) =>
            new Curve((call, made) => Native.bbs_curve_new_iso(surface.In(call), (uint)direction, at, made));

        public static Curve Joined(Curve[] curves, double tolerance) =>
            new Curve((call, made) => Native.bbs_curve_new_joined((bbs_curve**)call.HoldAll(curves), Size(curves.Length), tolerance, made));

        public Curve Refined(double[] knots) =>
            new Curve((call, made) => Native.bbs_curve_new_refined(In(call), (double*)call.Pin(knots), Size(knots.Length), made));

        public Curve Elevated(uint degree) =>
            new Curve((call, made) => Native.bbs_curve_new_elevated(In(call), degree, made));

        public Curve Segment(double from, double to) =>
            new Curve((call, made) => Native.bbs_curve_new_segment(In(call), from, to, made));

        public Curve Reversed() =>
            new Curve((call, made) => Native.bbs_curve_new_reversed(In(call), made));

        public Curve Rescaled(double from, double to) =>
            new Curve((call, made) => Native.bbs_curve_new_rescaled(In(call), from, to, made));

        public Curve Transformed(double[] matrix, int dim) =>
            new Curve((call, made) => Native.bbs_curve_new_transformed(In(call), (double*)call.Pin(matrix), Size(matrix.Length), Size(dim), made));

        public Curve Derivative() =>
            new Curve((call, made) => Native.bbs_curve_new_derivative(In(call), made));

        public Curve Simplified(double tolerance) =>
            new Curve((call, made) => Native.bbs_curve_new_simplified(In(call), tolerance, made));

        public Curve Reduced(uint degree, double tolerance) =>
            new Curve((call, made) => Native.bbs_curve_new_reduced(In(call), degree, tolerance, made));

        public void ControlPoints(out double[] points, out double[] weights)
        {
            using (var call = new EditCall())
            {
                bbs_curve* own = In(call);
                weights = new double[EditCall.ControlCount(Native.bbs_curve_knots(own))];
                points = new double[checked(weights.Length * (int)Native.bbs_curve_dim(own))];
                SplineException.Check(Native.bbs_curve_control_points_f64(own, (double*)call.Pin(points), Size(points.Length),
                                                                         (double*)call.Pin(weights), Size(weights.Length)));
            }
        }

        public void ControlPoints(out float[] points, out float[] weights)
        {
            using (var call = new EditCall())
            {
                bbs_curve* own = In(call);
                weights = new float[EditCall.ControlCount(Native.bbs_curve_knots(own))];
                points = new float[checked(weights.Length * (int)Native.bbs_curve_dim(own))];
                SplineException.Check(Native.bbs_curve_control_points_f32(own, (float*)call.Pin(points), Size(points.Length),
                                                                         (float*)call.Pin(weights), Size(weights.Length)));
            }
        }

        /// <summary>The position, then derivatives 1 to `order`.</summary>
        public void At(double u, double[] result, uint order = 0)
        {
            using (var lease = new Lease(this))
            fixed (double* start = result)
                SplineException.Check(Native.bbs_curve_at_f64((bbs_curve*)lease.Pointer, u, order, start, Size(result.Length), null));
        }

        /// <summary>The full knot vector.</summary>
        public double[] KnotValues()
        {
            using (var call = new EditCall()) return EditCall.KnotValues(Native.bbs_curve_knots(In(call)));
        }

        /// <summary>Rotation-minimising frames, of 9 scalars a parameter: the tangent, the normal and the binormal. `firstNormal` may be null.</summary>
        public double[] Frames(double[] u, double[] firstNormal, double tolerance) => AnyFrames(false, u, firstNormal, tolerance);

        /// <summary>As for doubles.</summary>
        public float[] Frames(float[] u, float[] firstNormal, double tolerance) => AnyFrames(false, u, firstNormal, tolerance);

        /// <summary>As Frames, with the twist spread so that they meet after a lap.</summary>
        public double[] ClosedFrames(double[] u, double[] firstNormal, double tolerance) => AnyFrames(true, u, firstNormal, tolerance);

        /// <summary>As for doubles.</summary>
        public float[] ClosedFrames(float[] u, float[] firstNormal, double tolerance) => AnyFrames(true, u, firstNormal, tolerance);

        T[] AnyFrames<T>(bool isClosed, T[] u, T[] firstNormal, double tolerance) where T : struct
        {
            if (firstNormal != null && firstNormal.Length != 3) throw new ArgumentException("must have 3 scalars", nameof(firstNormal));
            var frames = new T[checked(9 * u.Length)];
            using (var call = new EditCall())
            {
                void* at = (void*)call.Pin(u), normal = (void*)call.Pin(firstNormal), results = (void*)call.Pin(frames);
                bbs_curve* curve = In(call);
                var count = Size(u.Length);
                SplineException.Check(typeof(T) == typeof(float)
                    ? isClosed ? Native.bbs_curve_closed_frames_f32(curve, (float*)at, count, (float*)normal, tolerance, (float*)results, null)
                               : Native.bbs_curve_frames_f32(curve, (float*)at, count, (float*)normal, tolerance, (float*)results, null)
                    : isClosed ? Native.bbs_curve_closed_frames_f64(curve, (double*)at, count, (double*)normal, tolerance, (double*)results, null)
                               : Native.bbs_curve_frames_f64(curve, (double*)at, count, (double*)normal, tolerance, (double*)results, null));
            }
            return frames;
        }
    }

    public sealed unsafe partial class Surface
    {
        delegate int Maker(EditCall call, bbs_surface** made);

        Surface(Maker make)
        {
            bbs_surface* made = null;
            using (var call = new EditCall()) call.Finish(make(call, &made));
            SetHandle((IntPtr)made);
        }

        internal bbs_surface* In(EditCall call) => (bbs_surface*)call.Hold(this);

        public static Surface FromKnots(uint degreeU, double[] knotsU, uint degreeV, double[] knotsV, PointArray control, bool repair = false) => new Surface((call, made) =>
        {
            double* u = (double*)call.Pin(knotsU), v = (double*)call.Pin(knotsV);
            void* data = call.Describe(control);
            uint flags = repair ? Native.BBS_REPAIR : 0;
            return control.IsSingle
                ? Native.bbs_surface_new_from_knots_f32(degreeU, u, Size(knotsU.Length), degreeV, v, Size(knotsV.Length), (bbs_points_f32*)data, flags, made)
                : Native.bbs_surface_new_from_knots_f64(degreeU, u, Size(knotsU.Length), degreeV, v, Size(knotsV.Length), (bbs_points_f64*)data, flags, made);
        });

        public static Surface Extruded(Curve curve, double[] vector) =>
            new Surface((call, made) => Native.bbs_surface_new_extruded(curve.In(call), (double*)call.Pin(vector), Size(vector.Length), made));

        public static Surface Revolved(Curve curve, double[] origin, double[] axis, double from, double to) =>
            new Surface((call, made) => Native.bbs_surface_new_revolved(curve.In(call), call.Doubles(origin, 3, nameof(origin)),
                call.Doubles(axis, 3, nameof(axis)), from, to, made));

        public static Surface Ruled(Curve first, Curve second) =>
            new Surface((call, made) => Native.bbs_surface_new_ruled(first.In(call), second.In(call), made));

        public static Surface Lofted(Curve[] curves, double[] v = null, uint degree = 3, FitOptions options = default(FitOptions)) =>
            Loft(curves, v, degree, null, options);

        public static Surface LoftedWithin(Curve[] curves, double[] v, uint degree, double tolerance, FitOptions options = default(FitOptions)) =>
            Loft(curves, v, degree, tolerance, options);

        static Surface Loft(Curve[] curves, double[] v, uint degree, double? tolerance, FitOptions options) => new Surface((call, made) =>
        {
            var all = (bbs_curve**)call.HoldAll(curves);
            int dim = curves.Length > 0 ? (int)Native.bbs_curve_dim(all[0]) : 0;
            double* given = call.Doubles(v, curves.Length, nameof(v));
            bbs_fit_options* described = call.Describe(options, dim, new[] { 0, 1 }, 0, curves.Length);
            return tolerance == null ? Native.bbs_surface_new_lofted(all, Size(curves.Length), given, degree, made, described)
                : Native.bbs_surface_new_lofted_within(all, Size(curves.Length), given, degree, tolerance.Value, made, described);
        });

        public static Surface Joined(Surface[] surfaces, Direction direction, double tolerance) =>
            new Surface((call, made) => Native.bbs_surface_new_joined((bbs_surface**)call.HoldAll(surfaces), Size(surfaces.Length), (uint)direction, tolerance, made));

        public Surface Refined(Direction direction, double[] knots) =>
            new Surface((call, made) => Native.bbs_surface_new_refined(In(call), (uint)direction, (double*)call.Pin(knots), Size(knots.Length), made));

        public Surface Elevated(Direction direction, uint degree) =>
            new Surface((call, made) => Native.bbs_surface_new_elevated(In(call), (uint)direction, degree, made));

        public Surface Segment(Direction direction, double from, double to) =>
            new Surface((call, made) => Native.bbs_surface_new_segment(In(call), (uint)direction, from, to, made));

        public Surface Reversed(Direction direction) =>
            new Surface((call, made) => Native.bbs_surface_new_reversed(In(call), (uint)direction, made));

        public Surface Rescaled(Direction direction, double from, double to) =>
            new Surface((call, made) => Native.bbs_surface_new_rescaled(In(call), (uint)direction, from, to, made));

        public Surface Transformed(double[] matrix, int dim) =>
            new Surface((call, made) => Native.bbs_surface_new_transformed(In(call), (double*)call.Pin(matrix), Size(matrix.Length), Size(dim), made));

        public Surface Derivative(Direction direction) =>
            new Surface((call, made) => Native.bbs_surface_new_derivative(In(call), (uint)direction, made));

        public Surface Simplified(Direction direction, double tolerance) =>
            new Surface((call, made) => Native.bbs_surface_new_simplified(In(call), (uint)direction, tolerance, made));

        public Surface Reduced(Direction direction, uint degree, double tolerance) =>
            new Surface((call, made) => Native.bbs_surface_new_reduced(In(call), (uint)direction, degree, tolerance, made));

        public void ControlPoints(out double[] points, out double[] weights)
        {
            using (var call = new EditCall())
            {
                bbs_surface* own = In(call);
                weights = new double[EditCall.ControlCount(Native.bbs_surface_knots_u(own)) * EditCall.ControlCount(Native.bbs_surface_knots_v(own))];
                points = new double[checked(weights.Length * (int)Native.bbs_surface_dim(own))];
                SplineException.Check(Native.bbs_surface_control_points_f64(own, (double*)call.Pin(points), Size(points.Length),
                                                                           (double*)call.Pin(weights), Size(weights.Length)));
            }
        }

        public void ControlPoints(out float[] points, out float[] weights)
        {
            using (var call = new EditCall())
            {
                bbs_surface* own = In(call);
                weights = new float[EditCall.ControlCount(Native.bbs_surface_knots_u(own)) * EditCall.ControlCount(Native.bbs_surface_knots_v(own))];
                points = new float[checked(weights.Length * (int)Native.bbs_surface_dim(own))];
                SplineException.Check(Native.bbs_surface_control_points_f32(own, (float*)call.Pin(points), Size(points.Length),
                                                                           (float*)call.Pin(weights), Size(weights.Length)));
            }
        }

        /// <summary>S; Su, Sv; and so on up to total `order`.</summary>
        public void At(double u, double v, double[] result, uint order = 0)
        {
            using (var lease = new Lease(this))
            fixed (double* start = result)
                SplineException.Check(Native.bbs_surface_at_f64((bbs_surface*)lease.Pointer, u, v, order, start, Size(result.Length), null));
        }

        /// <summary>The full knot vector of one direction.</summary>
        public double[] KnotValues(Direction direction)
        {
            using (var call = new EditCall())
                return EditCall.KnotValues(direction == Direction.U ? Native.bbs_surface_knots_u(In(call)) : Native.bbs_surface_knots_v(In(call)));
        }
    }
}
