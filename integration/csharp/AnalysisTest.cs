// Analysis.cs, on a rectangle of 2 by 3.
using System;
using System.Linq;
using BbSpline;

static class AnalysisTest
{
    static void Expect(bool holds, string what)
    {
        if (!holds) throw new Exception("failed: " + what);
    }

    static void Main()
    {
        Knots coarse = Knots.ClampedUniform(1, 2), fine = Knots.ClampedUniform(2, 4);
        Expect(coarse.Refinement(fine, out int[] first).SequenceEqual(new[] { 1, 0, 0.75, 0.25, 0.25, 0.75, 0, 1 }) && first.Length == 4, "refinement");
        Expect(fine.GrevillePoints().SequenceEqual(new[] { 0, 0.25, 0.75, 1 }), "Greville points");
        Expect(fine.GaussPoints(1, out double[] weights)[1] == 0.75 && weights[1] == 0.5, "Gauss points");

        var line = new Table(coarse);
        var corners = new PointArray(new double[] { 0, 0, 0, 3, 2, 0, 2, 3 }, 2, 2, 2);
        TensorBasis rectangle = new TensorBasis(new[] { line, line }, corners), basis = new TensorBasis(new[] { new Table(fine), line });
        Expect(basis.FunctionCount == 8 && basis.LocalCount == 6 && basis.ElementCount == 2 && rectangle.Dim == 2, "counts");
        var doubles = new BasisOutputs<double> { Indices = new UIntPtr[12], Measures = new double[12] };
        basis.EvaluateElements(rectangle, 0, 2, null, doubles);
        Expect(Math.Abs(doubles.Measures.Sum() - 6) < 1e-14 && (int)doubles.Indices[6] == 2, "elements");
        var floats = new BasisOutputs<float> { Gradients = new float[8] };
        rectangle.Evaluate(rectangle, new[] { 0.5f, 0.5f }, floats);
        Expect(floats.Gradients[0] == -0.25f, "a gradient in space");
        try
        {
            basis.EvaluateElements(null, 0, 1, new uint[] { 2, 2 }, floats);
            Expect(false, "a short array");
        }
        catch (SplineException exception) when (exception.Status == Native.BBS_ERROR_BUFFER) { }

        var point = new double[2];
        Curve.Polyline(new PointArray(new double[] { 0, 0, 2, 4 }, 1, 2, 2)).Antiderivative().At(1, point);
        Expect(point[1] == 2, "a curve's antiderivative");
        new Surface(line, line, corners).Antiderivative(Direction.V).At(1, 1, point);
        Expect(point[1] == 1.5, "a surface's antiderivative");
        Console.WriteLine("the C# wrappers for analysis pass");
    }
}
