// Isogeometric analysis and antiderivatives. It needs Edit.cs. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    public sealed unsafe partial class Curve
    {
        public Curve Antiderivative() => new Curve((call, made) => Native.bbs_curve_new_antiderivative(In(call), made));
    }

    public sealed unsafe partial class Surface
    {
        public Surface Antiderivative(Direction direction) =>
            new Surface((call, made) => Native.bbs_surface_new_antiderivative(In(call), (uint)direction, made));
    }

    public sealed unsafe partial class Knots
    {
        /// <summary>The band that takes control points on these knots to `fine`. Row i has the degree plus 1 values, from column first[i] on.</summary>
        public double[] Refinement(Knots fine, out int[] first)
        {
            using (var call = new EditCall())
            {
                bbs_knots* from = (bbs_knots*)call.Hold(this), to = (bbs_knots*)call.Hold(fine);
                var columns = new UIntPtr[(int)Native.bbs_knots_control_count(to)];
                var values = new double[columns.Length * (Native.bbs_knots_degree(from) + 1L)];
                call.Finish(Native.bbs_knots_refinement_f64(from, to, (UIntPtr*)call.Pin(columns), (double*)call.Pin(values), Size(values.Length)));
                first = Array.ConvertAll(columns, column => (int)column);
                return values;
            }
        }

        public double[] GrevillePoints()
        {
            using (var call = new EditCall())
            {
                var own = (bbs_knots*)call.Hold(this);
                var points = new double[(int)Native.bbs_knots_control_count(own)];
                call.Finish(Native.bbs_knots_greville_points_f64(own, (double*)call.Pin(points), Size(points.Length)));
                return points;
            }
        }

        public double[] GaussPoints(uint perSpan, out double[] weights)
        {
            using (var call = new EditCall())
            {
                var own = (bbs_knots*)call.Hold(this);
                var points = new double[(long)Native.bbs_knots_span_count(own) * Math.Min(perSpan, Native.BBS_MAX_GAUSS_POINTS)];
                weights = new double[points.Length];
                call.Finish(Native.bbs_knots_gauss_points_f64(own, perSpan, (double*)call.Pin(points), (double*)call.Pin(weights), Size(points.Length)));
                return points;
            }
        }
    }

    /// <summary>The arrays that a TensorBasis fills, which are all float[] or all double[]. A null one is not wanted.</summary>
    public sealed class BasisOutputs<T>
    {
        public UIntPtr[] Indices;
        public T[] Values, Gradients, Hessians, Positions, Jacobians, Measures, Parameters;

        internal UIntPtr IndexCount => (UIntPtr)(Indices?.Length ?? 0);

        /// <summary>The descriptors of the two precisions have one layout.</summary>
        internal unsafe void* Describe(EditCall call, out UIntPtr count)
        {
            T[][] all = { Values, Gradients, Hessians, Positions, Jacobians, Measures, Parameters };
            var list = new bbs_basis_output_f64[all.Length];
            int used = 0;
            for (uint quantity = 0; quantity < all.Length; quantity++)
            {
                T[] own = all[quantity];
                if (own != null) list[used++] = new bbs_basis_output_f64 { quantity = quantity, data = (double*)call.Pin(own), len = (UIntPtr)own.Length };
            }
            count = (UIntPtr)used;
            return call.Pin(list);
        }
    }

    public sealed unsafe class TensorBasis : SplineHandle
    {
        /// <summary>A polynomial basis with a table for each direction, or one with the weights and points of `control`.</summary>
        public TensorBasis(Table[] tables, PointArray? control = null)
        {
            bbs_tensor_basis* made = null;
            using (var call = new EditCall())
            {
                var all = (bbs_table**)call.HoldAll(tables);
                void* points = control.HasValue ? call.Describe(control.Value) : null;
                call.Finish(control?.IsSingle == true
                    ? Native.bbs_tensor_basis_new_f32(all, Size(tables.Length), (bbs_points_f32*)points, &made)
                    : Native.bbs_tensor_basis_new_f64(all, Size(tables.Length), (bbs_points_f64*)points, &made));
            }
            SetHandle((IntPtr)made);
        }

        delegate UIntPtr Counter(bbs_tensor_basis* basis);

        int Count(Counter counter)
        {
            using (var lease = new Lease(this)) return checked((int)(ulong)counter((bbs_tensor_basis*)lease.Pointer));
        }

        public int Directions => Count(Native.bbs_tensor_basis_directions);
        public int Dim => Count(Native.bbs_tensor_basis_dim);
        public int FunctionCount => Count(Native.bbs_tensor_basis_function_count);
        public int LocalCount => Count(Native.bbs_tensor_basis_local_count);
        public int ElementCount => Count(Native.bbs_tensor_basis_element_count);

        /// <summary>At points with a parameter for each direction. With a null geometry, derivatives are by the parameters.</summary>
        public void Evaluate(TensorBasis geometry, double[] parameters, BasisOutputs<double> outputs) => Run(geometry, outputs, (call, basis, map, indices, list, count) =>
            Native.bbs_tensor_basis_eval_f64(basis, map, (double*)call.Pin(parameters), PointCount(parameters), indices, outputs.IndexCount, (bbs_basis_output_f64*)list, count, null));

        public void Evaluate(TensorBasis geometry, float[] parameters, BasisOutputs<float> outputs) => Run(geometry, outputs, (call, basis, map, indices, list, count) =>
            Native.bbs_tensor_basis_eval_f32(basis, map, (float*)call.Pin(parameters), PointCount(parameters), indices, outputs.IndexCount, (bbs_basis_output_f32*)list, count, null));

        /// <summary>At the Gauss points of some elements. Null counts give each degree plus 1.</summary>
        public void EvaluateElements(TensorBasis geometry, int first, int elements, uint[] gaussCounts, BasisOutputs<double> outputs) =>
            Run(geometry, outputs, (call, basis, map, indices, list, count) => Native.bbs_tensor_basis_eval_elements_f64(
                basis, map, Size(first), Size(elements), Counts(call, gaussCounts), indices, outputs.IndexCount, (bbs_basis_output_f64*)list, count, null));

        public void EvaluateElements(TensorBasis geometry, int first, int elements, uint[] gaussCounts, BasisOutputs<float> outputs) =>
            Run(geometry, outputs, (call, basis, map, indices, list, count) => Native.bbs_tensor_basis_eval_elements_f32(
                basis, map, Size(first), Size(elements), Counts(call, gaussCounts), indices, outputs.IndexCount, (bbs_basis_output_f32*)list, count, null));

        delegate int Evaluator(EditCall call, bbs_tensor_basis* basis, bbs_tensor_basis* geometry, UIntPtr* indices, void* outputs, UIntPtr count);

        void Run<T>(TensorBasis geometry, BasisOutputs<T> outputs, Evaluator evaluate)
        {
            using (var call = new EditCall())
            {
                void* list = outputs.Describe(call, out UIntPtr count), map = geometry == null ? null : call.Hold(geometry);
                call.Finish(evaluate(call, (bbs_tensor_basis*)call.Hold(this), (bbs_tensor_basis*)map, (UIntPtr*)call.Pin(outputs.Indices), list, count));
            }
        }

        UIntPtr PointCount(Array parameters) =>
            parameters.Length % Directions == 0 ? Size(parameters.Length / Directions) : throw new ArgumentException("must be whole points", nameof(parameters));

        uint* Counts(EditCall call, uint[] gaussCounts)
        {
            if (gaussCounts != null && gaussCounts.Length != Directions) throw new ArgumentException("must have a count for each direction", nameof(gaussCounts));
            return (uint*)call.Pin(gaussCounts);
        }

        protected override bool ReleaseHandle() { Native.bbs_tensor_basis_free((bbs_tensor_basis*)handle); return true; }
    }
}
