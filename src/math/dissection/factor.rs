//! The triangular factor of a `GridMatrix`, solutions with it, and the entries of the inverse that
//! lie within the matrix's own reach.

use super::grid::{GridMatrix, GridShape};
use super::tiles::{
    Line, TILE, factor_tile, solve_backward, solve_forward, subtract_columns, subtract_products,
    subtract_rows, tile_at, tile_at_mut, transposed,
};
use super::tree::{Front, Neighbour, Tree};
use crate::error::Result;
use crate::host::{AlignedBuffer, Buffer, Context, Pace};
use crate::math::noise::Noise;
use crate::math::slices::zeros;

/// How many random vectors `GridFactor::sample` gives.
pub(crate) const SAMPLES: usize = 2 * TILE;

/// The lines before a strip of an upper triangle, which is cut off below `tiles` rows of tiles.
#[inline(always)]
fn before(strip: usize, tiles: usize) -> usize {
    let whole = strip.min(tiles);
    TILE * (whole * (whole + 1) / 2 + (strip - whole) * tiles)
}

/// The same for a whole triangle.
#[inline(always)]
fn before_strip(strip: usize) -> usize {
    before(strip, strip)
}

/// The places in the parent of one tile's worth of a border. Padding, which is zero, goes to the first.
#[inline(always)]
fn in_parent(neighbours: &[Neighbour]) -> [usize; TILE] {
    std::array::from_fn(|at| neighbours.get(at).map_or(0, |own| own.in_parent))
}

/// Eliminates a front's own unknowns, and leaves in its other rows what remains of their equations.
fn eliminate(front: &Front, lines: &mut [Line], pace: &mut Pace) -> Result<bool> {
    let own = front.own_tiles();
    for column in 0..front.tiles() {
        let (earlier, strip) = lines.split_at_mut(before_strip(column));
        for row in 0..=column {
            let (above, rest) = strip.split_at_mut(TILE * row);
            let (above, tile) = (&above[..TILE * row.min(own)], tile_at_mut(rest, 0));
            let left = if row < column { &earlier[before_strip(row)..] } else { above };
            subtract_products(tile, left, above);
            if row < own && row < column {
                solve_forward(tile, tile_at(left, TILE * row));
            } else if row < own && !factor_tile(tile) {
                return Ok(false);
            }
        }
        pace.work((column * own).saturating_mul(TILE * TILE))?;
    }
    Ok(true)
}

/// Adds what remains of a front to its parent's equations.
fn hand_up(front: &Front, border: &[Neighbour], lines: &[Line], parent: &mut [Line]) {
    let (own, parent) = (front.own_tiles(), parent.as_flattened_mut());
    for (index, columns) in border.chunks(TILE).enumerate() {
        let starts = in_parent(columns).map(|at| TILE * before_strip(at / TILE) + at % TILE);
        let strip = &lines[before_strip(own + index) + TILE * own..];
        for (line, row) in strip.iter().zip(&border[..TILE * index]) {
            (0..TILE).for_each(|at| parent[starts[at] + TILE * row.in_parent] += line[at]);
        }
        for (first, (line, row)) in strip[TILE * index..].iter().zip(columns).enumerate() {
            (first..TILE).for_each(|at| parent[starts[at] + TILE * row.in_parent] += line[at]);
        }
    }
}

/// Copies the inverse on a front's border from its parent's, whose strips have `height` lines.
fn hand_down(front: &Front, border: &[Neighbour], lines: &mut [Line], parent: (&[Line], usize)) {
    let (own, (parent, height)) = (front.own_tiles(), (parent.0.as_flattened(), parent.1));
    let strips = lines.chunks_exact_mut(TILE * front.tiles()).skip(own);
    for (strip, columns) in strips.zip(border.chunks(TILE)) {
        let starts = in_parent(columns).map(|at| at / TILE * TILE * height + at % TILE);
        let (known, padding) = strip[TILE * own..].split_at_mut(border.len());
        for (line, row) in known.iter_mut().zip(border) {
            (0..TILE).for_each(|at| line[at] = parent[starts[at] + TILE * row.in_parent]);
        }
        padding.fill([0.0; TILE]);
    }
}

