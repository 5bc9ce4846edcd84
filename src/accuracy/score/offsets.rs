//! Errors that all calls share, and the mistakes that they look like.

use super::findings::Finding;
use crate::accuracy::call::Call;
use crate::accuracy::join::heights;
use crate::accuracy::stats::Sample;
use crate::geodesy::{Geodesy, VerticalDatum};
use crate::location::{LatLon, LengthUnit};

/// The median, if ten or more values show it to be at least `least` from zero and four in five
/// of them lie on its side. Noise alone does not do that.
fn shared_offset(values: &Sample, least: f64) -> Option<f64> {
    let [Some(low), Some(high)] = values.percentile_interval(50) else { return None };
    let above = low >= least && values.percentile(20) > Some(0.0);
    let below = high <= -least && values.percentile(80) < Some(0.0);
    values.percentile(50).filter(|_| values.count() >= 10 && (above || below))
}

/// `whose` is empty for the whole campaign, or names a part of it.
pub fn vertical(calls: &[&Call], whose: &str, geodesy: &Geodesy) -> Option<Finding> {
    let errors: Sample = calls.iter().filter_map(|call| call.vertical_error()).collect();
    let offset = shared_offset(&errors, 1.0)?;
    let rest: Sample = errors.values().iter().map(|error| (error - offset).abs()).collect();
    let rest = rest.percentile(80)?;
    let at = calls.iter().find(|call| call.vertical_error().is_some())?.truth?.at;
    let (fixes, truth) = if offset > 0.0 { ("above", "low") } else { ("below", "high") };
    let size = offset.abs();
    let message = format!(
        "Altitudes{whose} are a constant {size:.1} m {fixes} the truth (the median of {} errors): either they are \
         off, or the truth is about {size:.0} m too {truth}. {} Without the offset, 80 % would be within {rest:.1} m. \
         Nothing was corrected.",
        errors.count(),
        in_feet(calls, rest).unwrap_or_else(|| datum_mistake(offset, geoid_height(at, geodesy))),
    );
    Some(Finding::new("vertical-offset", message).with_value(offset))
}

/// The best model to hand: the US one if its grid is installed, or else the global one.
fn geoid_height(at: LatLon, geodesy: &Geodesy) -> Option<f64> {
    let datums = [VerticalDatum::NAVD88, VerticalDatum::EGM96];
    datums.into_iter().find_map(|datum| heights(geodesy, datum).ok()?.offset(at).ok())
}

fn datum_mistake(offset: f64, geoid: Option<f64>) -> String {
    let is_near = |expected: f64| (offset.abs() - expected.abs()).abs() <= 0.15 * expected.abs();
    match geoid {
        Some(geoid) if is_near(geoid) => format!(
            "That looks like a datum mistake: sea level is {geoid:.1} m from the ellipsoid here, so the {}.",
            match offset * geoid > 0.0 {
                true => "true heights are probably above sea level; set `truth.vertical_datum`",
                false => "reported heights are probably above sea level",
            },
        ),
        Some(geoid) if is_near(2.0 * geoid) => format!(
            "That looks like a datum mistake: it is about twice the {:.1} m between the ellipsoid and sea level \
             here, as when the geoid is applied with the wrong sign.",
            geoid.abs()
        ),
        _ if offset.abs() < 2.5 => {
            "NAD83 and WGS84 heights differ by up to 2 m, and a phone is held about 1 m above the floor."
                .into()
        }
        _ => "That may be a datum mistake, or a barometer's bias; check what both sets of heights are above."
            .into(),
    }
}

/// Whether reading one side as feet leaves much less error than removing the offset does.
fn in_feet(calls: &[&Call], rest: f64) -> Option<String> {
    let foot = LengthUnit::Foot.metres();
    let fits = |[reported_unit, true_unit]: [f64; 2]| {
        let error = |call: &&Call| {
            Some(
                (f64::from(call.located()?.altitude?) * reported_unit - call.truth?.altitude? * true_unit)
                    .abs(),
            )
        };
        calls
            .iter()
            .filter_map(error)
            .collect::<Sample>()
            .percentile(80)
            .is_some_and(|left| left < rest / 4.0)
    };
    let (side, _) =
        [("reported", [foot, 1.0]), ("true", [1.0, foot])].into_iter().find(|(_, units)| fits(*units))?;
    Some(format!("The {side} heights look like feet; if so, say it in the heading, as in \"altitude (ft)\"."))
}

pub fn horizontal(calls: &[&Call]) -> Option<Finding> {
    let offsets =
        || calls.iter().filter_map(|call| call.located()).filter(|fix| fix.horizontal_error.is_some());
    let median =
        |axis: usize| offsets().map(|fix| f64::from(fix.offset[axis])).collect::<Sample>().percentile(50);
    let (east, north) = (median(0)?, median(1)?);
    let size = Some(east.hypot(north)).filter(|size| *size >= 1.0)?;
    let along =
        offsets().map(|fix| (f64::from(fix.offset[0]) * east + f64::from(fix.offset[1]) * north) / size);
    shared_offset(&along.collect(), 1.0)?;
    let cause = match size {
        ..3.0 => "NAD83 and WGS84 are 1 to 2 m apart; if the truth is in NAD83, set `truth.datum`.",
        ..1e5 => "Check the truth's survey and its datum, and on a drive the clocks.",
        _ => "Check the signs of the longitudes, and that latitude and longitude are not exchanged.",
    };
    let way =
        |metres: f64, ways: [&str; 2]| format!("{:.1} m {}", metres.abs(), ways[usize::from(metres < 0.0)]);
    let (east, north) = (way(east, ["east", "west"]), way(north, ["north", "south"]));
    let message = format!("Fixes lie a constant {east} and {north} of the truth. {cause}");
    Some(Finding::new("horizontal-offset", message).with_value(size))
}

/// Fixes that are always ahead of a moving truth, or behind it, betray a clock.
pub fn clock(calls: &[&Call]) -> Option<Finding> {
    let leads: Sample = calls.iter().filter_map(|call| call.located()?.lead.map(f64::from)).collect();
    let lead = shared_offset(&leads, 0.2)?;
    let cause = if (lead.abs() - 18.0).abs() < 3.0 {
        "GPS time is 18 s ahead of UTC, so one log's `clock` is probably wrong.".into()
    } else {
        format!(
            "If that is the clocks and not the system under test, add {lead:.2} to the `time_offset` of the fixes' log."
        )
    };
    let side = if lead > 0.0 { "ahead of" } else { "behind" };
    let message = format!("While moving, fixes are a constant {:.2} s {side} the truth. {cause}", lead.abs());
    Some(Finding::new("clock-offset", message).with_value(lead))
}
