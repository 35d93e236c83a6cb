//! Free-form deformation: binding vertices to a lattice, and the checks and tasks of each frame.

use super::anchor::{Anchor, Hold, Strays, Vertex};
use super::binding::Binding;
use super::descent::Site;
use super::evaluate::{check_triple, rules};
use super::field::Field;
use super::handle::Volume;
use super::locate::{Centred, for_each_point};
use super::pieces::Pieces;
use super::sweep::Sweep;
use super::vertices::Vertices;
use crate::batch::Real;
use crate::error::volume::VolumeCause;
use crate::error::{Cause, Result, check_equal};
use crate::host::{QueryOptions, Workers, batch_from_rust};
use crate::layout::{Magnitudes, Options, Output, OutputShape, Outputs, Points, Quantity, Subject};
use crate::math::{triple, xyz};
use crate::simd::{Available, Scalar, Strided, dispatch};
use crate::spline::{compiled_here, either};
use std::cell::Cell;

/// A mesh's vertices, bound once to a lattice, to be moved by new control points every frame.
///
/// ```
/// use bbspline::{Deformer, Options, Output, Points, QueryOptions, Strays, Vertices, Volume};
///
/// let lattice = Volume::new_box([1; 3], [2; 3], [0.0; 3], [2.0; 3])?;
/// let mut vertex = [1.0, 1.0, 1.0];
/// let rest = Vertices::new(&vertex, 1, 0);
/// let deformer = Deformer::new(&lattice, &rest, Strays::Follow, &QueryOptions::new())?;
///
/// let mut control = [0.0f32; 24];
/// lattice.control_points(&mut control, &mut [])?;
/// control[23] += 8.0;
/// deformer.eval(&Points::new(&control, 4, 2, 3), &[Output::new(&mut vertex)], &Options::new())?;
/// assert_eq!(vertex, [1.0, 1.0, 2.0]);
/// # Ok::<(), bbspline::Error>(())
/// ```
pub struct Deformer<T>(Binding<T>);

impl<T: Real> Deformer<T> {
    /// Binds vertices where they are in a lattice at rest, which may have any shape.
    pub fn new(
        lattice: &Volume,
        vertices: &Vertices<T>,
        strays: Strays,
        options: &QueryOptions,
    ) -> Result<Self> {
        compiled_here!(|lattice: &Volume,
                        vertices: &Vertices<T>,
                        strays: Strays,
                        options: &QueryOptions|
         -> Result<Deformer<T>> {
            by_position(lattice, vertices, strays, options).map(Deformer)
        })
    }

    /// Binds vertices whose triples are their (u, v, w), which must be in the domain unless it is
    /// periodic. The lattice's control points matter only to normals.
    pub fn from_parameters(
        lattice: &Volume,
        vertices: &Vertices<T>,
        options: &QueryOptions,
    ) -> Result<Self> {
        compiled_here!(|lattice: &Volume,
                        vertices: &Vertices<T>,
                        options: &QueryOptions|
         -> Result<Deformer<T>> {
            by_parameters(lattice, vertices, options).map(Deformer)
        })
    }

    /// The number of vertices.
    pub fn count(&self) -> usize {
        self.0.count
    }

    /// Writes the vertices for the lattice's new control points, which are laid out as for
    /// [`eval_volume`](crate::eval_volume). There may be one output of positions, and one of
    /// [`Quantity::UnitNormal`]. It does not allocate. Of the options, only those for threads apply.
    pub fn eval(
        &self,
        control: &Points<T>,
        outputs: &[Output<T>],
        options: &Options,
    ) -> Result<()> {
        let is_exclusive = outputs.iter().all(|output| output.is_exclusive);
        // SAFETY: only `Output::new` sets the flag.
        #[allow(unsafe_code)]
        unsafe {
            batch_from_rust(options.jobs, is_exclusive, |jobs| {
                self.eval_into(control, &outputs, &Options { jobs, ..*options })
            })
        }
    }

    pub(crate) fn eval_into(
        &self,
        control: &Points<T>,
        outputs: &dyn Outputs<T>,
        options: &Options,
    ) -> Result<()> {
        let binding = &self.0;
        compiled_here!(|binding: &Binding<T>,
                        control: &Points<T>,
                        outputs: &dyn Outputs<T>,
                        options: &Options|
         -> Result<()> { frame(binding, control, outputs, options) })
    }
}

impl<T> std::fmt::Debug for Deformer<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Deformer").field("count", &self.0.count).finish_non_exhaustive()
    }
}

