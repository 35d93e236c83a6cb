// Safe handles over the generated declarations in Native.g.cs. The comments in bbspline.h are the
// manual; for a call that has no wrapper here, pass a handle's Lease to Native.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;
using System.Runtime.InteropServices;

namespace BbSpline
{
    /// <summary>A status other than BBS_OK, with the text of bbs_last_error().</summary>
    public sealed partial class SplineException : Exception
    {
        readonly UIntPtr[] indices = new UIntPtr[Native.BBS_AT_CURVE + 1];

        public int Status { get; }

        unsafe SplineException(int status) : base(Marshal.PtrToStringAnsi((IntPtr)Native.bbs_last_error()))
        {
            Status = status;
            for (uint kind = 0; kind < indices.Length; kind++) indices[kind] = Native.bbs_last_error_index(kind);
        }

        /// <summary>The index of the thing that failed, for a BBS_AT_ value, if the failure names one.</summary>
        public long? IndexOf(uint kind) =>
            kind < indices.Length && indices[kind] != UIntPtr.Zero - 1 ? (long)indices[kind] : (long?)null;

        public static void Check(int status)
        {
            if (status != 0) throw new SplineException(status);
        }
    }

    public abstract unsafe partial class SplineHandle : SafeHandle
    {
        protected SplineHandle() : base(IntPtr.Zero, true) { }

        public override bool IsInvalid => handle == IntPtr.Zero;

        /// <summary>Keeps a handle alive until it is disposed, without making garbage.</summary>
        public struct Lease : IDisposable
        {
            readonly SafeHandle owner;

            public Lease(SplineHandle owner)
            {
                bool isAdded = false;
                owner.DangerousAddRef(ref isAdded);
                this.owner = owner;
            }

            public void* Pointer => (void*)owner.DangerousGetHandle();

            public void Dispose() => owner.DangerousRelease();
        }

        protected static UIntPtr Size(int count) => (UIntPtr)checked((uint)count);
    }

    /// <summary>Packed control points: rows of curves, or a net with u along the rows.</summary>
    public struct Points
    {
        public readonly float[] Data, Weights;
        public readonly int Rows, Columns, Dim;

        public Points(float[] data, int rows, int columns, int dim, float[] weights = null)
        {
            long count = (long)rows * columns;
            if (rows < 0 || columns < 0 || dim < 1 || data.Length / dim < count) throw new ArgumentException("too short for rows * columns * dim", nameof(data));
            if (weights != null && weights.Length < count) throw new ArgumentException("too short for rows * columns", nameof(weights));
            Data = data; Weights = weights; Rows = rows; Columns = columns; Dim = dim;
        }

        internal unsafe bbs_points_f32 Pinned(float* data, float* weights) =>
            new bbs_points_f32 { data = data, weights = weights, rows = (UIntPtr)Rows, columns = (UIntPtr)Columns, dim = (UIntPtr)Dim };
    }

    /// <summary>One quantity, and where it goes in each vertex; Offset counts floats.</summary>
    public struct Field
    {
        public int Offset;
        public uint Du, Dv, Flags;

        public static Field Position(int offset) => new Field { Offset = offset };
        public static Field Derivative(int offset, uint du, uint dv = 0) => new Field { Offset = offset, Du = du, Dv = dv };
        public static Field UnitNormal(int offset) => new Field { Offset = offset, Flags = Native.BBS_UNIT_NORMAL };
        public static Field UnitTangent(int offset) => new Field { Offset = offset, Flags = Native.BBS_UNIT_TANGENT };
    }

    public sealed unsafe partial class Knots : SplineHandle
    {
        Knots(int status, bbs_knots* made)
        {
            SplineException.Check(status);
            SetHandle((IntPtr)made);
        }

        public static Knots Full(uint degree, double[] knots)
        {
            bbs_knots* made = null;
            fixed (double* values = knots) return new Knots(Native.bbs_knots_new_f64(degree, values, Size(knots.Length), &made), made);
        }

