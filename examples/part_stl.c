/* Builds a link with two flared holes as a shell of trimmed faces, meshes it, and writes a binary STL:
 *
 *     part_stl part.stl
 *
 * Without an argument it only reports the mesh's size. No trim has a curve, so the library finds
 * them all from the edges. */
#include <bbspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WALLS = 3, BOTTOM = 0, TOP = 1, RING = 9, PROFILE = 5 };
#define W 0.7071067811865476 /* the middle weight of a quarter circle */
#define HEIGHT 12.0

static double vertices[2 * WALLS][3];
static bbs_edge edges[3 * WALLS];
static bbs_trim wall_trims[WALLS][4];
static bbs_loop wall_loops[WALLS];
static bbs_face faces[WALLS + 2];

static void must(bbs_status status) {
    if (status == BBS_OK) return;
    fprintf(stderr, "%s\n", bbs_last_error());
    exit(1);
}

static bbs_table *table_of(uint32_t degree, const double *values, size_t count) {
    bbs_knots *knots;
    bbs_table *table;
    must(bbs_knots_new_f64(degree, values, count, &knots));
    must(bbs_table_new(knots, &table));
    bbs_knots_free(knots);
    return table;
}

/* The edge along `count` points of a net that are `stride` points apart. */
static bbs_edge edge_of(const bbs_table *table, const double *points, const double *weights, size_t count, size_t stride,
                        size_t start, size_t end) {
    double own_points[RING][3], own_weights[RING];
    for (size_t i = 0; i < count; i++) {
        memcpy(own_points[i], points + 3 * i * stride, sizeof own_points[i]);
        own_weights[i] = weights[i * stride];
    }
    bbs_points_f64 control = {.data = own_points[0], .weights = own_weights, .rows = 1, .columns = count, .dim = 3};
    bbs_curve *curve;
    must(bbs_curve_new_f64(table, &control, &curve));
    return (bbs_edge){curve, 0, 1, start, end};
}

/* An elliptical wall that rises straight, and then curves out by `flare`. Wall 0 is the outside. */
static void add_wall(size_t wall, double x, double radius_x, double radius_y, double flare) {
    const double ring_knots[] = {0, 0, 0, .25, .25, .5, .5, .75, .75, 1, 1, 1}, profile_knots[] = {0, 0, 0, .5, .5, 1, 1, 1};
    const double ring[RING][3] = {{1, 0, 1}, {1, 1, W}, {0, 1, 1}, {-1, 1, W}, {-1, 0, 1}, {-1, -1, W}, {0, -1, 1}, {1, -1, W}, {1, 0, 1}};
    const double profile[PROFILE][3] = {{0, 0, 1}, {0, 4, 1}, {0, 8, 1}, {0, HEIGHT, W}, {flare, HEIGHT, 1}};
    double net[RING][PROFILE][3], weights[RING][PROFILE];
    for (size_t i = 0; i < RING; i++) {
        for (size_t j = 0; j < PROFILE; j++) {
            net[i][j][0] = x + (radius_x + profile[j][0]) * ring[i][0];
            net[i][j][1] = (radius_y + profile[j][0]) * ring[i][1];
            net[i][j][2] = profile[j][1];
            weights[i][j] = ring[i][2] * profile[j][2];
        }
    }
    bbs_table *around = table_of(2, ring_knots, RING + 3), *upward = table_of(2, profile_knots, PROFILE + 3);
    bbs_points_f64 control = {.data = net[0][0], .weights = weights[0], .rows = RING, .columns = PROFILE, .dim = 3};
    bbs_surface *surface;
    must(bbs_surface_new_f64(around, upward, &control, &surface));

    /* Two rims and a seam, which the wall's loop goes up and later comes down. */
    size_t low = 2 * wall, high = low + 1, rim = 3 * wall, seam = rim + 2;
    memcpy(vertices[low], net[0][0], sizeof vertices[low]);
    memcpy(vertices[high], net[0][PROFILE - 1], sizeof vertices[high]);
    edges[rim + BOTTOM] = edge_of(around, net[0][0], &weights[0][0], RING, PROFILE, low, low);
    edges[rim + TOP] = edge_of(around, net[0][PROFILE - 1], &weights[0][PROFILE - 1], RING, PROFILE, high, high);
    edges[seam] = edge_of(upward, net[0][0], weights[0], PROFILE, 1, low, high);
    wall_trims[wall][0] = (bbs_trim){.edge = rim + BOTTOM};
    wall_trims[wall][1] = (bbs_trim){.edge = seam};
    wall_trims[wall][2] = (bbs_trim){.edge = rim + TOP, .flags = BBS_REVERSED};
    wall_trims[wall][3] = (bbs_trim){.edge = seam, .flags = BBS_REVERSED};
    wall_loops[wall] = (bbs_loop){wall_trims[wall], 4};
    faces[wall] = (bbs_face){surface, &wall_loops[wall], 1, wall ? BBS_REVERSED : 0};
    bbs_table_free(around);
    bbs_table_free(upward);
}

