// Bake.cs, on a line whose block is known.
using System;
using System.Linq;
using BbSpline;

static class BakeTest
{
    static void Main()
    {
        var line = Curve.Polyline(new PointArray(new double[] { 0, 0, 2, 4 }, 1, 2, 2));
        if (!line.BakeFloats().Skip(28).SequenceEqual(new float[] { 1, 2, 0, 0, 1, 2, 0, 0 })) throw new Exception("failed: coefficients");
        var sheet = Surface.Ruled(line, line);
        Baked.Check(line.BakeDoubles(), BakedKind.Curve);
        Baked.Check(sheet.BakeFloats(), BakedKind.Surface);
        try
        {
            Baked.Check(sheet.BakeDoubles(), BakedKind.Curve);
            throw new Exception("failed: the wrong kind");
        }
        catch (SplineException exception) when (exception.Status == Native.BBS_ERROR_FORMAT) { }
        Console.WriteLine("the C# wrappers for baking pass");
    }
}
