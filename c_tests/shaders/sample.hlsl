StructuredBuffer<float4> blocks;
#define BBS_BAKED_HLSL
#define BBS_BAKED_FETCH(i) blocks[i]
#include "bbspline/baked_shader.h"

float4 main(float2 uv : TEXCOORD0) : SV_Position {
    float4 by_u, by_v, derivative;
    return bbs_baked_surface_at(0, uv.x, uv.y, by_u, by_v) + bbs_baked_curve_at(40, uv.x, derivative);
}
