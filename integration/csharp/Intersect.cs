// Ranges, guesses, projection, rays, intersections and sections. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;

namespace BbSpline
{
    public enum HitKind { Crossing, Touching, OverlapStart, OverlapEnd }

    /// <summary>One place where a curve meets something: T is on the curve, and U and V on the other thing.</summary>
    public struct Hit
    {
        public HitKind Kind;
        public double T, U, V, X, Y, Z;

        /// <summary>Copies the hits that a call has just made, and frees them.</summary>
        internal static unsafe Hit[] Take(int status, bbs_hits* made)
        {
            SplineException.Check(status);
            try
            {
                var hits = new Hit[(int)Native.bbs_hits_count(made)];
                bbs_hit* own = Native.bbs_hits_values(made);
                for (int i = 0; i < hits.Length; i++, own++)
                    hits[i] = new Hit { Kind = (HitKind)own->kind, T = own->t, U = own->u, V = own->v, X = own->point[0], Y = own->point[1], Z = own->point[2] };
                return hits;
            }
            finally { Native.bbs_hits_free(made); }
        }
    }

    /// <summary>One polyline of a section: Count vertices from First, in the plane of this index.</summary>
    public struct Branch
    {
        public int Plane, First, Count;
        public bool IsClosed, IsOutline;
    }

    static class Batch
    {
        /// <summary>The number of packed points, once the outputs are known to have room for their answers.</summary>
        public static int Count(Array given, int dim, Array points, Array first, Array second, Array third = null)
        {
            int count = given.Length / dim;
            if (count * dim != given.Length) throw new ArgumentException("an input is not a whole number of points");
            if (points?.Length < given.Length || first?.Length < count || second?.Length < count || third?.Length < count)
                throw new ArgumentException("an output is too short");
            return count;
        }
    }

    public sealed unsafe partial class Curve
    {
        /// <summary>For Projected.</summary>
        Curve(Curve curve, Surface surface, double tolerance)
        {
            bbs_curve* made = null;
            using (Lease first = new Lease(curve), second = new Lease(surface))
                SplineException.Check(Native.bbs_curve_new_projected((bbs_curve*)first.Pointer, (bbs_surface*)second.Pointer, tolerance, &made));
            SetHandle((IntPtr)made);
        }

        /// <summary>A 2-D curve on the same domain: the (u, v) of the surface's closest point.</summary>
        public Curve Projected(Surface surface, double tolerance) => new Curve(this, surface, tolerance);

        public Hit[] Intersect(Curve other, double tolerance)
        {
            bbs_hits* made = null;
            using (Lease first = new Lease(this), second = new Lease(other))
                return Hit.Take(Native.bbs_hits_new_curve_curve((bbs_curve*)first.Pointer, (bbs_curve*)second.Pointer, tolerance, &made), made);
        }

        public Hit[] Intersect(Surface surface, double tolerance)
        {
            bbs_hits* made = null;
            using (Lease first = new Lease(this), second = new Lease(surface))
                return Hit.Take(Native.bbs_hits_new_curve_surface((bbs_curve*)first.Pointer, (bbs_surface*)second.Pointer, tolerance, &made), made);
        }

        public Hit[] IntersectSelf(double tolerance)
        {
            bbs_hits* made = null;
            using (var lease = new Lease(this)) return Hit.Take(Native.bbs_hits_new_curve_self((bbs_curve*)lease.Pointer, tolerance, &made), made);
        }

        /// <summary>With the points x for which normal . x = offset.</summary>
        public Hit[] IntersectPlane(double[] normal, double offset, double tolerance)
        {
            bbs_hits* made = null;
            using (var lease = new Lease(this))
            fixed (double* start = normal)
                return Hit.Take(Native.bbs_hits_new_curve_plane((bbs_curve*)lease.Pointer, start, Size(normal.Length), offset, tolerance, &made), made);
        }

