// A part as Open CASCADE reads it from its own STEP file, and the mesh that BRepMesh leaves on it.
#pragma once

#include "../../c_tests/triangles.h"
#include <BRep_Tool.hxx>
#include <Poly_Triangulation.hxx>
#include <STEPControl_Reader.hxx>
#include <ShapeAnalysis_Surface.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Face.hxx>
#include <algorithm>
#include <string>
#include <vector>

class StepPart {
    std::vector<TopoDS_Face> faces;

  public:
    TopoDS_Shape shape;

    // The first solid of the corpus's step/NAME.step, or its first shell if it has none.
    explicit StepPart(const std::string &name) {
        std::string path = std::string(getenv("BBS_CORPUS")) + "/step/" + name + ".step";
        STEPControl_Reader reader;
        if (reader.ReadFile(path.c_str()) == IFSelect_RetDone && reader.TransferRoots() > 0) {
            TopExp_Explorer solids(reader.OneShape(), TopAbs_SOLID), shells(reader.OneShape(), TopAbs_SHELL);
            if (shells.More()) shape = (solids.More() ? solids : shells).Current();
        }
        if (shape.IsNull()) {
            fprintf(stderr, "no part can be read from %s\n", path.c_str());
            exit(1);
        }
        for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next()) faces.push_back(TopoDS::Face(face.Current()));
    }

    // A triangle with two corners at one point, as BRepMesh makes at a pole, is left out: it opens no hole.
    Triangles triangles() const {
        std::vector<double> positions, parameters;
        std::vector<uint32_t> corners, owners;
        for (uint32_t face = 0; face < faces.size(); face++) {
            TopLoc_Location place;
            Handle(Poly_Triangulation) own = BRep_Tool::Triangulation(faces[face], place);
            if (own.IsNull()) continue;
            uint32_t first = uint32_t(positions.size() / 3);
            for (int node = 1; node <= own->NbNodes(); node++) {
                gp_Pnt point = own->Node(node).Transformed(place);
                // Adding zero makes -0 and 0 the same bits.
                positions.insert(positions.end(), {point.X() + 0.0, point.Y() + 0.0, point.Z() + 0.0});
                parameters.insert(parameters.end(), {own->UVNode(node).X(), own->UVNode(node).Y()});
            }
            auto coincide = [&](int a, int b) { return own->Node(a).SquareDistance(own->Node(b)) == 0.0; };
            for (int triangle = 1, a, b, c; triangle <= own->NbTriangles(); triangle++) {
                own->Triangle(triangle).Get(a, b, c);
                if (coincide(a, b) || coincide(b, c) || coincide(c, a)) continue;
                if (faces[face].Orientation() == TopAbs_REVERSED) std::swap(b, c);
                for (int corner : {a, b, c}) corners.push_back(first + uint32_t(corner) - 1);
                owners.push_back(face);
            }
        }
        Triangles mesh = allocate_triangles(positions.size() / 3, owners.size());
        std::copy(positions.begin(), positions.end(), mesh.positions);
        std::copy(parameters.begin(), parameters.end(), mesh.parameters);
        std::copy(corners.begin(), corners.end(), mesh.corners);
        std::copy(owners.begin(), owners.end(), mesh.faces);
        return mesh;
    }

    // As mesh_error, at the same points, but from this part's own planes, quadrics and splines.
    double error(const Triangles &mesh, int order, size_t stride, double enough) const {
        std::vector<Handle(ShapeAnalysis_Surface)> surfaces;
        for (const TopoDS_Face &face : faces) surfaces.push_back(new ShapeAnalysis_Surface(BRep_Tool::Surface(face)));
        double worst = 0.0;
        for (size_t t = 0; t < mesh.count; t += stride) {
            for (int a = 0; a <= order; a++) {
                for (int b = 0; a + b <= order; b++) {
                    const int shares[] = {a, b, order - a - b};
                    gp_XYZ point;
                    gp_XY at;
                    for (size_t k = 0; k < 3; k++) {
                        const double *position = corner_of(&mesh, t, k), *uv = &mesh.parameters[2 * mesh.corners[3 * t + k]];
                        point += gp_XYZ(position[0], position[1], position[2]) * shares[k] / order;
                        at += gp_XY(uv[0], uv[1]) * shares[k] / order;
                    }
                    worst = fmax(worst, distance(*surfaces[mesh.faces[t]], point, at, fmax(enough, worst)));
                }
            }
        }
        return worst;
    }

  private:
    // As distance_to_surface: the guess, then a local search, then a global one.
    static double distance(ShapeAnalysis_Surface &surface, const gp_Pnt &point, const gp_Pnt2d &guess, double enough) {
        double best = surface.Value(guess).Distance(point);
        if (best > enough) best = fmin(best, surface.Value(surface.NextValueOfUV(guess, point, 1e-3 * enough)).Distance(point));
        if (best > enough) best = fmin(best, surface.Value(surface.ValueOfUV(point, 1e-3 * enough)).Distance(point));
        return best;
    }
};