        public static Knots ClampedUniform(uint degree, int controlCount, double start = 0, double end = 1)
        {
            bbs_knots* made = null;
            return new Knots(Native.bbs_knots_new_clamped_uniform(degree, Size(controlCount), start, end, &made), made);
        }

        public static Knots PeriodicUniform(uint degree, int controlCount, double start = 0, double end = 1)
        {
            bbs_knots* made = null;
            return new Knots(Native.bbs_knots_new_periodic_uniform(degree, Size(controlCount), start, end, &made), made);
        }

        protected override bool ReleaseHandle() { Native.bbs_knots_free((bbs_knots*)handle); return true; }
    }

    public sealed unsafe partial class Table : SplineHandle
    {
        public Table(Knots knots)
        {
            bbs_table* made = null;
            using (var lease = new Lease(knots)) SplineException.Check(Native.bbs_table_new((bbs_knots*)lease.Pointer, &made));
            SetHandle((IntPtr)made);
        }

        protected override bool ReleaseHandle() { Native.bbs_table_free((bbs_table*)handle); return true; }
    }

    public sealed unsafe partial class Plan : SplineHandle
    {
        /// <summary>For curves. Unit tangents need order 1.</summary>
        public Plan(Table table, float[] u, uint order)
        {
            bbs_plan* made = null;
            using (var lease = new Lease(table))
            fixed (float* along = u)
                SplineException.Check(Native.bbs_plan_new_curves_f32((bbs_table*)lease.Pointer, along, Size(u.Length), order, &made, null));
            SetHandle((IntPtr)made);
        }

        /// <summary>For a surface at every u with every v. Unit normals need order 1.</summary>
        public Plan(Table tableU, Table tableV, float[] u, float[] v, uint order)
        {
            bbs_plan* made = null;
            using (Lease first = new Lease(tableU), second = new Lease(tableV))
            fixed (float* across = u, along = v)
                SplineException.Check(Native.bbs_plan_new_grid_f32((bbs_table*)first.Pointer, (bbs_table*)second.Pointer,
                                                                   across, Size(u.Length), along, Size(v.Length), order, &made, null));
            SetHandle((IntPtr)made);
        }

        /// <summary>Fills the fields of vertices that are `stride` floats apart. It makes no garbage.</summary>
        public void Evaluate(Points control, float[] vertices, int stride, Field[] fields)
        {
            if (fields.Length > Native.BBS_MAX_OUTPUTS) throw new ArgumentException("too many", nameof(fields));
            bbs_output_f32* outputs = stackalloc bbs_output_f32[fields.Length];
            using (var lease = new Lease(this))
            fixed (float* data = control.Data, weights = control.Weights, start = vertices)
            {
                for (int i = 0; i < fields.Length; i++)
                {
                    Field field = fields[i];
                    if (field.Offset < 0 || field.Offset > vertices.Length) throw new ArgumentException("an offset is outside the vertices", nameof(fields));
                    outputs[i] = new bbs_output_f32 { data = start + field.Offset, len = Size(vertices.Length - field.Offset), stride = Size(stride),
                                                      du = field.Du, dv = field.Dv, flags = field.Flags };
                }
                bbs_points_f32 points = control.Pinned(data, weights);
                SplineException.Check(Native.bbs_eval_plan_f32((bbs_plan*)lease.Pointer, &points, outputs, Size(fields.Length), null));
            }
        }

        protected override bool ReleaseHandle() { Native.bbs_plan_free((bbs_plan*)handle); return true; }
    }

    public sealed unsafe partial class Curve : SplineHandle
    {
        public Curve(Table table, Points control)
        {
            bbs_curve* made = null;
            using (var lease = new Lease(table))
            fixed (float* data = control.Data, weights = control.Weights)
            {
                bbs_points_f32 points = control.Pinned(data, weights);
                SplineException.Check(Native.bbs_curve_new_f32((bbs_table*)lease.Pointer, &points, &made));
            }
            SetHandle((IntPtr)made);
        }

