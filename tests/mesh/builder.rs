//! Shells for the tests.

use crate::exact::Spline;
use crate::fixtures::*;
use bbspline::{Curve, Edge, JobSystem, Shell, Surface, Trim};

pub struct Builder {
    pub shell: Shell,
    has_trims: bool,
}

pub fn line<const DIM: usize>(from: [f64; DIM], to: [f64; DIM]) -> Curve {
    curve_of(&bezier(&[from, to]))
}

/// A 2-D spline with each point put in space.
pub fn lifted(flat: &Spline, place: impl Fn(f64, f64) -> [f64; 3]) -> Curve {
    let points = flat.points.chunks(2).flat_map(|point| place(point[0], point[1])).collect();
    curve_of(&Spline { points, dim: 3, ..flat.clone() })
}

/// Its (u, v) is (x, y).
pub fn plane(z: f64) -> Surface {
    let side = basis(1, &[-9.0, -9.0, 9.0, 9.0]);
    let points = vec![-9.0, -9.0, z, -9.0, 9.0, z, 9.0, -9.0, z, 9.0, 9.0, z];
    surface_of(&Spline { bases: [side.clone(), side], dim: 3, points, weights: None })
}

impl Builder {
    pub fn new(has_trims: bool) -> Self {
        Self { shell: Shell::new(), has_trims }
    }

    /// An edge on [0, 1]. Vertices at one position count as one, so each has its own.
    pub fn edge(&mut self, curve: Option<Curve>, ends: [[f64; 3]; 2]) -> usize {
        let [start_vertex, end_vertex] = ends.map(|end| self.shell.add_vertex(end).unwrap());
        self.shell.add_edge(Edge { curve, from: 0.0, to: 1.0, start_vertex, end_vertex }).unwrap()
    }

    pub fn trim(&self, edge: usize, curve: Curve, is_reversed: bool) -> Trim {
        Trim { curve: self.has_trims.then_some(curve), from: 0.0, to: 1.0, edge, is_reversed }
    }

    /// A circle at height z that starts at the angle `start`, and its loop in a plane.
    pub fn rim(
        &mut self,
        centre: [f64; 2],
        radius: f64,
        z: f64,
        start: f64,
        is_hole: bool,
    ) -> (usize, [Trim; 1]) {
        let circle = arc(radius, centre, start, 4);
        let vertex = [circle.points[0], circle.points[1], z];
        let edge = self.edge(Some(lifted(&circle, |x, y| [x, y, z])), [vertex; 2]);
        (edge, [self.trim(edge, curve_of(&circle), is_hole)])
    }

    /// The loop round a whole surface of revolution, from the edges at v = 0 and 1 and the seam.
    pub fn band(&self, [low, high, seam]: [usize; 3]) -> [Trim; 4] {
        // The seam's trims run at another speed than its edge.
        let side = |u: f64| curve_of(&bezier(&[[u, 0.0], [u, 0.05], [u, 1.0]]));
        [
            self.trim(low, line([0.0, 0.0], [1.0, 0.0]), false),
            self.trim(seam, side(1.0), false),
            self.trim(high, line([0.0, 1.0], [1.0, 1.0]), true),
            self.trim(seam, side(0.0), true),
        ]
    }

    /// A cylinder from z = 0 to 1. Returns its loops in the two planes. Without trims, the seam's
    /// edge is not on the surface's own seam.
    pub fn wall(&mut self, [x, y]: [f64; 2], radius: f64, is_hole: bool) -> [[Trim; 1]; 2] {
        let start = if self.has_trims { 0.0 } else { 2.0 + x };
        let mut tube = revolved(&bezier(&[[radius, 0.0], [radius, 1.0]]));
        for point in tube.points.chunks_mut(3) {
            point[0] += x;
            point[1] += y;
        }
        let [(low, bottom), (high, top)] =
            [0.0, 1.0].map(|z| self.rim([x, y], radius, z, start, is_hole));
        let first = arc(radius, [x, y], start, 4).points;
        let ends = [0.0, 1.0].map(|z| [first[0], first[1], z]);
        let seam = self.edge(Some(line(ends[0], ends[1])), ends);
        let band = self.band([low, high, seam]);
        self.shell.add_face(&surface_of(&tube), is_hole, &[&band]).unwrap();
        [bottom, top]
    }

    /// A disc of radius 2 and height 1, with holes at (x, y) of radius r.
    pub fn disc(mut self, holes: &[[f64; 3]]) -> Shell {
        let mut walls = vec![self.wall([0.0; 2], 2.0, false)];
        walls.extend(holes.iter().map(|&[x, y, radius]| self.wall([x, y], radius, true)));
        for cap in 0..2 {
            let loops: Vec<&[Trim]> = walls.iter().map(|wall| &wall[cap][..]).collect();
            self.shell.add_face(&plane(cap as f64), cap == 0, &loops).unwrap();
        }
        self.shell
    }

    /// Half of a unit ball, on a cone whose tip is at z = -2.
    pub fn ice_cream(mut self) -> Shell {
        let (rim, _) = self.rim([0.0; 2], 1.0, 0.0, 0.0, false);
        for (profile, z) in
            [(arc(1.0, [0.0; 2], 0.0, 1), 1.0), (bezier(&[[0.0, -2.0], [1.0, 0.0]]), -2.0)]
        {
            let [tip, side] = [[0.0, 0.0, z], [1.0, 0.0, 0.0]];
            let pole = self.edge(None, [tip; 2]);
            let seam = self.edge(
                Some(lifted(&profile, |r, z| [r, 0.0, z])),
                if z > 0.0 { [side, tip] } else { [tip, side] },
            );
            let band = self.band(if z > 0.0 { [rim, pole, seam] } else { [pole, rim, seam] });
            self.shell.add_face(&surface_of(&revolved(&profile)), false, &[&band]).unwrap();
        }
        self.shell
    }

    /// A polygon in the plane z = 0, whose trims are moved by `slip`.
    pub fn polygon(&mut self, corners: &[[f64; 2]], slip: f64) -> Vec<Trim> {
        let side = |index: usize| {
            let ends = [corners[index], corners[(index + 1) % corners.len()]];
            let [start, end] = ends.map(|[x, y]| [x, y, 0.0]);
            let edge = self.edge(Some(line(start, end)), [start, end]);
            self.trim(edge, line(ends[0], [ends[1][0] + slip, ends[1][1]]), false)
        };
        (0..corners.len()).map(side).collect()
    }
}

/// Two holes all but touch each other, and two the outside: at coarse tolerances their chords would
/// cross, and the smallest lies wholly beyond a chord.
pub const HOLES: [[f64; 3]; 4] =
    [[0.999, 0.0, 1.0], [-0.502, 0.01, 0.5], [-1.4, 1.4, 0.001], [0.0, -1.6995, 0.3]];

pub struct Threads;

impl JobSystem for Threads {
    fn parallel_for(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        std::thread::scope(|scope| {
            (0..count).for_each(|index| drop(scope.spawn(move || task(index))))
        });
    }
}