/// Checks the vertices, whose triples have these names, and centres the lattice.
fn prepare<T: Scalar>(
    lattice: &Volume,
    vertices: &Vertices<T>,
    names: [&'static str; 3],
) -> Result<Centred> {
    vertices.points.check(vertices.count, names)?;
    if let Some(normals) = vertices.normals {
        normals.check(vertices.count, ["normals", "normals.len()", "normal_stride"])?;
    }
    Centred::new(lattice, T::EPSILON)
}

fn by_position<T: Scalar>(
    lattice: &Volume,
    vertices: &Vertices<T>,
    strays: Strays,
    options: &QueryOptions,
) -> Result<Binding<T>> {
    let centred = prepare(lattice, vertices, ["positions", "positions.len()", "position_stride"])?;
    let field = centred.field()?;
    field.check_spans::<T>()?;
    options.run(|context| {
        let pieces = Pieces::new(&field, context)?;
        let anchors = for_each_point(&field, vertices.count, context, &|searcher, index| {
            let target = centred.target(vertices.points.get(index), index)?;
            let foot = centred.foot(&pieces, searcher, target)?;
            let outside = (foot.distance > 0.0).then_some(target);
            match (outside, strays) {
                (Some(_), Strays::Stay) => Ok(Anchor { hold: Hold::Loose, ..Anchor::default() }),
                (Some(_), Strays::Refuse) => {
                    let distance = foot.distance * centred.size;
                    Cause::Volume(VolumeCause::Stray { index, distance }).fail()
                }
                _ => {
                    let normal = vertices.normals.map(|own| own.get(index));
                    Vertex { index, site: foot.site, jet: Some(foot.jet), outside, normal }
                        .anchor(&mut searcher.sampler, T::EPSILON)
                }
            }
        })?;
        Binding::new(lattice.tables(), &anchors, vertices)
    })
}

fn by_parameters<T: Scalar>(
    lattice: &Volume,
    vertices: &Vertices<T>,
    options: &QueryOptions,
) -> Result<Binding<T>> {
    let centred = prepare(lattice, vertices, ["uvw", "uvw.len()", "uvw_stride"])?;
    let field = centred.field()?;
    field.check_spans::<T>()?;
    let knots = triple(|d| field.knots(d));
    let rules = rules::<T>(knots, &Options::new());
    options.run(|context| {
        let anchors = for_each_point(&field, vertices.count, context, &|searcher, index| {
            let uvw = xyz(vertices.points.get(index));
            check_triple(knots, index, uvw, rules)?;
            let places = triple(|d| knots[d].place(uvw[d], rules[d]));
            let site =
                Site { spans: places.map(|own| own.span), local: places.map(|own| own.t - own.s) };
            let normal = vertices.normals.map(|own| own.get(index));
            Vertex { index, site, jet: None, outside: None, normal }
                .anchor(&mut searcher.sampler, T::EPSILON)
        })?;
        Binding::new(lattice.tables(), &anchors, vertices)
    })
}

/// Where the positions go, and where the normals do.
fn checked_outputs<'a, T>(
    binding: &Binding<T>,
    outputs: &'a dyn Outputs<T>,
) -> Result<[Option<Strided<'a, Cell<T>>>; 2]> {
    let (points, subject) = (binding.count, Subject::Surface);
    let shape = OutputShape { outputs, subject, rational: false, points, dim: 3, most_order: 1 };
    let mut views = [None; 2];
    for index in 0..shape.count()? {
        let refuse = |field, value: usize, reason| {
            Cause::OutputOption { index, field, value: value as u64, reason }.fail()
        };
        let only = "a deformer gives only positions and unit normals";
        let kind = match outputs.get(index)?.quantity {
            Quantity::Derivative(0, 0) => 0,
            Quantity::UnitNormal if binding.normals.is_some() => 1,
            Quantity::UnitNormal => {
                return refuse("flags", 1, "the vertices were bound without normals");
            }
            Quantity::UnitTangent => return refuse("flags", 2, only),
            Quantity::Derivative(0, dv) => return refuse("dv", dv, only),
            Quantity::Derivative(du, _) => return refuse("du", du, only),
        };
        let output = shape.checked(index)?;
        if views[kind]
            .replace(Strided::new(output.data, [1, points], [0, output.stride], 3))
            .is_some()
        {
            return refuse("flags", kind, "an earlier output has the same quantity");
        }
    }
    Ok(views)
}

fn frame<T: Scalar>(
    binding: &Binding<T>,
    control: &Points<T>,
    outputs: &dyn Outputs<T>,
    options: &Options,
) -> Result<()> {
    check_equal("control.dim", control.dim, "a lattice has", 3)?;
    let field = &Field::whole(binding.tables.each_ref(), control, true)?;
    if field.magnitude > Magnitudes::most::<T>() {
        let message =
            "control.data has a coordinate above a deformer's limit of 1e18, or 1e140 in f64";
        return Cause::Unsupported(message).fail();
    }
    let outputs = checked_outputs(binding, outputs)?;
    let work = binding.count.saturating_mul(field.terms().iter().product());
    let workers = Workers::new(options.threads, options.jobs)?.worth(work.saturating_mul(4));
    let sweep = |groups| dispatch(Available::current(), Sweep { binding, field, groups, outputs });
    if workers.count < 2 || binding.tasks.len() < 2 {
        sweep(&binding.groups);
    } else {
        let task = |index: usize| sweep(&binding.groups[binding.tasks[index].clone()]);
        // SAFETY: tasks share only immutable data and the outputs' cells. A vertex is in one group,
        // and `OutputShape::checked` has shown that no two vertices of any outputs share a cell.
        #[allow(unsafe_code)]
        unsafe {
            workers.run_on_outputs(binding.tasks.len(), &task)
        };
    }
    for (kind, output) in outputs.iter().enumerate() {
        let Some(output) = output else { continue };
        for still in binding.still.iter() {
            let cells = output.item(0, still.index as usize);
            cells.iter().zip(still.vectors[kind]).for_each(|(cell, value)| cell.set(value));
        }
    }
    Ok(())
}
