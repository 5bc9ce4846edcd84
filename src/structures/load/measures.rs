//! From a row's numbers to what can be believed of them.

use super::findings::Fault;
use crate::structures::storeys::{self, MOST_BASEMENTS, MOST_FLOORS, Storeys, USUAL_STOREY};

/// In metres; altitudes are above the ellipsoid.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measures {
    pub height: Option<f64>,
    pub base: Option<f64>,
    pub top: Option<f64>,
    pub entrance: Option<f64>,
    pub min_height: Option<f64>,
    pub min_floor: Option<f64>,
    pub floors: Option<f64>,
    pub basements: Option<f64>,
}

pub fn is_possible_altitude(metres: f64) -> bool {
    (-600.0..=9000.0).contains(&metres)
}

impl Measures {
    /// Leaves out what cannot be, and both of two values that cannot both be.
    pub fn believed(self, faults: &mut Vec<(Fault, String)>) -> Storeys {
        let mut checked =
            |name: &str, value: Option<f64>, is_possible: &dyn Fn(f64) -> bool| {
                let impossible = value.filter(|value| !is_possible(*value));
                faults.extend(impossible.map(|value| {
                    (Fault::BAD_VALUE, format!("its {name} cannot be {value:.1}, and is ignored"))
                }));
                value.filter(|_| impossible.is_none()).map(|value| value as f32)
            };
        // Many files spell an unknown height or count as 0.
        let given = |value: Option<f64>| value.filter(|value| *value != 0.0);
        let is_height = |metres: f64| storeys::is_possible_height(metres as f32);
        let height = checked("height", given(self.height), &is_height);
        let floors = checked("number of floors", given(self.floors), &|count| {
            (0.5..=MOST_FLOORS.into()).contains(&count)
        });
        let basements = checked("number of basements", self.basements.map(f64::abs), &|count| {
            count <= MOST_BASEMENTS.into()
        });
        let [base, top, entrance] =
            [self.base, self.top, self.entrance].map(|altitude| altitude.map(|metres| metres as f32));
        let by_floor = self.min_floor.map(|floor| floor.max(0.0) * f64::from(USUAL_STOREY));
        let min_height =
            checked("min_height", self.min_height.or(by_floor), &|metres| (0.0..850.0).contains(&metres));

        // A half storey is a floor under the roof.
        let floors = floors.map_or(0, |floors| floors.ceil() as u8);
        let span = top.zip(base).map(|(top, base)| top - base);
        let contradiction = match (height, span) {
            (_, Some(span)) if !storeys::is_possible_height(span) => {
                Some(format!("its top is {span:.1} m above its base"))
            }
            (Some(height), Some(span)) if (height - span).abs() > 4.0 + 0.25 * span => {
                Some(format!("its height is {height:.1} m, but its top is {span:.1} m above its base"))
            }
            _ => span
                .or(height)
                .filter(|height| !storeys::agree(*height, floors))
                .map(|height| format!("it has {floors} floors in {height:.1} m")),
        };
        let mut storeys = Storeys {
            base: base.into(),
            entrance: entrance.into(),
            basements: basements.map(|count| count.ceil() as u8),
            ..Storeys::default()
        };
        if let Some(contradiction) = contradiction {
            faults.push((
                Fault::CONTRADICTION,
                format!("{contradiction}, so its height and floors are ignored"),
            ));
            return Storeys { at_least: floors, ..storeys };
        }
        let height = span.or(height);
        if let Some(height) = height.filter(|height| storeys::as_feet(*height, floors).is_some()) {
            let doubt = format!(
                "it has {floors} floors in {height:.1} m, which may be feet, so its ranges allow for both"
            );
            faults.push((Fault::DOUBTFUL_HEIGHT, doubt));
        }
        storeys.base = base.or(top.zip(height).map(|(top, height)| top - height)).into();
        storeys.min_height =
            min_height.filter(|least| height.is_none_or(|height| *least < height)).unwrap_or(0.0);
        Storeys {
            height: height.or(top).into(),
            height_is_altitude: height.is_none() && top.is_some(),
            floors,
            ..storeys
        }
    }
}

/// Tells a file whose heights are in another unit, from its rows that also count floors, or else
/// from heights that no building has.
#[derive(Default)]
pub struct UnitCheck {
    rows: usize,
    too_tall: usize,
    too_low: usize,
    heights: usize,
    under_a_storey: usize,
}

impl UnitCheck {
    pub fn add(&mut self, measures: &Measures) {
        let height = measures.height.or(measures.top.zip(measures.base).map(|(top, base)| top - base));
        if let Some(height) = height.filter(|height| *height > 0.0) {
            self.heights += 1;
            self.under_a_storey += usize::from(height < 2.4);
        }
        if let Some((height, floors)) =
            height.zip(measures.floors).filter(|(height, floors)| *height > 0.0 && *floors >= 2.0)
        {
            self.rows += 1;
            self.too_tall += usize::from(height / floors > 8.0);
            self.too_low += usize::from(height / floors < 2.0);
        }
    }

    pub fn verdict(&self) -> Option<&'static str> {
        let most = |count: usize| self.rows >= 5 && 2 * count > self.rows;
        let feet = most(self.too_tall).then_some("most storeys are over 8 m, as if feet were read as metres");
        feet.or(most(self.too_low).then_some("most storeys are under 2 m, as if metres were read as feet"))
            .or((self.heights >= 5 && 2 * self.under_a_storey > self.heights)
                .then_some("most buildings are under 2.4 m, as if metres were read as feet"))
    }
}
