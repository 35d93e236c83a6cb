// Progress.cs, on straight lines and a flat square.
using System;
using BbSpline;

static class ProgressTest
{
    static int failures;

    static void Require(bool holds, string what)
    {
        if (holds) return;
        Console.Error.WriteLine("failed: " + what);
        failures++;
    }

    static bool Near(double got, double expected) => Math.Abs(got - expected) < 1e-6;

    /// <summary>Makes a call, which says whether its answer is right, with each kind of callback.</summary>
    static void Watch(string what, Func<QueryOptions, bool> call)
    {
        double last = 0;
        bool rises = true;
        Require(call(null), what);
        Require(call(new QueryOptions { Threads = 2, Progress = done => { rises &= done >= last; last = done; return true; } }), what + " with options");
        Require(rises && last == 1, what + " reports");
        try { call(new QueryOptions { Progress = done => false }); Require(false, what + " is cancelled"); }
        catch (SplineException failure) { Require(failure.Status == Native.BBS_ERROR_CANCELLED, what + " says that it was cancelled"); }
        try { call(new QueryOptions { Progress = done => { throw new TimeoutException(); } }); Require(false, what + " passes an exception on"); }
        catch (TimeoutException) { }
    }

    static int Main()
    {
        var table = new Table(Knots.Full(1, new double[] { 0, 0, 1, 1 }));
        var square = new Surface(table, table, new Points(new float[] { 0, 0, 0, 0, 4, 0, 2, 0, 0, 2, 4, 0 }, 2, 2, 3));
        var line = new Curve(table, new Points(new float[] { 1, 0, -1, 1, 3, 3 }, 1, 2, 3));
        var other = new Curve(table, new Points(new float[] { 0, 0.75f, 0, 4, 0.75f, 0 }, 1, 2, 3));
        double[] query = { 1, 1, 2 }, up = { 0, 0, 1 }, found = new double[6];
        float[] single = new float[6];

        Watch("a curve's closest point", options => { line.ClosestWith(null, query, 1e-9, found, null, null, options); return Near(found[0], 0.6); });
        Watch("a surface's closest point", options =>
        {
            square.ClosestWith(new double[] { 0, 0.25, 0, 1 }, new float[] { 1, 1, 2 }, 1e-6, single, null, null, null, options);
            return single[0] == 0.25f;
        });
        Watch("a curve's bounds", options => { line.TightBoundsWith(new double[] { 0, 0.5 }, 1e-9, found, options); return Near(found[5], 1); });
        Watch("a surface's bounds", options => { square.TightBoundsWith(null, 1e-5, single, options); return Near(single[4], 4); });
        Watch("a length", options => Near(line.LengthWith(0, 1, 1e-9, options), 5));
        Watch("a length map", options => Near(new LengthMap(line, 1e-9, options).Total, 5));
        Watch("frames", options => Near(line.FramesWith(new double[] { 0.5 }, null, 1e-9, false, options)[2], 0.8));
        Watch("a polyline", options =>
        {
            float[] points, parameters;
            line.TessellateWith(1e-3, 0, out points, out parameters, options);
            return parameters.Length == 2 && points[5] == 3;
        });
        Watch("a grid", options =>
        {
            double[] positions, normals, parameters;
            int[] triangles;
            square.TessellateWith(1e-3, out positions, out normals, out parameters, out triangles, options);
            return triangles.Length == 6 && positions[10] == 4 && Near(normals[2], 1) && parameters[7] == 1;
        });
        Watch("two curves", options => Near(line.IntersectWith(other, 1e-9, options)[0].T, 0.25));
        Watch("a curve and a surface", options => Near(line.IntersectWith(square, 1e-9, options)[0].T, 0.25));
        Watch("a curve and a plane", options => Near(line.IntersectPlaneWith(up, 1, 1e-9, options)[0].T, 0.5));
        Watch("a curve with itself", options => line.IntersectSelfWith(1e-9, options).Length == 0);
        Watch("a projection", options => { line.ProjectedWith(square, 1e-9, options).At(0.5f, single); return Near(single[1], 0.375); });
        Watch("rays", options => { square.RaycastWith(query, new double[] { 0, 0, -1 }, 1e-9, found, null, null, options); return Near(found[0], 2); });
        Watch("sections", options => new Sections(square, new double[] { 1, 0, 0 }, new double[] { 0.5 }, 1e-6, options).VertexCount == 2);

        try { line.TightBoundsWith(null, 1e-9, new int[6], null); Require(false, "integers are refused"); } catch (ArgumentException) { }
        try { square.TightBoundsWith(new double[2], 1e-9, found, null); Require(false, "one range is refused"); } catch (ArgumentException) { }
        Console.WriteLine(failures + " failed");
        return failures;
    }
}
