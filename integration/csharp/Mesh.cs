// Polylines, shells, breps and adaptive meshes. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;
using System.Collections.Generic;
using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using System.Threading.Tasks;

namespace BbSpline
{
    public sealed unsafe partial class Curve
    {
        /// <summary>A polyline within `tolerance`, whose tangent turns by at most `maxAngle` a step unless that is 0.</summary>
        public void Tessellate(double tolerance, double maxAngle, out double[] points, out double[] parameters)
        {
            using (var lease = new Lease(this))
            {
                var curve = (bbs_curve*)lease.Pointer;
                UIntPtr count;
                SplineException.Check(Native.bbs_curve_tessellate_by_angle_f64(curve, tolerance, maxAngle, null, null, UIntPtr.Zero, &count));
                points = new double[(int)count * (int)Native.bbs_curve_dim(curve)];
                parameters = new double[(int)count];
                fixed (double* first = points, second = parameters)
                    SplineException.Check(Native.bbs_curve_tessellate_by_angle_f64(curve, tolerance, maxAngle, first, second, count, &count));
            }
        }

        public void Tessellate(double tolerance, double maxAngle, out float[] points, out float[] parameters)
        {
            using (var lease = new Lease(this))
            {
                var curve = (bbs_curve*)lease.Pointer;
                UIntPtr count;
                SplineException.Check(Native.bbs_curve_tessellate_by_angle_f32(curve, tolerance, maxAngle, null, null, UIntPtr.Zero, &count));
                points = new float[(int)count * (int)Native.bbs_curve_dim(curve)];
                parameters = new float[(int)count];
                fixed (float* first = points, second = parameters)
                    SplineException.Check(Native.bbs_curve_tessellate_by_angle_f32(curve, tolerance, maxAngle, first, second, count, &count));
            }
        }
    }

    /// <summary>As bbs_edge. Curve is null for an edge collapsed to a pole.</summary>
    public struct ShellEdge
    {
        public Curve Curve;
        public double From, To;
        public int StartVertex, EndVertex;
    }

    /// <summary>As bbs_trim. Curve is null to have it found from the edge.</summary>
    public struct ShellTrim
    {
        public Curve Curve;
        public double From, To;
        public int Edge;
        public bool IsReversed;
    }

    /// <summary>As bbs_face. With no loops, it is the whole surface.</summary>
    public struct ShellFace
    {
        public Surface Surface;
        public ShellTrim[][] Loops;
        public bool IsReversed;
    }

    /// <summary>As bbs_shell, with 3 numbers for each vertex.</summary>
    public sealed class Shell
    {
        public readonly List<double> Vertices = new List<double>();
        public readonly List<ShellEdge> Edges = new List<ShellEdge>();
        public readonly List<ShellFace> Faces = new List<ShellFace>();
    }

    /// <summary>What one call on a shell holds on to: its handles, its pinned arrays and its callbacks.</summary>
    sealed unsafe class ShellCall : IDisposable
    {
        [UnmanagedFunctionPointer(CallingConvention.Cdecl)] delegate int ProgressCall(IntPtr context, double done);
        [UnmanagedFunctionPointer(CallingConvention.Cdecl)] delegate void TaskCall(IntPtr context, UIntPtr index);
        [UnmanagedFunctionPointer(CallingConvention.Cdecl)] delegate void ParallelCall(IntPtr context, UIntPtr count, IntPtr task, IntPtr taskContext);

        // Ahead-of-time compilers look for an attribute of this name on a static callback.
        sealed class MonoPInvokeCallbackAttribute : Attribute
        {
            public MonoPInvokeCallbackAttribute(Type type) { }
        }

        static readonly ProgressCall report = Report;
        static readonly ParallelCall runJobs = RunJobs;

        readonly List<SplineHandle.Lease> leases = new List<SplineHandle.Lease>();
        readonly List<GCHandle> pins = new List<GCHandle>();
        Func<double, bool> progress;
        ExceptionDispatchInfo failure;

        public void* Hold(SplineHandle handle)
        {
            if (handle == null) return null;
            leases.Add(new SplineHandle.Lease(handle));
            return leases[leases.Count - 1].Pointer;
        }

        public GCHandle Keep(object value, GCHandleType type)
        {
            pins.Add(GCHandle.Alloc(value, type));
            return pins[pins.Count - 1];
        }

        public void* Pin(Array array) => (void*)Keep(array, GCHandleType.Pinned).AddrOfPinnedObject();

        public void* Room(int count, int size) => Pin(new long[((long)count * size + 7) / 8]);

        public void Dispose()
        {
            foreach (SplineHandle.Lease lease in leases) lease.Dispose();
            foreach (GCHandle pin in pins) pin.Free();
        }

