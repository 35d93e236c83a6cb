/* Runs the GLSL readers in Mesa's software renderer, and compares them with the library. Its argument is their source. */
#define GL_GLEXT_PROTOTYPES
#include "../baking.h"
#include <GL/osmesa.h>
#include <GL/glext.h>

enum { SAMPLES = 64, BLOCK = 3 };

static const char before[] = "#version 430\n"
                             "layout(std430, binding = 0) readonly buffer Blocks { vec4 blocks[]; };\n"
                             "#define BBS_BAKED_FETCH(i) blocks[i]\n";
/* Each sample comes as (u, v, whether it is a surface's, the block), and leaves as a point and two derivatives. */
static const char after[] = "layout(local_size_x = 1) in;\n"
                            "layout(std430, binding = 1) buffer Samples { vec4 samples[][3]; };\n"
                            "void main() {\n"
                            "    uint i = gl_GlobalInvocationID.x;\n"
                            "    vec4 at = samples[i][0], by_u = vec4(0), by_v;\n"
                            "    if (at.z > 0) samples[i][0] = bbs_baked_surface_at(int(at.w), at.x, at.y, by_u, by_v);\n"
                            "    else samples[i][0] = bbs_baked_curve_at(int(at.w), at.y, by_v);\n"
                            "    samples[i][1] = by_u, samples[i][2] = by_v;\n"
                            "}\n";

static int use_shader(const char *path) {
    static char source[1 << 16], pixel[4], log[4096];
    const int attributes[] = {OSMESA_PROFILE, OSMESA_CORE_PROFILE, OSMESA_CONTEXT_MAJOR_VERSION, 4, OSMESA_CONTEXT_MINOR_VERSION, 3, 0};
    FILE *file = fopen(path, "rb");
    if (!CHECK(file && fread(source, 1, sizeof source - 1, file) && !fclose(file))) return 0;
    if (!CHECK(OSMesaMakeCurrent(OSMesaCreateContextAttribs(attributes, NULL), pixel, GL_UNSIGNED_BYTE, 1, 1))) return 0;
    const char *parts[] = {before, source, after};
    const GLuint program = glCreateShaderProgramv(GL_COMPUTE_SHADER, 3, parts);
    glGetProgramInfoLog(program, sizeof log, NULL, log);
    fputs(log, stderr);
    glUseProgram(program);
    return CHECK(glGetError() == GL_NO_ERROR);
}

static void run(const Subject *subject, float samples[SAMPLES][3][4]) {
    size_t len;
    float *block = baked_f32(subject, &len);
    GLuint buffers[2];
    for (int i = 0; i < SAMPLES; i++) samples[i][0][2] = subject->surface != NULL, samples[i][0][3] = BLOCK;
    glGenBuffers(2, buffers);
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, buffers[0]);
    glBufferData(GL_SHADER_STORAGE_BUFFER, (GLsizeiptr)(16 * BLOCK + 4 * len), NULL, GL_STATIC_DRAW);
    glBufferSubData(GL_SHADER_STORAGE_BUFFER, 16 * BLOCK, (GLsizeiptr)(4 * len), block);
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 1, buffers[1]);
    glBufferData(GL_SHADER_STORAGE_BUFFER, SAMPLES * sizeof *samples, samples, GL_DYNAMIC_READ);
    glDispatchCompute(SAMPLES, 1, 1);
    glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
    glGetBufferSubData(GL_SHADER_STORAGE_BUFFER, 0, SAMPLES * sizeof *samples, samples);
    glDeleteBuffers(2, buffers);
    free(block);
}

static void compare(const Drawn *s, uint64_t *seed) {
    float samples[SAMPLES][3][4];
    double at[SAMPLES][2];
    for (int n = 0; n < 2 * SAMPLES; n++) samples[n / 2][0][n % 2] = (float)(at[n / 2][n % 2] = draw_parameter(s, seed, n % 2, 1));
    run(&s->subject, samples);
    for (int i = 0; i < SAMPLES; i++) {
        double expected[3][4];
        by_library(s, at[i], expected);
        for (int n = 0; n < 12; n++) {
            CHECK_NEAR(samples[i][n / 4][n % 4], expected[n / 4][n % 4], 2e-6 * s->magnitude * (n < 4 ? 1 : slope_factor(s, n / 4 - 1)));
        }
    }
}

static void a_circle_wraps(void) {
    const double quarter = acos(0.0);
    float samples[SAMPLES][3][4] = {{{0}}};
    Subject circle = arc(0, 4);
    for (int i = 0; i < SAMPLES; i++) samples[i][0][1] = (float)((i - 20) * quarter / 2);
    run(&circle, samples);
    for (int i = 0; i < SAMPLES; i++) CHECK_NEAR(samples[i][0][0], cos((i - 20) * quarter / 2), 1e-5);
    free_subject(&circle);
}

int main(int argc, char **argv) {
    static Drawn s;
    if (!CHECK(argc == 2) || !use_shader(argv[1])) return finish();
    for (uint64_t index = 0; index < 120; index++) {
        uint64_t seed = index;
        CONTEXT("case %d", (int)index);
        draw(&s, &seed, index % 2 == 0, index / 12, index % 3 ? 0 : 20, index % 5 ? 0 : 1000);
        compare(&s, &seed);
        free_subject(&s.subject);
    }
    a_circle_wraps();
    return finish();
}
