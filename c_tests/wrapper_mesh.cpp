// The C++ wrappers of breps and meshes.
#include <bbspline.hpp>

#include "check.h"
#include "plate.h"

template <class T> static void meshes_a_plate(Plate &plate) {
    bbs::MeshOptions options;
    options.max_angle = 0.5;
    bbs::TriangleMesh mesh(plate.shell, 0.01, &options);
    auto own = mesh.arrays<T>();
    CHECK(own.positions.size() == 3 * mesh.vertex_count() && own.normals.size() == own.positions.size());
    CHECK(own.parameters.size() == 2 * mesh.vertex_count() && own.triangles.size() == 3 * mesh.triangle_count());
    double volume = 0;
    for (size_t i = 0; i < own.triangles.size(); i += 3) {
        const T *a = &own.positions[3 * own.triangles[i]], *b = &own.positions[3 * own.triangles[i + 1]];
        const T *c = &own.positions[3 * own.triangles[i + 2]];
        volume += ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) * (a[2] + b[2] + c[2]) / 6;
    }
    CHECK_NEAR(volume, plate.volume, 0.01 * PLATE_PI * plate.height);
    CHECK(mesh.faces().front() == 0 && mesh.faces().back() == 3 && mesh.skipped_faces().empty());

    bbs::Borrowed<bbs::Curve> rim(plate.edges[3].curve);
    size_t count = bbs::tessellate_by_angle<T>(*rim, 1.0, PLATE_PI / 8).parameters.size();
    CHECK(count > 16 && count < 26);
}

static void reads_a_brep(Plate &plate) {
    bbs::BrepOptions options;
    bbs::Brep brep(plate.shell, &options), copy = brep;
    brep = copy;
    CHECK(brep.is_closed() && brep.shell().face_count == 4 && brep.repairs().empty() && !brep.face_error(0));
    CHECK(brep.edge_gap(3) <= brep.gap() && brep.vertex_gap(0) <= brep.gap() && brep.gap() < 1e-14);
    CHECK(brep.face_form(3).kind == BBS_FORM_CYLINDER && brep.edge_form(5).kind == BBS_FORM_LINE);
    CHECK(brep.is_seam(5) && brep.edge_faces(5) == std::vector<size_t>(2, 3));
    CHECK(bbs::TriangleMesh(brep, 0.01).triangle_count() == bbs::TriangleMesh(plate.shell, 0.01).triangle_count());
}

static void reports_failures(Plate &plate) {
    bbs::Trap trap;
    bbs::Borrowed<bbs::Surface> top(plate.faces[TOP].surface);
    CHECK(bbs::TriangleMesh(*top, 0.1).triangle_count() == 2 && !trap.take());
    plate.wall_trims[1][0].edge = 99;
    CHECK(!bbs::TriangleMesh(plate.shell, 0.1).get() && trap.take()->status() == BBS_ERROR_INDEX);
    bbs::MeshOptions options;
    options.flags = BBS_SKIP_BAD_FACES;
    bbs::TriangleMesh rest(plate.shell, 0.1, &options);
    CHECK(rest.skipped_faces() == std::vector<uint32_t>{3} && !rest.face_error(0));
    CHECK(strstr(rest.face_error(3)->what(), "face 3, loop 0, trim 0") && !trap.take());
    CHECK(rest.face_error(3)->index(BBS_AT_FACE) == size_t{3} && !rest.face_error(3)->index(BBS_AT_QUERY));
}

int main() {
    static Plate plate;
    start_plate(&plate, 0.5, 1);
    add_wall(&plate, 0, 0, 0.5);
    meshes_a_plate<float>(plate);
    meshes_a_plate<double>(plate);
    reads_a_brep(plate);
    reports_failures(plate);
    free_plate(&plate);
    return finish();
}
