// FitSurface.cs, on a roof and a saddle whose answers are known.
using System;
using BbSpline;

static class FitSurfaceTest
{
    static void Expect(double got, double expected, double tolerance, string what)
    {
        if (!(Math.Abs(got - expected) <= tolerance)) throw new Exception($"failed: {what} gave {got}, not {expected}");
    }

    static double[] At(Surface surface, double u, double v)
    {
        var point = new double[3];
        surface.At(u, v, point);
        return point;
    }

    /// <summary>On a loop of two points, smoothing s keeps 1 / (1 + 4 s) of their difference.</summary>
    static void Smoothing()
    {
        var found = new SmoothingReport();
        var options = new FitOptions { Penalty = Penalty.Differences, PenaltyOrder = 1, Candidates = new[] { 0.25 }, SmoothingReport = found };
        Knots loop = Knots.PeriodicUniform(0, 2, 0, 2), one = Knots.ClampedUniform(0, 1, 0, 1);
        double[] u = { 0.5, 1.5 }, point = new double[1];
        Curve.Smoothed(loop, new PointArray(new[] { 2.0, -2 }, 1, 2, 1), u, options).At(0.5, point);
        Expect(point[0], 1, 1e-14, "a smoothed curve");
        Expect(found.Chosen.DegreesOfFreedom, 1.5, 1e-14, "its freedom");
        options.Candidates = new[] { 0.75 };
        Surface.Smoothed(loop, one, new PointArray(new[] { 2f, -2 }, 1, 2, 1), u, new[] { 0.5, 0.5 }, options);
        Expect(found.Candidates[0].Residual, 4.5, 1e-14, "a smoothed surface's residual");
    }

    static void Main()
    {
        Smoothing();
        double[] roof = new double[75], u = new double[25], v = new double[25];
        var saddle = new float[75];
        for (int i = 0; i < 25; i++)
        {
            float x = i / 5 - 2, y = i % 5 - 2;
            roof[3 * i] = u[i] = saddle[3 * i] = x;
            roof[3 * i + 1] = v[i] = saddle[3 * i + 1] = y;
            roof[3 * i + 2] = -Math.Abs(x);
            saddle[3 * i + 2] = x * y / 16;
        }
        var grid = new PointArray(roof, 5, 5, 3);
        var report = new FitReport();
        var creased = Surface.Fitted(grid, null, null, 3, 1, 1e-9, new FitOptions { CornersU = new[] { 2 }, Report = report });
        Expect(At(creased, 0.45, 0.3)[2], -0.2, 1e-9, "a creased grid");
        Expect(report.U[2], 0.5, 1e-15, "the crease's parameter");
        Expect(At(Surface.FittedScattered(grid, u, v, 1, 1, 1e-9), 0.5, 0.3)[2], -0.5, 1e-9, "points with parameters");

        var options = new FitOptions { Pins = new[] { 7 }, Report = report };
        var unfolded = Surface.FittedScattered(new PointArray(saddle, 1, 25, 3), null, null, 2, 2, 1e-4, options);
        double[] point = At(unfolded, 0.3, 0.8);
        Expect(point[2], point[0] * point[1] / 16, 1e-4, "points without parameters");
        Expect(At(unfolded, report.U[7], report.V[7])[0], -1, 1e-13, "a pin");
        int status = 0;
        try { Surface.Fitted(grid, null, null, 3, 3, -1); } catch (SplineException exception) { status = exception.Status; }
        Expect(status, Native.BBS_ERROR_TOLERANCE, 0, "a refusal");
        Console.WriteLine("the C# wrappers for surface fits pass");
    }
}