        /// <summary>Where a curve of one dimension takes a value.</summary>
        public Hit[] IntersectValue(double value, double tolerance)
        {
            bbs_hits* made = null;
            using (var lease = new Lease(this)) return Hit.Take(Native.bbs_hits_new_curve_value((bbs_curve*)lease.Pointer, value, tolerance, &made), made);
        }

        /// <summary>For each packed query, the closest point between two parameters. Any output may be null.</summary>
        public void ClosestWithin(double from, double to, double[] queries, double tolerance, double[] u, double[] points, double[] distances)
        {
            using (var lease = new Lease(this))
            fixed (double* given = queries, along = u, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_curve_dim((bbs_curve*)lease.Pointer), points, u, distances);
                SplineException.Check(Native.bbs_curve_closest_within_f64((bbs_curve*)lease.Pointer, from, to, given, Size(count), tolerance, along, found, gaps));
            }
        }

        /// <summary>Replaces each guess in u with a locally closest point's. The other outputs may be null.</summary>
        public void ClosestFrom(double[] queries, double[] u, double[] points = null, double[] distances = null)
        {
            using (var lease = new Lease(this))
            fixed (double* given = queries, along = u, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_curve_dim((bbs_curve*)lease.Pointer), points, u, distances);
                SplineException.Check(Native.bbs_curve_closest_from_f64((bbs_curve*)lease.Pointer, given, Size(count), along, found, gaps));
            }
        }

        /// <summary>The low corner, then the high one, of a tight box round the part between two parameters.</summary>
        public void TightBoundsWithin(double from, double to, double tolerance, double[] corners)
        {
            using (var lease = new Lease(this))
            fixed (double* start = corners)
                SplineException.Check(Native.bbs_curve_tight_bounds_within_f64((bbs_curve*)lease.Pointer, from, to, tolerance, start, Size(corners.Length)));
        }

        /// <summary>For each packed query, the closest point between two parameters. Any output may be null.</summary>
        public void ClosestWithin(double from, double to, float[] queries, double tolerance, float[] u, float[] points, float[] distances)
        {
            using (var lease = new Lease(this))
            fixed (float* given = queries, along = u, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_curve_dim((bbs_curve*)lease.Pointer), points, u, distances);
                SplineException.Check(Native.bbs_curve_closest_within_f32((bbs_curve*)lease.Pointer, from, to, given, Size(count), tolerance, along, found, gaps));
            }
        }

        /// <summary>Replaces each guess in u with a locally closest point's. The other outputs may be null.</summary>
        public void ClosestFrom(float[] queries, float[] u, float[] points = null, float[] distances = null)
        {
            using (var lease = new Lease(this))
            fixed (float* given = queries, along = u, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_curve_dim((bbs_curve*)lease.Pointer), points, u, distances);
                SplineException.Check(Native.bbs_curve_closest_from_f32((bbs_curve*)lease.Pointer, given, Size(count), along, found, gaps));
            }
        }

        /// <summary>The low corner, then the high one, of a tight box round the part between two parameters.</summary>
        public void TightBoundsWithin(double from, double to, double tolerance, float[] corners)
        {
            using (var lease = new Lease(this))
            fixed (float* start = corners)
                SplineException.Check(Native.bbs_curve_tight_bounds_within_f32((bbs_curve*)lease.Pointer, from, to, tolerance, start, Size(corners.Length)));
        }
    }

    public sealed unsafe partial class Surface
    {
        /// <summary>For each packed query, the closest point within a range of u and one of v. Any output may be null.</summary>
        public void ClosestWithin(double uFrom, double uTo, double vFrom, double vTo, double[] queries, double tolerance,
                                  double[] u, double[] v, double[] points, double[] distances)
        {
            using (var lease = new Lease(this))
            fixed (double* given = queries, across = u, along = v, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_surface_dim((bbs_surface*)lease.Pointer), points, u, v, distances);
                SplineException.Check(Native.bbs_surface_closest_within_f64((bbs_surface*)lease.Pointer, uFrom, uTo, vFrom, vTo,
                                                                            given, Size(count), tolerance, across, along, found, gaps));
            }
        }

        /// <summary>Replaces each guess in u and v with a locally closest point's. The other outputs may be null.</summary>
        public void ClosestFrom(double[] queries, double[] u, double[] v, double[] points = null, double[] distances = null)
        {
            using (var lease = new Lease(this))
            fixed (double* given = queries, across = u, along = v, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_surface_dim((bbs_surface*)lease.Pointer), points, u, v, distances);
                SplineException.Check(Native.bbs_surface_closest_from_f64((bbs_surface*)lease.Pointer, given, Size(count), across, along, found, gaps));
            }
        }

        /// <summary>The low corner, then the high one, of a tight box round a range of u and one of v.</summary>
        public void TightBoundsWithin(double uFrom, double uTo, double vFrom, double vTo, double tolerance, double[] corners)
        {
            using (var lease = new Lease(this))
            fixed (double* start = corners)
                SplineException.Check(Native.bbs_surface_tight_bounds_within_f64((bbs_surface*)lease.Pointer, uFrom, uTo, vFrom, vTo,
                                                                                 tolerance, start, Size(corners.Length)));
        }

        /// <summary>Each ray's first hit, or an infinite t. Any output may be null. It makes no garbage.</summary>
        public void Raycast(double[] origins, double[] directions, double tolerance, double[] t, double[] u = null, double[] v = null,
                            double maxT = double.PositiveInfinity, bool anyHit = false)
        {
            if (directions.Length != origins.Length) throw new ArgumentException("not as long as the origins", nameof(directions));
            int count = Batch.Count(origins, 3, null, t, u, v);
            var options = new bbs_ray_options { size = (uint)sizeof(bbs_ray_options), flags = anyHit ? Native.BBS_RAY_ANY_HIT : 0, max_t = maxT };
            using (var lease = new Lease(this))
            fixed (double* from = origins, ways = directions, depths = t, across = u, along = v)
                SplineException.Check(Native.bbs_surface_raycast_f64((bbs_surface*)lease.Pointer, from, ways, Size(count), tolerance, depths, across, along, &options));
        }

        /// <summary>For each packed query, the closest point within a range of u and one of v. Any output may be null.</summary>
        public void ClosestWithin(double uFrom, double uTo, double vFrom, double vTo, float[] queries, double tolerance,
                                  float[] u, float[] v, float[] points, float[] distances)
        {
            using (var lease = new Lease(this))
            fixed (float* given = queries, across = u, along = v, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_surface_dim((bbs_surface*)lease.Pointer), points, u, v, distances);
                SplineException.Check(Native.bbs_surface_closest_within_f32((bbs_surface*)lease.Pointer, uFrom, uTo, vFrom, vTo,
                                                                            given, Size(count), tolerance, across, along, found, gaps));
            }
        }

        /// <summary>Replaces each guess in u and v with a locally closest point's. The other outputs may be null.</summary>
        public void ClosestFrom(float[] queries, float[] u, float[] v, float[] points = null, float[] distances = null)
        {
            using (var lease = new Lease(this))
            fixed (float* given = queries, across = u, along = v, found = points, gaps = distances)
            {
                int count = Batch.Count(queries, (int)Native.bbs_surface_dim((bbs_surface*)lease.Pointer), points, u, v, distances);
                SplineException.Check(Native.bbs_surface_closest_from_f32((bbs_surface*)lease.Pointer, given, Size(count), across, along, found, gaps));
            }
        }

        /// <summary>The low corner, then the high one, of a tight box round a range of u and one of v.</summary>
        public void TightBoundsWithin(double uFrom, double uTo, double vFrom, double vTo, double tolerance, float[] corners)
        {
            using (var lease = new Lease(this))
            fixed (float* start = corners)
                SplineException.Check(Native.bbs_surface_tight_bounds_within_f32((bbs_surface*)lease.Pointer, uFrom, uTo, vFrom, vTo,
                                                                                 tolerance, start, Size(corners.Length)));
        }

        /// <summary>Each ray's first hit, or an infinite t. Any output may be null. It makes no garbage.</summary>
        public void Raycast(float[] origins, float[] directions, double tolerance, float[] t, float[] u = null, float[] v = null,
                            double maxT = double.PositiveInfinity, bool anyHit = false)
        {
            if (directions.Length != origins.Length) throw new ArgumentException("not as long as the origins", nameof(directions));
            int count = Batch.Count(origins, 3, null, t, u, v);
            var options = new bbs_ray_options { size = (uint)sizeof(bbs_ray_options), flags = anyHit ? Native.BBS_RAY_ANY_HIT : 0, max_t = maxT };
            using (var lease = new Lease(this))
            fixed (float* from = origins, ways = directions, depths = t, across = u, along = v)
                SplineException.Check(Native.bbs_surface_raycast_f32((bbs_surface*)lease.Pointer, from, ways, Size(count), tolerance, depths, across, along, &options));
        }
    }

    /// <summary>The polylines in which the planes normal . x = offset cut a surface.</summary>
    public sealed unsafe partial class Sections : SplineHandle
    {
        public Branch[] Branches { get; private set; }
        public int VertexCount { get; private set; }

        public Sections(Surface surface, double[] normal, double[] offsets, double tolerance)
        {
            if (normal.Length != 3) throw new ArgumentException("not 3 scalars", nameof(normal));
            bbs_sections* made = null;
            using (var lease = new Lease(surface))
            fixed (double* direction = normal, levels = offsets)
                SplineException.Check(Native.bbs_sections_new((bbs_surface*)lease.Pointer, direction, levels, Size(offsets.Length), tolerance, &made));
            Adopt(made);
        }

        void Adopt(bbs_sections* made)
        {
            SetHandle((IntPtr)made);
            VertexCount = (int)Native.bbs_sections_vertex_count(made);
            Branches = new Branch[(int)Native.bbs_sections_branch_count(made)];
            bbs_branch* own = Native.bbs_sections_branches(made);
            for (int i = 0; i < Branches.Length; i++, own++)
                Branches[i] = new Branch { Plane = (int)own->plane, First = (int)own->first, Count = (int)own->count,
                                           IsClosed = (own->flags & Native.BBS_BRANCH_CLOSED) != 0,
                                           IsOutline = (own->flags & Native.BBS_BRANCH_OUTLINE) != 0 };
        }

        /// <summary>3 and 2 scalars a vertex. Either array may be null.</summary>
        public void Vertices(double[] positions, double[] parameters)
        {
            int capacity = Math.Min(positions?.Length / 3 ?? int.MaxValue, parameters?.Length / 2 ?? int.MaxValue);
            using (var lease = new Lease(this))
            fixed (double* points = positions, uv = parameters)
                SplineException.Check(Native.bbs_sections_vertices_f64((bbs_sections*)lease.Pointer, points, uv, Size(capacity)));
        }

        /// <summary>3 and 2 scalars a vertex. Either array may be null.</summary>
        public void Vertices(float[] positions, float[] parameters)
        {
            int capacity = Math.Min(positions?.Length / 3 ?? int.MaxValue, parameters?.Length / 2 ?? int.MaxValue);
            using (var lease = new Lease(this))
            fixed (float* points = positions, uv = parameters)
                SplineException.Check(Native.bbs_sections_vertices_f32((bbs_sections*)lease.Pointer, points, uv, Size(capacity)));
        }

        protected override bool ReleaseHandle() { Native.bbs_sections_free((bbs_sections*)handle); return true; }
    }
}
