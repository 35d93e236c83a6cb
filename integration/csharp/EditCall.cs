// The options of fits, and what a call that builds a spline holds on to. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
using System;
using System.Runtime.InteropServices;

namespace BbSpline
{
    /// <summary>bbs_fit_options. The default value has the defaults.</summary>
    public struct FitOptions
    {
        public Spacing Spacing;
        public Ends EndsU, EndsV;
        public double[] TangentsU, TangentsV;
        public double Smoothing, MergeDistance, CornerAngle;
        public int[] CornersU, CornersV, Pins;
        public double[] PinTangents;
        /// <summary>Null, or four curves of which any may be null.</summary>
        public Curve[] Borders;
        public int Corrections;
        /// <summary>Null, or a report for the call to fill in.</summary>
        public FitReport Report;
        /// <summary>Is told the share that is done, and cancels by returning false.</summary>
        public Func<double, bool> Progress;
        public Penalty Penalty;
        public uint PenaltyOrder;
        /// <summary>Null, or the values that a smoothed spline chooses its smoothing from.</summary>
        public double[] Candidates;
        /// <summary>Null, or a report for a smoothed spline to fill in.</summary>
        public SmoothingReport SmoothingReport;
    }

    public enum Penalty : uint { Derivative, Differences }

    /// <summary>As bbs_smoothing_score.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct SmoothingScore
    {
        public double Smoothing, Residual, DegreesOfFreedom, Score;
    }

    /// <summary>The smoothing that cross-validation chose, and the score of each candidate.</summary>
    public sealed class SmoothingReport
    {
        public SmoothingScore Chosen { get; internal set; }
        public SmoothingScore[] Candidates { get; internal set; }
    }

    /// <summary>As bbs_fit_report. The call makes the arrays.</summary>
    public sealed class FitReport
    {
        public double[] U { get; internal set; }
        public double[] V { get; internal set; }
        public double MaxError { get; internal set; }
        public double RmsError { get; internal set; }
        public int Worst { get; internal set; }
    }

    /// <summary>Keeps the arrays and handles of one call in place until it is disposed.</summary>
    sealed unsafe class EditCall : IDisposable
    {
        readonly ShellCall held = new ShellCall();
        Action fillReport;

        public void* Pin(Array values) => values == null ? null : held.Pin(values);

        public void* Hold(SplineHandle handle) => held.Hold(handle ?? throw new ArgumentNullException(nameof(handle)));

        public void* HoldAll(SplineHandle[] handles) => Pin(Array.ConvertAll(handles, handle => (IntPtr)Hold(handle)));

        /// <summary>An array that the library will read `count` scalars of, or null.</summary>
        public double* Doubles(double[] values, long count, string name)
        {
            if (values != null && values.Length != count) throw new ArgumentException($"must have {count} scalars", name);
            return (double*)Pin(values);
        }

        public void* Parameters(PointArray points, double[] values, long count, string name)
        {
            double* doubles = Doubles(values, count, name);
            return points.IsSingle && values != null ? Pin(Array.ConvertAll(values, value => (float)value)) : doubles;
        }

        /// <summary>The descriptors of the two precisions have one layout.</summary>
        public void* Describe(PointArray points) => Pin(new[] { new bbs_points_f64 {
            data = (double*)Pin(points.Data), weights = (double*)Pin(points.Weights),
            rows = (UIntPtr)points.Rows, columns = (UIntPtr)points.Columns, dim = (UIntPtr)points.Dim } });

        UIntPtr* Indices(int[] values) => (UIntPtr*)Pin(values == null ? null : Array.ConvertAll(values, value => (UIntPtr)checked((uint)value)));

