//! Which column holds which field.

use super::{Field, Role};
use crate::accuracy::campaign::Source;
use crate::formats::table::{Column, Header};
use crate::formats::text::{closest, fold, quote};

/// The names by which one log's columns are found.
#[derive(Debug, Clone)]
pub struct Mapping {
    role: Role,
    /// Headings that the user gave. An empty one says that there is no such column.
    given: Vec<(Field, String)>,
}

impl Mapping {
    pub fn new(role: Role, source: &Source) -> Result<Self, String> {
        let mut mapping = Self { role, given: Vec::new() };
        for (name, heading) in &source.columns {
            let named =
                |field: &Field| mapping.usual_names(*field).iter().any(|known| fold(known) == fold(name));
            let field = Field::ALL.iter().copied().find(named).ok_or_else(|| {
                let hint = closest(name, Field::ALL.iter().map(|field| field.name()))
                    .map_or("see docs/accuracy.md for the names".into(), |name| {
                        format!("did you mean {name}?")
                    });
                format!("`{}.columns` has the unknown name {}; {hint}", role.section(), quote(name))
            })?;
            mapping.given.push((field, heading.clone()));
        }
        Ok(mapping)
    }

    fn usual_names(&self, field: Field) -> Vec<&'static str> {
        match self.role {
            Role::Truth if field.is_of_fix() => Vec::new(),
            Role::Truth => [field.names(), field.names_in_truth()].concat(),
            _ => field.names().to_vec(),
        }
    }

    /// The columns that could be the field. One that the user gave to another field cannot.
    fn candidates<'a>(&self, field: Field, header: &'a Header) -> Vec<&'a Column> {
        let columns = header.columns().iter().filter(|column| !column.heading.is_empty());
        if let Some((_, heading)) = self.given.iter().find(|(mapped, _)| *mapped == field) {
            let exact: Vec<_> = columns.clone().filter(|column| column.heading == *heading).collect();
            let alike = columns.filter(|column| !heading.is_empty() && column.is_named(&[heading]));
            return if exact.is_empty() { alike.collect() } else { exact };
        }
        let taken: Vec<&str> = self.given.iter().map(|(_, heading)| heading.as_str()).collect();
        let names = self.usual_names(field);
        columns.filter(|column| column.is_named(&names) && !column.is_named(&taken)).collect()
    }

    /// A header names two fields at least, which a title does not.
    pub fn is_header(&self, header: &Header) -> bool {
        let is_there = |field: &&Field| !self.candidates(**field, header).is_empty();
        match self.role {
            Role::Predicted => is_there(&&Field::PredictedError),
            _ => Field::ALL.iter().filter(is_there).count() >= 2,
        }
    }

    pub fn find(&self, header: &Header) -> Result<Columns, String> {
        let found =
            Field::ALL.iter().map(|field| self.column(*field, header)).collect::<Result<Vec<_>, _>>()?;
        let is_unused = |column: &&Column| found.iter().flatten().all(|used| used.index != column.index);
        let unused = header.columns().iter().filter(is_unused).map(|column| column.heading.clone());
        Ok(Columns { unused: unused.filter(|heading| !heading.is_empty()).collect(), found })
    }

    fn column(&self, field: Field, header: &Header) -> Result<Option<Column>, String> {
        let key = format!("`{}.columns.{}`", self.role.section(), field.name());
        let given = self.given.iter().find(|(mapped, heading)| *mapped == field && !heading.is_empty());
        match (self.candidates(field, header).as_slice(), given) {
            ([one], _) => Ok(Some((*one).clone())),
            ([], None) => Ok(None),
            ([], Some((_, heading))) => {
                Err(format!("there is no column {}, which {key} names", quote(heading)))
            }
            ([one, other, ..], _) => Err(format!(
                "the columns {} and {} are ambiguous: both could be {}; rename one, or name the right one in {key}",
                quote(&one.heading),
                quote(&other.heading),
                field.name()
            )),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Columns {
    found: Vec<Option<Column>>,
    /// The headings that mean nothing to zgate.
    pub unused: Vec<String>,
}

impl Columns {
    pub fn get(&self, field: Field) -> Option<&Column> {
        self.found[field as usize].as_ref()
    }

    pub fn slot(&mut self, field: Field) -> &mut Option<Column> {
        &mut self.found[field as usize]
    }

    /// Those that hold quantities, and so can show a decimal mark.
    pub fn numbers(&self) -> impl Iterator<Item = &Column> {
        Field::ALL.iter().filter(|field| field.is_number()).filter_map(|field| self.get(*field))
    }

    /// Makes sure that every unit is one that can be read. `unit` serves lengths that state none.
    pub fn settle_units(&mut self, unit: impl Fn(Field) -> Option<&'static str>) -> Result<(), String> {
        use Field::*;
        for (field, column) in Field::ALL.iter().zip(&mut self.found) {
            let Some(column) = column else { continue };
            let is_time = |unit: &str| ["s", "sec", "secs", "seconds", "ms"].contains(&fold(unit).as_str());
            let checked = match field {
                Altitude | TrueAltitude | HorizontalUncertainty | VerticalUncertainty | PredictedError => {
                    column.unit = column.unit.take().or(unit(*field).map(str::to_owned));
                    column.length_unit().map(drop)
                }
                Latitude | Longitude | TrueLatitude | TrueLongitude => column.check_degrees(),
                Duration | TimeToFix if !column.unit.as_deref().is_none_or(is_time) => {
                    Err(column.wrong_unit("s or ms"))
                }
                _ => Ok(()),
            };
            checked.map_err(|error| error.to_string())?;
        }
        Ok(())
    }
}
