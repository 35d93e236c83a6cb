// Fit.cs with corners, pins, a report and progress, on a roof whose answers are known.
using System;
using BbSpline;

static class FitTest
{
    static void Require(bool holds, string what)
    {
        if (!holds) throw new Exception("failed: " + what);
    }

    static bool HasHeight(Curve curve, double u, double expected)
    {
        var point = new double[2];
        curve.At(u, point);
        return Math.Abs(point[1] - expected) < 1e-12;
    }

    static void On(PointArray roof)
    {
        var report = new FitReport();
        Require(HasHeight(Curve.Fitted(roof, null, 3, 0.01, new FitOptions { CornerAngle = 1, Report = report }), 0.375, 1.5), "a corner that is found");
        Require(Math.Abs(report.U[3] - 0.75) < 1e-15 && report.V.Length == 0, "the parameters");
        Require(HasHeight(Curve.Interpolating(roof, null, 3, new FitOptions { CornersU = new[] { 2 } }), 0.375, 1.5), "a corner that is given");

        var line = Knots.Full(1, new double[] { 0, 0, 1, 1 });
        Require(HasHeight(Curve.LeastSquares(line, roof, null, new FitOptions { Pins = new[] { 2 }, Report = report }), 0, 2), "a pin");
        Require(Math.Abs(report.RmsError - Math.Sqrt(2)) < 1e-12, "the error");
        try
        {
            Curve.Fitted(roof, null, 3, 0.01, new FitOptions { Progress = done => false });
            Require(false, "cancelling");
        }
        catch (SplineException exception)
        {
            Require(exception.Status == Native.BBS_ERROR_CANCELLED, "the status of cancelling");
        }
    }

    static void Main()
    {
        On(new PointArray(new double[] { 0, 0, 1, 1, 2, 2, 3, 1, 4, 0 }, 1, 5, 2));
        On(new PointArray(new float[] { 0, 0, 1, 1, 2, 2, 3, 1, 4, 0 }, 1, 5, 2));
        Console.WriteLine("the C# wrappers for fitting pass");
    }
}
