// Features.cs, on a roof and a cubic whose answers are known.
using System;
using System.Linq;
using BbSpline;

static class FeaturesTest
{
    static void Check(Feature feature, FeatureKind kind, uint order, double u, double value)
    {
        double miss = Math.Abs(feature.U - u) + Math.Abs(feature.UEnd - u) + Math.Abs(feature.Value - value);
        if (feature.Kind != kind || feature.Order != order || !(miss < 1e-12)) throw new Exception("failed: " + kind);
    }

    static void Main()
    {
        var roof = Curve.Polyline(new PointArray(new double[] { 0, 0, 1, 1, 2, 0 }, 1, 3, 2));
        var wave = Curve.FromKnots(3, new double[] { 0, 0, 0, 0, 1, 1, 1, 1 }, new PointArray(new double[] { 0, 0, 1, 1, 2, -1, 3, 0 }, 1, 4, 2));
        Check(roof.Extrema(new double[] { 0, 3 })[1], FeatureKind.Maximum, 0, 1, 3);
        Check(roof.Corners().Single(), FeatureKind.Corner, 0, 1, Math.PI / 2);
        Check(roof.Discontinuities(2).Single(), FeatureKind.Discontinuity, 1, 1, 2);
        Check(wave.Inflections().Single(), FeatureKind.Inflection, 0, 0.5, 0);
        try
        {
            wave.Inflections(new QueryOptions { Progress = done => false });
            throw new Exception("failed: cancelling");
        }
        catch (SplineException exception) when (exception.Status == Native.BBS_ERROR_CANCELLED) { }
        Console.WriteLine("the C# wrappers for features pass");
    }
}