        /// <summary>The position, then derivatives 1 to `order`.</summary>
        public void At(float u, float[] result, uint order = 0)
        {
            using (var lease = new Lease(this))
            fixed (float* start = result)
                SplineException.Check(Native.bbs_curve_at_f32((bbs_curve*)lease.Pointer, u, order, start, Size(result.Length), null));
        }

        /// <summary>The curvature of a 2-D curve at each parameter, negative where it turns clockwise.</summary>
        public double[] SignedCurvature(double[] u)
        {
            var result = new double[u.Length];
            using (var lease = new Lease(this))
            fixed (double* parameters = u, start = result)
                SplineException.Check(Native.bbs_curve_signed_curvature_f64((bbs_curve*)lease.Pointer, parameters, Size(u.Length), start, null));
            return result;
        }

        /// <summary>The curvature of a 2-D curve at each parameter, negative where it turns clockwise.</summary>
        public float[] SignedCurvature(float[] u)
        {
            var result = new float[u.Length];
            using (var lease = new Lease(this))
            fixed (float* parameters = u, start = result)
                SplineException.Check(Native.bbs_curve_signed_curvature_f32((bbs_curve*)lease.Pointer, parameters, Size(u.Length), start, null));
            return result;
        }

        /// <summary>The torsion of a 3-D curve at each parameter.</summary>
        public double[] Torsion(double[] u)
        {
            var result = new double[u.Length];
            using (var lease = new Lease(this))
            fixed (double* parameters = u, start = result)
                SplineException.Check(Native.bbs_curve_torsion_f64((bbs_curve*)lease.Pointer, parameters, Size(u.Length), start, null));
            return result;
        }

        /// <summary>The torsion of a 3-D curve at each parameter.</summary>
        public float[] Torsion(float[] u)
        {
            var result = new float[u.Length];
            using (var lease = new Lease(this))
            fixed (float* parameters = u, start = result)
                SplineException.Check(Native.bbs_curve_torsion_f32((bbs_curve*)lease.Pointer, parameters, Size(u.Length), start, null));
            return result;
        }

        protected override bool ReleaseHandle() { Native.bbs_curve_free((bbs_curve*)handle); return true; }
    }

    public sealed unsafe partial class Surface : SplineHandle
    {
        public Surface(Table tableU, Table tableV, Points control)
        {
            bbs_surface* made = null;
            using (Lease first = new Lease(tableU), second = new Lease(tableV))
            fixed (float* data = control.Data, weights = control.Weights)
            {
                bbs_points_f32 points = control.Pinned(data, weights);
                SplineException.Check(Native.bbs_surface_new_f32((bbs_table*)first.Pointer, (bbs_table*)second.Pointer, &points, &made));
            }
            SetHandle((IntPtr)made);
        }

        /// <summary>S; Su, Sv; and so on up to total `order`.</summary>
        public void At(float u, float v, float[] result, uint order = 0)
        {
            using (var lease = new Lease(this))
            fixed (float* start = result)
                SplineException.Check(Native.bbs_surface_at_f32((bbs_surface*)lease.Pointer, u, v, order, start, Size(result.Length), null));
        }

        protected override bool ReleaseHandle() { Native.bbs_surface_free((bbs_surface*)handle); return true; }
    }

    public sealed unsafe partial class LengthMap : SplineHandle
    {
        public double Total { get; }

        public LengthMap(Curve curve, double tolerance)
        {
            bbs_length_map* made = null;
            using (var lease = new Lease(curve)) SplineException.Check(Native.bbs_length_map_new((bbs_curve*)lease.Pointer, tolerance, &made));
            Total = Native.bbs_length_map_total(made);
            SetHandle((IntPtr)made);
        }

        /// <summary>The parameter at a length from the curve's start.</summary>
        public float Parameter(float length)
        {
            float u = 0;
            using (var lease = new Lease(this))
                SplineException.Check(Native.bbs_length_map_parameters_f32((bbs_length_map*)lease.Pointer, &length, Size(1), &u, null));
            return u;
        }

        protected override bool ReleaseHandle() { Native.bbs_length_map_free((bbs_length_map*)handle); return true; }
    }
}
