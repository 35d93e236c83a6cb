// Readers of bbspline's baked curves and surfaces, for GLSL (3.30 or ES 3.00, and later) and HLSL.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Upload blocks in f32 as four floats an element, and say how to fetch element i before this text:
//
//     #define BBS_BAKED_FETCH(i) blocks[i]
//
// In HLSL, also define BBS_BAKED_HLSL. Many blocks may share a buffer: `block` is the first element of one.
// Parameters and results are as in baked.h.
#ifndef BBSPLINE_BAKED_SHADER_H
#define BBSPLINE_BAKED_SHADER_H

#ifdef BBS_BAKED_HLSL
#define BBS_BAKED_QUAD float4
#else
#define BBS_BAKED_QUAD vec4
#endif

// Finds the piece that holds t. Then t is in that piece's own terms, and `scale` is its rate of change.
int bbs_baked_seek(int intervals, int count, float start, float period, inout float t, out float scale) {
    float low = BBS_BAKED_FETCH(intervals).x, high = BBS_BAKED_FETCH(intervals + count - 1).y;
    if (period > 0.0 && (t < low || t > high)) t -= period * floor((t - start) / period);
    t = clamp(t, low, high);
    int piece = 0;
    for (int left = count; left > 1; left -= left >> 1) {
        if (t >= BBS_BAKED_FETCH(intervals + piece + (left >> 1)).x) piece += left >> 1;
    }
    BBS_BAKED_QUAD interval = BBS_BAKED_FETCH(intervals + piece);
    t = (t - interval.z) * interval.w;
    scale = interval.w;
    return piece;
}

// Horner's rule, for a value and its slope.
BBS_BAKED_QUAD bbs_baked_horner(int terms, int degree, float x, out BBS_BAKED_QUAD slope) {
    BBS_BAKED_QUAD value = BBS_BAKED_FETCH(terms + degree);
    slope = BBS_BAKED_QUAD(0.0, 0.0, 0.0, 0.0);
    for (int power = degree - 1; power >= 0; power--) {
        slope = slope * x + value;
        value = value * x + BBS_BAKED_FETCH(terms + power);
    }
    return value;
}

// A derivative of a rational spline, from its homogeneous point and that point's derivative.
BBS_BAKED_QUAD bbs_baked_quotient(BBS_BAKED_QUAD value, BBS_BAKED_QUAD slope) {
    return BBS_BAKED_QUAD((slope.xyz - value.xyz / value.w * slope.w) / value.w, 0.0);
}

BBS_BAKED_QUAD bbs_baked_curve_at(int block, float u, out BBS_BAKED_QUAD derivative) {
    BBS_BAKED_QUAD shape = BBS_BAKED_FETCH(block + 2), wrap = BBS_BAKED_FETCH(block + 3);
    int degree = int(shape.x), count = int(shape.z);
    float scale;
    int piece = bbs_baked_seek(block + 5, count, wrap.x, wrap.y, u, scale);
    BBS_BAKED_QUAD value = bbs_baked_horner(block + 6 + count + piece * (degree + 1), degree, u, derivative);
    derivative *= scale;
    if (BBS_BAKED_FETCH(block + 1).z > 0.0) {
        derivative = bbs_baked_quotient(value, derivative);
        value = BBS_BAKED_QUAD(value.xyz / value.w + BBS_BAKED_FETCH(block + 4).xyz, 0.0);
    }
    return value;
}

BBS_BAKED_QUAD bbs_baked_surface_at(int block, float u, float v, out BBS_BAKED_QUAD by_u, out BBS_BAKED_QUAD by_v) {
    BBS_BAKED_QUAD shape = BBS_BAKED_FETCH(block + 2), wrap = BBS_BAKED_FETCH(block + 3);
    int rows = int(shape.x) + 1, width = int(shape.y) + 1, count_u = int(shape.z), count_v = int(shape.w);
    float scale_u, scale_v;
    int piece = bbs_baked_seek(block + 5, count_u, wrap.x, wrap.y, u, scale_u) * count_v;
    piece += bbs_baked_seek(block + 5 + count_u, count_v, wrap.z, wrap.w, v, scale_v);
    int terms = block + 5 + count_u + count_v + piece * rows * width;
    BBS_BAKED_QUAD value = BBS_BAKED_QUAD(0.0, 0.0, 0.0, 0.0), row_slope;
    by_u = value;
    by_v = value;
    for (int power = rows - 1; power >= 0; power--) {
        by_u = by_u * u + value;
        value = value * u + bbs_baked_horner(terms + power * width, width - 1, v, row_slope);
        by_v = by_v * u + row_slope;
    }
    by_u *= scale_u;
    by_v *= scale_v;
    if (BBS_BAKED_FETCH(block + 1).z > 0.0) {
        by_u = bbs_baked_quotient(value, by_u);
        by_v = bbs_baked_quotient(value, by_v);
        value = BBS_BAKED_QUAD(value.xyz / value.w + BBS_BAKED_FETCH(block + 4).xyz, 0.0);
    }
    return value;
}

#undef BBS_BAKED_QUAD
#endif
