#version 300 es
#extension GL_GOOGLE_include_directive : require
uniform highp sampler2D blocks;
#define BBS_BAKED_FETCH(i) texelFetch(blocks, ivec2((i) & 1023, (i) >> 10), 0)
#include "bbspline/baked_shader.h"

in vec2 uv;

void main() {
    vec4 by_u, by_v, derivative;
    gl_Position = bbs_baked_surface_at(0, uv.x, uv.y, by_u, by_v) + bbs_baked_curve_at(40, uv.x, derivative);
}