        [MonoPInvokeCallback(typeof(ProgressCall))]
        static int Report(IntPtr context, double done)
        {
            var call = (ShellCall)GCHandle.FromIntPtr(context).Target;
            // An exception must not cross the library, so it cancels the call and is thrown afterwards.
            try { return call.progress(done) ? 0 : 1; }
            catch (Exception failure) { call.failure = ExceptionDispatchInfo.Capture(failure); return 1; }
        }

        [MonoPInvokeCallback(typeof(ParallelCall))]
        static void RunJobs(IntPtr context, UIntPtr count, IntPtr task, IntPtr taskContext)
        {
            var run = Marshal.GetDelegateForFunctionPointer<TaskCall>(task);
            Parallel.For(0, (int)count, index => run(taskContext, (UIntPtr)index));
        }

        public static void* Jobs(uint threads) => threads > 1 ? (void*)Marshal.GetFunctionPointerForDelegate(runJobs) : null;

        /// <summary>The callback for `progress`, whose context is Context().</summary>
        public void* Progress(Func<double, bool> progress)
        {
            this.progress = progress;
            return progress != null ? (void*)Marshal.GetFunctionPointerForDelegate(report) : null;
        }

        public void* Context() => (void*)GCHandle.ToIntPtr(Keep(this, GCHandleType.Normal));

        public void Check(int status)
        {
            failure?.Throw();
            SplineException.Check(status);
        }

        // A negative index becomes a huge one, which the library names in its refusal.
        public static UIntPtr Index(int index) => (UIntPtr)unchecked((uint)index);

        static uint Flags(bool isReversed) => isReversed ? Native.BBS_REVERSED : 0;

        bbs_loop Lay(ShellTrim[] given)
        {
            var trims = (bbs_trim*)Room(given.Length, sizeof(bbs_trim));
            for (int i = 0; i < given.Length; i++)
            {
                ShellTrim trim = given[i];
                trims[i] = new bbs_trim { curve = (bbs_curve*)Hold(trim.Curve), @from = trim.From, to = trim.To,
                                          edge = Index(trim.Edge), flags = Flags(trim.IsReversed) };
            }
            return new bbs_loop { trims = trims, trim_count = Index(given.Length) };
        }

        public bbs_shell Lay(Shell shell)
        {
            if (shell.Vertices.Count % 3 != 0) throw new ArgumentException("each vertex needs 3 numbers", nameof(shell));
            var edges = (bbs_edge*)Room(shell.Edges.Count, sizeof(bbs_edge));
            var faces = (bbs_face*)Room(shell.Faces.Count, sizeof(bbs_face));
            for (int i = 0; i < shell.Edges.Count; i++)
            {
                ShellEdge edge = shell.Edges[i];
                edges[i] = new bbs_edge { curve = (bbs_curve*)Hold(edge.Curve), @from = edge.From, to = edge.To,
                                          start_vertex = Index(edge.StartVertex), end_vertex = Index(edge.EndVertex) };
            }
            for (int i = 0; i < shell.Faces.Count; i++)
            {
                ShellFace face = shell.Faces[i];
                int count = face.Loops?.Length ?? 0;
                var loops = (bbs_loop*)Room(count, sizeof(bbs_loop));
                for (int k = 0; k < count; k++) loops[k] = Lay(face.Loops[k]);
                faces[i] = new bbs_face { surface = (bbs_surface*)Hold(face.Surface), loops = loops, loop_count = Index(count),
                                          flags = Flags(face.IsReversed) };
            }
            return new bbs_shell { vertices = (double*)Pin(shell.Vertices.ToArray()), vertex_count = Index(shell.Vertices.Count / 3),
                                   edges = edges, edge_count = Index(shell.Edges.Count), faces = faces, face_count = Index(shell.Faces.Count) };
        }
    }

    /// <summary>As bbs_brep_options.</summary>
    public sealed class BrepOptions
    {
        public double Tolerance;
        public double FormTolerance;
        public bool SkipBadFaces;
        /// <summary>More than 1 shares the faces through Parallel.For.</summary>
        public uint Threads;
        /// <summary>Is told the share that is done, on any thread, and cancels by returning false.</summary>
        public Func<double, bool> Progress;
    }

    /// <summary>A shell that has been checked, repaired and measured. Repairs add their entities after the caller's.</summary>
    public sealed unsafe partial class Brep : SplineHandle
    {
        public int VertexCount { get; }
        public int EdgeCount { get; }
        public int FaceCount { get; }
        /// <summary>As bbs_brep_is_closed. IsClosed is about the handle.</summary>
        public bool IsSolid { get; }
        /// <summary>The widest gap of any edge or vertex.</summary>
        public double Gap { get; }

