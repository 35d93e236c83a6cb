// Doubles, knots without a handle, spans of structs, curvature and torsion, against closed forms.
using System;
using BbSpline;

static class BatchesTest
{
    struct Float3 { public float X, Y, Z; }
    struct Double3 { public double X, Y, Z; }
    struct Vertex { public Float3 Position; public uint Colour; public Float3 Normal; }
    struct Named { public float X; public string Name; }

    static readonly double[] Quadratic = { 0, 0, 0, 1, 1, 1 }, Linear = { 0, 0, 2, 2 };
    static readonly double[] U = { 0.1, 0.5, 1 }, V = { 0, 0.7, 1.9 };
    static readonly Field[] Position = { Field.Position(0) };
    // The surface (u, v, u u v).
    static readonly double[] Net = { 0, 0, 0, 0, 2, 0, 0.5, 0, 0, 0.5, 2, 0, 1, 0, 0, 1, 2, 2 };
    // The arc ((1 - u u) / (1 + u u), 2 u / (1 + u u), 0) of the unit circle.
    static readonly double[] Arc = { 1, 0, 0, 1, 1, 0, 0, 1, 0 }, ArcWeights = { 1, 1, 2 };

    static void Require(bool holds, string what)
    {
        if (!holds) throw new Exception("failed: " + what);
    }

    static void Near(double got, double expected, double tolerance, string what) =>
        Require(Math.Abs(got - expected) <= tolerance * Math.Max(1, Math.Abs(expected)), $"{what}: got {got}, expected {expected}");

    static void Throws<T>(Action action, string cause) where T : Exception
    {
        try { action(); } catch (T exception) { Require(exception.Message.Contains(cause), exception.Message); return; }
        Require(false, "no exception for " + cause);
    }

    static float[] Floats(double[] values) => Array.ConvertAll(values, value => (float)value);

    static Double3[] Vectors(double[] values)
    {
        var vectors = new Double3[values.Length / 3];
        for (int i = 0; i < vectors.Length; i++) vectors[i] = new Double3 { X = values[3 * i], Y = values[3 * i + 1], Z = values[3 * i + 2] };
        return vectors;
    }

    static Float3[] FloatVectors(double[] values) => Array.ConvertAll(Vectors(values), p => new Float3 { X = (float)p.X, Y = (float)p.Y, Z = (float)p.Z });

    static void Arrays(SplineBasis inU, SplineBasis inV)
    {
        var net = new PointArray(Net, 3, 2, 3);
        var singleNet = new Points(Floats(Net), 3, 2, 3);
        Field[] fields = { Field.Position(0), Field.Derivative(3, 1, 1) };
        var doubles = new double[9 * 6];
        var floats = new float[9 * 6];
        Action<int, double, string> expect = (index, value, what) =>
        {
            Near(doubles[index], value, 1e-14, what + " in doubles");
            Near(floats[index], value, 1e-6, what + " in floats");
        };

        SplineBatch.Grid(inU, inV, net, U, V, doubles, 6, fields);
        SplineBatch.Grid(inU, inV, singleNet, Floats(U), Floats(V), floats, 6, fields);
        for (int i = 0; i < 9; i++)
        {
            expect(6 * i + 2, U[i / 3] * U[i / 3] * V[i % 3], "a grid");
            expect(6 * i + 5, 2 * U[i / 3], "a grid's twist");
        }
        SplineBatch.Pairs(inU, inV, net, U, V, doubles, 3, Position);
        SplineBatch.Pairs(inU, inV, singleNet, Floats(U), Floats(V), floats, 3, Position);
        for (int i = 0; i < 3; i++) expect(3 * i + 2, U[i] * U[i] * V[i], "pairs");
        SplineBatch.Curves(inU, new PointArray(Arc, 1, 3, 3, ArcWeights), U, doubles, 3, Position);
        SplineBatch.Curves(inU, new Points(Floats(Arc), 1, 3, 3, Floats(ArcWeights)), Floats(U), floats, 3, Position);
        for (int i = 0; i < 3; i++) expect(3 * i + 1, 2 * U[i] / (1 + U[i] * U[i]), "an arc");

        SplineBatch.Grid(inU, inV, net, new double[0], V, new double[0], 6, fields);
        Throws<ArgumentException>(() => SplineBatch.Grid(inU, inV, singleNet, U, V, doubles, 6, fields), "precision");
        Throws<ArgumentException>(() => SplineBatch.Pairs(inU, inV, net, U, new double[2], doubles, 6, fields), "as long as");
        Throws<SplineException>(() => SplineBatch.Grid(inU, inV, net, U, V, new double[53], 6, fields), "len");
    }

