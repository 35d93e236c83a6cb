//! The boundary representation that is meshed: a checked shell, with equal vertices merged and
//! with loops round whole surfaces.

use super::shell::{Edge, Shell, Trim};
use crate::error::shell::{Flaw, ShellCause};
use crate::error::{Cause, Error, Result};
use crate::host::{Buffer, sort};
use crate::layout::Points;
use crate::math::{
    Allowance, COINCIDENT, Gap, Point3, Rectangle, Vec3, norm, paired, project, weight,
};
use crate::patches::border;
use crate::simd::Vector;
use crate::spline::{Curve, Surface};
use crate::tessellate::NetRounding;
use std::ops::Range;

/// Why a face has no mesh.
#[derive(Clone)]
pub(crate) enum Failure {
    /// Something that no other face would escape, such as a lack of memory.
    Fatal(Error),
    /// With the index of a trim in the B-rep, if one is to blame.
    Flawed(Flaw, Option<usize>),
}

pub(crate) type Outcome<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn face(flaw: Flaw) -> Self {
        Self::Flawed(flaw, None)
    }

    pub fn topology(reason: &'static str, trim: usize) -> Self {
        Self::Flawed(Flaw::Topology(reason), Some(trim))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

/// Where a face of the B-rep came from. A whole surface that jumps makes several.
pub(crate) struct FaceSource {
    pub face: usize,
    pub bounds: Rectangle,
    /// What its checks found.
    pub failure: Option<Failure>,
}

pub(crate) struct Brep {
    pub shell: Shell,
    pub sources: Buffer<FaceSource>,
    /// The number of the caller's faces.
    pub face_count: usize,
}

/// Products of several derivatives must stay in range.
pub(crate) const SANE: std::ops::RangeInclusive<f64> = 1e-25..=1e25;

fn check_curve(
    name: &'static str,
    curve: &Curve,
    expected: usize,
    [from, to]: [f64; 2],
) -> std::result::Result<(), Flaw> {
    if curve.dim() != expected {
        return Err(Flaw::Dim { name, value: curve.dim(), expected });
    }
    let (start, end) = curve.table().knots().domain();
    let slack = 1e-9 * (end - start) + 4.0 * f64::EPSILON * start.abs().max(end.abs());
    match start - slack <= from && from.max(start) < to.min(end) && to <= end + slack {
        true => Ok(()),
        false => Err(Flaw::Range { name, from, to }),
    }
}

fn check_edge(vertices: &[[f64; 3]], edge: &Edge) -> std::result::Result<(), Flaw> {
    for value in [edge.start_vertex, edge.end_vertex] {
        let count = vertices.len();
        let vertex =
            vertices.get(value).ok_or(Flaw::Index { name: "the edge's vertex", value, count })?;
        if !vertex.iter().all(|value| value.is_finite()) {
            return Err(Flaw::Vertex(value));
        }
    }
    match &edge.curve {
        Some(curve) => check_curve("edge", curve, 3, [edge.from, edge.to]),
        None if vertices[edge.start_vertex] == vertices[edge.end_vertex] => Ok(()),
        None => Err(Flaw::Topology("the edge has no curve, but its vertices differ")),
    }
}

fn domain(surface: &Surface) -> Rectangle {
    surface.0.tables.each_ref().map(|table| table.knots().domain().into())
}

fn check_face(shell: &Shell, face: usize) -> Outcome<()> {
    let face = &shell.faces[face];
    if face.surface.dim() != 3 {
        let value = face.surface.dim();
        return Err(Failure::face(Flaw::Dim { name: "surface", value, expected: 3 }));
    }
    if !domain(&face.surface).iter().all(|[start, end]| SANE.contains(&(end - start))) {
        let reason = "a side of the surface's domain is not between 1e-25 and 1e25 long";
        return Err(Failure::face(Flaw::Unsupported(reason)));
    }
    for trims in &shell.loops[face.loops.clone()] {
        if trims.is_empty() {
            return Err(Failure::face(Flaw::Topology("a loop has no trims")));
        }
        let ends = |index: usize| {
            let trim = &shell.trims[index];
            let count = shell.edges.len();
            let edge = shell.edges.get(trim.edge).ok_or(Flaw::Index {
                name: "edge",
                value: trim.edge,
                count,
            })?;
            check_edge(&shell.vertices, edge)?;
            if let Some(curve) = &trim.curve {
                check_curve("trim", curve, 2, [trim.from, trim.to])?;
            }
            let ends = [edge.start_vertex, edge.end_vertex];
            Ok(if trim.is_reversed { [ends[1], ends[0]] } else { ends })
        };
        let ends = |index: usize| ends(index).map_err(|flaw| Failure::Flawed(flaw, Some(index)));
        let mut end = ends(trims.end - 1)?[1];
        for index in trims.clone() {
            let [start, next] = ends(index)?;
            if shell.vertices[start] != shell.vertices[end] {
                return Err(Failure::Flawed(Flaw::Unchained { start, end }, Some(index)));
            }
            end = next;
        }
    }
    Ok(())
}

/// The runs of spans between the knots at which a surface jumps.
fn unbroken(surface: &Surface, direction: usize) -> Result<Buffer<Range<usize>>> {
    let knots = surface.0.tables[direction].0.knots();
    let patches = surface.0.spline.patches()?;
    let noise = NetRounding::of(&surface.0.spline, patches);
    let mut runs = Buffer::new();
    let mut start = 0;
    for end in 1..=knots.spans.count() {
        let line = |line: usize| border(patches, direction, line, 0..patches.spans[1 - direction]);
        let differ = |(a, b)| norm(project(a) - project(b)) * patches.scale > noise.local;
        let after = end * patches.terms[direction];
        let jumps =
            || knots.may_jump_after(end - 1) && line(after - 1).zip(line(after)).any(differ);
        if end == knots.spans.count() || jumps() {
            runs.push(start..end)?;
            start = end;
        }
    }
    Ok(runs)
}

/// The curve of a `line` of a surface's Bézier points, over a run of spans.
fn border_curve(
    surface: &Surface,
    direction: usize,
    line: usize,
    spans: Range<usize>,
) -> Result<Curve> {
    let patches = surface.0.spline.patches()?;
    let own = surface.0.tables[1 - direction].0.knots();
    let mut knots = Buffer::new();
    knots.push(own.spans.interval(spans.start)[0])?;
    for span in spans.clone() {
        knots.extend(std::iter::repeat_n(own.spans.interval(span)[0], own.degree))?;
    }
    knots.extend(std::iter::repeat_n(own.spans.interval(spans.end - 1)[1], own.degree + 1))?;
    let mut points = Buffer::new();
    let mut weights = Buffer::<f64>::new();
    let mut factor = 1.0;
    for (index, point) in border(patches, direction, line, spans).enumerate() {
        // Spans share their ends, though not always those points' weights.
        if index > 0 && index.is_multiple_of(own.degree + 1) {
            factor = weights[weights.len() - 1] / weight(point);
            continue;
        }
        points.extend(patches.to_world(project(point)).0[..3].iter().copied())?;
        weights.push(factor * weight(point))?;
    }
    let control = Points::new(&points, 1, weights.len(), 3);
    let control = if surface.0.spline.is_rational() { control.weights(&weights) } else { control };
    Curve::from_knots(own.degree, &knots, &control)
}

/// Adds a face whose loop is the four borders of a block of spans, and returns its bounds. Borders
/// that are one curve share an edge, and those that are a point have no curve.
fn add_block(
    shell: &mut Shell,
    surface: &Surface,
    is_reversed: bool,
    block: [&Range<usize>; 2],
    tolerance: f64,
) -> Result<Rectangle> {
    let patches = surface.0.spline.patches()?;
    let noise = NetRounding::of(&surface.0.spline, patches);
    let coincide = |a: Vec3, b: Vec3| {
        let difference = (project(a) - project(b)) * patches.scale;
        let extent = norm(patches.bounds().diagonal()) * patches.scale;
        let distance = (COINCIDENT * extent).min(0.01 * tolerance);
        Gap::of(difference).is_within(&Allowance { distance, ..noise.allowance })
    };
    let lines =
        [0, 1].map(|d| [block[d].start * patches.terms[d], block[d].end * patches.terms[d] - 1]);
    let points = |d: usize, side: usize| border(patches, d, lines[d][side], block[1 - d].clone());
    let first = |d: usize, side: usize| points(d, side).next().unwrap_or_default();
    let is_collapsed = [0, 1]
        .map(|d| [0, 1].map(|side| points(d, side).all(|point| coincide(point, first(d, side)))));
    let is_closed = [0, 1].map(|d| {
        let ratio = weight(first(d, 0)) / weight(first(d, 1));
        let agree = |(a, b)| coincide(a, b) && (weight(a) / weight(b) / ratio - 1.0).abs() < 1e-6;
        points(d, 0).zip(points(d, 1)).all(agree)
    });
    // Corner 2i + j is at side i of u and side j of v.
    let corner =
        |d: usize, side: usize, end: usize| if d == 0 { 2 * side + end } else { 2 * end + side };
    let places = [0, 1, 2, 3].map(|k| {
        if k % 2 == 0 { first(0, k / 2) } else { points(0, k / 2).last().unwrap_or_default() }
    });
    let mut corners = [0; 4];
    for k in 0..4 {
        let position = patches.to_world(project(places[k])).0;
        corners[k] = match (0..k).find(|&earlier| coincide(places[earlier], places[k])) {
            Some(earlier) => corners[earlier],
            None => shell.add_vertex([position[0], position[1], position[2]])?,
        };
    }
    let mut bounds = [0, 1].map(|d| {
        let spans = &surface.0.tables[d].0.knots().spans;
        [spans.interval(block[d].start)[0], spans.interval(block[d].end - 1)[1]]
    });
    let mut edges = [[0; 2]; 2];
    for (d, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let [from, to] = bounds[1 - d];
        let [start_vertex, end_vertex] = [0, 1].map(|end| corners[corner(d, side, end)]);
        let ends_as =
            |edge: &Edge| [edge.start_vertex, edge.end_vertex] == [start_vertex, end_vertex];
        if side == 1 && is_closed[d] && ends_as(&shell.edges[edges[d][0]]) {
            edges[d][1] = edges[d][0];
            continue;
        }
        let has_curve = !is_collapsed[d][side] || start_vertex != end_vertex;
        let curve = has_curve
            .then(|| border_curve(surface, d, lines[d][side], block[1 - d].clone()))
            .transpose()?;
        edges[d][side] = shell.add_edge(Edge { curve, from, to, start_vertex, end_vertex })?;
    }
    let trim = |d: usize, side: usize, is_reversed: bool| -> Result<Trim> {
        let [from, to] = bounds[1 - d];
        let ends = [from, to].map(|end| paired(d, bounds[d][side], end));
        let curve = Some(Curve::from_knots(1, &[from, from, to, to], &Points::curve(&ends))?);
        Ok(Trim { curve, from, to, edge: edges[d][side], is_reversed })
    };
    let trims = [trim(1, 0, false)?, trim(0, 1, false)?, trim(1, 1, true)?, trim(0, 0, true)?];
    shell.add_face(surface, is_reversed, &[&trims])?;
    for direction in (0..2).filter(|&d| block[d].end < patches.spans[d]) {
        bounds[direction][1] = bounds[direction][1].next_down();
    }
    Ok(bounds)
}

impl Brep {
    /// Bad faces are kept, with their failures. So are bad edges, unless `is_strict`.
    pub fn new(given: &Shell, tolerance: f64, is_strict: bool) -> Result<Self> {
        let mut brep =
            Self { shell: Shell::new(), sources: Buffer::new(), face_count: given.faces.len() };
        let Self { shell, sources, .. } = &mut brep;
        shell.vertices = Buffer::collect(given.vertices.iter().copied())?;
        shell.edges = Buffer::collect(given.edges.iter().cloned())?;
        shell.loops = Buffer::collect(given.loops.iter().cloned())?;
        shell.trims = Buffer::collect(given.trims.iter().cloned())?;
        for (index, face) in given.faces.iter().enumerate() {
            let failure = check_face(given, index).err();
            if failure.is_some() || !face.loops.is_empty() {
                shell.faces.push(face.clone())?;
                sources.push(FaceSource { face: index, bounds: domain(&face.surface), failure })?;
                continue;
            }
            // A surface of degree 0 has no area.
            if face.surface.0.tables.iter().any(|table| table.knots().degree() == 0) {
                continue;
            }
            let runs = [unbroken(&face.surface, 0)?, unbroken(&face.surface, 1)?];
            for block in
                runs[0].iter().flat_map(|rows| runs[1].iter().map(move |columns| [rows, columns]))
            {
                let bounds = add_block(shell, &face.surface, face.is_reversed, block, tolerance)?;
                sources.push(FaceSource { face: index, bounds, failure: None })?;
            }
        }
        if is_strict && sources.iter().all(|source| source.failure.is_none()) {
            for (edge, own) in given.edges.iter().enumerate() {
                check_edge(&given.vertices, own)
                    .map_err(|flaw| Cause::Shell(ShellCause::Edge { edge, flaw }).error())?;
            }
        }
        brep.merge_vertices()?;
        Ok(brep)
    }

    /// Has edges name the first of the vertices at each position.
    fn merge_vertices(&mut self) -> Result<()> {
        let Shell { vertices, edges, .. } = &mut self.shell;
        // Adding zero gives both zeros the same bits.
        let key = |index: usize| (vertices[index].map(|value| (value + 0.0).to_bits()), index);
        let mut sorted = Buffer::collect((0..vertices.len()).map(key))?;
        sort(&mut sorted, &[|own| own.0[0], |own| own.0[1], |own| own.0[2]])?;
        let mut firsts = Buffer::filled(vertices.len(), 0)?;
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            equal.iter().for_each(|&(_, index)| firsts[index] = equal[0].1);
        }
        for edge in edges.iter_mut() {
            for vertex in [&mut edge.start_vertex, &mut edge.end_vertex] {
                *vertex = firsts.get(*vertex).copied().unwrap_or(*vertex);
            }
        }
        Ok(())
    }

    pub fn vertex(&self, index: usize) -> Point3 {
        Vec3::load_partial(&self.shell.vertices[index])
    }

    /// The trims of all of a face's loops.
    pub fn trims_of(&self, face: usize) -> Range<usize> {
        let loops = &self.shell.loops[self.shell.faces[face].loops.clone()];
        loops.first().zip(loops.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    /// A trim's loop in its face, and its place in that loop.
    pub fn place_of(&self, face: usize, trim: usize) -> (usize, usize) {
        let loops = &self.shell.loops[self.shell.faces[face].loops.clone()];
        let index = loops.partition_point(|trims| trims.end <= trim);
        (index, trim - loops[index].start)
    }
}
