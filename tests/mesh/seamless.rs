//! Solids as CAD systems write them, with no trims, no seam edges and no edges at poles. Each comes
//! with its volume and area in closed form.

use crate::builder::*;
use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::{Curve, Direction, Edge, Shell, Surface, Trim};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

pub struct Solid {
    pub name: &'static str,
    pub shell: Shell,
    pub volume: f64,
    pub area: f64,
    pub euler: i64,
}

type Place<'a> = &'a dyn Fn(f64, f64) -> [f64; 3];

fn back(trim: &Trim) -> Trim {
    Trim { is_reversed: !trim.is_reversed, ..trim.clone() }
}

impl Builder {
    /// An edge, travelled forwards.
    fn along(&mut self, flat: &Spline, place: Place) -> Trim {
        let round =
            |point: &[f64]| place(point[0], point[1]).map(|own| (own * 1e14).round() / 1e14);
        let ends = [round(&flat.points), round(&flat.points[flat.points.len() - 2..])];
        let edge = self.edge(Some(lifted(flat, place)), ends);
        Trim { curve: None, from: 0.0, to: 1.0, edge, is_reversed: false }
    }

    /// Anticlockwise about the z axis, from the angle `start`.
    fn parallel(&mut self, radius: f64, z: f64, start: f64) -> Trim {
        self.along(&arc(radius, [0.0; 2], start, 4), &|x, y| [x, y, z])
    }

    fn face(&mut self, surface: &Surface, is_reversed: bool, loops: &[&[Trim]]) {
        self.shell.add_face(surface, is_reversed, loops).unwrap();
    }

    fn solid(self, name: &'static str, volume: f64, area: f64, euler: i64) -> Solid {
        Solid { name, shell: self.shell, volume, area, euler }
    }
}

/// A plane whose Su × Sv is `first` × `second`.
fn sheet(origin: [f64; 3], first: [f64; 3], second: [f64; 3]) -> Surface {
    let row = |c: usize| [first[c], second[c], 0.0, origin[c]];
    plane(0.0).transformed([row(0), row(1), row(2)].as_flattened(), 3).unwrap()
}

fn tube(radius: f64) -> Surface {
    surface_of(&revolved(&bezier(&[[radius, -1.0], [radius, 4.0]])))
}

/// Its circles start at the angles `starts`, and its top is the plane z = 2 + slope x.
pub fn cylinder(starts: [f64; 2], slope: f64) -> Solid {
    let mut own = Builder::new(false);
    let low = own.parallel(1.0, 0.0, starts[0]);
    let high = own.along(&arc(1.0, [0.0; 2], starts[1], 4), &|x, y| [x, y, 2.0 + slope * x]);
    own.face(&tube(1.0), false, &[&[back(&high)], std::slice::from_ref(&low)]);
    own.face(&plane(0.0), true, &[&[low]]);
    own.face(&sheet([0.0, 0.0, 2.0], [1.0, 0.0, slope], [0.0, 1.0, 0.0]), false, &[&[high]]);
    own.solid("cylinder", TAU, PI * (5.0 + slope.hypot(1.0)), 2)
}

/// The bore's loops come first in the caps, and its wall faces inwards.
pub fn pipe() -> Solid {
    let mut own = Builder::new(false);
    let rings = [(1.0, 0.0), (2.0, 1.0)].map(|(radius, start)| {
        let [low, high] = [0.0, 1.0].map(|z| own.parallel(radius, z, start + z));
        own.face(&tube(radius), radius == 1.0, &[std::slice::from_ref(&low), &[back(&high)]]);
        [low, high]
    });
    for z in 0..2 {
        own.face(&plane(z as f64), z == 0, &[&[back(&rings[0][z])], &[rings[1][z].clone()]]);
    }
    own.solid("pipe", 3.0 * PI, 12.0 * PI, 0)
}

/// Its tip is a loop of one vertex, or is not mentioned. Its surface goes on for `beyond` past that.
pub fn cone(has_tip: bool, start: f64, beyond: f64) -> Solid {
    let mut own = Builder::new(false);
    let base = [own.parallel(1.0, 0.0, start)];
    let tip = [Trim { edge: own.edge(None, [[0.0, 0.0, 2.0]; 2]), ..base[0].clone() }];
    let surface = surface_of(&revolved(&bezier(&[[1.5, -1.0], [-0.5 * beyond, 2.0 + beyond]])));
    own.face(&surface, false, &[&tip[..], &base][usize::from(!has_tip)..]);
    own.face(&plane(0.0), true, &[&base]);
    own.solid("cone", TAU / 3.0, PI * (1.0 + 5f64.sqrt()), 2)
}

/// A ball with a void that is a torus.
pub fn hollow_ball() -> Solid {
    let mut own = Builder::new(false);
    own.face(&surface_of(&sphere(2.0)), false, &[]);
    own.face(&surface_of(&torus(1.0, 0.5)), true, &[]);
    own.solid("hollow ball", 32.0 * PI / 3.0 - 0.5 * PI * PI, 16.0 * PI + 2.0 * PI * PI, 2)
}