    static void Structs(SplineBasis inU, SplineBasis inV)
    {
        var vertices = new Vertex[10];
        for (int i = 0; i < vertices.Length; i++) vertices[i].Colour = 7;
        Field[] fields = { Field.Position(0), Field.UnitNormal(4) };
        Float3[] net = FloatVectors(Net);
        float[] u = Floats(U), v = Floats(V);
        SplineBatch.Grid<float, Float3, Vertex>(inU, inV, net, 3, u, v, new Span<Vertex>(vertices, 1, 9), fields);
        Require(vertices[0].Normal.Z == 0 && Array.TrueForAll(vertices, vertex => vertex.Colour == 7), "the rest is left alone");
        for (int i = 0; i < 9; i++)
        {
            double a = U[i / 3], b = V[i % 3];
            Near(vertices[i + 1].Position.Z, a * a * b, 1e-6, "a vertex");
            Near(vertices[i + 1].Normal.Z, 1 / Math.Sqrt(1 + 4 * a * a * b * b + a * a * a * a), 1e-6, "its normal");
        }
        var points = new Double3[3];
        SplineBatch.Pairs<double, Double3, Double3>(inU, inV, Vectors(Net), 3, U, V, points, Position);
        Near(points[1].Z, 0.175, 1e-14, "pairs of vectors");
        SplineBatch.Curves<double, Double3, Double3>(inU, Vectors(Arc), 1, U, points, Position, ArcWeights);
        Near(points[1].X, 0.6, 1e-14, "an arc of vectors");

        Throws<ArgumentException>(() => SplineBatch.Grid<double, Float3, Vertex>(inU, inV, net, 3, U, V, vertices, fields), "not made of Double");
        Throws<ArgumentException>(() => SplineBatch.Pairs<float, Float3, Double3>(inU, inV, net, 3, u, v, points, Position), "not laid out");
        Throws<ArgumentException>(() => SplineBatch.Curves<float, Vertex, Vertex>(inU, new Vertex[3], 1, u, vertices, Position), "only floats");
        Throws<ArgumentException>(() => SplineBatch.Curves<float, Float3, Named>(inU, net, 2, u, new[] { new Named { X = 0, Name = "" } }, Position), "Named");
        Throws<ArgumentException>(() => SplineBatch.Curves<float, Float3, Vertex>(inU, net, 4, u, vertices, Position), "divide");
        Throws<ArgumentException>(() => SplineBatch.Curves<float, Float3, Vertex>(inU, net, 2, u, vertices, Position, u), "one for each");
        Throws<ArgumentException>(() => SplineBatch.Curves<float, Float3, Vertex>(inU, net, 2, u, vertices, new[] { Field.Position(5) }), "outside its vertex");
        Throws<ArgumentException>(() => SplineBatch.Curves<float, Float3, Vertex>(inU, net, 2, u, vertices, new[] { Field.Position(2) }), "other than Single");
    }

