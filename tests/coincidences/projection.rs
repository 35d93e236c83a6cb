//! Curves whose closest point leaps, ties, or passes over creases and poles.

use crate::curves::assert_can_be_watched;
use crate::exact::Spline;
use crate::fixtures::*;
use crate::generate::*;
use crate::inputs::{net, uniform};
use bbspline::{Closest, Curve, Options, Outside, QueryOptions, Surface};
use fastrand::Rng;

/// A profile in (x, z), drawn out from y = -2 to 2.
fn sheet(profile: &[[f64; 2]]) -> Spline {
    net([1, 1], [2, profile.len()], |i, j| [profile[j][0], 4.0 * i as f64 - 2.0, profile[j][1]])
}

fn on_curve(curve: &Curve, t: f64) -> [f64; 3] {
    let mut point = [0.0; 3];
    curve.at(t, 0, &mut point[..curve.dim()], DEFAULTS).unwrap();
    point
}

struct Projection {
    curve: Curve,
    surface: Surface,
    flat: Curve,
    motion: Motion,
    tolerance: f64,
}

impl Projection {
    fn new(rng: &mut Rng, curve: &Spline, surface: &Spline, motion: Motion) -> Self {
        let tolerance = f64::max([1e-3, 1e-5, 1e-8][rng.usize(..3)], 1e-11 * motion.distance());
        let surface = if rng.bool() { transposed(surface) } else { refined(rng, surface) };
        let (curve, surface) =
            (curve_of(&motion.spline(curve)), surface_of(&motion.spline(&surface)));
        let flat = curve.projected(&surface, tolerance).unwrap();
        Self { curve, surface, flat, motion, tolerance }
    }

    fn foot(&self, t: f64) -> [f64; 3] {
        let ([u, v, _], mut point) = (on_curve(&self.flat, t), [0.0; 3]);
        // Rounding may pass an open edge, and only a seam is passed by more.
        let [u, v] = [u, v]
            .map(|x| if (x - x.clamp(0.0, 1.0)).abs() < 1e-12 { x.clamp(0.0, 1.0) } else { x });
        self.surface.at(u, v, 0, &mut point, &Options::new().outside(Outside::Wrap)).unwrap();
        point
    }

    /// The foot is at the closest point, or else at one that ties with it.
    #[track_caller]
    fn assert_closest(&self, t: f64) {
        let (query, foot, mut found) =
            (on_curve(&self.curve, t), self.foot(t), [Closest::default()]);
        let rounding = 1e-14 * (10.0 + self.motion.distance());
        self.surface.closest(&query, rounding, &mut found).unwrap();
        if norm(&minus(&foot, &found[0].point)) > self.tolerance {
            let [u, v, _] = on_curve(&self.flat, t).map(|x| {
                if x.abs() < 1e-12 || (x - 1.0).abs() < 1e-12 {
                    x.round()
                } else {
                    x.rem_euclid(1.0)
                }
            });
            let mut own = found;
            (own[0].u, own[0].v) = (u, v);
            self.surface.closest_from(&query, &mut own).unwrap();
            let (lag, miss) =
                (own[0].distance - found[0].distance, norm(&minus(&foot, &own[0].point)));
            let is_tie = lag <= 1e-8
                && (miss <= self.tolerance
                    || norm(&minus(&foot, &query)) <= found[0].distance + rounding);
            assert!(
                is_tie,
                "at {t} it lags by {lag:e} and misses by {miss:e} of {:e}",
                self.tolerance
            );
        }
    }
}

