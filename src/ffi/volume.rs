//! Volumes
//!
//! Splines of three parameters. The rows of their control points run over u and v, with v faster,
//! and the columns over w. In bbs_options, the fields for v serve w too.

use super::arrays::{Arrays, input};
use super::construct::made;
use super::descriptors::bbs_points;
use super::handle::{borrow, create, free, handle, query};
use super::options::{self, bbs_options};
use super::query_options::{bbs_query_options, with_query_options};
use super::status::{bbs_status, guard};
use super::surface::bbs_surface;
use super::table::bbs_table;
use crate::error::{Cause, Result, product};
use crate::volume::VolumeData;
use crate::{Real, Table, Volume, eval_volume, eval_volume_grid};
use std::ffi::c_double;

/// A volume's third parameter, after BBS_DIRECTION_U and BBS_DIRECTION_V.
pub const BBS_DIRECTION_W: u32 = 2;

fn known(direction: u32) -> Result<usize> {
    match direction {
        ..=BBS_DIRECTION_W => Ok(direction as usize),
        value => Cause::Unknown { name: "direction", value: value.into() }.fail(),
    }
}

unsafe fn with_tables<R>(
    [u, v, w]: [*const bbs_table; 3],
    call: impl FnOnce([&Table; 3]) -> Result<R>,
) -> Result<R> {
    // SAFETY: the header's contract.
    let (u, v, w) =
        unsafe { (borrow("table_u", u)?, borrow("table_v", v)?, borrow("table_w", w)?) };
    call([&u, &v, &w])
}

/// The positions and the Jacobians of `count` points.
unsafe fn outputs<'a, T>(
    arrays: &mut Arrays,
    [positions, jacobians]: [*mut T; 2],
    count: usize,
    dim: usize,
) -> Result<[&'a mut [T]; 2]> {
    let len = product("an output", &[count, 3, dim])?;
    // SAFETY: the header's contract.
    unsafe {
        let positions = arrays.write_if_given("positions", positions, len / 3)?;
        Ok([positions, arrays.write_if_given("jacobians", jacobians, len)?])
    }
}

twins!(
    /// A volume at each of `count` packed triples (u, v, w). A point has dim scalars in `positions`,
    /// and 3 dim in `jacobians`: its derivative by u, then by v, then by w. Either may be NULL.
    pub unsafe fn bbs_eval_volume<T: Real>(
        table_u: *const bbs_table,
        table_v: *const bbs_table,
        table_w: *const bbs_table,
        control: *const bbs_points<T>,
        uvw: *const T,
        count: usize,
        positions: *mut T,
        jacobians: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            with_tables([table_u, table_v, table_w], |tables| {
                let control = arrays.control(control)?;
                let uvw = arrays.read("uvw", uvw, product("uvw", &[count, 3])?)?.as_chunks().0;
                let [positions, jacobians] =
                    outputs(&mut arrays, [positions, jacobians], count, control.dim)?;
                eval_volume(tables, &control, uvw, positions, jacobians, &options::read(options)?)
            })
        })
    }

    /// As bbs_eval_volume_f64, at every u with every v and every w. Points are ordered [u][v][w].
    pub unsafe fn bbs_eval_volume_grid<T: Real>(
        table_u: *const bbs_table,
        table_v: *const bbs_table,
        table_w: *const bbs_table,
        control: *const bbs_points<T>,
        u: *const T,
        count_u: usize,
        v: *const T,
        count_v: usize,
        w: *const T,
        count_w: usize,
        positions: *mut T,
        jacobians: *mut T,
        options: *const bbs_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            with_tables([table_u, table_v, table_w], |tables| {
                let control = arrays.control(control)?;
                let (u, v) = (arrays.read("u", u, count_u)?, arrays.read("v", v, count_v)?);
                let uvw = [u, v, arrays.read("w", w, count_w)?];
                let count = product("the grid", &[count_u, count_v, count_w])?;
                let [positions, jacobians] =
                    outputs(&mut arrays, [positions, jacobians], count, control.dim)?;
                let options = options::read(options)?;
                eval_volume_grid(tables, &control, uvw, positions, jacobians, &options)
            })
        })
    }
);

/// A volume with its own copy of the control points: to refine, to take surfaces from, or to bind
/// vertices to. Evaluate it through its tables and its control points.
pub struct bbs_volume;
handle!(bbs_volume, VolumeData, Volume);

twins!(
    /// From three tables and their control points. Periodic knots that are given a point for each
    /// function are kept as knots that are not periodic.
    pub unsafe fn bbs_volume_new<T: Real>(
        table_u: *const bbs_table,
        table_v: *const bbs_table,
        table_w: *const bbs_table,
        control: *const bbs_points<T>,
        out: *mut *mut bbs_volume,
    ) -> bbs_status {
        // SAFETY: the header's contract.
        unsafe {
            create(out, || {
                with_tables([table_u, table_v, table_w], |tables| {
                    Volume::new(tables, &Arrays::new().control(control)?)
                })
            })
        }
    }
);