/// The transpose of one row of a panel's tiles, beyond the diagonal, as a strip.
fn beyond<'a>(front: &Front, panel: &[Line], row: usize, room: &'a mut [Line]) -> &'a [Line] {
    for column in row + 1..front.tiles() {
        let tile = tile_at(panel, before(column, front.own_tiles()) + TILE * row);
        *tile_at_mut(room, TILE * column) = transposed(tile);
    }
    &room[TILE * (row + 1)..TILE * front.tiles()]
}

/// Takahashi's recurrence, which extends the inverse from a front's border to its own unknowns.
fn extend_inverse(
    front: &Front,
    panel: &[Line],
    (lines, across): (&mut [Line], &mut [Line]),
    pace: &mut Pace,
) -> Result<()> {
    let (own, tiles) = (front.own_tiles(), front.tiles());
    for row in (0..own).rev() {
        let (diagonal, across) =
            (tile_at(panel, before(row, own) + TILE * row), beyond(front, panel, row, across));
        for column in (row..tiles).rev() {
            let mut tile = [[0.0; TILE]; TILE];
            if column == row {
                (0..TILE).for_each(|at| tile[at][at] = 1.0);
                solve_forward(&mut tile, diagonal);
            }
            subtract_products(&mut tile, across, &lines[TILE * (column * tiles + row + 1)..]);
            solve_backward(&mut tile, diagonal);
            let mirror = transposed(&tile);
            if column == row {
                (0..TILE).for_each(|at| tile[at][..at].copy_from_slice(&mirror[at][..at]));
            }
            *tile_at_mut(lines, TILE * (row * tiles + column)) = mirror;
            *tile_at_mut(lines, TILE * (column * tiles + row)) = tile;
        }
        pace.work((tiles * (tiles - row)).saturating_mul(TILE * TILE))?;
    }
    Ok(())
}

pub(crate) struct GridFactor {
    tree: Tree,
    /// Each front's rows of the factor, one front after another.
    panels: AlignedBuffer<Line>,
    /// The most tiles across a front at each depth. One front of each depth is in `work` at a time.
    widest: Buffer<usize>,
    work: AlignedBuffer<Line>,
    places: Buffer<usize>,
    least_pivot: f64,
    log_pivots: f64,
}

impl GridFactor {
    /// Ready to factor any number of matrices of one shape.
    #[inline(never)]
    pub fn new(shape: GridShape) -> Result<Self> {
        let tree = Tree::new(shape)?;
        let depth = tree.fronts.iter().fold(0, |most, front| front.depth.max(most));
        let (mut widest, mut room) = (Buffer::filled(depth + 1, 0)?, 0usize);
        for front in tree.fronts.iter() {
            widest[front.depth] = widest[front.depth].max(front.tiles());
            room = room.saturating_add(before(front.tiles(), front.own_tiles()));
        }
        let (panels, work) = (AlignedBuffer::with_capacity(room)?, AlignedBuffer::new());
        let places = Buffer::filled(shape.nodes(), 0)?;
        Ok(Self { tree, panels, widest, work, places, least_pivot: 0.0, log_pivots: 0.0 })
    }

    /// Makes room for fronts whose lines `size` gives, and returns where each depth starts.
    fn prepare(&mut self, size: fn(usize) -> usize) -> Result<Buffer<usize>> {
        let mut total = 0usize;
        let starts = Buffer::collect(self.widest.iter().map(|&tiles| {
            let end = total.saturating_add(size(tiles));
            std::mem::replace(&mut total, end)
        }))?;
        if self.work.len() < total {
            self.work = AlignedBuffer::new();
            self.work = AlignedBuffer::filled(total, [0.0; TILE])?;
        }
        Ok(starts)
    }

    /// The most rows of a front.
    fn longest(&self) -> usize {
        TILE * self.widest.iter().fold(0, |most, &tiles| tiles.max(most))
    }

