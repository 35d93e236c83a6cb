// Volume.cs, on a box.
using System;
using BbSpline;

static class VolumeTest
{
    static void Near(double got, double expected, string what)
    {
        if (!(Math.Abs(got - expected) < 1e-5)) throw new Exception($"failed: {what} is {got}");
    }

    static void Main()
    {
        var box = Volume.Box(new uint[] { 1, 1, 1 }, new[] { 2, 2, 2 }, new double[3], new double[] { 2, 4, 8 });
        var fine = box.Refined(VolumeDirection.W, new[] { 0.5 }).Elevated(VolumeDirection.U, 2);
        Near(fine.KnotValues(VolumeDirection.W)[2], 0.5, "a knot");
        Near(fine.Locate(new double[] { 1, 1, 11 }, out double[] distances)[1] + distances[0], 3.25, "a location");

        box.ControlPoints(out float[] points, out float[] weights);
        var control = new PointArray(points, 4, 2, 3, weights);
        var line = new Table(Knots.ClampedUniform(1, 2));
        float[] middle = { 0.5f, 0.5f, 0.5f }, three = new float[3], jacobian = new float[9], grid = new float[81];
        Volume.Evaluate(line, line, line, control, middle, three, jacobian);
        Near(three[2] + jacobian[4], 8, "a point and its Jacobian");
        Volume.EvaluateGrid(line, line, line, control, middle, middle, middle, grid);
        Near(grid[80], 4, "a grid");
        Surface.Boundary(new Volume(line, line, line, control), 5).At(0.5f, 0.5f, three);
        Near(three[2], 8, "a face");
        Surface.Iso(fine, VolumeDirection.V, 0.25).At(0.5f, 0.5f, three);
        Near(three[1], 1, "a surface");

        fine.ControlPoints(out float[] finePoints, out _);
        Volume.Evaluate(fine.NewTable(VolumeDirection.U), fine.NewTable(VolumeDirection.V), fine.NewTable(VolumeDirection.W),
                        new PointArray(finePoints, 6, 3, 3), new[] { 0.25f, 0.5f, 0.75f }, three);
        Near(three[0] + three[2], 6.5, "a point of a refined volume");

        float[] mesh = { 9, 0, 2, 0, 1, 1, 1, 9, 5, 0, 0, 1, 2, 3 };
        var interleaved = new Deformer<float>(box, mesh, 7, 4, 1);
        var placed = new Deformer<float>(box, middle, new float[] { 0, 0, 2 });
        for (int i = 0; i < points.Length; i++) points[i] *= 3;
        placed.Evaluate(control, jacobian, 9, 1, 4);
        Near(jacobian[3] + jacobian[6], 2.5, "a vertex and its normal");
        interleaved.Evaluate(control, mesh, 7, 4, 1);
        Near(mesh[7] + 10 * mesh[8] + 100 * mesh[2], 119, "normals in a vertex buffer");
        Near(mesh[13], 9, "a position in a vertex buffer");
        try
        {
            new Deformer<float>(box, mesh, 7, 5).Dispose();
            throw new Exception("failed: a field past the stride");
        }
        catch (ArgumentException) { }
        Deformer<float>.FromParameters(box, middle).Evaluate(control, three);
        Near(three[2], 12, "a vertex at parameters");
        try
        {
            new Deformer<float>(box, three, null, Strays.Refuse).Dispose();
            throw new Exception("failed: a stray");
        }
        catch (SplineException exception) when (exception.IndexOf(Native.BBS_AT_QUERY) == 0) { }
        Console.WriteLine("the C# wrappers for volumes pass");
    }
}
