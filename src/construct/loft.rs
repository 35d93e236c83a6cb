//! Surfaces through curves.

use crate::edit::{Direction, lift, stack};
use crate::error::Result;
use crate::error::edit::EditCause;
use crate::fit::{
    Ends, FitOptions, Sites, check_degree, collocate, refuse_rational_tangents, widened,
    with_tangents,
};
use crate::host::Buffer;
use crate::spline::{Curve, Surface};

impl Surface {
    /// The surface of `degree` in v that is each curve in turn, at the parameters `v` or at chosen
    /// ones. The curves may differ in degree and knots; each domain is mapped onto the first one's.
    ///
    /// The options' ends in v apply. A tangent is one vector for a whole end.
    pub fn lofted(
        curves: &[&Curve],
        v: Option<&[f64]>,
        degree: usize,
        options: &FitOptions,
    ) -> Result<Self> {
        let ends = options.only_ends(1)?;
        check_degree("count", curves.len(), degree, ends)?;
        let (along, form, rows, epsilon) = stack(curves)?;
        refuse_rational_tangents(form, &[ends])?;
        ends.check("options.tangents_v", form.dim)?;
        let mut tangents = Buffer::new();
        if let Ends::Tangents(given) = ends {
            let at = |index: usize| given[index / form.width() * form.dim + index % form.dim];
            tangents.extend((0..2 * form.width()).map(at))?;
        }
        let mut sites = Sites::new(
            (form, rows),
            ("v", widened(v)?),
            options.spacing,
            ends == Ends::Closed,
            epsilon,
        )?;
        let (lifted, homogeneous) = lift(form, &mut sites.rows)?;
        let control_rows =
            collocate(&sites.u, lifted, sites.rows, degree, with_tangents(ends, &tangents))?;
        let refusal = |[v, u]: [f64; 2]| EditCause::SurfaceVanishes((u, v));
        let (control_rows, along) = homogeneous.project_safely(control_rows, along, refusal)?;
        control_rows.surface(Direction::V, &along.table()?, epsilon)
    }
}
