//! Least squares on a net that is large both ways, by nested dissection of its normal equations.
//!
//! A probe goes along with the coordinates: a rough, tilted net that is fitted to zeros. What is left
//! of it after each step shows how much of any error is left, whatever the points are. Where it does
//! not shrink, the normal equations have lost too much, and the caller turns to rotations.

use super::bending::{Bending, MOST_TERMS};
use super::normal::{NormalGrid, Terms};
use super::problem::{Demands, KnotCell};
use super::products::Weights;
use super::system::System;
use super::taming::FAINT;
use crate::edit::zeros;
use crate::error::Result;
use crate::host::Buffer;
use crate::math::{
    DETAIL, GridFactor, GridMatrix, GridShape, HUGE, Noise, ROOT_EPSILON, pair, subtract,
};

/// Rotations are as quick below this band, or below this many unknowns times the band's square.
const LEAST_BAND: usize = 40;
const LEAST_WORK: f64 = (1 << 22) as f64;
/// Beyond this degree the basis itself costs normal equations too many digits.
const MOST_DEGREE: usize = 7;
/// The most of the probe that a step may leave; and that a single one may, to judge a fit by.
pub(super) const SLOWEST: f64 = 1.0 / 16.0;
const ROUGH: f64 = 1.0 / 1024.0;
/// The most that rounding may add to the degrees of freedom.
const MOST_MISCOUNT: f64 = 1.0 / 256.0;
/// Fainter smoothing, relative to the lightest point's equation, is lost in the normal equations.
pub(super) const LEAST_SMOOTHING: f64 = 1e-5;

pub(super) struct Large<'a> {
    pub equations: NormalGrid<'a>,
    pub factor: GridFactor,
    /// The matrix that was factored last, and its inverse once that is wanted.
    matrix: GridMatrix,
    inverse: Option<GridMatrix>,
    /// The size of the lightest point's equation, or more, so that its square is in range.
    pub lightest: f64,
}

/// For each coordinate a net, as the equations have it, and then the probe.
pub(super) struct Nets {
    shape: GridShape,
    values: Buffer<f64>,
}

impl Nets {
    #[inline]
    pub fn at(&self, control: KnotCell, axis: usize) -> f64 {
        self.values[axis * self.shape.nodes() + self.shape.node(control)]
    }

    fn coordinates(&self) -> &[f64] {
        &self.values[..self.values.len() - self.shape.nodes()]
    }

    fn probe(&mut self) -> &mut [f64] {
        let start = self.coordinates().len();
        &mut self.values[start..]
    }
}

impl<'a> Large<'a> {
    /// Nothing, if the problem is better left to rotations.
    #[inline(never)]
    pub fn new(
        system: &'a System<'a>,
        bending: Option<&Bending>,
        demands: &'a Demands<'a>,
    ) -> Result<Option<Self>> {
        let axes = system.problem.axes;
        let shape = GridShape {
            counts: axes.map(|axis| axis.controls()),
            reach: system.problem.reach(),
            wraps: axes.map(|axis| axis.periodic_count.is_some()),
        };
        let suits = |at: usize| {
            (1..=MOST_DEGREE).contains(&axes[at].degree) && shape.counts[at] > 2 * shape.reach[at]
        };
        let work = shape.nodes() as f64 * (system.band as f64).powi(2);
        let is_large = system.band >= LEAST_BAND && work >= LEAST_WORK;
        if !(is_large && demands.conditions.is_empty() && suits(0) && suits(1)) {
            return Ok(None);
        }
        let equations = NormalGrid::new(system, shape, bending, demands)?;
        let (factor, matrix) = (GridFactor::new(shape)?, GridMatrix::new(shape)?);
        let lightest = system.lightest.max(1.0 / HUGE);
        Ok(Some(Self { equations, factor, matrix, inverse: None, lightest }))
    }

    /// Gives it other control points to hold.
    pub fn hold(&mut self, demands: &'a Demands<'a>) {
        self.equations.demands = demands;
    }

    pub fn factor(&mut self, terms: &Terms) -> Result<bool> {
        self.equations.write_smoothed(&terms.bending, &mut self.matrix);
        self.equations.add_rest(terms.wish, &mut self.matrix);
        self.factor.factor(&self.matrix, self.equations.system.context)
    }

    pub fn start(&self) -> Result<Nets> {
        Ok(Nets { shape: self.equations.shape, values: self.equations.start()? })
    }

    /// Takes one step toward the minimum, with a fresh probe if it `is_first`, and gives the probe's size.
    pub fn step(&self, terms: &Terms, nets: &mut Nets, is_first: bool) -> Result<f64> {
        if is_first {
            let (counts, mut noise) = (nets.shape.counts, Noise::new());
            for (node, own) in nets.probe().iter_mut().enumerate() {
                let [u, v] =
                    pair(|at| [node / counts[1], node % counts[1]][at] as f64 / counts[at] as f64);
                *own = 0.25 * (noise.draw() + u + u * v - 2.0 * v + 1.0);
            }
            self.equations.clear_held(nets.probe());
        }
        let mut steps = zeros(nets.values.len(), 1)?;
        self.equations.pulls(terms, &nets.values, &mut steps)?;
        self.factor.solve(&mut steps, self.equations.system.context)?;
        subtract(&mut nets.values, -1.0, &steps);
        let is_finite = nets.values.iter().all(|own| own.is_finite());
        let size = nets.probe().iter().fold(0.0, |most, own| own.abs().max(most));
        Ok(if is_finite { size } else { f64::INFINITY })
    }