    static void Handles(Table inU, Table inV)
    {
        var result = new double[27];
        var arc = new Curve(inU, new PointArray(Arc, 1, 3, 3, ArcWeights));
        Near(new LengthMap(arc, 1e-13).Parameter(1.0), Math.Tan(0.5), 1e-12, "a length map");
        Near(arc.PointAt<Double3>(0.5).Y, 0.8, 1e-15, "a point");
        Near(Curve.FromVectors<float, Float3>(inU, FloatVectors(Arc), Floats(ArcWeights)).TangentAt<Float3>(0.5).X, -0.8, 1e-6, "a tangent");
        Near(new Surface(inU, inV, new PointArray(Net, 3, 2, 3)).PointAt<Float3>(0.5, 0.7).Z, 0.175, 1e-6, "a surface's point");
        var surface = Surface.FromVectors<double, Double3>(inU, inV, Vectors(Net), 3);
        Near(surface.NormalAt<Double3>(1, 1).X, -2 / Math.Sqrt(6), 1e-15, "a normal");
        Throws<ArgumentException>(() => arc.PointAt<float>(0), "not 3");

        var plan = new Plan(inU, inV, U, V, 0);
        plan.Evaluate(new PointArray(Net, 3, 2, 3), result, 3, Position);
        Near(result[14], 0.175, 1e-15, "a plan of a grid");
        new Plan(inU, U, 0).Evaluate(new PointArray(Arc, 1, 3, 3, ArcWeights), result, 3, Position);
        Near(result[3], 0.6, 1e-15, "a plan of curves");
        Throws<SplineException>(() => plan.Evaluate<float, Float3, Float3>(FloatVectors(Net), 3, new Float3[9], Position), "plan");
        Throws<ArgumentException>(() => SplineBatch.Grid(inU, new SplineBasis(1, Linear), new PointArray(Net, 3, 2, 3), U, V, result, 3, Position), "every direction");

        Double3[] net = Vectors(Net), points = new Double3[9];
        long before = 0;
        for (int frame = 0; frame < 100; frame++)
        {
            // The first frame compiles the code, which allocates.
            if (frame == 1) before = GC.GetAllocatedBytesForCurrentThread();
            plan.Evaluate<double, Double3, Double3>(net, 3, points, Position);
            SplineBatch.Curves(new SplineBasis(2, Quadratic), new PointArray(Arc, 1, 3, 3), U, result, 3, Position);
            surface.PointAt<Float3>(0, 0);
        }
        Require(GC.GetAllocatedBytesForCurrentThread() == before, "no garbage");
        Near(points[4].Z, 0.175, 1e-15, "a plan of vectors");

        var mesh = new TriangleMesh(surface, 0.01);
        var positions = new Double3[mesh.VertexCount];
        Float3[] rounded = new Float3[mesh.VertexCount], normals = new Float3[mesh.VertexCount];
        mesh.GetVectors<Double3>(positions);
        mesh.GetVectors<Float3>(rounded, normals);
        for (int i = 0; i < positions.Length; i++)
        {
            Double3 p = positions[i];
            Near(p.Z, p.X * p.X * p.Y, 1e-14, "a mesh's vertex");
            Near(rounded[i].Y, p.Y, 1e-6, "a mesh's vertex in floats");
            Near(normals[i].Y / normals[i].Z, -p.X * p.X, 1e-6, "a mesh's normal");
        }
        Require(Array.Exists(positions, p => p.Z == 2), "a mesh's corner");
        Throws<ArgumentException>(() => mesh.GetVectors<Float3>(new Float3[1]), "too short");
    }

    // Down onto the surface (u, v, u u v), and then beside it.
    static void Rays(Surface surface)
    {
        double[] starts = { 0.5, 0.7, 3, 1.5, 0.7, 3 }, down = { 0, 0, -1, 0, 0, -1 }, t = new double[2], v = new double[2];
        Double3[] origins = Vectors(starts), directions = Vectors(down);
        surface.Raycast<double, Double3>(origins, directions, 1e-10, t, new double[0], v);
        Near(t[0], 2.825, 1e-9, "a ray's t");
        Near(v[0], 0.7, 1e-9, "a ray's v");
        Require(double.IsPositiveInfinity(t[1]), "a miss");
        float[] depths = new float[2], u = new float[2];
        surface.Raycast<float, Float3>(FloatVectors(starts), FloatVectors(down), 1e-5, depths, u);
        Near(depths[0], 2.825, 1e-5, "a ray of floats");
        Near(u[0], 0.5, 1e-5, "its u");

        long before = GC.GetAllocatedBytesForCurrentThread();
        surface.Raycast<double, Double3>(origins, directions, 1e-10, t, maxT: 2);
        Require(GC.GetAllocatedBytesForCurrentThread() == before && double.IsPositiveInfinity(t[0]), "a short ray, and no garbage");
        surface.Raycast<double, Double3>(new Double3[0], new Double3[0], 1e-10, t);
        Throws<ArgumentException>(() => surface.Raycast<float, Double3>(origins, directions, 1e-5, depths), "not made of Single");
        Throws<ArgumentException>(() => surface.Raycast<double, double>(starts, down, 1e-5, t), "not 3");
        Throws<ArgumentException>(() => surface.Raycast<double, Double3>(origins, new Double3[1], 1e-5, t), "as long as");
        Throws<ArgumentException>(() => surface.Raycast<double, Double3>(origins, directions, 1e-5, t, new double[1]), "too short");
    }