    /// Whether every pivot was positive. If not, nothing else may be asked.
    #[inline(never)]
    pub fn factor(&mut self, matrix: &GridMatrix, context: Context) -> Result<bool> {
        let (starts, mut pace) = (self.prepare(before_strip)?, Pace::new(context));
        self.panels.truncate(0);
        let (mut most, mut logs) = (0.0f64, 0.0);
        for (index, front) in self.tree.fronts.iter().enumerate() {
            let (parents, lines) = self.work.split_at_mut(starts[front.depth]);
            let (own, lines) = (front.own_tiles(), &mut lines[..before_strip(front.tiles())]);
            if front.is_leaf {
                lines.fill([0.0; TILE]);
            }
            self.tree.entries(front, &mut self.places, |entry, row, column| {
                lines[before_strip(column / TILE) + row][column % TILE] += matrix.entries[entry];
            });
            let diagonal = |at: usize| before_strip(at / TILE) + at;
            (front.own.len()..TILE * own).for_each(|at| lines[diagonal(at)][at % TILE] = 1.0);
            if !eliminate(front, lines, &mut pace)? {
                return Ok(false);
            }
            for inverse in (0..front.own.len()).map(|at| lines[diagonal(at)][at % TILE]) {
                (most, logs) = (most.max(inverse), logs - inverse.ln());
            }
            for column in 0..front.tiles() {
                let strip = &lines[before_strip(column)..][..TILE * own.min(column + 1)];
                self.panels.fill_up(strip.iter().copied());
            }
            let mut later = self.tree.fronts[index..].iter();
            if let Some(parent) = later.find(|other| other.depth < front.depth) {
                let parent = &mut parents[starts[parent.depth]..][..before_strip(parent.tiles())];
                if front.is_first {
                    parent.fill([0.0; TILE]);
                }
                hand_up(front, self.tree.border(front), lines, parent);
            }
        }
        (self.least_pivot, self.log_pivots) = (1.0 / most, logs);
        Ok(true)
    }

    pub fn least_pivot(&self) -> f64 {
        self.least_pivot
    }

    /// The sum of the logarithms of the pivots.
    pub fn log_pivots(&self) -> f64 {
        self.log_pivots
    }

    /// Replaces each of some right-hand sides, which have a value for each node, with its solution.
    #[inline(never)]
    pub fn solve(&self, sides: &mut [f64], context: Context) -> Result<()> {
        let (tree, nodes) = (&self.tree, self.tree.shape.nodes());
        let longest = self.longest();
        let mut vectors = zeros(sides.len() / nodes, longest)?;
        let (mut pace, mut start) = (Pace::new(context), 0);
        let forward = tree.fronts.iter().map(|front| (front, true));
        for (front, is_forward) in forward.chain(tree.fronts.iter().rev().map(|own| (own, false))) {
            let (own, tiles) = (front.own_tiles(), front.tiles());
            let size = before(tiles, own);
            let panel = &self.panels[if is_forward { start } else { start - size }..];
            start = if is_forward { start + size } else { start - size };
            let border = tree.border(front).iter().map(|own| own.rank).zip(TILE * own..);
            let places = front.own.clone().zip(0..).chain(border);
            for (side, vector) in sides.chunks_exact(nodes).zip(vectors.chunks_exact_mut(longest)) {
                vector[..TILE * tiles].fill(0.0);
                places.clone().for_each(|(rank, at)| vector[at] = side[tree.nodes[rank]]);
            }
            for step in 0..tiles {
                let column = if is_forward { step } else { tiles - 1 - step };
                let (strip, height) = (&panel[before(column, own)..], TILE * column.min(own));
                for vector in vectors.chunks_exact_mut(longest) {
                    let (above, rest) = vector.split_at_mut(TILE * column);
                    let line = &mut rest.as_chunks_mut::<TILE>().0[0];
                    if is_forward {
                        subtract_columns(line, strip, &above[..height]);
                    }
                    if column < own {
                        let solve = if is_forward { solve_forward } else { solve_backward };
                        let mut rows = line.map(|entry| [entry]);
                        solve(&mut rows, tile_at(strip, height));
                        *line = rows.map(|[entry]| entry);
                    }
                    if !is_forward {
                        subtract_rows(&mut above[..height], strip, *line);
                    }
                }
            }
            for (side, vector) in sides.chunks_exact_mut(nodes).zip(vectors.chunks_exact(longest)) {
                places.clone().for_each(|(rank, at)| side[tree.nodes[rank]] = vector[at]);
            }
            pace.work(size.saturating_mul(TILE * TILE))?;
        }
        Ok(())
    }

