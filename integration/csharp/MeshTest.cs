// Meshes a disc through the C# wrapper.
using System;
using System.Linq;
using BbSpline;

static class MeshTest
{
    static int failures;

    static void Check(bool condition, string what)
    {
        if (condition) return;
        Console.Error.WriteLine("failed: " + what);
        failures++;
    }

    static T Thrown<T>(Action action) where T : Exception
    {
        try { action(); }
        catch (T exception) { return exception; }
        return null;
    }

    static int Main()
    {
        float w = (float)Math.Sqrt(0.5);
        float[] ring = { 1, 0, 0, 1, 1, 0, 0, 1, 0, -1, 1, 0, -1, 0, 0, -1, -1, 0, 0, -1, 0, 1, -1, 0, 1, 0, 0 };
        var round = new Table(Knots.Full(2, new double[] { 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4 }));
        var straight = new Table(Knots.ClampedUniform(1, 2));
        var circle = new Curve(round, new Points(ring, 1, 9, 3, new[] { 1, w, 1, w, 1, w, 1, w, 1 }));
        var plane = new Surface(straight, straight, new Points(new float[] { -2, -2, 0, -2, 2, 0, 2, -2, 0, 2, 2, 0 }, 2, 2, 3));
        var shell = new Shell { Vertices = { 1, 0, 0 }, Edges = { new ShellEdge { Curve = circle, To = 4 } } };
        shell.Faces.Add(new ShellFace { Surface = plane, Loops = new[] { new[] { new ShellTrim { Edge = 0 } } } });
        shell.Faces.Add(new ShellFace { Surface = plane, Loops = new[] { new[] { new ShellTrim { Edge = 7 } } } });

        double done = 0;
        var options = new MeshOptions { SkipBadFaces = true, Threads = 2, Progress = share => (done = share) >= 0 };
        using (var mesh = new TriangleMesh(shell, 1e-4, options))
        {
            var positions = new double[3 * mesh.VertexCount];
            var normals = new float[3 * mesh.VertexCount];
            var corners = new int[3 * mesh.TriangleCount];
            mesh.GetVertices(positions);
            mesh.GetVertices(null, normals);
            mesh.GetTriangles(corners);
            double area = 0;
            for (int i = 0; i < corners.Length; i++)
            {
                int a = 3 * corners[i], b = 3 * corners[i % 3 == 2 ? i - 2 : i + 1];
                area += (positions[a] * positions[b + 1] - positions[a + 1] * positions[b]) / 2;
            }
            Check(Math.Abs(area - Math.PI) < 2 * Math.PI * 1e-4 && normals[2] == 1 && done == 1, "a disc");
            Check(mesh.SkippedFaces().SequenceEqual(new[] { 1 }), "the list of skipped faces");
            Check(Thrown<SplineException>(() => mesh.CheckFace(1))?.Message.Contains("edge 7") == true, "a skipped face's cause");
            Check(Thrown<ArgumentException>(() => mesh.GetVertices(new float[3])) != null, "a short array");
        }
        using (var brep = new Brep(shell, new BrepOptions { SkipBadFaces = true, Threads = 2 }))
        using (var mesh = new TriangleMesh(brep, 1e-2))
        {
            Check(!brep.IsSolid && brep.FaceCount == 2 && brep.Gap < 1e-6 && brep.EdgeGap(0) <= brep.Gap && brep.VertexGap(0) <= brep.Gap, "a brep");
            Check(brep.FaceForm(0).kind == Native.BBS_FORM_PLANE && Math.Abs(brep.EdgeForm(0).radius - 1) < 1e-6, "closed forms");
            Check(brep.EdgeFaces(0).SequenceEqual(new[] { 0 }) && !brep.IsSeam(0), "an edge's faces");
            Check(brep.Repairs().Single().kind == Native.BBS_REPAIR_FOUND_TRIMS, "repairs");
            SplineException failure = Thrown<SplineException>(() => brep.CheckFace(1));
            Check(failure.IndexOf(Native.BBS_AT_FACE) == 1 && failure.IndexOf(Native.BBS_AT_QUERY) == null, "a failure's place");
            Check(mesh.TriangleCount > 16 && mesh.SkippedFaces().SequenceEqual(new[] { 1 }), "a brep's mesh");
        }
        Check(Thrown<SplineException>(() => new TriangleMesh(shell, 0.1))?.Status == Native.BBS_ERROR_INDEX, "a bad index");
        options.Progress = share => false;
        Check(Thrown<SplineException>(() => new TriangleMesh(shell, 0.1, options))?.Status == Native.BBS_ERROR_CANCELLED, "cancelling");
        options.Progress = share => { throw new TimeoutException(); };
        Check(Thrown<TimeoutException>(() => new TriangleMesh(shell, 0.1, options)) != null, "an exception in the callback");
        using (var square = new TriangleMesh(plane, 0.1)) Check(square.TriangleCount == 2, "a whole surface");

        circle.Tessellate(1, Math.PI / 8, out double[] points, out double[] parameters);
        circle.Tessellate(1, Math.PI / 8, out float[] floats, out float[] floatParameters);
        Check(parameters.Length > 16 && points.Length == 3 * parameters.Length && floats.Length == 3 * floatParameters.Length, "polylines");
        Console.WriteLine(failures + " failed");
        return failures;
    }
}