/// The part of the unit ball beyond the plane at `offset` along the unit `normal`. Its circle may
/// cross the seam, hold a pole or pass through one.
pub fn ball_cap(normal: [f64; 3], offset: f64) -> Solid {
    let mut own = Builder::new(false);
    let first = unit(&cross(&[0.3, 1.0, 0.0], &normal));
    let [second, first] = [cross(&normal, &first), first].map(|own| [own[0], own[1], own[2]]);
    let (square, height) = (1.0 - offset * offset, 1.0 - offset);
    let place =
        |x: f64, y: f64| [0, 1, 2].map(|c| offset * normal[c] + x * first[c] + y * second[c]);
    let rim = [own.along(&arc(square.sqrt(), [0.0; 2], 0.0, 4), &place)];
    own.face(&surface_of(&sphere(1.0)), false, &[&rim]);
    own.face(&sheet(place(0.0, 0.0), first, second), true, &[&rim]);
    own.solid(
        "ball cap",
        PI * height * height * (1.0 - height / 3.0),
        PI * (square + 2.0 * height),
        2,
    )
}

/// The part of a ring between two meridians, across the seam.
pub fn elbow() -> Solid {
    let mut own = Builder::new(false);
    let ends = [-1.0f64, 1.0].map(|angle| {
        let (sine, cosine) = angle.sin_cos();
        let rim =
            own.along(&arc(0.5, [2.0, 0.0], 2.0 + angle, 4), &|r, z| [r * cosine, r * sine, z]);
        let cap = sheet([0.0; 3], [cosine, sine, 0.0], [0.0, 0.0, 1.0]);
        own.face(&cap, angle > 0.0, &[std::slice::from_ref(&rim)]);
        rim
    });
    own.face(&surface_of(&torus(2.0, 0.5)), false, &[&[back(&ends[0])], &ends[1..]]);
    own.solid("elbow", PI, 4.5 * PI, 2)
}

/// The outer half of a ring, between two parallels, and the bore that is left.
pub fn bead() -> Solid {
    let mut own = Builder::new(false);
    let [low, high] = [-0.5, 0.5].map(|z| own.parallel(2.0, z, z));
    let loops: [&[Trim]; 2] = [&[low], &[back(&high)]];
    own.face(&surface_of(&torus(2.0, 0.5)), false, &loops);
    own.face(&tube(2.0), true, &loops);
    own.solid("bead", 0.5 * PI * PI + PI / 6.0, 2.0 * PI * PI + 5.0 * PI, 0)
}

/// A torus with one hole, and the patch that fills it: a quarter of a turn each way from two angles.
pub fn patched_ring([around, tilt]: [f64; 2]) -> Solid {
    let mut own = Builder::new(false);
    let [low, high] = [tilt, tilt + FRAC_PI_2].map(|tilt| {
        own.along(&arc(2.0 + 0.5 * tilt.cos(), [0.0; 2], around, 1), &|x, y| {
            [x, y, 0.5 * tilt.sin()]
        })
    });
    let [first, last] = [around, around + FRAC_PI_2].map(|angle| {
        own.along(&arc(0.5, [2.0, 0.0], tilt, 1), &|r, z| [r * angle.cos(), r * angle.sin(), z])
    });
    let ring = surface_of(&torus(2.0, 0.5));
    own.face(&ring, false, &[&[first.clone(), high.clone(), back(&last), back(&low)]]);
    own.face(&ring, false, &[&[low, last, back(&high), back(&first)]]);
    own.solid("patched ring", PI * PI, 4.0 * PI * PI, 0)
}

/// A unit ball whose only loop is a vertex.
pub fn marked_ball(vertex: [f64; 3]) -> Solid {
    let mut own = Builder::new(false);
    let edge = own.edge(None, [vertex; 2]);
    let mark = Trim { curve: None, from: 0.0, to: 1.0, edge, is_reversed: false };
    own.face(&surface_of(&sphere(1.0)), false, &[&[mark]]);
    own.solid("marked ball", 4.0 * PI / 3.0, 4.0 * PI, 2)
}

/// Half a cylinder, whose one loop crosses the seam.
pub fn half_log() -> Solid {
    let mut own = Builder::new(false);
    let arcs = [0.0, 1.0].map(|z| own.along(&arc(1.0, [0.0; 2], -FRAC_PI_2, 2), &|x, y| [x, y, z]));
    let mut side = |ends: [[f64; 2]; 2]| own.along(&bezier(&ends), &|y, z| [0.0, y, z]);
    let posts = [-1.0, 1.0].map(|y| side([[y, 0.0], [y, 1.0]]));
    let chords = [0.0, 1.0].map(|z| side([[-1.0, z], [1.0, z]]));
    let round =
        |[low, high]: &[Trim; 2]| [low.clone(), posts[1].clone(), back(high), back(&posts[0])];
    own.face(&tube(1.0), false, &[&round(&arcs)]);
    own.face(&sheet([0.0; 3], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]), true, &[&round(&chords)]);
    for z in 0..2 {
        own.face(&plane(z as f64), z == 0, &[&[arcs[z].clone(), back(&chords[z])]]);
    }
    own.solid("half log", FRAC_PI_2, TAU + 2.0, 2)
}

