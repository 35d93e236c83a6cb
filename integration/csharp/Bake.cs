// Baked curves and surfaces, to store or to upload for a shader. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    public enum BakedKind : uint { Curve = 1, Surface }

    public static unsafe class Baked
    {
        internal delegate int Baker(EditCall call, void* block, UIntPtr capacity, UIntPtr* len);

        internal static T[] Make<T>(Baker bake)
        {
            using (var call = new EditCall())
            {
                var len = UIntPtr.Zero;
                SplineException.Check(bake(call, null, len, &len));
                var block = new T[(int)len];
                SplineException.Check(bake(call, call.Pin(block), len, &len));
                return block;
            }
        }

        /// <summary>Throws unless the block is whole, and of this kind.</summary>
        public static void Check(float[] block, BakedKind kind)
        {
            fixed (float* own = block) SplineException.Check(Native.bbs_baked_check_f32(own, (UIntPtr)block.Length, (uint)kind));
        }

        public static void Check(double[] block, BakedKind kind)
        {
            fixed (double* own = block) SplineException.Check(Native.bbs_baked_check_f64(own, (UIntPtr)block.Length, (uint)kind));
        }
    }

    public sealed unsafe partial class Curve
    {
        public float[] BakeFloats() => Baked.Make<float>((call, block, capacity, len) => Native.bbs_curve_bake_f32(In(call), (float*)block, capacity, len));

        public double[] BakeDoubles() => Baked.Make<double>((call, block, capacity, len) => Native.bbs_curve_bake_f64(In(call), (double*)block, capacity, len));
    }

    public sealed unsafe partial class Surface
    {
        public float[] BakeFloats() => Baked.Make<float>((call, block, capacity, len) => Native.bbs_surface_bake_f32(In(call), (float*)block, capacity, len));

        public double[] BakeDoubles() => Baked.Make<double>((call, block, capacity, len) => Native.bbs_surface_bake_f64(In(call), (double*)block, capacity, len));
    }
}
