// CurveList.cs, on lines and an arch.
using System;
using System.Linq;
using BbSpline;

static class CurveListTest
{
    static readonly double[] LineKnots = { 0, 0, 2, 2 }, ArchKnots = { 0, 0, 0, 1, 1, 1 };
    static readonly Field[] Fields = { Field.Position(0), Field.Derivative(2, 1) };

    static void Refuses<T>(Action action, Func<T, bool> isRight) where T : Exception
    {
        try { action(); }
        catch (T exception) when (isRight(exception)) { return; }
        throw new Exception("failed: no " + typeof(T).Name);
    }

    static void Main()
    {
        double[] onArch = { 0.5 }, vertices = new double[8];
        var list = new CurveList();
        list.Add(1, LineKnots, new PointArray(new double[] { 0, 0, 4, 2 }, 1, 2, 2), new double[] { 1 });
        list.Add(2, ArchKnots, new PointArray(new double[] { 0, 0, 1, 2, 2, 0 }, 1, 3, 2, new double[] { 2, 2, 2 }), onArch);
        GC.Collect();
        list.Evaluate(vertices, 4, Fields);
        if (!vertices.SequenceEqual(new double[] { 2, 1, 2, 1, 1, 1, 2, 0 })) throw new Exception("failed: doubles");
        onArch[0] = 3;
        Refuses<SplineException>(() => list.Evaluate(vertices, 4, Fields), failure => failure.IndexOf(Native.BBS_AT_CURVE) == 1);
        Refuses<ArgumentException>(() => list.Evaluate(new float[8], 4, Fields), failure => failure.ParamName == "vertices");
        list.Dispose();
        Refuses<ObjectDisposedException>(() => list.Evaluate(vertices, 4, Fields), failure => true);

        using (var lines = new CurveList())
        {
            for (int i = 0; i < 40; i++) lines.Add(1, LineKnots, new PointArray(new float[] { 0, 0, 2 * i, 2 }, 1, 2, 2), new float[] { 1 });
            var floats = new float[4 * lines.VertexCount];
            lines.Evaluate(floats, 4, Fields);
            if (!floats.SequenceEqual(Enumerable.Range(0, 40).SelectMany(i => new float[] { i, 1, i, 1 }))) throw new Exception("failed: floats");
        }
        Console.WriteLine("the C# wrapper for lists of curves passes");
    }
}