/// A lattice that maps the unit cube evenly onto the box from `low` to `high`. It has clamped, even
/// knots, and `counts` control points in each direction. Each array has three items.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_volume_new_box(
    degrees: *const u32,
    counts: *const usize,
    low: *const c_double,
    high: *const c_double,
    out: *mut *mut bbs_volume,
) -> bbs_status {
    unsafe fn three<T: Copy>(name: &'static str, items: *const T) -> Result<[T; 3]> {
        // SAFETY: the header's contract.
        unsafe { input(name, items, 3) }.map(|own| [own[0], own[1], own[2]])
    }

    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            let degrees = three("degrees", degrees)?.map(|degree| degree as usize);
            Volume::new_box(
                degrees,
                three("counts", counts)?,
                three("low", low)?,
                three("high", high)?,
            )
        })
    }
}

/// Frees a volume.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_volume_free(volume: *mut bbs_volume) {
    // SAFETY: the header's contract.
    unsafe { free(volume) }
}

/// The table of a BBS_DIRECTION_, borrowed from the volume; NULL for any other value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_volume_table(
    volume: *const bbs_volume,
    direction: u32,
) -> *const bbs_table {
    let none = std::ptr::null();
    // SAFETY: the header's contract.
    unsafe {
        query(volume, none, |volume| {
            volume.tables().get(direction as usize).map_or(none, |table| table.0.as_raw().cast())
        })
    }
}

/// The coordinates of a point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_volume_dim(volume: *const bbs_volume) -> usize {
    // SAFETY: the header's contract.
    unsafe { query(volume, 0, Volume::dim) }
}

twins!(
    /// As bbs_curve_control_points_f64, with w running fastest and u slowest.
    pub unsafe fn bbs_volume_control_points<T: Real>(
        volume: *const bbs_volume,
        points: *mut T,
        points_len: usize,
        weights: *mut T,
        weights_len: usize,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let points = arrays.write("points", points, points_len)?;
            let weights = arrays.write("weights", weights, weights_len)?;
            borrow("volume", volume)?.control_points(points, weights)
        })
    }

    /// The (u, v, w) of each of `count` packed 3-D points, or of the nearest point of the volume if
    /// it is outside. Its distance is 0 if it is inside, to within rounding. Either output may be NULL.
    pub unsafe fn bbs_volume_locate<T: Real>(
        volume: *const bbs_volume,
        points: *const T,
        count: usize,
        uvw: *mut T,
        distances: *mut T,
        options: *const bbs_query_options,
    ) -> bbs_status {
        let mut arrays = Arrays::new();
        // SAFETY: the header's contract.
        guard(|| unsafe {
            let volume = borrow("volume", volume)?;
            let points = arrays.read("points", points, product("points", &[count, 3])?)?;
            let uvw = arrays.write_if_given("uvw", uvw, points.len())?.as_chunks_mut().0;
            let distances = arrays.write_if_given("distances", distances, count)?;
            with_query_options(options, |options| {
                volume.locate(points.as_chunks().0, uvw, distances, options)
            })
        })
    }
);

/// As bbs_curve_new_refined, in a BBS_DIRECTION_.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_volume_new_refined(
    volume: *const bbs_volume,
    direction: u32,
    knots: *const c_double,
    count: usize,
    out: *mut *mut bbs_volume,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe {
        made(out, &|| {
            borrow("volume", volume)?.refined(known(direction)?, input("knots", knots, count)?)
        })
    }
}

/// As bbs_curve_new_elevated, in a BBS_DIRECTION_.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_volume_new_elevated(
    volume: *const bbs_volume,
    direction: u32,
    degree: u32,
    out: *mut *mut bbs_volume,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("volume", volume)?.elevated(known(direction)?, degree as usize)) }
}

/// The surface on which the parameter of `direction` is `at`. The other two keep their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_iso(
    volume: *const bbs_volume,
    direction: u32,
    at: c_double,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("volume", volume)?.iso_surface(known(direction)?, at)) }
}

/// One of a volume's six faces: at the start and at the end of u, then of v, then of w. Their
/// parameters are (w, v), (v, w), (u, w), (w, u), (v, u) and (u, v), so that their normals point
/// outwards if the Jacobian's determinant is positive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bbs_surface_new_boundary(
    volume: *const bbs_volume,
    face: u32,
    out: *mut *mut bbs_surface,
) -> bbs_status {
    // SAFETY: the header's contract.
    unsafe { made(out, &|| borrow("volume", volume)?.boundary(face as usize)) }
}