    /// Steps until only rounding is left, or the share `least` of the error, and says whether they came so far.
    pub fn converge(&self, terms: &Terms, nets: &mut Nets, least: f64) -> Result<bool> {
        let (mut before, mut size) = (1.0, self.step(terms, nets, true)?);
        // The share that one step leaves goes with the square of how far rounding moves the minimum.
        let enough = (ROOT_EPSILON / 64.0 * size.sqrt()).max(least);
        while size > enough && size <= SLOWEST * before {
            (before, size) = (size, self.step(terms, nets, false)?);
        }
        Ok(size <= SLOWEST * before)
    }

    /// The minimum of the `wanted` terms and true, if the factor of the `terms` leads there. Otherwise
    /// their own minimum, and false.
    fn minimum(&mut self, terms: &Terms, wanted: Option<&Terms>) -> Result<Option<(Nets, bool)>> {
        if self.factor(terms)? {
            for (own, is_wanted) in
                wanted.map(|own| (own, true)).into_iter().chain([(terms, false)])
            {
                let mut nets = self.start()?;
                if self.converge(own, &mut nets, f64::EPSILON)? {
                    return Ok(Some((nets, is_wanted)));
                }
            }
        }
        Ok(None)
    }

    pub fn squares(&self, terms: &Terms, nets: &Nets) -> Result<[f64; 3]> {
        let mut unused = zeros(nets.coordinates().len(), 1)?;
        self.equations.pulls(terms, nets.coordinates(), &mut unused)
    }

    /// The squares that a fit leaves of the points.
    pub fn residual(&self, nets: &Nets) -> Result<f64> {
        Ok(self.squares(&Terms { bending: [0.0; MOST_TERMS], wish: &[] }, nets)?[0])
    }

    /// The bending's weights, and those raised so far that the normal equations keep them.
    fn weights(&self, bending: Option<&Bending>) -> [Weights; 2] {
        let Some(bending) = bending else { return [[0.0; MOST_TERMS]; 2] };
        let least = LEAST_SMOOTHING * self.lightest;
        [1.0, (least / bending.stiffness()[1]).max(1.0)].map(|factor| bending.weights(factor))
    }

    /// The faintest wish at each control point, which stays above the rounding of its own equation.
    fn faint(&mut self, bending: &Weights) -> Result<Buffer<f64>> {
        self.equations.write_smoothed(bending, &mut self.matrix);
        let least = self.lightest.powi(2);
        let weight = |node: usize| FAINT * FAINT * self.matrix.diagonal(node).max(least);
        Buffer::collect((0..self.matrix.shape.nodes()).map(weight))
    }

    /// The degrees of freedom of the fit that was factored last, unless its inverse is too inexact.
    fn freedom(&mut self) -> Result<Option<f64>> {
        let shape = self.matrix.shape;
        let inverse = self.inverse.take().map_or_else(|| GridMatrix::new(shape), Ok)?;
        let inverse = self.inverse.insert(inverse);
        self.factor.invert(inverse, self.equations.system.context)?;
        // A matrix times its inverse has a known trace.
        let error = self.matrix.trace_with(inverse) - shape.nodes() as f64;
        Ok((error.abs() <= MOST_MISCOUNT).then(|| self.equations.points.trace_with(inverse)))
    }

    /// The squares that the fit with some smoothing leaves, and its degrees of freedom.
    #[inline(never)]
    pub fn judge(&mut self, bending: &Bending) -> Result<Option<[f64; 2]>> {
        let [_, weights] = self.weights(Some(bending));
        for has_wish in [false, true] {
            let wish = if has_wish { self.faint(&weights)? } else { Buffer::new() };
            let (terms, mut nets) = (Terms { bending: weights, wish: &wish }, self.start()?);
            if !self.factor(&terms)? {
                continue;
            }
            let size = self.step(&terms, &mut nets, true)?;
            if size <= ROUGH {
                if size > ROOT_EPSILON / 1024.0 {
                    self.step(&terms, &mut nets, false)?;
                }
                let residual = self.residual(&nets)?;
                return Ok(self.freedom()?.map(|freedom| [residual, freedom]));
            }
        }
        Ok(None)
    }

    /// The fit, by the same rules as with rotations; or nothing, if it must be left to them.
    #[inline(never)]
    pub fn solve(&mut self, bending: Option<&Bending>) -> Result<Option<Nets>> {
        let (system, [given, raised]) = (self.equations.system, self.weights(bending));
        let (wanted, faint) = (Terms { bending: given, wish: &[] }, self.faint(&raised)?);
        let mut found = None;
        if bending.is_some() && self.equations.trend.is_settled {
            let terms = Terms { bending: raised, wish: &[] };
            found = self.minimum(&terms, (given != raised).then_some(&wanted))?;
        }
        // Beside heavy smoothing, even the faint wish would make pivots look firm.
        let is_firm = found.is_some() && self.factor.least_pivot() >= FAINT.sqrt() * self.lightest;
        if found.is_none() {
            found = self.minimum(&Terms { bending: raised, wish: &faint }, Some(&wanted))?;
            found = found.filter(|&(_, is_determined)| is_determined || self.is_faint(&faint));
        }
        let Some((exact, is_determined)) = found else { return Ok(None) };
        let least_reach =
            system.reach * if self.equations.demands.len() > 0 { 1.0 } else { DETAIL };
        let swings = || system.swings(&|at, axis| exact.at(at, axis), least_reach);
        if bending.is_some() && (is_firm || !swings()?) {
            return Ok(Some(exact));
        }
        self.tamed((exact, is_determined), raised, &faint)
    }
}