pub fn solids() -> Vec<Solid> {
    let mut all = vec![pipe(), hollow_ball(), elbow(), bead(), half_log()];
    all.extend([cylinder([0.0; 2], 0.0), cylinder([1.0, 4.0], 0.0), cylinder([PI, 0.3], 0.7)]);
    all.extend([cone(true, 0.0, 0.0), cone(true, 2.0, 0.0), cone(false, 2.0, 0.0)]);
    all.extend([cone(true, 1.0, 0.7), cone(false, 1.0, 0.7), cone(false, 0.0, 3.0)]);
    all.extend([[1.0, 1.0], [0.0, 0.0], [-0.5, -1.0], [2.0, -0.3], [5.5, 3.0]].map(patched_ring));
    all.extend([[0.0, 0.0, 1.0], [0.0, 1.0, 0.0]].map(marked_ball));
    for normal in [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.8, 0.0, 0.6], [0.0, -0.6, -0.8]] {
        all.extend([0.0, 0.6, 0.9, -0.6, -0.9].map(|offset| ball_cap(normal, offset)));
    }
    all
}

/// The same solid, written another way.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    None,
    /// Rotated, and moved this far.
    Moved(f64),
    Refined,
    /// Each edge runs the other way.
    ReversedEdges,
    /// Each surface's u runs the other way.
    ReversedSurfaces,
}

pub const CHANGES: [Change; 6] = [
    Change::None,
    Change::Moved(0.0),
    Change::Moved(3000.0),
    Change::Refined,
    Change::ReversedEdges,
    Change::ReversedSurfaces,
];

impl Change {
    fn matrix(distance: f64) -> [[f64; 4]; 3] {
        [[0.36, 0.48, -0.8, distance], [-0.8, 0.6, 0.0, -0.5 * distance], [0.48, 0.64, 0.6, 0.0]]
    }

    /// `weight` is 1 for a point, and 0 for a direction.
    pub fn place(self, [x, y, z]: [f64; 3], weight: f64) -> [f64; 3] {
        let Self::Moved(distance) = self else { return [x, y, z] };
        Self::matrix(distance).map(|row| dot(&row, &[x, y, z, weight]))
    }

    fn curve(self, curve: &Curve) -> Curve {
        let changed = match self {
            Self::Moved(distance) => curve.transformed(Self::matrix(distance).as_flattened(), 3),
            Self::Refined => curve.refined(&[0.1, 0.6]),
            Self::ReversedEdges => curve.reversed(),
            _ => Ok(curve.clone()),
        };
        changed.unwrap()
    }

    fn surface(self, surface: &Surface) -> Surface {
        let changed = match self {
            Self::Moved(distance) => surface.transformed(Self::matrix(distance).as_flattened(), 3),
            Self::Refined => {
                surface.refined(Direction::U, &[0.4]).unwrap().refined(Direction::V, &[0.3])
            }
            Self::ReversedSurfaces => surface.reversed(Direction::U),
            _ => Ok(surface.clone()),
        };
        changed.unwrap()
    }

    /// Its edges must be on [0, 1], and its trims have no curves.
    pub fn of(self, shell: &Shell) -> Shell {
        let mut own = Shell::new();
        let (turns_edges, turns_faces) =
            (matches!(self, Self::ReversedEdges), matches!(self, Self::ReversedSurfaces));
        for &vertex in shell.vertices() {
            own.add_vertex(self.place(vertex, 1.0)).unwrap();
        }
        for edge in shell.edges() {
            let mut edge =
                Edge { curve: edge.curve.as_ref().map(|curve| self.curve(curve)), ..*edge };
            if turns_edges {
                std::mem::swap(&mut edge.start_vertex, &mut edge.end_vertex);
            }
            own.add_edge(edge).unwrap();
        }
        for face in shell.faces() {
            let changed = |trims: &[Trim]| {
                let turned = |trim: &Trim| {
                    if turns_edges || turns_faces { back(trim) } else { trim.clone() }
                };
                let mut trims: Vec<Trim> = trims.iter().map(turned).collect();
                if turns_faces {
                    trims.reverse();
                }
                trims
            };
            let loops: Vec<Vec<Trim>> = face.loops().map(changed).collect();
            let loops: Vec<&[Trim]> = loops.iter().map(Vec::as_slice).collect();
            own.add_face(&self.surface(face.surface), face.is_reversed != turns_faces, &loops)
                .unwrap();
        }
        own
    }
}
