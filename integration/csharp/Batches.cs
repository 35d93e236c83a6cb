// Batches, plans and handles in either precision. It needs Edit.cs. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;
using System.Runtime.InteropServices;

namespace BbSpline
{
    /// <summary>One direction of a batch: a Table, or a degree and its full knot vector, which need no handle.</summary>
    public struct SplineBasis
    {
        internal readonly Table Table;
        internal readonly uint Degree;
        internal readonly double[] Knots;

        public SplineBasis(uint degree, double[] knots) : this(null, degree, knots) { }

        SplineBasis(Table table, uint degree, double[] knots)
        {
            Table = table;
            Degree = degree;
            Knots = knots;
        }

        public static implicit operator SplineBasis(Table table) => new SplineBasis(table, 0, null);
    }

    /// <summary>Each call fills the fields of vertices, and makes no garbage. Arrays' vertices are `stride` scalars apart.</summary>
    public static partial class SplineBatch
    {
        /// <summary>Each row of `control` as a curve, at every u.</summary>
        public static void Curves(SplineBasis basis, PointArray control, float[] u, float[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Curves, basis, basis, fields).Run(control, u, u, vertices, stride);

        public static void Curves(SplineBasis basis, PointArray control, double[] u, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Curves, basis, basis, fields).Run(control, u, u, vertices, stride);

        /// <summary>A surface at every u with every v.</summary>
        public static void Grid(SplineBasis inU, SplineBasis inV, PointArray control, float[] u, float[] v, float[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Grid, inU, inV, fields).Run(control, u, v, vertices, stride);

        public static void Grid(SplineBasis inU, SplineBasis inV, PointArray control, double[] u, double[] v, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Grid, inU, inV, fields).Run(control, u, v, vertices, stride);

        /// <summary>A surface at each (u[i], v[i]).</summary>
        public static void Pairs(SplineBasis inU, SplineBasis inV, PointArray control, float[] u, float[] v, float[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Pairs, inU, inV, fields).Run(control, u, v, vertices, stride);

        public static void Pairs(SplineBasis inU, SplineBasis inV, PointArray control, double[] u, double[] v, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Pairs, inU, inV, fields).Run(control, u, v, vertices, stride);
    }

    public sealed unsafe partial class Plan
    {
        /// <summary>For curves, in doubles.</summary>
        public Plan(Table table, double[] u, uint order)
        {
            bbs_plan* made = null;
            using (var lease = new Lease(table))
            fixed (double* along = u)
                SplineException.Check(Native.bbs_plan_new_curves_f64((bbs_table*)lease.Pointer, along, Size(u.Length), order, &made, null));
            SetHandle((IntPtr)made);
        }

        /// <summary>For a surface at every u with every v, in doubles.</summary>
        public Plan(Table tableU, Table tableV, double[] u, double[] v, uint order)
        {
            bbs_plan* made = null;
            using (Lease first = new Lease(tableU), second = new Lease(tableV))
            fixed (double* across = u, along = v)
                SplineException.Check(Native.bbs_plan_new_grid_f64((bbs_table*)first.Pointer, (bbs_table*)second.Pointer,
                                                                   across, Size(u.Length), along, Size(v.Length), order, &made, null));
            SetHandle((IntPtr)made);
        }

        /// <summary>For a plan made from doubles. It makes no garbage.</summary>
        public void Evaluate(PointArray control, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(this, fields).Run(control, Array.Empty<double>(), Array.Empty<double>(), vertices, stride);
    }

    public sealed unsafe partial class Curve
    {
        public Curve(Table table, PointArray control)
        {
            using (PinnedArray data = new PinnedArray(control.Data), weights = new PinnedArray(control.Weights))
                Make(table, new PinnedPoints(control, data, weights));
        }

        /// <summary>As SplineBatch.Curves, on the curve's own control points.</summary>
        public void Evaluate(float[] u, float[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Curves, this, fields).Run(u, u, vertices, stride);

        public void Evaluate(double[] u, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Curves, this, fields).Run(u, u, vertices, stride);

        void Make(Table table, PinnedPoints control)
        {
            bbs_curve* made = null;
            using (var lease = new Lease(table))
                SplineException.Check(control.IsSingle
                    ? Native.bbs_curve_new_f32((bbs_table*)lease.Pointer, (bbs_points_f32*)&control.Descriptor, &made)
                    : Native.bbs_curve_new_f64((bbs_table*)lease.Pointer, &control.Descriptor, &made));
            SetHandle((IntPtr)made);
        }
    }

    public sealed unsafe partial class Surface
    {
        public Surface(Table tableU, Table tableV, PointArray control)
        {
            using (PinnedArray data = new PinnedArray(control.Data), weights = new PinnedArray(control.Weights))
                Make(tableU, tableV, new PinnedPoints(control, data, weights));
        }

        /// <summary>As SplineBatch.Grid, on the surface's own control points.</summary>
        public void EvaluateGrid(float[] u, float[] v, float[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Grid, this, fields).Run(u, v, vertices, stride);

        public void EvaluateGrid(double[] u, double[] v, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Grid, this, fields).Run(u, v, vertices, stride);

        /// <summary>As SplineBatch.Pairs, on the surface's own control points.</summary>
        public void EvaluatePairs(float[] u, float[] v, float[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Pairs, this, fields).Run(u, v, vertices, stride);

        public void EvaluatePairs(double[] u, double[] v, double[] vertices, int stride, Field[] fields) =>
            new BatchCall(BatchKind.Pairs, this, fields).Run(u, v, vertices, stride);

        void Make(Table tableU, Table tableV, PinnedPoints control)
        {
            bbs_surface* made = null;
            using (Lease first = new Lease(tableU), second = new Lease(tableV))
                SplineException.Check(control.IsSingle
                    ? Native.bbs_surface_new_f32((bbs_table*)first.Pointer, (bbs_table*)second.Pointer, (bbs_points_f32*)&control.Descriptor, &made)
                    : Native.bbs_surface_new_f64((bbs_table*)first.Pointer, (bbs_table*)second.Pointer, &control.Descriptor, &made));
            SetHandle((IntPtr)made);
        }
    }

    public sealed unsafe partial class LengthMap
    {
        /// <summary>The parameter at a length from the curve's start.</summary>
        public double Parameter(double length)
        {
            double u = 0;
            using (var lease = new Lease(this))
                SplineException.Check(Native.bbs_length_map_parameters_f64((bbs_length_map*)lease.Pointer, &length, Size(1), &u, null));
            return u;
        }
    }

    /// <summary>Keeps an array of either precision, or null, in place until it is disposed.</summary>
    unsafe struct PinnedArray : IDisposable
    {
        readonly GCHandle pin;

        public PinnedArray(Array values) { pin = GCHandle.Alloc(values, GCHandleType.Pinned); }

        public void* Start => (void*)pin.AddrOfPinnedObject();

        public void Dispose() => pin.Free();
    }

    /// <summary>Packed points that something else keeps in place. The descriptors of the two precisions have one layout.</summary>
    unsafe struct PinnedPoints
    {
        public bbs_points_f64 Descriptor;
        public readonly bool IsSingle;

        public PinnedPoints(PointArray points, PinnedArray data, PinnedArray weights)
            : this(points.IsSingle, data.Start, weights.Start, points.Rows, points.Columns, points.Dim) { }

        public PinnedPoints(bool isSingle, void* data, void* weights, int rows, int columns, int dim)
        {
            IsSingle = isSingle;
            Descriptor = new bbs_points_f64 { data = (double*)data, weights = (double*)weights, rows = (UIntPtr)rows, columns = (UIntPtr)columns, dim = (UIntPtr)dim };
        }
    }

    /// <summary>Scalars that something else keeps in place.</summary>
    unsafe struct PinnedScalars
    {
        public readonly void* Start;
        public readonly int Length;

        public PinnedScalars(void* start, int length)
        {
            Start = start;
            Length = length;
        }

        public UIntPtr Count => (UIntPtr)Length;
    }

    enum BatchKind { Curves, Grid, Pairs, Plan }

    /// <summary>Picks the C call for a batch's kind, bases and precision.</summary>
    unsafe struct BatchCall
    {
        readonly BatchKind kind;
        readonly SplineBasis inU, inV;
        // A plan, a curve or a surface; null if the batch has bases.
        readonly SplineHandle handle;
        public readonly Field[] Fields;

        public BatchCall(BatchKind kind, SplineBasis inU, SplineBasis inV, Field[] fields) : this()
        {
            bool hasTables = inU.Table != null && inV.Table != null;
            if (!hasTables && (inU.Knots == null || inV.Knots == null)) throw new ArgumentException("every direction needs a table, or every direction knots");
            this.kind = kind;
            this.inU = inU;
            this.inV = inV;
            Fields = fields;
        }

        public BatchCall(Plan plan, Field[] fields) : this(BatchKind.Plan, plan, fields) { }

        public BatchCall(BatchKind kind, SplineHandle handle, Field[] fields) : this()
        {
            this.kind = kind;
            this.handle = handle;
            Fields = fields;
        }

        /// <summary>For a curve or a surface, of whose control points only the precision and the dimension are described.</summary>
        public PinnedPoints OwnPoints(bool isSingle)
        {
            using (var lease = new SplineHandle.Lease(handle))
            {
                UIntPtr dim = kind == BatchKind.Curves ? Native.bbs_curve_dim((bbs_curve*)lease.Pointer) : Native.bbs_surface_dim((bbs_surface*)lease.Pointer);
                return new PinnedPoints(isSingle, null, null, 0, 0, (int)dim);
            }
        }

        public void Run(Array u, Array v, Array vertices, int stride) => Run(OwnPoints(vertices is float[]), u, v, vertices, stride);

        public void Run(PointArray control, Array u, Array v, Array vertices, int stride)
        {
            if (control.IsSingle != (vertices is float[])) throw new ArgumentException("not in the precision of the vertices", nameof(control));
            using (PinnedArray data = new PinnedArray(control.Data), weights = new PinnedArray(control.Weights))
                Run(new PinnedPoints(control, data, weights), u, v, vertices, stride);
        }

        void Run(PinnedPoints control, Array u, Array v, Array vertices, int stride)
        {
            using (PinnedArray across = new PinnedArray(u), along = new PinnedArray(v), start = new PinnedArray(vertices))
                Run(control, new PinnedScalars(across.Start, u.Length), new PinnedScalars(along.Start, v.Length),
                    new PinnedScalars(start.Start, vertices.Length), stride);
        }

        public void Run(PinnedPoints control, PinnedScalars u, PinnedScalars v, PinnedScalars vertices, int stride)
        {
            if (kind == BatchKind.Pairs && u.Length != v.Length) throw new ArgumentException("not as long as u", nameof(v));
            bbs_output_f64* outputs = stackalloc bbs_output_f64[CountOf(Fields)];
            Describe(Fields, control.IsSingle, vertices, stride, outputs);
            if (kind == BatchKind.Plan) SplineException.Check(ByPlan(control, outputs));
            else if (handle != null) SplineException.Check(ByHandle(control.IsSingle, u, v, outputs));
            else if (inU.Table != null) SplineException.Check(ByTables(control, u, v, outputs));
            else SplineException.Check(FromKnots(control, u, v, outputs));
        }

        public static int CountOf(Field[] fields) =>
            fields.Length <= Native.BBS_MAX_OUTPUTS ? fields.Length : throw new ArgumentException("too many", nameof(fields));

        public static void Describe(Field[] fields, bool isSingle, PinnedScalars vertices, int stride, bbs_output_f64* outputs)
        {
            if (stride < 0) throw new ArgumentOutOfRangeException(nameof(stride));
            long scalarSize = isSingle ? sizeof(float) : sizeof(double);
            for (int i = 0; i < fields.Length; i++)
            {
                Field field = fields[i];
                // An empty batch has no vertices for an offset to be in.
                int offset = vertices.Length == 0 ? 0 : field.Offset;
                if (offset < 0 || offset > vertices.Length) throw new ArgumentException("an offset is outside the vertices", nameof(fields));
                outputs[i] = new bbs_output_f64 { data = (double*)((byte*)vertices.Start + offset * scalarSize), len = (UIntPtr)(vertices.Length - offset),
                                                  stride = (UIntPtr)stride, du = field.Du, dv = field.Dv, flags = field.Flags };
            }
        }

        UIntPtr OutputCount => (UIntPtr)Fields.Length;

        int ByPlan(PinnedPoints control, bbs_output_f64* outputs)
        {
            using (var lease = new SplineHandle.Lease(handle))
                return control.IsSingle
                    ? Native.bbs_eval_plan_f32((bbs_plan*)lease.Pointer, (bbs_points_f32*)&control.Descriptor, (bbs_output_f32*)outputs, OutputCount, null)
                    : Native.bbs_eval_plan_f64((bbs_plan*)lease.Pointer, &control.Descriptor, outputs, OutputCount, null);
        }

        int ByHandle(bool isSingle, PinnedScalars u, PinnedScalars v, bbs_output_f64* outputs)
        {
            using (var lease = new SplineHandle.Lease(handle))
            {
                if (kind == BatchKind.Curves)
                    return isSingle
                        ? Native.bbs_curve_eval_f32((bbs_curve*)lease.Pointer, (float*)u.Start, u.Count, (bbs_output_f32*)outputs, OutputCount, null)
                        : Native.bbs_curve_eval_f64((bbs_curve*)lease.Pointer, (double*)u.Start, u.Count, outputs, OutputCount, null);
                var surface = (bbs_surface*)lease.Pointer;
                if (kind == BatchKind.Grid)
                    return isSingle
                        ? Native.bbs_surface_eval_grid_f32(surface, (float*)u.Start, u.Count, (float*)v.Start, v.Count, (bbs_output_f32*)outputs, OutputCount, null)
                        : Native.bbs_surface_eval_grid_f64(surface, (double*)u.Start, u.Count, (double*)v.Start, v.Count, outputs, OutputCount, null);
                return isSingle
                    ? Native.bbs_surface_eval_pairs_f32(surface, (float*)u.Start, (float*)v.Start, u.Count, (bbs_output_f32*)outputs, OutputCount, null)
                    : Native.bbs_surface_eval_pairs_f64(surface, (double*)u.Start, (double*)v.Start, u.Count, outputs, OutputCount, null);
            }
        }

        int ByTables(PinnedPoints control, PinnedScalars u, PinnedScalars v, bbs_output_f64* outputs)
        {
            bbs_points_f64* points = &control.Descriptor;
            using (SplineHandle.Lease first = new SplineHandle.Lease(inU.Table), second = new SplineHandle.Lease(inV.Table))
            {
                bbs_table* a = (bbs_table*)first.Pointer, b = (bbs_table*)second.Pointer;
                if (kind == BatchKind.Curves)
                    return control.IsSingle
                        ? Native.bbs_eval_curves_f32(a, (bbs_points_f32*)points, (float*)u.Start, u.Count, (bbs_output_f32*)outputs, OutputCount, null)
                        : Native.bbs_eval_curves_f64(a, points, (double*)u.Start, u.Count, outputs, OutputCount, null);
                if (kind == BatchKind.Grid)
                    return control.IsSingle
                        ? Native.bbs_eval_grid_f32(a, b, (bbs_points_f32*)points, (float*)u.Start, u.Count, (float*)v.Start, v.Count, (bbs_output_f32*)outputs, OutputCount, null)
                        : Native.bbs_eval_grid_f64(a, b, points, (double*)u.Start, u.Count, (double*)v.Start, v.Count, outputs, OutputCount, null);
                return control.IsSingle
                    ? Native.bbs_eval_pairs_f32(a, b, (bbs_points_f32*)points, (float*)u.Start, (float*)v.Start, u.Count, (bbs_output_f32*)outputs, OutputCount, null)
                    : Native.bbs_eval_pairs_f64(a, b, points, (double*)u.Start, (double*)v.Start, u.Count, outputs, OutputCount, null);
            }
        }

        int FromKnots(PinnedPoints control, PinnedScalars u, PinnedScalars v, bbs_output_f64* outputs)
        {
            bbs_points_f64* points = &control.Descriptor;
            UIntPtr countA = (UIntPtr)inU.Knots.Length, countB = (UIntPtr)inV.Knots.Length;
            fixed (double* a = inU.Knots, b = inV.Knots)
            {
                if (kind == BatchKind.Curves)
                    return control.IsSingle
                        ? Native.bbs_eval_curves_from_knots_f32(inU.Degree, a, countA, (bbs_points_f32*)points, (float*)u.Start, u.Count, (bbs_output_f32*)outputs, OutputCount, null)
                        : Native.bbs_eval_curves_from_knots_f64(inU.Degree, a, countA, points, (double*)u.Start, u.Count, outputs, OutputCount, null);
                if (kind == BatchKind.Grid)
                    return control.IsSingle
                        ? Native.bbs_eval_grid_from_knots_f32(inU.Degree, a, countA, inV.Degree, b, countB, (bbs_points_f32*)points,
                                                              (float*)u.Start, u.Count, (float*)v.Start, v.Count, (bbs_output_f32*)outputs, OutputCount, null)
                        : Native.bbs_eval_grid_from_knots_f64(inU.Degree, a, countA, inV.Degree, b, countB, points,
                                                              (double*)u.Start, u.Count, (double*)v.Start, v.Count, outputs, OutputCount, null);
                return control.IsSingle
                    ? Native.bbs_eval_pairs_from_knots_f32(inU.Degree, a, countA, inV.Degree, b, countB, (bbs_points_f32*)points,
                                                           (float*)u.Start, (float*)v.Start, u.Count, (bbs_output_f32*)outputs, OutputCount, null)
                    : Native.bbs_eval_pairs_from_knots_f64(inU.Degree, a, countA, inV.Degree, b, countB, points,
                                                           (double*)u.Start, (double*)v.Start, u.Count, outputs, OutputCount, null);
            }
        }
    }
}
