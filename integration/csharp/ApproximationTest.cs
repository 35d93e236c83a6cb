// Approximation.cs, on a quarter of the circle of radius 2 about (1, 0).
using System;
using BbSpline;

static class ApproximationTest
{
    static int Failed(bool holds, string what)
    {
        if (!holds) Console.Error.WriteLine("failed: " + what);
        return holds ? 0 : 1;
    }

    static int StatusOf(Action call)
    {
        try { call(); } catch (SplineException error) { return error.Status; }
        return Native.BBS_OK;
    }

    static int Main()
    {
        var table = new Table(Knots.Full(2, new double[] { 0, 0, 0, 1, 1, 1 }));
        var arc = new Curve(table, new Points(new float[] { 1, 2, 3, 2, 3, 0 }, 1, 3, 2, new float[] { 1, 1, 2 }));
        Curve cubics = arc.Approximated(3, 1e-6);
        double[] point = new double[2];
        double worst = 0;
        for (int i = 0; i <= 100; i++)
        {
            cubics.At(i / 100.0, point);
            worst = Math.Max(worst, Math.Abs(Math.Sqrt((point[0] - 1) * (point[0] - 1) + point[1] * point[1]) - 2));
        }
        int failures = Failed(worst > 0 && worst <= 1e-6 && point[0] == 3, "cubics");

        Move[] moves = arc.LinesAndArcs(1e-3);
        failures += Failed(moves.Length == 1 && moves[0].Kind == MoveKind.Clockwise && moves[0].Axis[2] == -1, "one clockwise arc");
        failures += Failed(moves[0].Start[1] == 2 && moves[0].End[0] == 3, "its ends");
        failures += Failed(Math.Abs(moves[0].Centre[0] - 1) + Math.Abs(moves[0].Radius - 2) + Math.Abs(moves[0].Sweep - Math.PI / 2) < 1e-14, "its circle");

        failures += Failed(StatusOf(() => arc.Approximated(3, 0)) == Native.BBS_ERROR_TOLERANCE, "a refusal");
        var cancelling = new QueryOptions { Progress = done => false };
        failures += Failed(StatusOf(() => arc.LinesAndArcs(1e-3, cancelling)) == Native.BBS_ERROR_CANCELLED, "cancelling");
        Console.WriteLine(failures + " failed");
        return failures;
    }
}
