// Extending, splicing and closing. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
namespace BbSpline
{
    public enum Continuity : uint { Position, Tangent, Curvature }

    public sealed unsafe partial class Curve
    {
        public Curve Extended(double from, double to) =>
            new Curve((call, made) => Native.bbs_curve_new_extended(In(call), from, to, made));

        public Curve Lengthened(double before, double after) =>
            new Curve((call, made) => Native.bbs_curve_new_lengthened(In(call), before, after, made));

        /// <summary>`places` is null, or gets two parameters for each curve.</summary>
        public static Curve Spliced(Curve[] curves, Continuity continuity, double tolerance, double angle, double[] places = null, QueryOptions options = null) =>
            new Curve((call, made) => Native.bbs_curve_new_spliced((bbs_curve**)call.HoldAll(curves), Size(curves.Length), (uint)continuity, tolerance, angle,
                made, call.Doubles(places, 2L * curves.Length, nameof(places)), call.Describe(options)));

        public static Curve Blend(Curve first, Curve second, Continuity continuity, double bulge = 1) =>
            new Curve((call, made) => Native.bbs_curve_new_blend((bbs_curve*)call.Hold(first), (bbs_curve*)call.Hold(second), (uint)continuity, bulge, made));

        public Curve Closed(Continuity continuity, double tolerance) =>
            new Curve((call, made) => Native.bbs_curve_new_closed(In(call), (uint)continuity, tolerance, made));

        public Curve Reseamed(double at) =>
            new Curve((call, made) => Native.bbs_curve_new_reseamed(In(call), at, made));
    }

    public sealed unsafe partial class Surface
    {
        public Surface Extended(Direction direction, double from, double to) =>
            new Surface((call, made) => Native.bbs_surface_new_extended(In(call), (uint)direction, from, to, made));

        /// <summary>The lengths are those of the curve on which the other parameter is `at`.</summary>
        public Surface Lengthened(Direction direction, double at, double before, double after) =>
            new Surface((call, made) => Native.bbs_surface_new_lengthened(In(call), (uint)direction, at, before, after, made));

        public Surface Reseamed(Direction direction, double at) =>
            new Surface((call, made) => Native.bbs_surface_new_reseamed(In(call), (uint)direction, at, made));
    }
}
