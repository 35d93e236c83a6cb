// Approximating shapes. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
namespace BbSpline
{
    /// <summary>Each has the number of its G-code.</summary>
    public enum MoveKind { Line = 1, Clockwise = 2, Anticlockwise = 3 }

    /// <summary>A line, or a circular arc of at most half a turn, as bbs_move describes it. Each array has 3 scalars.</summary>
    public struct Move
    {
        public MoveKind Kind;
        public double[] Start, End, Centre, Axis;
        public double Radius, Sweep;

        static unsafe double[] Triple(double* values) => new[] { values[0], values[1], values[2] };

        internal unsafe Move(bbs_move* own)
        {
            Kind = (MoveKind)own->kind;
            Start = Triple(own->start);
            End = Triple(own->end);
            Centre = Triple(own->centre);
            Axis = Triple(own->axis);
            Radius = own->radius;
            Sweep = own->sweep;
        }
    }

    public sealed unsafe partial class Curve
    {
        Curve(Curve curve, uint degree, double tolerance, QueryOptions options)
        {
            bbs_curve* made = null;
            using (var call = new QueryCall(options))
                call.Check(Native.bbs_curve_new_approximated(call.Hold(curve), degree, tolerance, &made, call.Options));
            SetHandle((System.IntPtr)made);
        }

        /// <summary>A polynomial curve of this degree with few pieces, within the tolerance as a shape.</summary>
        public Curve Approximated(uint degree, double tolerance, QueryOptions options = null) => new Curve(this, degree, tolerance, options);

        /// <summary>Lines and tangent arcs, within the tolerance as a shape.</summary>
        public Move[] LinesAndArcs(double tolerance, QueryOptions options = null)
        {
            bbs_moves* made = null;
            try
            {
                using (var call = new QueryCall(options))
                    call.Check(Native.bbs_moves_new(call.Hold(this), tolerance, &made, call.Options));
                var moves = new Move[(int)Native.bbs_moves_count(made)];
                bbs_move* values = Native.bbs_moves_values(made);
                for (int i = 0; i < moves.Length; i++) moves[i] = new Move(values + i);
                return moves;
            }
            finally { Native.bbs_moves_free(made); }
        }
    }
}
