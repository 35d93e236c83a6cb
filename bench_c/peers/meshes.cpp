// The corpus's closed parts, meshed beside Open CASCADE's BRepMesh. bbspline gets each as trimmed
// NURBS, and Open CASCADE gets the STEP file that it came from, with its planes and quadrics intact.
// Each mesh is measured against its own side's surfaces, and must enclose the stated volume.
#include "../../c_tests/shell_handles.h"
#include "report.hpp"
#include "step_part.hpp"
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRepTools.hxx>
#include <Bnd_Box.hxx>

namespace {

// The lattice on a triangle at which its distance is measured, and the most triangles of a part.
constexpr int LATTICE = 4;
constexpr size_t MOST_MEASURED = 10000;

const struct {
    const char *name;
    IMeshTools_MeshAlgoType algorithm;
    bool checks_quadrics;
} MESHERS[] = {{"OCCT", IMeshTools_MeshAlgoType_Watson, false},
               {"OCCT-checked", IMeshTools_MeshAlgoType_Watson, true},
               {"OCCT-Delabella", IMeshTools_MeshAlgoType_Delabella, false}};

struct Part {
    Shell shell;
    bbs_shell handles;
    std::vector<StepPart> copies; // one for each mesher, since a shape holds its mesh
    double diagonal;
};
std::vector<Part> parts;

void add_part(Shell *shell) {
    if (!shell->is_closed) return free_shell(shell);
    Part part{*shell, shell_handles(shell, 1), {}, 0.0};
    std::string name = shell->name;
    while (part.copies.size() < COUNT(MESHERS)) part.copies.emplace_back(name == "ideas_dm1" ? "dm1_assembly" : name);
    // The box of a fine mesh, since the surfaces' own boxes reach beyond their trims.
    bbs_mesh *handle;
    Bnd_Box box;
    MUST(bbs_mesh_new_shell(&part.handles, 3e-4 * sqrt(shell->area), &handle, nullptr));
    Triangles mesh = read_triangles(handle);
    for (const double *p = mesh.positions; p < mesh.positions + 3 * mesh.vertex_count; p += 3) box.Add(gp_Pnt(p[0], p[1], p[2]));
    part.diagonal = sqrt(box.SquareExtent());
    free_triangles(&mesh);
    bbs_mesh_free(handle);
    parts.push_back(part);
}

struct Tally {
    size_t triangles = 0, outside = 0, leaky = 0;
    std::string faults;

    // Takes over the mesh. `copy` is null for bbspline's.
    void add(const Part &part, const StepPart *copy, Triangles mesh, double tolerance) {
        size_t open, bad, stride = 1 + mesh.count / MOST_MEASURED;
        double limit = tolerance + part.shell.gap;
        double error = copy ? copy->error(mesh, LATTICE, stride, limit) : mesh_error(&mesh, part.handles.faces, LATTICE, stride, limit);
        count_sides(&mesh, &open, &bad);
        triangles += mesh.count, outside += error > limit, leaky += open + bad > 0;
        char line[128];
        snprintf(line, sizeof line, "        %s: %.2f times the tolerance\n", part.shell.name, error / limit);
        if (error > limit) faults += line;
        snprintf(line, sizeof line, "        %s: %zu open sides, %zu shared wrongly\n", part.shell.name, open, bad);
        if (open + bad > 0) faults += line;
        // This also shows that both sides had the same part.
        if (open == 0) require_agreement(part.shell.name, fabs(mesh_volume(&mesh) - part.shell.volume), 2 * fmax(limit, error) * part.shell.area);
        free_triangles(&mesh);
    }

    void print(const char *name) const {
        printf("    %s: %zu triangles; of %zu parts, %zu outside the tolerance and %zu not watertight\n%s", name, triangles, parts.size(), outside,
               leaky, faults.c_str());
    }
};

void mesh_with_occt(size_t mesher, double share) {
    for (const Part &part : parts) {
        IMeshTools_Parameters settings;
        settings.MeshAlgo = MESHERS[mesher].algorithm;
        settings.EnableControlSurfaceDeflectionAllSurfaces = MESHERS[mesher].checks_quadrics;
        settings.Deflection = share * part.diagonal;
        // This leaves the distance as BRepMesh's only demand, as it is ours.
        settings.Angle = 100.0;
        BRepTools::Clean(part.copies[mesher].shape);
        BRepMesh_IncrementalMesh(part.copies[mesher].shape, settings);
    }
}

void row(const char *work, double share) {
    std::vector<bbs_mesh *> meshes(parts.size());
    auto ours = [&](Numbers &) {
        for (size_t i = 0; i < parts.size(); i++) {
            bbs_mesh_free(meshes[i]);
            MUST(bbs_mesh_new_shell(&parts[i].handles, share * parts[i].diagonal, &meshes[i], nullptr));
        }
    };
    std::vector<Entrant> entrants = {{"bbspline", ours}};
    for (size_t mesher = 0; mesher < COUNT(MESHERS); mesher++) entrants.push_back({MESHERS[mesher].name, [=](Numbers &) { mesh_with_occt(mesher, share); }});
    compare({work, 0, parts.size(), 0, -1.0, 3}, entrants);

    Tally own;
    for (size_t i = 0; i < parts.size(); i++) {
        own.add(parts[i], nullptr, read_triangles(meshes[i]), share * parts[i].diagonal);
        bbs_mesh_free(meshes[i]);
    }
    own.print("bbspline");
    require_agreement("bbspline's mesh", double(own.outside + own.leaky), 0);
    for (size_t mesher = 0; mesher < COUNT(MESHERS); mesher++) {
        Tally peer;
        for (const Part &part : parts) peer.add(part, &part.copies[mesher], part.copies[mesher].triangles(), share * part.diagonal);
        peer.print(MESHERS[mesher].name);
    }
}

void rows() {
    for_each_shell(add_part);
    if (parts.empty()) return;
    row("mesh a part, at 1e-3 of its size", 1e-3);
    row("mesh a part, at 1e-4 of its size", 1e-4);
}

const Group group("meshes", rows);

} // namespace
