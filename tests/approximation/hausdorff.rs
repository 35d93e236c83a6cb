//! The distance between two shapes, by brute force on fine polylines. The benchmark uses it too.

use super::nurbs::{Nurbs, Point, distance, dot, minus};
use bbspline::{Move, MoveKind};

/// Chords that are within a known distance of a shape.
pub struct Chords {
    ends: Vec<[Point; 2]>,
    /// A binary tree, as a heap: how far the chords of each node are from the node's own chord.
    widths: Vec<f64>,
}

fn off_chord(point: &[f64], start: &[f64], end: &[f64]) -> f64 {
    let parts = || (0..point.len()).map(|i| (point[i] - start[i], end[i] - start[i]));
    let (along, square) = parts().fold((0.0, 1e-300), |(a, s), (p, c)| (a + p * c, s + c * c));
    let share = f64::clamp(along / square, 0.0, 1.0);
    parts().map(|(own, chord)| (own - share * chord).powi(2)).sum::<f64>().sqrt()
}

/// `at` gives a point, and its direction of travel if the shape can turn back.
fn flatten(
    at: &dyn Fn(f64) -> [Point; 2],
    parts: usize,
    flatness: f64,
    ends: &mut Vec<[Point; 2]>,
) {
    let shares = (1..=parts).rev().map(|part| part as f64 / parts as f64);
    let mut ahead: Vec<_> = shares.map(|share| (share, at(share))).collect();
    let (mut from, mut start) = (0.0, at(0.0));
    while let Some((to, end)) = ahead.pop() {
        let (half, chord) = (0.5 * (from + to), minus(&end[0], &start[0]));
        let middle = at(half);
        let is_off = |point: &Point| off_chord(point, &start[0], &end[0]) > flatness;
        // A tip can lie just beyond the chord's end, where no sample sees it.
        let turns_back = dot(&start[1], &chord).min(dot(&end[1], &chord)) < 0.0
            && distance(&start[0], &end[0]) > flatness;
        let quarters = [0.5 * (from + half), 0.5 * (half + to)];
        if to - from > 1e-15
            && (turns_back || is_off(&middle[0]) || quarters.iter().any(|&own| is_off(&at(own)[0])))
        {
            ahead.extend([(to, end), (half, middle)]);
        } else {
            let ([first, _], [middle, _]) = (start, middle);
            ends.extend([[first, middle.clone()], [middle, end[0].clone()]]);
            (from, start) = (to, end);
        }
    }
}

/// A move's point at a share of its way, as a machine would find it from the centre.
pub fn along_move(own: &Move, share: f64) -> Point {
    let ([x, y, z], centre) = (own.axis, own.centre);
    let spoke = [0, 1, 2].map(|i| own.start[i] - centre[i]);
    let ahead =
        [y * spoke[2] - z * spoke[1], z * spoke[0] - x * spoke[2], x * spoke[1] - y * spoke[0]];
    let (sine, fall) = ((share * own.sweep).sin(), 2.0 * (0.5 * share * own.sweep).sin().powi(2));
    let step = |i: usize| match own.kind {
        MoveKind::Line => share * (own.end[i] - own.start[i]),
        _ => sine * ahead[i] - fall * spoke[i],
    };
    (0..3).map(|i| own.start[i] + step(i)).collect()
}

impl Chords {
    /// Within about a quarter of `flatness`.
    pub fn of(shape: &Nurbs, flatness: f64) -> Self {
        let mut ends = Vec::new();
        for span in shape.spans() {
            let at = |share| shape.at(span, share);
            flatten(&at, 2 * shape.degree + 1, flatness, &mut ends);
        }
        Self::new(ends)
    }

    pub fn of_moves(moves: &[Move], dim: usize, flatness: f64) -> Self {
        let mut ends = Vec::new();
        for own in moves {
            flatten(
                &|share| [along_move(own, share)[..dim].to_vec(), vec![]],
                4,
                flatness,
                &mut ends,
            );
        }
        Self::new(ends)
    }

    fn new(ends: Vec<[Point; 2]>) -> Self {
        let mut chords = Self { widths: vec![0.0; 4 * ends.len()], ends };
        chords.measure(1, 0, chords.ends.len());
        chords
    }

    fn off_node(&self, point: &[f64], first: usize, end: usize) -> f64 {
        off_chord(point, &self.ends[first][0], &self.ends[end - 1][1])
    }

    fn measure(&mut self, node: usize, first: usize, end: usize) {
        if end - first > 1 {
            let points = self.ends[first..end].iter().flatten();
            self.widths[node] =
                points.map(|own| self.off_node(own, first, end)).fold(0.0, f64::max);
            self.measure(2 * node, first, first.midpoint(end));
            self.measure(2 * node + 1, first.midpoint(end), end);
        }
    }

    /// The distance to a point, or any value up to `enough` if it is no more than that.
    fn distance_to(&self, point: &[f64], enough: f64) -> f64 {
        let (mut least, mut stack) = (f64::INFINITY, vec![(0.0, 1, 0, self.ends.len())]);
        while let Some((bound, node, first, end)) = stack.pop().filter(|_| least > enough) {
            if end - first == 1 {
                least = least.min(self.off_node(point, first, end));
            } else if bound < least {
                let middle = usize::midpoint(first, end);
                let [a, b] = [(2 * node, first, middle), (2 * node + 1, middle, end)].map(
                    |(node, first, end)| {
                        (self.off_node(point, first, end) - self.widths[node], node, first, end)
                    },
                );
                stack.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
            }
        }
        least
    }

    /// The farthest that either is from the other.
    pub fn apart(&self, other: &Self) -> f64 {
        let mut worst = 0.0f64;
        for (from, to) in [(self, other), (other, self)] {
            let mut last: Option<&Point> = None;
            for point in from.ends.iter().flatten() {
                if last.replace(point).is_none_or(|last| distance(last, point) > 0.0) {
                    worst = worst.max(to.distance_to(point, worst));
                }
            }
        }
        worst
    }
}
