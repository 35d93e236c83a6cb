// Splice.cs, on a roof and a circle whose answers are known.
using System;
using BbSpline;

static class SpliceTest
{
    static void Expect(double got, double expected, string what)
    {
        if (!(Math.Abs(got - expected) < 1e-9)) throw new Exception($"failed: {what} gave {got}, not {expected}");
    }

    static double Height(Curve curve, double u)
    {
        var point = new double[2];
        curve.At(u, point);
        return point[1];
    }

    static void Main()
    {
        var roof = Curve.Polyline(new PointArray(new double[] { 0, 0, 1, 1, 2, 0 }, 1, 3, 2));
        var circle = Curve.Arc(new double[2], new double[] { 1, 0 }, new double[] { 0, 1 }, 0, 2 * Math.PI);
        Curve left = roof.Segment(0, 1), right = roof.Segment(1, 2).Reversed();
        var places = new double[4];
        Expect(Height(roof.Extended(0, 3), 3), -1, "an extension");
        Expect(roof.Lengthened(Math.Sqrt(2), 0).KnotValues()[0], -1, "a length");
        Expect(Curve.Spliced(new[] { right, left }, Continuity.Tangent, 0.01, 2, places).Corners().Length, 0, "a splice");
        Expect(places[2], Math.Sqrt(8), "a piece's place");
        Expect(Height(Curve.Blend(left, circle, Continuity.Position), 0.5), 0.5, "a blend");
        Expect(roof.Closed(Continuity.Curvature, 0.01).Corners().Length, 1, "closing");
        Expect(circle.Reseamed(2).KnotValues()[2], 2, "a seam");

        var tube = Surface.Extruded(circle, new double[] { 0, 0, 2 });
        Expect(tube.Extended(Direction.V, -3, 1).KnotValues(Direction.V)[0], -3, "a surface's extension");
        Expect(tube.Lengthened(Direction.V, 0, 4, 0).KnotValues(Direction.V)[0], -2, "a surface's length");
        Expect(tube.Reseamed(Direction.U, 2).KnotValues(Direction.U)[2], 2, "a surface's seam");
        int status = 0;
        try { roof.Reseamed(1); } catch (SplineException exception) { status = exception.Status; }
        Expect(status, Native.BBS_ERROR_UNSUPPORTED, "a refusal");
        Console.WriteLine("the C# wrappers for splicing pass");
    }
}
