//! From the caller's shell to a checked one, step by step.

use super::checks::{SANE, check_edge, check_face};
use super::data::{BrepData, FaceData, TrimData};
use super::draft::{Coedge, Draft, FaceDraft, FaceGeometry, Wireframe};
use super::face_surface::FaceSurface;
use super::failure::{ASTRAY, Failure, Outcome};
use super::forms::edge_form;
use super::outlines::extent_of;
use super::repair::Repair;
use super::sampling::point_on;
use super::shell::{Shell, StoredFace};
use crate::analytic::{ClosedForm, FormKind};
use crate::error::shell::{Flaw, ShellCause};
use crate::error::{Cause, Result};
use crate::host::{Buffer, Context, sort};
use crate::math::{Aabb, COINCIDENT, Point3, ROUNDING, Rectangle, Scale, WIDEST_GAP, norm};
use crate::patches::PeriodicDomain;
use crate::simd::Vector;

/// What a brep is made for.
#[derive(Clone, Copy)]
pub(crate) struct BrepSettings {
    /// How closely trims must follow their edges, and forms their splines; or 0 for what the data explain.
    pub tolerance: f64,
    pub form_tolerance: f64,
    /// Set if it serves only one mesh, to that mesh's tolerance.
    pub mesh_tolerance: Option<f64>,
    /// Whether the trims that are found for that mesh may be only guesses.
    pub may_guess: bool,
    pub skips_bad_faces: bool,
}

/// Progress counts this many steps for each face.
pub(super) const BUILD_STEPS: usize = 2;

impl Draft {
    /// Bad faces are kept, with their failures.
    fn of(given: &Shell) -> Result<Self> {
        let mut faces = Buffer::with_capacity(given.faces.len())?;
        for (source, face) in given.faces.iter().enumerate() {
            let mut loops = Buffer::with_capacity(face.loops.len())?;
            for (loop_index, trims) in given.loops[face.loops.clone()].iter().enumerate() {
                loops.push(Buffer::collect(given.trims[trims.clone()].iter().enumerate().map(
                    |(index, trim)| Coedge {
                        trim: trim.clone(),
                        source: Some((loop_index, index)),
                        is_found: trim.curve.is_none(),
                    },
                ))?)?;
            }
            let domain = PeriodicDomain::open(face.surface.0.spline.iso_lines().domain());
            faces.push(FaceDraft {
                handle: face.surface.clone(),
                is_reversed: face.is_reversed,
                source,
                loops,
                geometry: FaceGeometry {
                    domain,
                    poles: Default::default(),
                    form: ClosedForm::default(),
                },
                failure: check_face(given, source).err(),
            })?;
        }
        let wires = Wireframe {
            vertices: Buffer::collect(given.vertices.iter().copied())?,
            edges: Buffer::collect(given.edges.iter().cloned())?,
            forms: Buffer::new(),
            scale: Scale { size: 0.0, noise: 0.0 },
            tolerance: 0.0,
            form_tolerance: 0.0,
        };
        Ok(Self { wires, faces, repairs: Buffer::new(), users: Buffer::new() })
    }

    /// Fails as the first bad face does. If those are to be skipped, only a fatal failure counts.
    fn check_faces(&self, skips_bad_faces: bool) -> Result<()> {
        for face in self.faces.iter() {
            match &face.failure {
                Some(Failure::Flawed(..)) if skips_bad_faces => {}
                Some(failure) => return Err(failure.error(face.source)),
                None => {}
            }
        }
        Ok(())
    }