        public Brep(Shell shell, BrepOptions options = null)
        {
            bbs_brep* made = null;
            options = options ?? new BrepOptions();
            using (var call = new ShellCall())
            {
                bbs_shell own = call.Lay(shell);
                var settings = new bbs_brep_options
                {
                    size = (uint)sizeof(bbs_brep_options),
                    form_tolerance = options.FormTolerance,
                    flags = options.SkipBadFaces ? Native.BBS_SKIP_BAD_FACES : 0,
                    tolerance = options.Tolerance,
                    threads = options.Threads,
                    parallel_for = ShellCall.Jobs(options.Threads),
                    progress = call.Progress(options.Progress),
                    progress_context = call.Context(),
                };
                call.Check(Native.bbs_brep_new(&own, &made, &settings));
            }
            SetHandle((IntPtr)made);
            bbs_shell* entities = Native.bbs_brep_shell(made);
            VertexCount = (int)entities->vertex_count;
            EdgeCount = (int)entities->edge_count;
            FaceCount = (int)entities->face_count;
            IsSolid = Native.bbs_brep_is_closed(made) != 0;
            Gap = Native.bbs_brep_gap(made);
        }

        public double EdgeGap(int edge)
        {
            double found;
            using (var lease = new Lease(this)) SplineException.Check(Native.bbs_brep_edge_gap((bbs_brep*)lease.Pointer, ShellCall.Index(edge), &found));
            return found;
        }

        public double VertexGap(int vertex)
        {
            double found;
            using (var lease = new Lease(this)) SplineException.Check(Native.bbs_brep_vertex_gap((bbs_brep*)lease.Pointer, ShellCall.Index(vertex), &found));
            return found;
        }

        public bbs_form FaceForm(int face)
        {
            bbs_form found;
            using (var lease = new Lease(this)) SplineException.Check(Native.bbs_brep_face_form((bbs_brep*)lease.Pointer, ShellCall.Index(face), &found));
            return found;
        }

        public bbs_form EdgeForm(int edge)
        {
            bbs_form found;
            using (var lease = new Lease(this)) SplineException.Check(Native.bbs_brep_edge_form((bbs_brep*)lease.Pointer, ShellCall.Index(edge), &found));
            return found;
        }

        public bool IsSeam(int edge)
        {
            using (var lease = new Lease(this)) return Native.bbs_brep_is_seam((bbs_brep*)lease.Pointer, ShellCall.Index(edge)) != 0;
        }

        /// <summary>The face of each use of an edge.</summary>
        public int[] EdgeFaces(int edge)
        {
            using (var lease = new Lease(this))
            {
                var brep = (bbs_brep*)lease.Pointer;
                UIntPtr count;
                SplineException.Check(Native.bbs_brep_edge_faces(brep, ShellCall.Index(edge), null, UIntPtr.Zero, &count));
                var faces = new UIntPtr[(int)count];
                fixed (UIntPtr* start = faces) SplineException.Check(Native.bbs_brep_edge_faces(brep, ShellCall.Index(edge), start, count, &count));
                return Array.ConvertAll(faces, face => (int)face);
            }
        }

        public bbs_repair[] Repairs()
        {
            using (var lease = new Lease(this))
            {
                var repairs = new bbs_repair[(int)Native.bbs_brep_repair_count((bbs_brep*)lease.Pointer)];
                fixed (bbs_repair* start = repairs)
                    SplineException.Check(Native.bbs_brep_repairs((bbs_brep*)lease.Pointer, start, Size(repairs.Length)));
                return repairs;
            }
        }

        /// <summary>Throws what making the brep would have, if the face was left out.</summary>
        public void CheckFace(int face)
        {
            using (var lease = new Lease(this)) SplineException.Check(Native.bbs_brep_face_status((bbs_brep*)lease.Pointer, ShellCall.Index(face)));
        }

        protected override bool ReleaseHandle() { Native.bbs_brep_free((bbs_brep*)handle); return true; }
    }

    /// <summary>As bbs_mesh_options; a limit of 0 is none.</summary>
    public sealed class MeshOptions
    {
        public double MaxAngle, MaxEdgeLength;
        public uint MaxVertices;
        public bool SkipBadFaces;
        /// <summary>More than 1 shares the faces through Parallel.For.</summary>
        public uint Threads;
        /// <summary>Is told the share that is done, on any thread, and cancels by returning false.</summary>
        public Func<double, bool> Progress;
    }

    public sealed unsafe partial class TriangleMesh : SplineHandle
    {
        public int VertexCount { get; }
        public int TriangleCount { get; }

        public TriangleMesh(Surface surface, double tolerance, MeshOptions options = null)
            : this(new Shell { Faces = { new ShellFace { Surface = surface } } }, tolerance, options) { }

