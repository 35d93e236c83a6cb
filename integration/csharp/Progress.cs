// The long calls with progress and cancelling. Each T is float or double. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    /// <summary>As bbs_query_options. A cancelled call throws a SplineException whose Status is BBS_ERROR_CANCELLED.</summary>
    public sealed class QueryOptions
    {
        /// <summary>More than 1 shares a batch through Parallel.For.</summary>
        public uint Threads;
        /// <summary>Is told the share that is done, on any thread, and cancels by returning false.</summary>
        public Func<double, bool> Progress;

        /// <summary>For a wrapper that counts, as half number 0 of the progress, and then fills.</summary>
        internal static QueryOptions Half(QueryOptions whole, int half) =>
            whole?.Progress == null ? whole : new QueryOptions { Threads = whole.Threads, Progress = done => whole.Progress((half + done) / 2) };
    }

    /// <summary>What one call with QueryOptions holds on to.</summary>
    sealed unsafe class QueryCall : IDisposable
    {
        readonly ShellCall held = new ShellCall();

        public bbs_query_options* Options { get; }

        public QueryCall(QueryOptions options)
        {
            Options = (bbs_query_options*)held.Room(1, sizeof(bbs_query_options));
            Options->size = (uint)sizeof(bbs_query_options);
            Options->threads = options?.Threads ?? 0;
            Options->parallel_for = ShellCall.Jobs(Options->threads);
            Options->progress = held.Progress(options?.Progress);
            Options->progress_context = held.Context();
        }

        public static bool IsSingle<T>()
        {
            if (typeof(T) != typeof(float) && typeof(T) != typeof(double)) throw new ArgumentException($"{typeof(T).Name} is not Single or Double");
            return typeof(T) == typeof(float);
        }

        public bbs_curve* Hold(Curve curve) => (bbs_curve*)held.Hold(curve);
        public bbs_surface* Hold(Surface surface) => (bbs_surface*)held.Hold(surface);
        public void* Pin(Array array) => array == null ? null : held.Pin(array);

        /// <summary>An array that the library will read `count` scalars of, or null.</summary>
        public void* Pin(Array array, int count, string name)
        {
            if (array != null && array.Length != count) throw new ArgumentException($"must have {count} scalars", name);
            return Pin(array);
        }

        /// <summary>Throws what the callback threw, or else the call's failure.</summary>
        public void Check(int status) => held.Check(status);

        public Hit[] Hits(int status, bbs_hits* made)
        {
            Check(status);
            return Hit.Take(status, made);
        }

        public void Dispose() => held.Dispose();
    }

    public sealed unsafe partial class Curve
    {
        Curve(Curve curve, Surface surface, double tolerance, QueryOptions options)
        {
            bbs_curve* made = null;
            using (var call = new QueryCall(options))
                call.Check(Native.bbs_curve_new_projected_with(call.Hold(curve), call.Hold(surface), tolerance, &made, call.Options));
            SetHandle((IntPtr)made);
        }

        public Curve ProjectedWith(Surface surface, double tolerance, QueryOptions options) => new Curve(this, surface, tolerance, options);

        /// <summary>For each packed query, the closest point. `range` is { from, to }, or null for the whole curve. Any output may be null.</summary>
        public void ClosestWith<T>(double[] range, T[] queries, double tolerance, T[] u, T[] points, T[] distances, QueryOptions options) where T : struct
        {
            using (var call = new QueryCall(options))
            {
                bbs_curve* curve = call.Hold(this);
                var count = Size(Batch.Count(queries, (int)Native.bbs_curve_dim(curve), points, u, distances));
                var ends = (double*)call.Pin(range, 2, nameof(range));
                void* given = call.Pin(queries), along = call.Pin(u), found = call.Pin(points), gaps = call.Pin(distances);
                call.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_curve_closest_with_f32(curve, ends, (float*)given, count, tolerance, (float*)along, (float*)found, (float*)gaps, call.Options)
                    : Native.bbs_curve_closest_with_f64(curve, ends, (double*)given, count, tolerance, (double*)along, (double*)found, (double*)gaps, call.Options));
            }
        }

        /// <summary>The low corner, then the high one, of a tight box. `range` is as for ClosestWith.</summary>
        public void TightBoundsWith<T>(double[] range, double tolerance, T[] corners, QueryOptions options) where T : struct
        {
            using (var call = new QueryCall(options))
            {
                var ends = (double*)call.Pin(range, 2, nameof(range));
                call.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_curve_tight_bounds_with_f32(call.Hold(this), ends, tolerance, (float*)call.Pin(corners), Size(corners.Length), call.Options)
                    : Native.bbs_curve_tight_bounds_with_f64(call.Hold(this), ends, tolerance, (double*)call.Pin(corners), Size(corners.Length), call.Options));
            }
        }

        /// <summary>The arc length between two parameters, to a relative tolerance.</summary>
        public double LengthWith(double from, double to, double tolerance, QueryOptions options)
        {
            double length = 0;
            using (var call = new QueryCall(options))
                call.Check(Native.bbs_curve_length_with_f64(call.Hold(this), from, to, tolerance, &length, null, call.Options));
            return length;
        }

        /// <summary>As Frames or ClosedFrames.</summary>
        public T[] FramesWith<T>(T[] u, T[] firstNormal, double tolerance, bool isClosed, QueryOptions options) where T : struct
        {
            var frames = new T[checked(9 * u.Length)];
            uint flags = isClosed ? Native.BBS_FRAMES_CLOSED : 0;
            using (var call = new QueryCall(options))
            {
                bbs_curve* curve = call.Hold(this);
                void* at = call.Pin(u), normal = call.Pin(firstNormal, 3, nameof(firstNormal)), results = call.Pin(frames);
                call.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_curve_frames_with_f32(curve, (float*)at, Size(u.Length), (float*)normal, tolerance, flags, (float*)results, null, call.Options)
                    : Native.bbs_curve_frames_with_f64(curve, (double*)at, Size(u.Length), (double*)normal, tolerance, flags, (double*)results, null, call.Options));
            }
            return frames;
        }

        public void TessellateWith<T>(double tolerance, double maxAngle, out T[] points, out T[] parameters, QueryOptions options) where T : struct
        {
            UIntPtr count = UIntPtr.Zero;
            points = parameters = null;
            for (int half = 0; half < 2; half++)
            {
                using (var call = new QueryCall(QueryOptions.Half(options, half)))
                {
                    bbs_curve* curve = call.Hold(this);
                    if (half == 1)
                    {
                        points = new T[(int)count * (int)Native.bbs_curve_dim(curve)];
                        parameters = new T[(int)count];
                    }
                    void* first = call.Pin(points), second = call.Pin(parameters);
                    call.Check(QueryCall.IsSingle<T>()
                        ? Native.bbs_curve_tessellate_with_f32(curve, tolerance, maxAngle, (float*)first, (float*)second, count, &count, call.Options)
                        : Native.bbs_curve_tessellate_with_f64(curve, tolerance, maxAngle, (double*)first, (double*)second, count, &count, call.Options));
                }
            }
        }

        public Hit[] IntersectWith(Curve other, double tolerance, QueryOptions options)
        {
            bbs_hits* made = null;
            using (var call = new QueryCall(options))
                return call.Hits(Native.bbs_hits_new_curve_curve_with(call.Hold(this), call.Hold(other), tolerance, &made, call.Options), made);
        }

        public Hit[] IntersectWith(Surface surface, double tolerance, QueryOptions options)
        {
            bbs_hits* made = null;
            using (var call = new QueryCall(options))
                return call.Hits(Native.bbs_hits_new_curve_surface_with(call.Hold(this), call.Hold(surface), tolerance, &made, call.Options), made);
        }

        public Hit[] IntersectSelfWith(double tolerance, QueryOptions options)
        {
            bbs_hits* made = null;
            using (var call = new QueryCall(options))
                return call.Hits(Native.bbs_hits_new_curve_self_with(call.Hold(this), tolerance, &made, call.Options), made);
        }

        public Hit[] IntersectPlaneWith(double[] normal, double offset, double tolerance, QueryOptions options)
        {
            bbs_hits* made = null;
            using (var call = new QueryCall(options))
                return call.Hits(Native.bbs_hits_new_curve_plane_with(call.Hold(this), (double*)call.Pin(normal), Size(normal.Length), offset, tolerance,
                                                                      &made, call.Options), made);
        }
    }

    public sealed unsafe partial class Surface
    {
        /// <summary>For each packed query, the closest point. `ranges` is { uFrom, uTo, vFrom, vTo }, or null for the whole surface.</summary>
        public void ClosestWith<T>(double[] ranges, T[] queries, double tolerance, T[] u, T[] v, T[] points, T[] distances, QueryOptions options)
            where T : struct
        {
            using (var call = new QueryCall(options))
            {
                bbs_surface* surface = call.Hold(this);
                var count = Size(Batch.Count(queries, (int)Native.bbs_surface_dim(surface), points, u, v, distances));
                var ends = (double*)call.Pin(ranges, 4, nameof(ranges));
                void* given = call.Pin(queries), across = call.Pin(u), along = call.Pin(v), found = call.Pin(points), gaps = call.Pin(distances);
                call.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_surface_closest_with_f32(surface, ends, (float*)given, count, tolerance,
                                                          (float*)across, (float*)along, (float*)found, (float*)gaps, call.Options)
                    : Native.bbs_surface_closest_with_f64(surface, ends, (double*)given, count, tolerance,
                                                          (double*)across, (double*)along, (double*)found, (double*)gaps, call.Options));
            }
        }

        /// <summary>The low corner, then the high one, of a tight box. `ranges` is as for ClosestWith.</summary>
        public void TightBoundsWith<T>(double[] ranges, double tolerance, T[] corners, QueryOptions options) where T : struct
        {
            using (var call = new QueryCall(options))
            {
                var ends = (double*)call.Pin(ranges, 4, nameof(ranges));
                call.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_surface_tight_bounds_with_f32(call.Hold(this), ends, tolerance, (float*)call.Pin(corners), Size(corners.Length), call.Options)
                    : Native.bbs_surface_tight_bounds_with_f64(call.Hold(this), ends, tolerance, (double*)call.Pin(corners), Size(corners.Length), call.Options));
            }
        }

        /// <summary>A grid of triangles within `tolerance`. A vertex has 3, 3 and 2 scalars, and a triangle 3 indices.</summary>
        public void TessellateWith<T>(double tolerance, out T[] positions, out T[] normals, out T[] parameters, out int[] triangles, QueryOptions options)
            where T : struct
        {
            UIntPtr vertexCount = UIntPtr.Zero, triangleCount = UIntPtr.Zero;
            positions = normals = parameters = null;
            triangles = null;
            for (int half = 0; half < 2; half++)
            {
                if (half == 1)
                {
                    positions = new T[3 * (int)vertexCount];
                    normals = new T[3 * (int)vertexCount];
                    parameters = new T[2 * (int)vertexCount];
                    triangles = new int[3 * (int)triangleCount];
                }
                using (var call = new QueryCall(QueryOptions.Half(options, half)))
                {
                    void* first = call.Pin(positions), second = call.Pin(normals), third = call.Pin(parameters);
                    var indices = (uint*)call.Pin(triangles);
                    call.Check(QueryCall.IsSingle<T>()
                        ? Native.bbs_surface_tessellate_with_f32(call.Hold(this), tolerance, (float*)first, (float*)second, (float*)third,
                                                                 vertexCount, &vertexCount, indices, triangleCount, &triangleCount, call.Options)
                        : Native.bbs_surface_tessellate_with_f64(call.Hold(this), tolerance, (double*)first, (double*)second, (double*)third,
                                                                 vertexCount, &vertexCount, indices, triangleCount, &triangleCount, call.Options));
                }
            }
        }

        public void RaycastWith<T>(T[] origins, T[] directions, double tolerance, T[] t, T[] u, T[] v, QueryOptions options,
                                   double maxT = double.PositiveInfinity, bool anyHit = false) where T : struct
        {
            if (directions.Length != origins.Length) throw new ArgumentException("not as long as the origins", nameof(directions));
            var count = Size(Batch.Count(origins, 3, null, t, u, v));
            using (var call = new QueryCall(options))
            {
                var own = new bbs_ray_options
                {
                    size = (uint)sizeof(bbs_ray_options),
                    flags = anyHit ? Native.BBS_RAY_ANY_HIT : 0,
                    max_t = maxT,
                    threads = call.Options->threads,
                    parallel_for = call.Options->parallel_for,
                    progress = call.Options->progress,
                    progress_context = call.Options->progress_context,
                };
                void* from = call.Pin(origins), ways = call.Pin(directions), depths = call.Pin(t), across = call.Pin(u), along = call.Pin(v);
                call.Check(QueryCall.IsSingle<T>()
                    ? Native.bbs_surface_raycast_f32(call.Hold(this), (float*)from, (float*)ways, count, tolerance, (float*)depths, (float*)across, (float*)along, &own)
                    : Native.bbs_surface_raycast_f64(call.Hold(this), (double*)from, (double*)ways, count, tolerance, (double*)depths, (double*)across, (double*)along, &own));
            }
        }
    }

    public sealed unsafe partial class LengthMap
    {
        public LengthMap(Curve curve, double tolerance, QueryOptions options)
        {
            bbs_length_map* made = null;
            using (var call = new QueryCall(options)) call.Check(Native.bbs_length_map_new_with(call.Hold(curve), tolerance, &made, call.Options));
            Total = Native.bbs_length_map_total(made);
            SetHandle((IntPtr)made);
        }
    }

    public sealed unsafe partial class Sections
    {
        public Sections(Surface surface, double[] normal, double[] offsets, double tolerance, QueryOptions options)
        {
            bbs_sections* made = null;
            using (var call = new QueryCall(options))
                call.Check(Native.bbs_sections_new_with(call.Hold(surface), (double*)call.Pin(normal, 3, nameof(normal)), (double*)call.Pin(offsets),
                                                        Size(offsets.Length), tolerance, &made, call.Options));
            Adopt(made);
        }
    }
}
