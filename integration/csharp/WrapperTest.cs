// The wrappers that the example leaves out, on a straight line and a flat square.
using System;
using BbSpline;

static class WrapperTest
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

    static void Main()
    {
        float[] corners = { 0, 0, 0, 0, 4, 0, 2, 0, 0, 2, 4, 0 }, result = new float[9];
        var table = new Table(Knots.Full(1, new double[] { 0, 0, 1, 1 }));
        var line = new Points(corners, 1, 2, 3);
        var curve = new Curve(table, line);
        curve.At(0.5f, result, 1);
        Require(result[1] == 2 && result[4] == 4, "a curve's point and slope");
        var map = new LengthMap(curve, 1e-9);
        Require(Math.Abs(map.Total - 4) < 1e-9 && Math.Abs(map.Parameter(1) - 0.25) < 1e-6, "a length map");
        new Surface(table, table, new Points(corners, 2, 2, 3, new float[] { 3, 3, 1, 1 })).At(0.5f, 0.5f, result);
        Require(result[0] == 0.5f && result[1] == 2, "a rational surface's point");
        new Plan(new Table(Knots.PeriodicUniform(1, 2)), new[] { 1.75f }, 1)
            .Evaluate(line, result, 9, new[] { Field.Position(0), Field.Derivative(3, 1), Field.UnitTangent(6) });
        Require(result[1] == 2 && result[4] == -8 && result[7] == -1, "a periodic plan");

        var refusal = Thrown<SplineException>(() => curve.At(7, result));
        Require(refusal.Status == Native.BBS_ERROR_DOMAIN && refusal.Message.Contains("u = 7.0"), "a refusal's status and message");
        Thrown<ArgumentException>(() => new Points(corners, 5, 2, 3));
        curve.Dispose();
        Thrown<ObjectDisposedException>(() => curve.At(0, result));
        Console.WriteLine("the C# wrappers pass");
    }
}