        public TriangleMesh(Shell shell, double tolerance, MeshOptions options = null)
            : this(Make(shell, null, tolerance, options)) { }

        public TriangleMesh(Brep brep, double tolerance, MeshOptions options = null)
            : this(Make(null, brep, tolerance, options)) { }

        TriangleMesh(bbs_mesh* made)
        {
            SetHandle((IntPtr)made);
            VertexCount = (int)Native.bbs_mesh_vertex_count(made);
            TriangleCount = (int)Native.bbs_mesh_triangle_count(made);
        }

        static bbs_mesh* Make(Shell shell, Brep brep, double tolerance, MeshOptions options)
        {
            bbs_mesh* made = null;
            using (var call = new ShellCall())
            {
                bbs_mesh_options settings = Lay(options ?? new MeshOptions(), call);
                bbs_shell own = shell != null ? call.Lay(shell) : default(bbs_shell);
                call.Check(shell != null ? Native.bbs_mesh_new_shell(&own, tolerance, &made, &settings)
                                         : Native.bbs_mesh_new_brep((bbs_brep*)call.Hold(brep), tolerance, &made, &settings));
            }
            return made;
        }

        static bbs_mesh_options Lay(MeshOptions options, ShellCall call)
        {
            return new bbs_mesh_options
            {
                size = (uint)sizeof(bbs_mesh_options),
                flags = options.SkipBadFaces ? Native.BBS_SKIP_BAD_FACES : 0,
                max_angle = options.MaxAngle,
                max_edge_length = options.MaxEdgeLength,
                max_vertices = options.MaxVertices,
                threads = options.Threads,
                parallel_for = ShellCall.Jobs(options.Threads),
                progress = call.Progress(options.Progress),
                progress_context = call.Context(),
            };
        }

        /// <summary>How many items of `width` numbers an array has room for; a null one has room for all.</summary>
        static int Capacity(Array array, int width, int all) => array == null ? all : array.Length / width;

        UIntPtr VertexCapacity(Array positions, Array normals, Array parameters)
        {
            int least = Math.Min(Capacity(positions, 3, VertexCount), Math.Min(Capacity(normals, 3, VertexCount), Capacity(parameters, 2, VertexCount)));
            if (least < VertexCount) throw new ArgumentException("an array is too short for the vertices");
            return Size(VertexCount);
        }

        /// <summary>3, 3 and 2 numbers for each vertex. Any array may be null.</summary>
        public void GetVertices(double[] positions, double[] normals = null, double[] parameters = null)
        {
            UIntPtr capacity = VertexCapacity(positions, normals, parameters);
            using (var lease = new Lease(this))
            fixed (double* first = positions, second = normals, third = parameters)
                SplineException.Check(Native.bbs_mesh_vertices_f64((bbs_mesh*)lease.Pointer, first, second, third, capacity));
        }

        public void GetVertices(float[] positions, float[] normals = null, float[] parameters = null)
        {
            UIntPtr capacity = VertexCapacity(positions, normals, parameters);
            using (var lease = new Lease(this))
            fixed (float* first = positions, second = normals, third = parameters)
                SplineException.Check(Native.bbs_mesh_vertices_f32((bbs_mesh*)lease.Pointer, first, second, third, capacity));
        }

        /// <summary>3 indices for each triangle, anticlockwise from outside, and its face. Either array may be null.</summary>
        public void GetTriangles(int[] triangles, int[] faces = null)
        {
            if (Math.Min(Capacity(triangles, 3, TriangleCount), Capacity(faces, 1, TriangleCount)) < TriangleCount)
                throw new ArgumentException("an array is too short for the triangles");
            using (var lease = new Lease(this))
            fixed (int* first = triangles, second = faces)
                SplineException.Check(Native.bbs_mesh_triangles((bbs_mesh*)lease.Pointer, (uint*)first, (uint*)second, Size(TriangleCount)));
        }

        /// <summary>The faces that SkipBadFaces left out.</summary>
        public int[] SkippedFaces()
        {
            using (var lease = new Lease(this))
            {
                var faces = new int[(int)Native.bbs_mesh_skipped_count((bbs_mesh*)lease.Pointer)];
                fixed (int* start = faces)
                    SplineException.Check(Native.bbs_mesh_skipped_faces((bbs_mesh*)lease.Pointer, (uint*)start, Size(faces.Length)));
                return faces;
            }
        }

        /// <summary>Throws what meshing would have, if the face was left out.</summary>
        public void CheckFace(int face)
        {
            using (var lease = new Lease(this)) SplineException.Check(Native.bbs_mesh_face_status((bbs_mesh*)lease.Pointer, ShellCall.Index(face)));
        }

        protected override bool ReleaseHandle() { Native.bbs_mesh_free((bbs_mesh*)handle); return true; }
    }
}
