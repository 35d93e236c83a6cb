// Volumes and free-form deformation. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    public enum VolumeDirection : uint { U, V, W }
    public enum Strays : uint { Follow, Stay, Refuse }

    /// <summary>The rows of its control points run over u and v, with v faster, and the columns over w.</summary>
    public sealed unsafe class Volume : SplineHandle
    {
        delegate int Maker(EditCall call, bbs_volume** made);

        Volume(Maker make)
        {
            bbs_volume* made = null;
            using (var call = new EditCall()) call.Finish(make(call, &made));
            SetHandle((IntPtr)made);
        }

        public Volume(Table tableU, Table tableV, Table tableW, PointArray control) : this((call, made) =>
        {
            bbs_table* u = (bbs_table*)call.Hold(tableU), v = (bbs_table*)call.Hold(tableV), w = (bbs_table*)call.Hold(tableW);
            return control.IsSingle
                ? Native.bbs_volume_new_f32(u, v, w, (bbs_points_f32*)call.Describe(control), made)
                : Native.bbs_volume_new_f64(u, v, w, (bbs_points_f64*)call.Describe(control), made);
        }) { }

        internal bbs_volume* In(EditCall call) => (bbs_volume*)call.Hold(this);

        /// <summary>A lattice that maps the unit cube evenly onto a box. Each array has three items.</summary>
        public static Volume Box(uint[] degrees, int[] counts, double[] low, double[] high) => new Volume((call, made) =>
        {
            if (degrees.Length != 3 || counts.Length != 3) throw new ArgumentException("degrees and counts must have 3 items");
            return Native.bbs_volume_new_box((uint*)call.Pin(degrees), (UIntPtr*)call.Pin(Array.ConvertAll(counts, Size)),
                                             call.Doubles(low, 3, nameof(low)), call.Doubles(high, 3, nameof(high)), made);
        });

        public Volume Refined(VolumeDirection direction, double[] knots) =>
            new Volume((call, made) => Native.bbs_volume_new_refined(In(call), (uint)direction, (double*)call.Pin(knots), Size(knots.Length), made));

        public Volume Elevated(VolumeDirection direction, uint degree) =>
            new Volume((call, made) => Native.bbs_volume_new_elevated(In(call), (uint)direction, degree, made));

        public int Dim
        {
            get { using (var call = new EditCall()) return (int)Native.bbs_volume_dim(In(call)); }
        }

        public int ControlCount(VolumeDirection direction)
        {
            using (var call = new EditCall()) return EditCall.ControlCount(Native.bbs_table_knots(Native.bbs_volume_table(In(call), (uint)direction)));
        }

        /// <summary>A new table on one direction's knots, to evaluate the volume or to make a TensorBasis of it.</summary>
        public Table NewTable(VolumeDirection direction)
        {
            using (var call = new EditCall()) return new Table(Native.bbs_table_knots(Native.bbs_volume_table(In(call), (uint)direction)));
        }

        public double[] KnotValues(VolumeDirection direction)
        {
            using (var call = new EditCall()) return EditCall.KnotValues(Native.bbs_table_knots(Native.bbs_volume_table(In(call), (uint)direction)));
        }

        /// <summary>In floats or doubles.</summary>
        public void ControlPoints<T>(out T[] points, out T[] weights)
        {
            weights = new T[checked(ControlCount(VolumeDirection.U) * ControlCount(VolumeDirection.V) * ControlCount(VolumeDirection.W))];
            points = new T[checked(weights.Length * Dim)];
            using (var call = new EditCall())
                SplineException.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_volume_control_points_f32(In(call), (float*)call.Pin(points), Size(points.Length), (float*)call.Pin(weights), Size(weights.Length))
                    : Native.bbs_volume_control_points_f64(In(call), (double*)call.Pin(points), Size(points.Length), (double*)call.Pin(weights), Size(weights.Length)));
        }

        /// <summary>The (u, v, w) of each 3-D point, or of the volume's nearest point. In floats or doubles.</summary>
        public T[] Locate<T>(T[] points, out T[] distances, QueryOptions options = null)
        {
            var uvw = new T[points.Length];
            distances = new T[Triples(points, nameof(points))];
            using (var call = new EditCall())
            {
                void* from = call.Pin(points), to = call.Pin(uvw), gaps = call.Pin(distances);
                call.Finish(QueryCall.IsSingle<T>()
                    ? Native.bbs_volume_locate_f32(In(call), (float*)from, Size(distances.Length), (float*)to, (float*)gaps, call.Describe(options))
                    : Native.bbs_volume_locate_f64(In(call), (double*)from, Size(distances.Length), (double*)to, (double*)gaps, call.Describe(options)));
            }
            return uvw;
        }

        /// <summary>A volume at packed triples, in the precision of `control`. Either output may be null. It makes no garbage.</summary>
        public static void Evaluate<T>(Table tableU, Table tableV, Table tableW, PointArray control, T[] uvw, T[] positions, T[] jacobians = null) =>
            Run(tableU, tableV, tableW, control, uvw, null, null, Triples(uvw, nameof(uvw)), positions, jacobians);

        /// <summary>As Evaluate, at every u with every v and every w.</summary>
        public static void EvaluateGrid<T>(Table tableU, Table tableV, Table tableW, PointArray control, T[] u, T[] v, T[] w, T[] positions, T[] jacobians = null) =>
            Run(tableU, tableV, tableW, control, u, v, w, checked((long)u.Length * v.Length * w.Length), positions, jacobians);

        static int Triples(Array values, string name) => values.Length % 3 == 0 ? values.Length / 3 : throw new ArgumentException("does not hold whole triples", name);

        static void Run<T>(Table tableU, Table tableV, Table tableW, PointArray control, T[] u, T[] v, T[] w, long count, T[] positions, T[] jacobians)
        {
            if (control.IsSingle != QueryCall.IsSingle<T>()) throw new ArgumentException("not in the precision of the parameters", nameof(control));
            long len = checked(count * control.Dim);
            if (positions?.Length < len || jacobians?.Length / 3 < len) throw new ArgumentException("an output is too short");
            using (Lease first = new Lease(tableU), second = new Lease(tableV), third = new Lease(tableW))
            using (PinnedArray data = new PinnedArray(control.Data), weights = new PinnedArray(control.Weights))
            using (PinnedArray x = new PinnedArray(u), y = new PinnedArray(v), z = new PinnedArray(w), p = new PinnedArray(positions), j = new PinnedArray(jacobians))
            {
                bbs_table* a = (bbs_table*)first.Pointer, b = (bbs_table*)second.Pointer, c = (bbs_table*)third.Pointer;
                bbs_points_f64 net = new PinnedPoints(control, data, weights).Descriptor;
                if (v == null)
                    SplineException.Check(control.IsSingle
                        ? Native.bbs_eval_volume_f32(a, b, c, (bbs_points_f32*)&net, (float*)x.Start, (UIntPtr)count, (float*)p.Start, (float*)j.Start, null)
                        : Native.bbs_eval_volume_f64(a, b, c, &net, (double*)x.Start, (UIntPtr)count, (double*)p.Start, (double*)j.Start, null));
                else
                    SplineException.Check(control.IsSingle
                        ? Native.bbs_eval_volume_grid_f32(a, b, c, (bbs_points_f32*)&net, (float*)x.Start, Size(u.Length), (float*)y.Start, Size(v.Length),
                                                          (float*)z.Start, Size(w.Length), (float*)p.Start, (float*)j.Start, null)
                        : Native.bbs_eval_volume_grid_f64(a, b, c, &net, (double*)x.Start, Size(u.Length), (double*)y.Start, Size(v.Length),
                                                          (double*)z.Start, Size(w.Length), (double*)p.Start, (double*)j.Start, null));
            }
        }

        protected override bool ReleaseHandle() { Native.bbs_volume_free((bbs_volume*)handle); return true; }
    }

    public sealed unsafe partial class Table
    {
        internal Table(bbs_knots* knots)
        {
            bbs_table* made = null;
            SplineException.Check(Native.bbs_table_new(knots, &made));
            SetHandle((IntPtr)made);
        }
    }

    public sealed unsafe partial class Surface
    {
        /// <summary>The surface on which the parameter of `direction` is `at`.</summary>
        public static Surface Iso(Volume volume, VolumeDirection direction, double at) =>
            new Surface((call, made) => Native.bbs_surface_new_iso(volume.In(call), (uint)direction, at, made));

        /// <summary>One of six faces: at the start and at the end of u, then of v, then of w.</summary>
        public static Surface Boundary(Volume volume, uint face) => new Surface((call, made) => Native.bbs_surface_new_boundary(volume.In(call), face, made));
    }

    /// <summary>Vertices bound to a lattice, in floats or doubles.</summary>
    public sealed unsafe class Deformer<T> : SplineHandle
    {
        public int Count { get; }

        /// <summary>From packed positions, and packed normals or null.</summary>
        public Deformer(Volume lattice, T[] positions, T[] normals = null, Strays strays = Strays.Follow, QueryOptions options = null)
            : this(lattice, positions, 0, normals, 0, 3, strays, options) { }

        /// <summary>From two fields of vertices that are `stride` scalars apart. A normalOffset below 0 leaves normals out.</summary>
        public Deformer(Volume lattice, T[] vertices, int stride, int positionOffset, int normalOffset = -1, Strays strays = Strays.Follow, QueryOptions options = null)
            : this(lattice, vertices, positionOffset, normalOffset < 0 ? null : vertices, Math.Max(normalOffset, 0), stride, strays, options) { }

        public static Deformer<T> FromParameters(Volume lattice, T[] uvw, T[] normals = null, QueryOptions options = null) =>
            new Deformer<T>(lattice, uvw, 0, normals, 0, 3, null, options);

        Deformer(Volume lattice, T[] triples, int offset, T[] normals, int normalOffset, int stride, Strays? strays, QueryOptions options)
        {
            if (stride < 3 || offset < 0 || Math.Max(offset, normalOffset) > stride - 3) throw new ArgumentException("a field does not fit in the stride");
            if (triples.Length % stride != 0 || (normals != null && normals.Length != triples.Length)) throw new ArgumentException("an array does not hold whole vertices");
            Count = triples.Length / stride;
            bbs_deformer* made = null;
            using (var call = new EditCall())
            {
                void* p = At(call.Pin(triples), offset), n = At(call.Pin(normals), normalOffset);
                UIntPtr step = Size(stride), count = Size(Count);
                bbs_volume* own = lattice.In(call);
                bbs_query_options* settings = call.Describe(options);
                if (strays == null)
                    call.Finish(QueryCall.IsSingle<T>()
                        ? Native.bbs_deformer_new_from_parameters_f32(own, (float*)p, step, (float*)n, step, count, &made, settings)
                        : Native.bbs_deformer_new_from_parameters_f64(own, (double*)p, step, (double*)n, step, count, &made, settings));
                else
                    call.Finish(QueryCall.IsSingle<T>()
                        ? Native.bbs_deformer_new_f32(own, (float*)p, step, (float*)n, step, count, (uint)strays.Value, &made, settings)
                        : Native.bbs_deformer_new_f64(own, (double*)p, step, (double*)n, step, count, (uint)strays.Value, &made, settings));
            }
            SetHandle((IntPtr)made);
        }

        /// <summary>Fills packed positions and normals, of which either may be null. It makes no garbage.</summary>
        public void Evaluate(PointArray control, T[] positions, T[] normals = null) => Run(control, positions, 0, normals, 0, 3);

        /// <summary>Fills two fields of vertices that are `stride` scalars apart. An offset below 0 leaves its field out.</summary>
        public void Evaluate(PointArray control, T[] vertices, int stride, int positionOffset, int normalOffset = -1) =>
            Run(control, positionOffset < 0 ? null : vertices, positionOffset, normalOffset < 0 ? null : vertices, normalOffset, stride);

        void Run(PointArray control, T[] positions, int positionOffset, T[] normals, int normalOffset, int stride)
        {
            if (control.IsSingle != QueryCall.IsSingle<T>()) throw new ArgumentException("not in the precision of the vertices", nameof(control));
            using (var lease = new Lease(this))
            using (PinnedArray data = new PinnedArray(control.Data), weights = new PinnedArray(control.Weights), p = new PinnedArray(positions), n = new PinnedArray(normals))
            {
                bbs_output_f64* outputs = stackalloc bbs_output_f64[2];
                int count = 0;
                if (positions != null) outputs[count++] = Output(p, positions.Length, positionOffset, stride, 0);
                if (normals != null) outputs[count++] = Output(n, normals.Length, normalOffset, stride, Native.BBS_UNIT_NORMAL);
                bbs_points_f64 net = new PinnedPoints(control, data, weights).Descriptor;
                SplineException.Check(control.IsSingle
                    ? Native.bbs_eval_deformer_f32((bbs_deformer*)lease.Pointer, (bbs_points_f32*)&net, (bbs_output_f32*)outputs, Size(count), null)
                    : Native.bbs_eval_deformer_f64((bbs_deformer*)lease.Pointer, &net, outputs, Size(count), null));
            }
        }

        static void* At(void* start, int offset) => (byte*)start + (long)offset * (QueryCall.IsSingle<T>() ? sizeof(float) : sizeof(double));

        static bbs_output_f64 Output(PinnedArray array, int length, int offset, int stride, uint flags)
        {
            offset = Math.Min(offset, length);
            return new bbs_output_f64 { data = (double*)At(array.Start, offset), len = Size(length - offset), stride = Size(stride), flags = flags };
        }

        protected override bool ReleaseHandle() { Native.bbs_deformer_free((bbs_deformer*)handle); return true; }
    }
}
