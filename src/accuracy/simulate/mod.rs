//! Simulated callers in a site's real buildings, to see how often the floor range holds the truth.

mod callers;
mod peers;
mod report;
mod score;
mod storeys;
mod town;

use rand::SeedableRng;
use rand::rngs::StdRng;
use serde::Serialize;

use callers::{Caller, Phone};
use peers::Best;
use score::{Calibration, Guess, Score};
use storeys::StoreyCheck;
use town::{Town, Truth};

use crate::gis::DataError;
use crate::location::{Answer, Basis, Feed};
use crate::resolve::Site;
use crate::structures::{FloorsConfig, Structures};

const BASES: [Basis; 5] = [Basis::Surveyed, Basis::Counted, Basis::Height, Basis::Zone, Basis::Assumed];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Case {
    Ordinary,
    HeavyTailed,
    Biased,
    Hillside,
    TallRoof,
    Warehouse,
    Outdoors,
}

pub struct Settings<'a> {
    pub cases: &'a [Case],
    /// For each case and grade of phone.
    pub callers: usize,
    pub seed: u64,
    pub floors: &'a FloorsConfig,
}

#[derive(Serialize)]
pub struct Report {
    seed: u64,
    buildings: usize,
    trials: Vec<Trial>,
    /// Of the first case.
    calibration: Vec<Curve>,
    storeys: Vec<StoreyCheck>,
}

#[derive(Serialize)]
struct Trial {
    case: Case,
    /// `zgate`, `best` or `baseline`.
    method: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    basis: Option<Basis>,
    phone: Phone,
    #[serde(flatten)]
    score: Score,
}

#[derive(Serialize)]
struct Curve {
    basis: Basis,
    /// The stated and the observed probability.
    points: Vec<[f64; 2]>,
}

/// Each basis in turn replaces the site's structures with what such data would say of the truth.
pub fn simulate(mut site: Site, settings: &Settings) -> Result<Report, DataError> {
    let town = Town::new(&site, &mut StdRng::seed_from_u64(settings.seed));
    if town.plots.is_empty() {
        let message = "no building has both terrain under it and a height or floors; map `fields.height` in [[buildings]]";
        return Err(DataError(message.into()));
    }
    let storeys = storeys::check(&site.structures);
    let mut report = Report {
        seed: settings.seed,
        buildings: town.plots.len(),
        trials: Vec::new(),
        calibration: Vec::new(),
        storeys,
    };
    for case in settings.cases {
        run_case(&mut site, &town, *case, settings, &mut report);
    }
    Ok(report)
}

fn run_case(site: &mut Site, town: &Town, case: Case, settings: &Settings, report: &mut Report) {
    // A case's figures do not depend on which others are run.
    let rng = &mut StdRng::seed_from_u64(settings.seed.wrapping_mul(8).wrapping_add(case as u64 + 1));
    let truths: Vec<Truth> = town.plots.iter().map(|plot| plot.invent(case, rng)).collect();
    let groups = Phone::GRADES.map(|phone| {
        (phone, callers::draw(town, &truths, &site.terrain, case, phone, settings.callers, rng))
    });
    let groups: Vec<(Phone, Vec<Caller>)> =
        groups.into_iter().filter(|(_, callers)| !callers.is_empty()).collect();
    let is_first = report.trials.is_empty();
    let mut record = |method, basis, phone: &Phone, score| {
        report.trials.push(Trial { case, method, basis, phone: *phone, score })
    };
    for (phone, callers) in &groups {
        record(
            "baseline",
            None,
            phone,
            Score::new(callers, callers.iter().map(|caller| peers::baseline(town, &site.terrain, caller))),
        );
    }
    for basis in BASES {
        let accounts = town
            .plots
            .iter()
            .zip(&truths)
            .enumerate()
            .map(|(index, (plot, truth))| plot.account(index, truth, basis, rng));
        site.structures = Structures::from_accounts(accounts, settings.floors);
        let mut best = Best::new(town, &truths, basis).filter(|_| case == Case::Ordinary);
        let mut calibration = Calibration::default();
        for (phone, callers) in &groups {
            let guesses = callers.iter().map(|caller| {
                let answer: Answer = site.resolve(&caller.fix(), &Feed::default());
                calibration.add(caller, &answer);
                Guess::from(&answer)
            });
            record("zgate", Some(basis), phone, Score::new(callers, guesses));
            if let Some(best) = &mut best {
                record(
                    "best",
                    Some(basis),
                    phone,
                    Score::new(callers, callers.iter().map(|caller| best.guess(caller, rng))),
                );
            }
        }
        report.calibration.extend(is_first.then(|| Curve { basis, points: calibration.points() }));
    }
}
