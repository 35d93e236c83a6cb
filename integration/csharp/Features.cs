// A curve's discontinuities, corners, inflections and extrema. The comments in bbspline.h are the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
namespace BbSpline
{
    public enum FeatureKind : uint { Discontinuity, Corner, Inflection, Minimum, Maximum }

    /// <summary>As bbs_feature.</summary>
    public struct Feature
    {
        public FeatureKind Kind;
        public uint Order;
        public double U, UEnd, Value;
    }

    public sealed unsafe partial class Curve
    {
        delegate int FeatureSearch(EditCall call, bbs_features** made);

        static Feature[] Find(FeatureSearch search)
        {
            bbs_features* made = null;
            try
            {
                using (var call = new EditCall()) call.Finish(search(call, &made));
                var features = new Feature[(int)Native.bbs_features_count(made)];
                bbs_feature* own = Native.bbs_features_values(made);
                for (int i = 0; i < features.Length; i++, own++)
                    features[i] = new Feature { Kind = (FeatureKind)own->kind, Order = own->order, U = own->u, UEnd = own->u_end, Value = own->value };
                return features;
            }
            finally { Native.bbs_features_free(made); }
        }

        public Feature[] Discontinuities(uint order, QueryOptions options = null) =>
            Find((call, made) => Native.bbs_features_new_discontinuities(In(call), order, made, call.Describe(options)));

        public Feature[] Corners(double angle = 0, QueryOptions options = null) =>
            Find((call, made) => Native.bbs_features_new_corners(In(call), angle, made, call.Describe(options)));

        public Feature[] Inflections(QueryOptions options = null) =>
            Find((call, made) => Native.bbs_features_new_inflections(In(call), made, call.Describe(options)));

        public Feature[] Extrema(double[] direction, QueryOptions options = null) =>
            Find((call, made) => Native.bbs_features_new_extrema(In(call), (double*)call.Pin(direction), Size(direction.Length), made, call.Describe(options)));
    }
}
