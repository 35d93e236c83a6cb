// Spans of an engine's own structs, read and written in place. It needs Batches.cs, Mesh.cs and .NET Standard 2.1.
// A vector is a struct of only floats or only doubles, such as Vector3. A vertex may have other fields too.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;
using System.Reflection;
using System.Runtime.InteropServices;

namespace BbSpline
{
    public static partial class SplineBatch
    {
        /// <summary>`control` holds `rows` curves. TReal is the float or double that TVector is made of.</summary>
        public static void Curves<TReal, TVector, TVertex>(SplineBasis basis, ReadOnlySpan<TVector> control, int rows, ReadOnlySpan<TReal> u,
            Span<TVertex> vertices, Field[] fields, ReadOnlySpan<TReal> weights = default(ReadOnlySpan<TReal>))
            where TReal : struct where TVector : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(BatchKind.Curves, basis, basis, fields), control, rows, weights, u, u, vertices);

        /// <summary>`control` is a net of `rows` points in u, with v fastest.</summary>
        public static void Grid<TReal, TVector, TVertex>(SplineBasis inU, SplineBasis inV, ReadOnlySpan<TVector> control, int rows,
            ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices, Field[] fields, ReadOnlySpan<TReal> weights = default(ReadOnlySpan<TReal>))
            where TReal : struct where TVector : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(BatchKind.Grid, inU, inV, fields), control, rows, weights, u, v, vertices);

        public static void Pairs<TReal, TVector, TVertex>(SplineBasis inU, SplineBasis inV, ReadOnlySpan<TVector> control, int rows,
            ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices, Field[] fields, ReadOnlySpan<TReal> weights = default(ReadOnlySpan<TReal>))
            where TReal : struct where TVector : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(BatchKind.Pairs, inU, inV, fields), control, rows, weights, u, v, vertices);
    }

    public sealed partial class Plan
    {
        /// <summary>Fills the fields of the vertices, from `rows` curves or a net of that many rows. It makes no garbage.</summary>
        public void Evaluate<TReal, TVector, TVertex>(ReadOnlySpan<TVector> control, int rows, Span<TVertex> vertices, Field[] fields,
            ReadOnlySpan<TReal> weights = default(ReadOnlySpan<TReal>))
            where TReal : struct where TVector : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(this, fields), control, rows, weights, default(ReadOnlySpan<TReal>), default(ReadOnlySpan<TReal>), vertices);
    }

    public sealed unsafe partial class Curve
    {
        Curve(Table table, PinnedPoints control) { Make(table, control); }

        public static Curve FromVectors<TReal, TVector>(Table table, ReadOnlySpan<TVector> control, ReadOnlySpan<TReal> weights = default(ReadOnlySpan<TReal>))
            where TReal : struct where TVector : struct
        {
            fixed (byte* data = &SpanCall.First(control), factors = &SpanCall.First(weights))
                return new Curve(table, SpanCall.Describe(control, 1, weights, data, factors));
        }

        /// <summary>Fills the fields of a vertex for each u. It makes no garbage.</summary>
        public void Evaluate<TReal, TVertex>(ReadOnlySpan<TReal> u, Span<TVertex> vertices, Field[] fields) where TReal : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(BatchKind.Curves, this, fields), u, u, vertices);

        /// <summary>The position, as a vector of the curve's dimension.</summary>
        public TVector PointAt<TVector>(double u) where TVector : struct
        {
            using (var lease = new Lease(this))
            {
                UIntPtr dim = Native.bbs_curve_dim((bbs_curve*)lease.Pointer);
                double* point = stackalloc double[StructLayoutOf<TVector>.RequireDim((int)dim)];
                SplineException.Check(Native.bbs_curve_at_f64((bbs_curve*)lease.Pointer, u, 0, point, dim, null));
                return SpanCall.ToVector<TVector>(point);
            }
        }

        /// <summary>The unit tangent.</summary>
        public TVector TangentAt<TVector>(double u) where TVector : struct
        {
            using (var lease = new Lease(this))
            {
                UIntPtr dim = Native.bbs_curve_dim((bbs_curve*)lease.Pointer);
                double* tangent = stackalloc double[StructLayoutOf<TVector>.RequireDim((int)dim)];
                SplineException.Check(Native.bbs_curve_tangent_at_f64((bbs_curve*)lease.Pointer, u, tangent, dim, null));
                return SpanCall.ToVector<TVector>(tangent);
            }
        }
    }

    public sealed unsafe partial class Surface
    {
        Surface(Table tableU, Table tableV, PinnedPoints control) { Make(tableU, tableV, control); }

        /// <summary>`control` is a net of `rows` points in u, with v fastest.</summary>
        public static Surface FromVectors<TReal, TVector>(Table tableU, Table tableV, ReadOnlySpan<TVector> control, int rows,
            ReadOnlySpan<TReal> weights = default(ReadOnlySpan<TReal>)) where TReal : struct where TVector : struct
        {
            fixed (byte* data = &SpanCall.First(control), factors = &SpanCall.First(weights))
                return new Surface(tableU, tableV, SpanCall.Describe(control, rows, weights, data, factors));
        }

        /// <summary>Fills the fields of a vertex for every u with every v. It makes no garbage.</summary>
        public void EvaluateGrid<TReal, TVertex>(ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices, Field[] fields)
            where TReal : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(BatchKind.Grid, this, fields), u, v, vertices);

        /// <summary>Fills the fields of a vertex for each (u[i], v[i]). It makes no garbage.</summary>
        public void EvaluatePairs<TReal, TVertex>(ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices, Field[] fields)
            where TReal : struct where TVertex : struct =>
            SpanCall.Run(new BatchCall(BatchKind.Pairs, this, fields), u, v, vertices);

        /// <summary>The position, as a vector of the surface's dimension.</summary>
        public TVector PointAt<TVector>(double u, double v) where TVector : struct
        {
            using (var lease = new Lease(this))
            {
                UIntPtr dim = Native.bbs_surface_dim((bbs_surface*)lease.Pointer);
                double* point = stackalloc double[StructLayoutOf<TVector>.RequireDim((int)dim)];
                SplineException.Check(Native.bbs_surface_at_f64((bbs_surface*)lease.Pointer, u, v, 0, point, dim, null));
                return SpanCall.ToVector<TVector>(point);
            }
        }

        /// <summary>The unit normal.</summary>
        public TVector NormalAt<TVector>(double u, double v) where TVector : struct
        {
            double* normal = stackalloc double[StructLayoutOf<TVector>.RequireDim(3)];
            using (var lease = new Lease(this))
                SplineException.Check(Native.bbs_surface_normal_at_f64((bbs_surface*)lease.Pointer, u, v, normal, Size(3), null));
            return SpanCall.ToVector<TVector>(normal);
        }

        /// <summary>Each ray's first hit, or an infinite t. An empty output is left out. It makes no garbage.</summary>
        public void Raycast<TReal, TVector>(ReadOnlySpan<TVector> origins, ReadOnlySpan<TVector> directions, double tolerance, Span<TReal> t,
            Span<TReal> u = default(Span<TReal>), Span<TReal> v = default(Span<TReal>), double maxT = double.PositiveInfinity, bool anyHit = false)
            where TReal : struct where TVector : struct
        {
            StructLayoutOf<TVector>.RequireDim(3);
            bool isSingle = SpanCall.IsSingle<TReal, TVector>();
            int count = origins.Length;
            if (directions.Length != count) throw new ArgumentException("not as long as the origins", nameof(directions));
            if (SpanCall.IsShort(t, count) || SpanCall.IsShort(u, count) || SpanCall.IsShort(v, count)) throw new ArgumentException("an output is too short");
            var options = new bbs_ray_options { size = (uint)sizeof(bbs_ray_options), flags = anyHit ? Native.BBS_RAY_ANY_HIT : 0, max_t = maxT };
            using (var lease = new Lease(this))
            fixed (byte* from = &SpanCall.First(origins), ways = &SpanCall.First(directions))
            fixed (byte* first = &SpanCall.First<TReal>(t), second = &SpanCall.First<TReal>(u), third = &SpanCall.First<TReal>(v))
            {
                var own = (bbs_surface*)lease.Pointer;
                byte* depths = t.IsEmpty ? null : first, across = u.IsEmpty ? null : second, along = v.IsEmpty ? null : third;
                SplineException.Check(isSingle
                    ? Native.bbs_surface_raycast_f32(own, (float*)from, (float*)ways, Size(count), tolerance, (float*)depths, (float*)across, (float*)along, &options)
                    : Native.bbs_surface_raycast_f64(own, (double*)from, (double*)ways, Size(count), tolerance, (double*)depths, (double*)across, (double*)along, &options));
            }
        }
    }

    public sealed unsafe partial class TriangleMesh
    {
        /// <summary>A 3-D vector for each vertex. `normals` may be empty.</summary>
        public void GetVectors<TVector>(Span<TVector> positions, Span<TVector> normals = default(Span<TVector>)) where TVector : struct
        {
            StructLayoutOf<TVector>.RequireDim(3);
            if (positions.Length < VertexCount || (!normals.IsEmpty && normals.Length < VertexCount)) throw new ArgumentException("a span is too short for the vertices");
            using (var lease = new Lease(this))
            fixed (byte* first = &SpanCall.First<TVector>(positions), second = &SpanCall.First<TVector>(normals))
            {
                byte* wanted = normals.IsEmpty ? null : second;
                SplineException.Check(StructLayoutOf<TVector>.HasFloats
                    ? Native.bbs_mesh_vertices_f32((bbs_mesh*)lease.Pointer, (float*)first, (float*)wanted, null, Size(VertexCount))
                    : Native.bbs_mesh_vertices_f64((bbs_mesh*)lease.Pointer, (double*)first, (double*)wanted, null, Size(VertexCount)));
            }
        }
    }

    /// <summary>What a struct is made of, found once. Without it, doubles could be read as floats.</summary>
    static class StructLayoutOf<T> where T : struct
    {
        // AsBytes refuses a struct that holds references.
        public static readonly int Size = HasReferences ? 0 : MemoryMarshal.AsBytes(new Span<T>(new T[1])).Length;
        static readonly int floats = Count(typeof(T), leaf => leaf == typeof(float));
        static readonly int doubles = Count(typeof(T), leaf => leaf == typeof(double));
        static readonly int all = Count(typeof(T), leaf => true);

        static bool HasReferences => System.Runtime.CompilerServices.RuntimeHelpers.IsReferenceOrContainsReferences<T>();

        public static bool HasFloats => floats > 0;
        public static bool HasDoubles => doubles > 0;

        /// <summary>The number of scalars in a vector. A struct with other fields, or with padding, is refused.</summary>
        public static int Dim
        {
            get
            {
                bool isVector = (floats == all && Size == all * sizeof(float)) || (doubles == all && Size == all * sizeof(double));
                if (!isVector) throw new ArgumentException($"{typeof(T).Name} is not made of only floats or only doubles");
                return all;
            }
        }

        public static int RequireDim(int dim)
        {
            if (Dim != dim) throw new ArgumentException($"{typeof(T).Name} has {Dim} coordinates, not {dim}");
            return dim;
        }

        static int Count(Type type, Func<Type, bool> counts)
        {
            if (type.IsPrimitive || !type.IsValueType) return counts(type) ? 1 : 0;
            int count = 0;
            foreach (FieldInfo field in type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)) count += Count(field.FieldType, counts);
            return count;
        }
    }

    /// <summary>Which scalars' places in a vertex belong to fields of other types. Setting each one's bytes finds that whatever the layout.</summary>
    static class ScalarPlaces<TReal, TVertex> where TReal : struct where TVertex : struct
    {
        public static readonly bool[] AreForeign = Find();

        static bool[] Find()
        {
            int size = StructLayoutOf<TReal>.Size;
            var areForeign = new bool[StructLayoutOf<TVertex>.Size / size];
            for (int place = 0; place < areForeign.Length; place++)
            {
                var bytes = new byte[StructLayoutOf<TVertex>.Size];
                for (int i = 0; i < size; i++) bytes[place * size + i] = 1;
                object vertex = MemoryMarshal.Read<TVertex>(bytes);
                areForeign[place] = IsSet(vertex, type => type != typeof(TReal)) && !IsSet(vertex, type => type == typeof(TReal));
            }
            return areForeign;
        }

        static bool IsSet(object value, Func<Type, bool> counts)
        {
            Type type = value.GetType();
            if (!type.IsValueType) return false;
            if (type.IsPrimitive) return counts(type) && !value.Equals(Activator.CreateInstance(type));
            FieldInfo[] fields = type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic);
            return Array.Exists(fields, field => field.FieldType.IsValueType && IsSet(field.GetValue(value), counts));
        }
    }

    static unsafe class SpanCall
    {
        public static ref byte First<T>(ReadOnlySpan<T> items) where T : struct => ref MemoryMarshal.GetReference(MemoryMarshal.AsBytes(items));

        /// <summary>Whether an output that is wanted has fewer than `count` items.</summary>
        public static bool IsShort<T>(Span<T> output, int count) => !output.IsEmpty && output.Length < count;

        /// <summary>Whether a vector is of floats. It must be of TReal.</summary>
        public static bool IsSingle<TReal, TVector>() where TVector : struct
        {
            bool isSingle = StructLayoutOf<TVector>.HasFloats;
            if (typeof(TReal) != (isSingle ? typeof(float) : typeof(double))) throw new ArgumentException($"{typeof(TVector).Name} is not made of {typeof(TReal).Name}");
            return isSingle;
        }

        public static PinnedPoints Describe<TReal, TVector>(ReadOnlySpan<TVector> control, int rows, ReadOnlySpan<TReal> weights, byte* data, byte* factors)
            where TReal : struct where TVector : struct
        {
            int dim = StructLayoutOf<TVector>.Dim;
            bool isSingle = IsSingle<TReal, TVector>();
            if (rows < 1 || control.Length % rows != 0) throw new ArgumentException("does not divide the control points", nameof(rows));
            if (!weights.IsEmpty && weights.Length != control.Length) throw new ArgumentException("not one for each control point", nameof(weights));
            return new PinnedPoints(isSingle, data, weights.IsEmpty ? null : factors, rows, control.Length / rows, dim);
        }

        public static void Run<TReal, TVector, TVertex>(BatchCall call, ReadOnlySpan<TVector> control, int rows, ReadOnlySpan<TReal> weights,
            ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices) where TReal : struct where TVector : struct where TVertex : struct
        {
            fixed (byte* data = &First(control), factors = &First(weights))
                Run(call, Describe(control, rows, weights, data, factors), u, v, vertices);
        }

        /// <summary>On a curve's or a surface's own control points.</summary>
        public static void Run<TReal, TVertex>(BatchCall call, ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices)
            where TReal : struct where TVertex : struct
        {
            if (typeof(TReal) != typeof(float) && typeof(TReal) != typeof(double)) throw new ArgumentException("neither floats nor doubles", nameof(u));
            Run(call, call.OwnPoints(typeof(TReal) == typeof(float)), u, v, vertices);
        }

        static void Run<TReal, TVertex>(BatchCall call, PinnedPoints points, ReadOnlySpan<TReal> u, ReadOnlySpan<TReal> v, Span<TVertex> vertices)
            where TReal : struct where TVertex : struct
        {
            fixed (byte* across = &First(u), along = &First(v), start = &First<TVertex>(vertices))
            {
                int dim = (int)points.Descriptor.dim;
                int scalarSize = StructLayoutOf<TReal>.Size;
                bool hasScalars = points.IsSingle ? StructLayoutOf<TVertex>.HasFloats : StructLayoutOf<TVertex>.HasDoubles;
                if (!hasScalars || StructLayoutOf<TVertex>.Size % scalarSize != 0)
                    throw new ArgumentException($"{typeof(TVertex).Name} is not laid out in {typeof(TReal).Name}", nameof(vertices));
                int stride = StructLayoutOf<TVertex>.Size / scalarSize;
                foreach (Field field in call.Fields)
                {
                    if (field.Offset < 0 || field.Offset > stride - dim) throw new ArgumentException("a field is outside its vertex", "fields");
                    if (Array.IndexOf(ScalarPlaces<TReal, TVertex>.AreForeign, true, field.Offset, dim) >= 0)
                        throw new ArgumentException($"a field covers something other than {typeof(TReal).Name}", "fields");
                }
                call.Run(points, new PinnedScalars(across, u.Length), new PinnedScalars(along, v.Length), new PinnedScalars(start, vertices.Length * stride), stride);
            }
        }

        /// <summary>Rounding the answer, and not the parameter, keeps the domain's ends inside it.</summary>
        public static TVector ToVector<TVector>(double* coordinates) where TVector : struct
        {
            int size = StructLayoutOf<TVector>.Size;
            if (StructLayoutOf<TVector>.HasDoubles) return MemoryMarshal.Read<TVector>(new ReadOnlySpan<byte>(coordinates, size));
            float* rounded = stackalloc float[size / sizeof(float)];
            for (int i = 0; i < size / sizeof(float); i++) rounded[i] = (float)coordinates[i];
            return MemoryMarshal.Read<TVector>(new ReadOnlySpan<byte>(rounded, size));
        }
    }
}
