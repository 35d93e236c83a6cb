// Edit.cs, in both precisions, on a parabola and a saddle whose answers are known.
using System;
using System.Linq;
using BbSpline;

static class EditTest
{
    static void Require(bool holds, string what)
    {
        if (!holds) throw new Exception("failed: " + what);
    }

    static T Thrown<T>(Action action) where T : Exception
    {
        try { action(); } catch (T exception) { return exception; }
        throw new Exception("failed: no " + typeof(T).Name);
    }

    static bool Has(Curve curve, float u, int axis, double expected)
    {
        var point = new double[3];
        curve.At(u, point);
        return Math.Abs(point[axis] - expected) < 1e-6;
    }

    static bool Has(Surface surface, float u, float v, int axis, double expected)
    {
        var point = new double[3];
        surface.At(u, v, point);
        return Math.Abs(point[axis] - expected) < 1e-6;
    }

    static void InPrecision(Func<double[], int, int, PointArray> packed)
    {
        double[] knots = { 0, 0, 0, 1, 1, 1 }, line = { 0, 0, 1, 1 }, control = { 0, 0, 0.5, 0, 1, 1 }, u = { 0, 0.5, 1 };
        PointArray points = packed(new[] { 0, 0, 0.5, 0.25, 1, 1 }, 1, 2), net = packed(new double[] { 0, 0, 0, 1 }, 2, 1);
        var curve = Curve.FromKnots(2, knots, packed(control, 1, 2), repair: true);
        var slopes = new FitOptions { EndsU = Ends.Tangents, TangentsU = new double[] { 1, 0, 1, 2 } };
        Curve[] parabolas = {
            curve.Refined(new[] { 0.3, 0.6 }).Simplified(1e-9), curve.Elevated(4).Reduced(2, 1e-9), curve.Reversed().Reversed(),
            Curve.Joined(new[] { curve.Segment(0, 0.5), curve.Segment(0.5, 1).Rescaled(3, 3.5) }, 1e-9), Curve.Interpolating(points, u, 3, slopes),
            Curve.Hermite(points, packed(new double[] { 1, 0, 1, 1, 1, 2 }, 1, 2), u), Curve.Hermite(points, null, u),
            Curve.Fitted(points, u, 2, 1e-6), Curve.LeastSquares(Knots.Full(2, knots), points, u) };
        for (int i = 0; i < parabolas.Length; i++) Require(Has(parabolas[i], 0.75f, 1, 0.5625), "parabola " + i);
        double[] read, weights;
        curve.ControlPoints(out read, out weights);
        Require(read.SequenceEqual(control) && weights.All(weight => weight == 1) && curve.KnotValues().SequenceEqual(knots), "reading a curve back");
        Require(Has(curve.Transformed(new double[] { 0, 2, 1 }, 1), 0.5f, 0, 1.5) && Has(curve.Derivative(), 0.25f, 1, 0.5), "an image and a derivative");
        Require(Has(Curve.Polyline(points), 1.5f, 1, 0.625), "a polyline");
        Require(Has(Curve.Arc(new double[] { 1, 1 }, new double[] { 2, 0 }, new double[] { 0, 2 }, 0, 1), 1, 1, 1 + 2 * Math.Sin(1)), "an arc");
        Require(curve.ClosedFrames(new double[] { 0 }, null, 1e-6)[4] == 1 && curve.ClosedFrames(new float[] { 0 }, null, 1e-6)[8] == 1, "frames");
        Require(curve.Frames(new double[] { 0 }, null, 1e-6)[4] == 1 && curve.Frames(new float[] { 0 }, null, 1e-6)[8] == 1, "open frames");

        var saddle = Surface.FromKnots(1, line, 1, line, net);
        Curve[] edges = { Curve.Iso(saddle, Direction.V, 0), Curve.Iso(saddle, Direction.V, 1) };
        Surface[] saddles = {
            saddle.Refined(Direction.U, new[] { 0.5 }).Simplified(Direction.U, 1e-9), saddle.Elevated(Direction.V, 3).Reduced(Direction.V, 1, 1e-9),
            Surface.Joined(new[] { saddle.Segment(Direction.V, 0, 0.25), saddle.Segment(Direction.V, 0.25, 1) }, Direction.V, 1e-9),
            Surface.Ruled(edges[0], edges[1]), Surface.Lofted(edges, degree: 1), Surface.Interpolating(net, degreeU: 1, degreeV: 1),
            Surface.LeastSquares(Knots.Full(1, line), Knots.Full(1, line), net, line, new double[] { 0, 1, 0, 1 }), saddle.Reversed(Direction.U) };
        for (int i = 0; i < saddles.Length; i++) Require(Has(saddles[i], 0.5f, 0.75f, 0, 0.375), "saddle " + i);
        var report = new FitReport();
        Require(Has(Surface.LoftedWithin(edges, new double[] { 0, 2 }, 3, 1e-7, new FitOptions { Report = report }), 0.5f, 1.5f, 0, 0.375), "a loft within a tolerance");
        Require(report.V.SequenceEqual(new double[] { 0, 2 }) && report.MaxError <= 1e-7, "its report");
        Require(Thrown<SplineException>(() => Surface.LoftedWithin(edges, null, 3, 0)).Status == Native.BBS_ERROR_TOLERANCE, "no tolerance");
        float[] heights, ones;
        saddle.Transformed(new double[] { 2, 1 }, 1).ControlPoints(out heights, out ones);
        Require(heights.SequenceEqual(new float[] { 1, 1, 1, 3 }) && saddle.Rescaled(Direction.V, 0, 2).KnotValues(Direction.V)[3] == 2, "reading a surface back");
        Require(Has(saddle.Derivative(Direction.U), 0, 0.25f, 0, 0.25), "a surface's derivative");
        Require(Has(Surface.Extruded(curve, new double[] { 0, 0, 2 }), 0.5f, 0.5f, 2, 1), "an extrusion");
        Require(Has(Surface.Revolved(curve, new double[3], new double[] { 1, 0, 0 }, 0, 1), 0.5f, 1, 2, 0.25 * Math.Sin(1)), "a revolution");

        Require(Thrown<SplineException>(() => curve.Segment(1, 0)).Status == Native.BBS_ERROR_DOMAIN, "a refusal");
        Thrown<ArgumentException>(() => Curve.Interpolating(points, line, 2));
    }

    static void Main()
    {
        InPrecision((data, rows, dim) => new PointArray(data, rows, data.Length / dim / rows, dim));
        InPrecision((data, rows, dim) => new Points(Array.ConvertAll(data, value => (float)value), rows, data.Length / dim / rows, dim));
        Console.WriteLine("the C# wrappers for editing pass");
    }
}