    /// For each node, its values in some vectors whose covariance is the inverse. They are the factor's
    /// solutions for seeded random signs.
    #[inline(never)]
    pub fn sample(&self, context: Context) -> Result<Buffer<[f64; SAMPLES]>> {
        let (tree, longest) = (&self.tree, self.longest());
        let mut samples = Buffer::filled(tree.shape.nodes(), [0.0; SAMPLES])?;
        let mut room = AlignedBuffer::filled((1 + SAMPLES / TILE) * longest, [0.0; TILE])?;
        let (across, strips) = room.split_at_mut(longest);
        let (mut pace, mut start, mut noise) =
            (Pace::new(context), self.panels.len(), Noise::new());
        for front in tree.fronts.iter().rev() {
            let own = front.own_tiles();
            start -= before(front.tiles(), own);
            for (part, strip) in strips.chunks_exact_mut(longest).enumerate() {
                strip[..TILE * own].as_flattened_mut().fill_with(|| 1f64.copysign(noise.draw()));
                for (line, neighbour) in strip[TILE * own..].iter_mut().zip(tree.border(front)) {
                    *line = samples[tree.nodes[neighbour.rank]].as_chunks().0[part];
                }
            }
            for row in (0..own).rev() {
                let across = beyond(front, &self.panels[start..], row, across);
                let diagonal = tile_at(&self.panels, start + before(row, own) + TILE * row);
                for strip in strips.chunks_exact_mut(longest) {
                    let (above, below) = strip.split_at_mut(TILE * (row + 1));
                    subtract_products(tile_at_mut(above, TILE * row), across, below);
                    solve_backward(tile_at_mut(above, TILE * row), diagonal);
                }
                pace.work(across.len() * TILE * SAMPLES)?;
            }
            for (part, strip) in strips.chunks_exact(longest).enumerate() {
                for (line, &node) in strip.iter().zip(&tree.nodes[front.own.clone()]) {
                    samples[node].as_chunks_mut().0[part] = *line;
                }
            }
        }
        Ok(samples)
    }

    /// Writes the entries of the inverse that a `GridMatrix` has room for.
    #[inline(never)]
    pub fn invert(&mut self, out: &mut GridMatrix, context: Context) -> Result<()> {
        let starts = self.prepare(|tiles| tiles.saturating_mul(TILE * tiles))?;
        let mut across = AlignedBuffer::filled(self.longest(), [0.0; TILE])?;
        let mut heights = Buffer::filled(starts.len(), 0)?;
        let (mut pace, mut start) = (Pace::new(context), self.panels.len());
        for front in self.tree.fronts.iter().rev() {
            let (parents, lines) = self.work.split_at_mut(starts[front.depth]);
            let height = TILE * front.tiles();
            heights[front.depth] = height;
            if let Some(depth) = front.depth.checked_sub(1) {
                let parent = (&parents[starts[depth]..], heights[depth]);
                hand_down(front, self.tree.border(front), lines, parent);
            }
            start -= before(front.tiles(), front.own_tiles());
            extend_inverse(front, &self.panels[start..], (lines, &mut across), &mut pace)?;
            self.tree.entries(front, &mut self.places, |entry, row, column| {
                out.entries[entry] = lines[column / TILE * height + row][column % TILE];
            });
        }
        Ok(())
    }
}