    /// Has edges name the first of the vertices at each position.
    fn merge_vertices(&mut self) -> Result<()> {
        let Wireframe { vertices, edges, .. } = &mut self.wires;
        // Adding zero gives both zeros the same bits.
        let key = |index: usize| (vertices[index].map(|value| (value + 0.0).to_bits()), index);
        let mut sorted = Buffer::collect((0..vertices.len()).map(key))?;
        sort(&mut sorted, &[|own| own.0[0], |own| own.0[1], |own| own.0[2]])?;
        let mut firsts = Buffer::filled(vertices.len(), 0)?;
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            equal.iter().for_each(|&(_, index)| firsts[index] = equal[0].1);
        }
        for (vertex, &first) in firsts.iter().enumerate().filter(|(own, first)| own != *first) {
            self.repairs.push(Repair::MergedVertex { vertex, first })?;
        }
        for edge in edges.iter_mut() {
            for vertex in [&mut edge.start_vertex, &mut edge.end_vertex] {
                *vertex = firsts.get(*vertex).copied().unwrap_or(*vertex);
            }
        }
        Ok(())
    }

    /// Whether a sound face uses each edge.
    fn used_edges(&self) -> Result<Buffer<bool>> {
        let mut is_used = Buffer::filled(self.wires.edges.len(), false)?;
        for face in self.faces.iter().filter(|face| face.failure.is_none()) {
            face.coedges().for_each(|coedge| is_used[coedge.trim.edge] = true);
        }
        Ok(is_used)
    }

    /// The size comes from the edges, since a surface may be far larger than its face.
    fn measure_scale(&self) -> Result<Scale> {
        let (wires, mut bounds, mut magnitude) = (&self.wires, Aabb::EMPTY, 0.0f64);
        for (edge, _) in
            wires.edges.iter().zip(self.used_edges()?.iter()).filter(|(_, is_used)| **is_used)
        {
            bounds = bounds.with(wires.vertex(edge.start_vertex));
            for (curve, share) in
                edge.curve.iter().flat_map(|curve| [0.2, 0.4, 0.6, 0.8].map(|share| (curve, share)))
            {
                bounds = bounds.with(point_on(curve, edge.from + share * (edge.to - edge.from)));
            }
        }
        for face in self.faces.iter().filter(|face| face.failure.is_none()) {
            let spline = &face.handle.0.spline;
            magnitude = magnitude.max(spline.magnitude);
            // A face that has only vertices is all of its surface.
            if face.coedges().all(|coedge| wires.edges[coedge.trim.edge].curve.is_none()) {
                bounds = bounds
                    .join(Aabb::of(spline.net().data.chunks_exact(3).map(Point3::load_partial)));
            }
        }
        let size = Some(norm(bounds.diagonal()))
            .filter(|&size| size > ROUNDING * magnitude)
            .unwrap_or(magnitude);
        if size > 0.0 && !(SANE.contains(&size) && SANE.contains(&magnitude)) {
            return Cause::Unsupported(
                "a shell's size and coordinates must be between 1e-25 and 1e25",
            )
            .fail();
        }
        let size = size.max(*SANE.start());
        Ok(Scale { size, noise: 4.0 * f64::EPSILON * magnitude.max(size) })
    }

    /// Takes each sound face through a step, on any of the workers.
    fn for_each_face(
        &mut self,
        context: Context,
        step: &(dyn Fn(&mut FaceDraft, &Wireframe, Context) -> Result<()> + Sync),
    ) -> Result<()> {
        let wires = &self.wires;
        context.for_each(&mut self.faces, &|context, _, face| {
            if face.failure.is_none() && !face.loops.is_empty() {
                face.failure = context
                    .poll()
                    .and_then(|()| step(face, wires, context))
                    .err()
                    .map(Failure::Fatal);
            }
            context.advance(1);
        });
        self.check_faces(true)
    }

    /// Makes a face's loops close in (u, v), with the outer one first and the holes inside it.
    fn close_loops(&mut self, index: usize, context: Context) -> Outcome<()> {
        let face = &mut self.faces[index];
        if face.coedges().any(|coedge| coedge.is_found) {
            self.repairs.push(Repair::FoundTrims { face: index })?;
        }
        let (mut windings, mut has_moved) = face.join_loops(&self.wires, false)?;
        let mut cuts = 0;
        loop {
            let face = &self.faces[index];
            let round = (0..2).find(|&d| windings.iter().any(|winding| winding[d] != 0.0));
            let direction = match round {
                Some(direction) => direction,
                None if cuts == 0 && face.is_all_but_holes(&self.wires)? => {
                    1 - face.geometry.poles.direction
                }
                None => break,
            };
            // One cut opens a cylinder, and two a torus.
            if cuts == 2 {
                return Err(Failure::topology(ASTRAY, face.loops[0][0].source));
            }
            self.cut_face(index, &windings, direction)?;
            let moved;
            (windings, moved) = self.faces[index].join_loops(&self.wires, true)?;
            (has_moved, cuts) = (has_moved || moved, cuts + 1);
        }
        self.bridge_poles(index, context)?;
        let face = &mut self.faces[index];
        if face.loops.iter().all(|own| self.wires.is_lone_vertex(own)) {
            return Err(Failure::face(Flaw::Topology("every edge of the face is collapsed")));
        }
        if face.put_outer_loop_first() && cuts == 0 {
            self.repairs.push(Repair::SortedLoops { face: index })?;
        }
        if face.geometry.domain.is_closed != [false; 2] {
            has_moved |= face.gather_loops(cuts > 0)?;
        }
        Ok(self
            .repairs
            .extend(has_moved.then_some(Repair::MovedTrims { face: index }).into_iter())?)
    }

    /// Whether a trim adds nothing to its loop once poles are points. A collapsed edge's trim may
    /// also bridge a gap in the data, on a surface that has no pole there.
    fn is_singular(&self, face: &FaceDraft, coedge: &Coedge) -> Result<bool> {
        let (wires, trim) = (&self.wires, &coedge.trim);
        if face.failure.is_some() || !wires.is_collapsed(trim) {
            return Ok(false);
        }
        let (surface, tip) = (face.surface(wires.scale)?, wires.vertex(wires.ends(trim)[0]));
        let is_point = || {
            let [start, end] =
                trim.ends().map(|guess| surface.invert_point(tip, guess, wires.scale.noise).0);
            (0..2).all(|d| (start[d] - end[d]).abs() <= WIDEST_GAP * surface.width(d))
        };
        Ok(coedge.is_found || face.geometry.poles.side_at(tip, 0.0).is_some() || is_point())
    }

    fn finish(mut self, settings: &BrepSettings, context: Context) -> Result<BrepData> {
        let scale = self.wires.scale;
        let mut measured = Buffer::collect(self.faces.iter().map(|_| None))?;
        let faces = &self.faces;
        context.for_each(&mut measured, &|context, index, slot| {
            *slot = Some(
                context.poll().and_then(|()| faces[index].measured(scale, settings.form_tolerance)),
            );
        });
        let (mut shell, mut trims) = (Shell::new(), Buffer::new());
        let mut faces = Buffer::with_capacity(self.faces.len())?;
        for (face, data) in self.faces.iter().zip(measured.iter_mut().filter_map(Option::take)) {
            let first = shell.loops.len();
            for own in face.loops.iter() {
                shell.loops.push(shell.trims.len()..shell.trims.len() + own.len())?;
                for coedge in own.iter() {
                    shell.trims.push(coedge.trim.clone())?;
                    trims.push(TrimData {
                        source: coedge.source,
                        is_singular: self.is_singular(face, coedge)?,
                    })?;
                }
            }
            let (surface, is_reversed) = (face.handle.clone(), face.is_reversed);
            shell.faces.push(StoredFace {
                surface,
                is_reversed,
                loops: first..shell.loops.len(),
            })?;
            faces.push(data?)?;
        }
        let has_seams =
            self.repairs.iter().any(|repair| matches!(repair, Repair::AddedSeam { .. }));
        let scale = if has_seams { self.measure_scale()? } else { scale };
        let Wireframe { vertices, edges, forms, .. } = &mut self.wires;
        std::mem::swap(&mut shell.vertices, vertices);
        std::mem::swap(&mut shell.edges, edges);
        let edge_forms = std::mem::replace(forms, Buffer::new());
        Ok(BrepData { shell, faces, edge_forms, trims, repairs: self.repairs, scale })
    }
}