    // The parabola (u, s u u) and the twisted cubic (3 u, 3 u u, 3 s u u u), and their mirror images.
    static void CurvatureAndTorsion(Table quadratic)
    {
        foreach (int sign in new[] { 1, -1 })
        {
            var parabola = new Curve(quadratic, new PointArray(new[] { 0, 0, 0.5, 0, 1, sign }, 1, 3, 2));
            var cubic = new Curve(new Table(Knots.ClampedUniform(3, 4)), new PointArray(new double[] { 0, 0, 0, 1, 0, 0, 2, 1, 0, 3, 3, 3 * sign }, 1, 4, 3));
            for (int i = 0; i < U.Length; i++)
            {
                double square = U[i] * U[i];
                double curvature = 2 * sign / Math.Pow(1 + 4 * square, 1.5), torsion = sign / (1 + 9 * square + 9 * square * square);
                Near(parabola.SignedCurvature(U)[i], curvature, 1e-14, "signed curvature");
                Near(parabola.SignedCurvature(Floats(U))[i], curvature, 1e-6, "signed curvature in floats");
                Near(cubic.Torsion(U)[i], torsion, 1e-14, "torsion");
                Near(cubic.Torsion(Floats(U))[i], torsion, 1e-6, "torsion in floats");
            }
            Throws<SplineException>(() => parabola.Torsion(U), "dim");
            Throws<SplineException>(() => cubic.SignedCurvature(U), "dim");
        }
    }

    static void BatchesFromHandles(Curve arc, Surface sheet)
    {
        var doubles = new double[9 * 3];
        var floats = new float[9 * 3];
        var vertices = new Vertex[9];
        Action<int, Func<int, double>, string> expectLast = (count, value, what) =>
        {
            for (int i = 0; i < count; i++)
            {
                Near(doubles[3 * i + 1] + doubles[3 * i + 2], value(i), 1e-14, what + " in doubles");
                Near(floats[3 * i + 1] + floats[3 * i + 2], value(i), 1e-6, what + " in floats");
                Near(vertices[i].Position.Y + vertices[i].Position.Z, value(i), 1e-6, what + " in vertices");
            }
        };
        arc.Evaluate(U, doubles, 3, Position);
        arc.Evaluate(Floats(U), floats, 3, Position);
        arc.Evaluate<float, Vertex>(Floats(U), vertices, Position);
        expectLast(3, i => 2 * U[i] / (1 + U[i] * U[i]), "a curve's own batch");
        sheet.EvaluateGrid(U, V, doubles, 3, Position);
        sheet.EvaluateGrid(Floats(U), Floats(V), floats, 3, Position);
        sheet.EvaluateGrid<float, Vertex>(Floats(U), Floats(V), vertices, Position);
        expectLast(9, i => (1 + U[i / 3] * U[i / 3]) * V[i % 3], "a surface's own grid");
        sheet.EvaluatePairs(U, V, doubles, 3, Position);
        sheet.EvaluatePairs(Floats(U), Floats(V), floats, 3, Position);
        sheet.EvaluatePairs<float, Vertex>(Floats(U), Floats(V), vertices, Position);
        expectLast(3, i => (1 + U[i] * U[i]) * V[i], "a surface's own pairs");
        Throws<SplineException>(() => arc.Evaluate(V, doubles, 3, Position), "u[2]");
        Throws<ArgumentException>(() => arc.Evaluate<float, Vertex>(Floats(U), vertices, new[] { Field.Position(1) }), "something other");
        Throws<ArgumentException>(() => arc.Evaluate<int, Vertex>(new int[1], vertices, Position), "neither");
    }

    static void Main()
    {
        Table inU = new Table(Knots.Full(2, Quadratic)), inV = new Table(Knots.Full(1, Linear));
        Arrays(inU, inV);
        Arrays(new SplineBasis(2, Quadratic), new SplineBasis(1, Linear));
        Structs(inU, inV);
        Structs(new SplineBasis(2, Quadratic), new SplineBasis(1, Linear));
        Handles(inU, inV);
        BatchesFromHandles(new Curve(inU, new PointArray(Arc, 1, 3, 3, ArcWeights)), new Surface(inU, inV, new PointArray(Net, 3, 2, 3)));
        Rays(new Surface(inU, inV, new PointArray(Net, 3, 2, 3)));
        CurvatureAndTorsion(inU);
        Console.WriteLine("the C# batches and spans pass");
    }
}