        /// <summary>An end in u, and one in v, has `vectors` tangents. A report has `countU` and `countV` parameters.</summary>
        public bbs_fit_options* Describe(FitOptions options, int dim, int[] vectors, long countU, long countV)
        {
            if (options.Borders != null && options.Borders.Length != 4) throw new ArgumentException("must have 4 curves", nameof(options.Borders));
            int pins = options.Pins?.Length ?? 0, candidates = options.Candidates?.Length ?? 0;
            bbs_smoothing_score* scores = Describe(options.SmoothingReport, candidates);
            return (bbs_fit_options*)Pin(new[] { new bbs_fit_options {
                size = (uint)sizeof(bbs_fit_options), spacing = (uint)options.Spacing, ends_u = (uint)options.EndsU, ends_v = (uint)options.EndsV,
                tangents_u = Doubles(options.TangentsU, 2L * vectors[0] * dim, nameof(options.TangentsU)),
                tangents_v = Doubles(options.TangentsV, 2L * vectors[1] * dim, nameof(options.TangentsV)),
                smoothing = options.Smoothing, merge_distance = options.MergeDistance, corner_angle = options.CornerAngle,
                corners_u = Indices(options.CornersU), corner_count_u = (UIntPtr)(options.CornersU?.Length ?? 0),
                corners_v = Indices(options.CornersV), corner_count_v = (UIntPtr)(options.CornersV?.Length ?? 0),
                pins = Indices(options.Pins), pin_count = (UIntPtr)pins,
                pin_tangents = Doubles(options.PinTangents, (long)pins * dim, nameof(options.PinTangents)),
                borders = (bbs_curve**)Pin(options.Borders == null ? null : Array.ConvertAll(options.Borders, curve => (IntPtr)held.Hold(curve))),
                corrections = (UIntPtr)checked((uint)options.Corrections), report = Describe(options.Report, countU, countV),
                progress = held.Progress(options.Progress), progress_context = held.Context(),
                penalty = (uint)options.Penalty, penalty_order = options.PenaltyOrder,
                candidates = (double*)Pin(options.Candidates), candidate_count = (UIntPtr)candidates,
                candidate_scores = scores, score = scores == null ? null : scores + candidates } });
        }

        /// <summary>Room for each candidate's score, and then the chosen one's.</summary>
        bbs_smoothing_score* Describe(SmoothingReport report, int candidates)
        {
            if (report == null) return null;
            var scores = new SmoothingScore[candidates + 1];
            fillReport += () =>
            {
                report.Chosen = scores[candidates];
                report.Candidates = new SmoothingScore[candidates];
                Array.Copy(scores, report.Candidates, candidates);
            };
            return (bbs_smoothing_score*)Pin(scores);
        }

        bbs_fit_report* Describe(FitReport report, long countU, long countV)
        {
            if (report == null) return null;
            double[] u = new double[countU], v = new double[countV];
            var own = new[] { new bbs_fit_report { u = (double*)Pin(u), u_len = (UIntPtr)countU, v = (double*)Pin(v), v_len = (UIntPtr)countV } };
            fillReport += () =>
            {
                report.U = u; report.V = v;
                report.MaxError = own[0].max_error; report.RmsError = own[0].rms_error; report.Worst = (int)own[0].worst;
            };
            return (bbs_fit_report*)Pin(own);
        }

        public bbs_query_options* Describe(QueryOptions options) => options == null ? null : (bbs_query_options*)Pin(new[] { new bbs_query_options {
            size = (uint)sizeof(bbs_query_options), threads = options.Threads, parallel_for = ShellCall.Jobs(options.Threads),
            progress = held.Progress(options.Progress), progress_context = held.Context() } });

        /// <summary>Throws what a callback threw or the call's failure, or else fills in the report.</summary>
        public void Finish(int status)
        {
            held.Check(status);
            fillReport?.Invoke();
        }

        public static int ControlCount(bbs_knots* knots) => (int)Native.bbs_knots_control_count(knots);

        public static double[] KnotValues(bbs_knots* knots)
        {
            var values = new double[(int)Native.bbs_knots_count(knots)];
            Marshal.Copy((IntPtr)Native.bbs_knots_values(knots), values, 0, values.Length);
            return values;
        }

        public void Dispose() => held.Dispose();
    }
}