impl FaceDraft {
    /// What can be known only once its loops are closed.
    fn measured(&self, scale: Scale, tolerance: f64) -> Result<FaceData> {
        let Self { source, geometry, .. } = *self;
        let mut data = FaceData {
            source,
            geometry,
            creases: [Buffer::new(), Buffer::new()],
            squeezed: None,
            slack: 0.0,
            failure: self.failure.clone(),
        };
        let surface = self.surface(scale)?;
        let is_one_patch =
            (0..2).all(|d| surface.knots(d).spans.count() == 1 && !surface.is_closed[d]);
        if self.failure.is_some() || self.loops.is_empty() || is_one_patch {
            return Ok(data);
        }
        let mut around = surface.bounds;
        // A spline may be far larger than its face, and may have a form only there.
        if geometry.form.kind == FormKind::Spline {
            // Trims only roughly follow their edges.
            let extent = extent_of(self.coedges().map(|coedge| &coedge.trim))?;
            let widened =
                |share: f64| {
                    surface.under(&extent.map(|[low, high]| {
                        [low - share * (high - low), high + share * (high - low)]
                    }))
                };
            let (within, spans) = (widened(-WIDEST_GAP), |d: usize, own: &Rectangle| {
                surface.knots(d).spans_within(own[d])
            });
            if (0..2).any(|d| spans(d, &within) != spans(d, &around)) {
                data.geometry.form = surface.closed_form(&within, tolerance);
            }
            around = widened(1.0 / 16.0);
        }
        data.squeezed = surface.squeezed()?;
        let mut surface = surface;
        if let Some(own) = &data.squeezed {
            surface = FaceSurface::new(&own.handle, own.domain, scale)?;
            around = surface.bounds;
        }
        data.creases = [surface.creases(0, &around)?, surface.creases(1, &around)?];
        Ok(data)
    }
}

