// Many different small curves in one call. It needs Batches.cs. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;
using System.Collections.Generic;

namespace BbSpline
{
    /// <summary>Curves of one precision, each with its own knots and parameters. It pins their arrays until it is
    /// disposed, and does not copy them, so they may change between calls of Evaluate.</summary>
    public sealed unsafe class CurveList : IDisposable
    {
        readonly List<PinnedArray> pins = new List<PinnedArray>();
        // The descriptors of the two precisions have one layout.
        bbs_listed_curve_f64[] curves = new bbs_listed_curve_f64[16];
        bool isSingle;

        public int Count { get; private set; }

        /// <summary>The vertices that Evaluate fills, which is also the first vertex of the next curve.</summary>
        public long VertexCount { get; private set; }

        public void Add(uint degree, double[] knots, PointArray control, float[] u) => Append(degree, knots, control, u);
        public void Add(uint degree, double[] knots, PointArray control, double[] u) => Append(degree, knots, control, u);

        /// <summary>Fills the fields of vertices that are `stride` scalars apart, curve after curve. It makes no garbage.</summary>
        public void Evaluate(float[] vertices, int stride, Field[] fields) => Fill(vertices, stride, fields);
        public void Evaluate(double[] vertices, int stride, Field[] fields) => Fill(vertices, stride, fields);

        public void Dispose()
        {
            Unpin();
            GC.SuppressFinalize(this);
        }

        ~CurveList() { Unpin(); }

        void Unpin()
        {
            curves = null;
            foreach (PinnedArray pin in pins) pin.Dispose();
            pins.Clear();
        }

        PinnedArray Pin(Array values)
        {
            pins.Add(new PinnedArray(values));
            return pins[pins.Count - 1];
        }

        void Require(Array scalars, string name)
        {
            if (curves == null) throw new ObjectDisposedException(nameof(CurveList));
            if (Count > 0 && isSingle != (scalars is float[])) throw new ArgumentException("not in the precision of the list", name);
        }

        void Append(uint degree, double[] knots, PointArray control, Array u)
        {
            Require(u, nameof(u));
            if (control.IsSingle != (u is float[])) throw new ArgumentException("not in the precision of the parameters", nameof(control));
            if (Count == curves.Length) Array.Resize(ref curves, 2 * Count);
            curves[Count] = new bbs_listed_curve_f64 { degree = degree, knot_count = (UIntPtr)knots.Length, count = (UIntPtr)u.Length,
                                                       knots = (double*)Pin(knots).Start, u = (double*)Pin(u).Start,
                                                       control = new PinnedPoints(control, Pin(control.Data), Pin(control.Weights)).Descriptor };
            isSingle = control.IsSingle;
            VertexCount += (long)control.Rows * u.Length;
            Count++;
        }

        void Fill(Array vertices, int stride, Field[] fields)
        {
            Require(vertices, nameof(vertices));
            bbs_output_f64* outputs = stackalloc bbs_output_f64[BatchCall.CountOf(fields)];
            using (var start = new PinnedArray(vertices))
            fixed (bbs_listed_curve_f64* list = curves)
            {
                BatchCall.Describe(fields, vertices is float[], new PinnedScalars(start.Start, vertices.Length), stride, outputs);
                SplineException.Check(vertices is float[]
                    ? Native.bbs_eval_curve_list_f32((bbs_listed_curve_f32*)list, (UIntPtr)Count, (bbs_output_f32*)outputs, (UIntPtr)fields.Length, null)
                    : Native.bbs_eval_curve_list_f64(list, (UIntPtr)Count, outputs, (UIntPtr)fields.Length, null));
            }
            GC.KeepAlive(this);
        }
    }
}