#[test]
fn a_brief_leap_to_a_spike_is_found_and_placed_to_rounding() {
    for_cases(80, |rng| {
        // A line at height 1 above a floor, under spikes of which one comes nearer than that.
        let (count, depth) = (rng.usize(1..12), 10f64.powf(between(rng, -6.0, -1.0)));
        let (chosen, mut profile) =
            (rng.usize(..count), vec![[9.0, 0.0], [-9.0, 0.0], [-9.0, 5.0]]);
        let x = |i: usize| 0.9 * i as f64 - 5.0;
        for i in 0..count {
            let tip = if i == chosen { 2.0 - depth } else { 2.0 + 0.01 * rng.f64() };
            profile.extend([[x(i), tip], [x(i) + 0.45, 5.0]]);
        }
        let [start, end] = [between(rng, -7.0, -6.0), between(rng, 6.0, 7.0)];
        let line = refined(rng, &bezier(&[[start, -1.0, 1.0], [end, 1.0, 1.0]]));
        let motion = Motion::any(rng, 3);
        let own = Projection::new(rng, &line, &sheet(&profile), motion);
        let half = (depth * (2.0 - depth)).sqrt();
        // The two distances part at a rate of `half`, so rounding moves their tie by this much.
        let blur = 2e-15 * (10.0 + own.motion.distance()) / half;
        for (offset, height) in [
            (-half - blur, 0.0),
            (blur - half, 2.0 - depth),
            (half - blur, 2.0 - depth),
            (half + blur, 0.0),
        ] {
            let foot = own.foot((x(chosen) + offset - start) / (end - start));
            assert_close(
                &[own.motion.point_back(&foot)[2]],
                &[height],
                own.tolerance,
                (depth, offset, half),
            );
        }
    });
}

#[test]
fn a_curve_that_just_passes_halfway_between_two_walls_leaps_and_returns() {
    for_cases(80, |rng| {
        let walls = sheet(&[[9.0, 0.0], [-9.0, 0.0], [-9.0, 2.0], [9.0, 2.0]]);
        let (top, excess) = (between(rng, 0.1, 0.9), 10f64.powf(between(rng, -7.0, -2.0)));
        // z = 1 + excess - (t - top)².
        let heights = [top * top, top * (top - 1.0), (1.0 - top) * (1.0 - top)];
        let width = f64::from(rng.u8(..4));
        let arch =
            bezier(&[0, 1, 2].map(|i| [width * (i as f64 - 1.0), 0.0, 1.0 + excess - heights[i]]));
        let motion = Motion::any(rng, 3);
        let own = Projection::new(rng, &arch, &walls, motion);
        let half = excess.sqrt();
        let blur = 1e-15 * (10.0 + own.motion.distance()) / half;
        for (offset, height) in
            [(-half - blur, 0.0), (blur - half, 2.0), (half - blur, 2.0), (half + blur, 0.0)]
        {
            let foot = own.motion.point_back(&own.foot(top + offset));
            assert_close(&[foot[2]], &[height], own.tolerance, (excess, offset));
        }
    });
}

#[test]
fn a_foot_that_just_reaches_a_slight_crease_leaps_over_it() {
    for_cases(100, |rng| {
        // The floor rises from x = 0 on. At height 1, its two faces tie at x = -tan(angle / 2).
        let (angle, top) = (10f64.powf(between(rng, -2.5, -1.0)), between(rng, 0.1, 0.9));
        let floor = sheet(&[[-9.0, 0.0], [0.0, 0.0], [9.0, 9.0 * angle.tan()]]);
        let x = -(0.5 * angle).tan() * between(rng, 0.1, 0.99);
        let shortfalls = [top * top, top * (top - 1.0), (1.0 - top) * (1.0 - top)];
        let arch = bezier(&[0, 1, 2].map(|i| [x - 8.0 * shortfalls[i], i as f64 - 1.0, 1.0]));
        let motion = Motion::any(rng, 3);
        let own = Projection::new(rng, &arch, &floor, motion);
        let expected = (x * angle.cos() + angle.sin()) * angle.cos();
        assert_close(
            &[own.motion.point_back(&own.foot(top))[0]],
            &[expected],
            own.tolerance,
            angle,
        );
    });
}