impl BrepData {
    pub fn new(given: &Shell, settings: &BrepSettings, context: Context) -> Result<Self> {
        let mut draft = Draft::of(given)?;
        draft.check_faces(settings.skips_bad_faces)?;
        for (edge, own) in given.edges.iter().enumerate().filter(|_| !settings.skips_bad_faces) {
            check_edge(&given.vertices, own, edge)
                .map_err(|flaw| Cause::Shell(ShellCause::Edge { edge, flaw }).error())?;
        }
        let finest = settings.mesh_tolerance.map_or(f64::INFINITY, |tolerance| 0.01 * tolerance);
        for index in 0..given.faces.len() {
            if draft.faces[index].failure.is_none() && draft.faces[index].loops.is_empty() {
                draft.add_borders(index, finest)?;
            }
        }
        draft.merge_vertices()?;

        let (scale, is_used) = (draft.measure_scale()?, draft.used_edges()?);
        let wires = &mut draft.wires;
        (wires.scale, wires.form_tolerance) = (scale, settings.form_tolerance);
        wires.tolerance = if settings.tolerance > 0.0 {
            settings.tolerance
        } else {
            (COINCIDENT * scale.size).min(finest)
        }
        .max(scale.weld());
        for (edge, &is_used) in wires.edges.iter().zip(is_used.iter()) {
            let form =
                is_used.then(|| edge_form(edge, &wires.vertices, &scale, settings.form_tolerance));
            wires.forms.push(form.transpose()?.unwrap_or_default())?;
        }

        draft.for_each_face(context, &|face, wires, _| {
            face.find_seams_and_poles(wires)?;
            face.find_form(wires)
        })?;
        for index in 0..draft.faces.len() {
            draft.split_at_poles(index)?;
        }
        draft.for_each_face(context, &|face, wires, context| {
            face.find_trims(
                wires,
                settings.mesh_tolerance.filter(|_| settings.may_guess),
                context,
            )?;
            face.stop_at_inner_poles(wires, context)
        })?;
        for index in 0..draft.faces.len() {
            context.poll()?;
            if draft.faces[index].failure.is_none() && !draft.faces[index].loops.is_empty() {
                draft.faces[index].failure = draft.close_loops(index, context).err();
            }
        }
        draft.check_faces(settings.skips_bad_faces)?;
        draft.split_at_inner_poles(context)?;
        draft.finish(settings, context)
    }
}