/* A plane, trimmed by a rim of each wall. Holes run clockwise. */
static void add_cap(size_t cap, bbs_trim *trims, bbs_loop *loops) {
    const double knots[] = {0, 0, 1, 1}, z = cap * HEIGHT, net[] = {-60, -60, z, -60, 60, z, 60, -60, z, 60, 60, z};
    bbs_table *table = table_of(1, knots, 4);
    bbs_points_f64 control = {.data = net, .rows = 2, .columns = 2, .dim = 3};
    bbs_surface *plane;
    must(bbs_surface_new_f64(table, table, &control, &plane));
    for (size_t wall = 0; wall < WALLS; wall++) {
        trims[wall] = (bbs_trim){.edge = 3 * wall + cap, .flags = wall ? BBS_REVERSED : 0};
        loops[wall] = (bbs_loop){&trims[wall], 1};
    }
    faces[WALLS + cap] = (bbs_face){plane, loops, WALLS, cap == BOTTOM ? BBS_REVERSED : 0};
    bbs_table_free(table);
}

/* STL is little-endian. */
static void put(FILE *file, const void *word) {
    uint32_t bits;
    memcpy(&bits, word, 4);
    for (int shift = 0; shift < 32; shift += 8) fputc((int)(bits >> shift & 255), file);
}

/* The corners, after the facet's unit normal. Some readers, such as three.js, light a facet by that alone. */
static void put_facet(FILE *file, const float *a, const float *b, const float *c) {
    double normal[3], square = 0;
    for (size_t k = 0; k < 3; k++) {
        size_t i = (k + 1) % 3, j = (k + 2) % 3;
        normal[k] = ((double)b[i] - a[i]) * ((double)c[j] - a[j]) - ((double)b[j] - a[j]) * ((double)c[i] - a[i]);
        square += normal[k] * normal[k];
    }
    for (size_t k = 0; k < 3; k++) put(file, &(float){square > 0 ? (float)(normal[k] / sqrt(square)) : 0});
    for (size_t k = 0; k < 9; k++) put(file, (k < 3 ? a : k < 6 ? b : c) + k % 3);
}

static int write_stl(const char *path, const float *positions, const uint32_t *triangles, uint32_t count) {
    const char header[80] = "bbspline", no_attributes[2] = {0};
    FILE *file = fopen(path, "wb");
    if (!file) return 0;
    fwrite(header, 1, sizeof header, file);
    put(file, &count);
    for (size_t t = 0; t < count; t++) {
        const uint32_t *corners = triangles + 3 * t;
        put_facet(file, positions + 3 * corners[0], positions + 3 * corners[1], positions + 3 * corners[2]);
        fwrite(no_attributes, 1, sizeof no_attributes, file);
    }
    int has_failed = ferror(file);
    return fclose(file) == 0 && !has_failed;
}

int main(int argc, char **argv) {
    bbs_trim cap_trims[2][WALLS];
    bbs_loop cap_loops[2][WALLS];
    add_wall(0, 0, 50, 30, -4);
    add_wall(1, -16, 13, 13, 4);
    add_wall(2, 24, 7, 7, 4);
    add_cap(BOTTOM, cap_trims[BOTTOM], cap_loops[BOTTOM]);
    add_cap(TOP, cap_trims[TOP], cap_loops[TOP]);

    bbs_shell shell = {vertices[0], 2 * WALLS, edges, 3 * WALLS, faces, WALLS + 2};
    bbs_mesh *mesh;
    must(bbs_mesh_new_shell(&shell, 0.1, &mesh, NULL));
    size_t vertex_count = bbs_mesh_vertex_count(mesh), count = bbs_mesh_triangle_count(mesh);
    float *positions = malloc(3 * vertex_count * sizeof *positions);
    uint32_t *triangles = malloc(3 * count * sizeof *triangles);
    if (!positions || !triangles) return 1;
    must(bbs_mesh_vertices_f32(mesh, positions, NULL, NULL, vertex_count));
    must(bbs_mesh_triangles(mesh, triangles, NULL, count));
    printf("%lu triangles\n", (unsigned long)count);
    int is_written = argc < 2 || write_stl(argv[1], positions, triangles, (uint32_t)count);
    if (!is_written) perror(argv[1]);

    free(positions);
    free(triangles);
    bbs_mesh_free(mesh);
    for (size_t i = 0; i < shell.edge_count; i++) bbs_curve_free((bbs_curve *)edges[i].curve);
    for (size_t i = 0; i < shell.face_count; i++) bbs_surface_free((bbs_surface *)faces[i].surface);
    return !is_written;
}
