//! The simulation's results, for people.

use std::fmt;

use super::{Case, Report, Trial};
use crate::accuracy::svg::{Axis, Chart};

impl Report {
    /// An SVG of how often floors were right, against the probability that they were given.
    pub fn calibration_plot(&self) -> String {
        let axes = [
            Axis::linear("Stated probability of a floor", 0.0, 1.0),
            Axis::linear("Share that were the true floor", 0.0, 1.0),
        ];
        let [stated, observed] = axes;
        let chart = Chart::new("Calibration of floors, in simulation", stated, observed);
        let chart =
            self.calibration.iter().fold(chart, |chart, curve| chart.line(curve.basis.name(), &curve.points));
        chart.line("perfect", &[[0.0, 0.0], [1.0, 1.0]]).render()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "Simulated callers in {} real buildings with synthetic floors; seed {}.",
            self.buildings, self.seed
        )?;
        for trials in self.trials.chunk_by(|a, b| a.case == b.case) {
            writeln!(f, "\n{}", trials[0].case.description())?;
            writeln!(
                f,
                "{:<10}{:<10}{:>9}{:>10}{:>8}{:>16}{:>10}{:>15}",
                "method",
                "basis",
                "phone (m)",
                "in range",
                "floors",
                "right building",
                "no range",
                "said outdoors"
            )?;
            trials.iter().try_for_each(|trial| writeln!(f, "{trial}"))?;
        }
        if !self.storeys.is_empty() {
            writeln!(f, "\nThe storey model, against real buildings with both a height and floors")?;
            writeln!(
                f,
                "{:<8}{:>10}{:>20}{:>8}{:>22}",
                "floors", "buildings", "median storey (m)", "log-sd", "in the model's 90 %"
            )?;
        }
        self.storeys.iter().try_for_each(|class| {
            writeln!(
                f,
                "{:<8}{:>10}{:>20.2}{:>8.2}{:>20.1} %",
                class.floors, class.buildings, class.median, class.log_sd, class.predicted
            )
        })
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { method, basis, phone, score, .. } = self;
        let (basis, phone) =
            (basis.map_or("", |basis| basis.name()), format!("{}/{}", phone.horizontal, phone.vertical));
        write!(f, "{method:<10}{basis:<10}{phone:>9}{:>8.1} %{:>8.2}", score.in_range, score.width)?;
        write!(f, "{:>14.1} %{:>8.1} %{:>13.1} %", score.right_building, score.no_range, score.said_outdoors)
    }
}

impl Case {
    fn description(self) -> &'static str {
        match self {
            Self::Ordinary => {
                "Ordinary: callers spread evenly over floor area, and phones as good as they say"
            }
            Self::HeavyTailed => "Heavy-tailed: phones right 90 % of the time, and far out when wrong",
            Self::Biased => "Biased: altitudes too high by half their uncertainty",
            Self::Hillside => "Hillside: buildings whose entrance is on any floor that meets the ground",
            Self::TallRoof => "Tall roof: towers whose top 4 to 12 % has no floors",
            Self::Warehouse => "Warehouse: wide buildings of 5 to 15 m with one floor",
            Self::Outdoors => "Outdoors: callers on open ground near buildings",
        }
    }
}