#[test]
fn a_foot_that_a_border_or_a_ridge_holds_leaves_it_however_briefly() {
    for_cases(100, |rng| {
        let mut profile = vec![[-9.0, 0.0], [0.0, 0.0], [0.0, -9.0]];
        profile.truncate(rng.usize(2..=3));
        if rng.bool() {
            profile.reverse();
        }
        // x = (t - top)² - depth, and the floor ends at x = 0.
        let (depth, top) = (10f64.powf(between(rng, -5.0, -2.0)), between(rng, 0.1, 0.9));
        let squares = [top * top, top * (top - 1.0), (1.0 - top) * (1.0 - top)];
        let arch = bezier(&[0, 1, 2].map(|i| [squares[i] - depth, i as f64 - 1.0, 1.0]));
        let motion = Motion::any(rng, 3);
        let own = Projection::new(rng, &arch, &sheet(&profile), motion);
        assert_close(&[own.motion.point_back(&own.foot(top))[0]], &[-depth], own.tolerance, top);
    });
}

#[test]
fn a_curve_just_off_one_sheet_leaps_where_it_pierces_another() {
    for_cases(100, |rng| {
        let wall = between(rng, -3.0, 3.0);
        let looped = sheet(&[[-6.0, 0.0], [6.0, 0.0], [6.0, 3.0], [wall, 3.0], [wall, -3.0]]);
        let lift = 10f64.powf(between(rng, -2.5, -1.0));
        let (line, motion) = (bezier(&[[-4.0, 0.0, lift], [4.0, 1.0, lift]]), Motion::any(rng, 3));
        let own = Projection::new(rng, &line, &looped, motion);
        for share in [-1.001, -0.999, 0.0, 0.999, 1.001] {
            let foot = own.motion.point_back(&own.foot((wall + share * lift + 4.0) / 8.0));
            let height = if f64::abs(share) < 1.0 { lift } else { 0.0 };
            assert_close(&[foot[2]], &[height], own.tolerance, (lift, share));
        }
    });
}

#[test]
fn a_curve_over_a_whole_net_keeps_to_the_closest_point() {
    for_cases(20, |rng| {
        let degrees = [rng.usize(1..=3), rng.usize(1..=3)];
        let (surface, degree) = (whole_net(rng, degrees, [4, 4], 1), rng.usize(1..=3));
        let mut curve = whole_curve(rng, degree, 4, 3, 2);
        curve
            .points
            .chunks_mut(3)
            .for_each(|point| (point[0], point[1]) = (point[0] + 1.0, point[1] + 1.0));
        let motion = Motion::any(rng, 3);
        let own = Projection::new(rng, &curve, &surface, motion);
        (0..400).for_each(|i| own.assert_closest((f64::from(i) + rng.f64()) / 400.0));
    });
}

#[test]
fn a_polyline_about_a_revolved_one_keeps_to_the_closest_point() {
    for_cases(12, |rng| {
        let profile = [0.0, 1.0, 2.0].map(|z| [f64::from(rng.u8(u8::from(z == 1.0)..3)), z - 1.0]);
        let surface = revolved(&curve_spline(uniform(1, 3), &profile, None));
        let (curve, motion) = (whole_curve(rng, 1, 3, 3, 2), Motion::any(rng, 3));
        let own = Projection::new(rng, &curve, &surface, motion);
        (0..100).for_each(|i| own.assert_closest((f64::from(i) + rng.f64()) / 100.0));
    });
}

#[test]
fn a_projection_reports_progress_and_can_be_cancelled() {
    let (ball, rng) = (surface_of(&sphere(1.0)), &mut Rng::with_seed(3));
    let curve = curve_of(&whole_curve(rng, 3, 8, 3, 5));
    let project = |options: &QueryOptions| {
        let flat = curve.projected_with(&ball, 1e-6, options)?;
        Ok(steps(50).into_iter().map(|t| on_curve(&flat, t)).collect::<Vec<_>>())
    };
    let alone = project(&QueryOptions::new()).unwrap();
    assert_can_be_watched(|progress| project(&QueryOptions::new().progress(progress)), alone);
}
