//! Cumulative distributions and histograms.

use crate::accuracy::Report;
use crate::accuracy::call::Call;
use crate::accuracy::render::tables::MOST_MORPHOLOGIES;
use crate::accuracy::score::split;
use crate::accuracy::stats::Sample;
use crate::accuracy::svg::{Axis, Chart, round_step};
use crate::accuracy::tags::Dimension;

type Group<'a> = (String, Vec<&'a Call>);
type Measure = fn(&Call) -> Option<f64>;

/// Points on one curve, and about how many bars a histogram has.
const CURVE_POINTS: usize = 200;
const BARS: f64 = 30.0;

pub fn figures(report: &Report) -> String {
    let mut groups = split(&report.calls, Dimension::Morphology, &report.names);
    groups.truncate(if groups.len() > 1 { MOST_MORPHOLOGIES } else { 0 });
    groups.insert(0, ("All calls".into(), report.calls.iter().collect()));
    let (across, time): (Measure, Measure) =
        (Call::horizontal_error, |call| call.located()?.time_to_fix.map(f64::from));
    let mut figures = vec![
        cumulative("Horizontal error", &groups, across, &[50.0, 150.0], &[67.0, 95.0]),
        cumulative("Vertical error", &groups, |call| call.vertical_error().map(f64::abs), &[3.0], &[80.0]),
    ];
    let measures = [
        ("Horizontal error", "Metres", across),
        ("Signed vertical error", "Metres", Call::vertical_error),
        ("Time to fix", "Seconds", time),
    ];
    for (name, unit, measure) in measures {
        // One range for all groups, so that their histograms compare.
        let all = sample(&groups[0].1, measure);
        let Some((low, high)) = all.percentile(2).zip(all.percentile(98)) else { continue };
        let range = [low.min(0.0), high.max(0.0)];
        figures.extend(groups.iter().map(|(group, calls)| {
            histogram(&format!("{name}: {group}"), unit, &sample(calls, measure), range)
        }));
    }
    format!("<div class=\"charts\">{}</div>\n", figures.into_iter().flatten().collect::<String>())
}

fn sample(calls: &[&Call], measure: Measure) -> Sample {
    calls.iter().filter_map(|call| measure(call)).collect()
}

fn cumulative(
    name: &str,
    groups: &[Group],
    measure: Measure,
    limits: &[f64],
    shares: &[f64],
) -> Option<String> {
    let samples: Vec<Sample> = groups.iter().map(|(_, calls)| sample(calls, measure)).collect();
    let reach = samples.first()?.percentile(97)?.max(1.1 * limits.first()?);
    let x = Axis::linear("Metres", 0.0, reach);
    let reach = x.high();
    let mut chart =
        Chart::new(&format!("{name}, cumulative"), x, Axis::linear("Fixes within (%)", 0.0, 100.0));
    for ((group, _), errors) in groups.iter().zip(&samples).filter(|(_, errors)| errors.count() > 0) {
        let point = |step: usize| {
            let metres = reach * step as f64 / CURVE_POINTS as f64;
            [metres, 100.0 * errors.within(metres) as f64 / errors.count() as f64]
        };
        chart = chart.line(group, &(0..=CURVE_POINTS).map(point).collect::<Vec<_>>());
    }
    chart = limits.iter().fold(chart, |chart, limit| chart.mark_x(*limit, &format!("{limit} m")));
    chart = shares.iter().fold(chart, |chart, share| chart.mark_y(*share, &format!("{share} %")));
    Some(format!("<figure>{}</figure>", chart.render()))
}

fn histogram(title: &str, unit: &str, values: &Sample, [low, high]: [f64; 2]) -> Option<String> {
    let width = round_step(((high - low) / BARS).max(0.01));
    let edges = (low / width).floor() as i64..=(high / width).floor() as i64;
    let below = |edge: i64| values.values().partition_point(|value| *value < edge as f64 * width);
    let bar =
        |edge: i64| [edge as f64 * width, (edge + 1) as f64 * width, (below(edge + 1) - below(edge)) as f64];
    let bars: Vec<[f64; 3]> = edges.map(bar).collect();
    let tallest = bars.iter().map(|[.., count]| *count).reduce(f64::max).filter(|_| values.count() > 0)?;
    let beyond = values.count() - bars.iter().map(|[.., count]| *count as usize).sum::<usize>();
    let label = if beyond > 0 {
        format!("{unit} ({beyond} of {} lie beyond the bars)", values.count())
    } else {
        unit.into()
    };
    let x = Axis::linear(&label, bars.first()?[0], bars.last()?[1]);
    Some(format!(
        "<figure>{}</figure>",
        Chart::new(title, x, Axis::linear("Fixes", 0.0, tallest.max(5.0))).bars(&bars).render()
    ))
}
