//! ISO 10303-21, the text form of IFC. An entity's arguments are parsed only when it is asked for.

use std::cell::Cell;
use std::collections::BTreeMap;

/// No schema nests lists this deep.
const DEEPEST: usize = 16;

pub struct Model<'a> {
    /// Each entity's type and the text of its arguments, brackets included.
    entities: BTreeMap<u64, (&'a str, &'a str)>,
    /// The bytes that may still be parsed. Shared references could make a small file cost without limit.
    budget: Cell<Option<usize>>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Absent,
    Number(f64),
    /// A string, or an enumeration's name.
    Text(String),
    Reference(u64),
    List(Vec<Value>),
}

pub struct Entity<'a> {
    pub id: u64,
    kind: &'a str,
    arguments: Value,
}

impl<'a> Model<'a> {
    pub fn parse(text: &'a str) -> Result<Self, &'static str> {
        if !text.trim_start().starts_with("ISO-10303-21") {
            return Err("it is not IFC in its text form; export it again as .ifc");
        }
        let (mut entities, mut is_whole) = (BTreeMap::new(), false);
        for statement in statements(text) {
            is_whole |= statement.starts_with("END-ISO-10303-21");
            let entity =
                statement.strip_prefix('#').and_then(|rest| rest.split_once('=')).and_then(|(id, body)| {
                    let (kind, arguments) = body.split_at(body.find('(')?);
                    Some((id.trim().parse().ok()?, (kind.trim(), arguments)))
                });
            entities.extend(entity);
        }
        let budget = Cell::new(Some(text.len().saturating_mul(20).saturating_add(1 << 20)));
        if is_whole { Ok(Self { entities, budget }) } else { Err("it is cut short; copy or export it again") }
    }

    /// The entity that a value refers to.
    pub fn get(&self, reference: &Value) -> Option<Entity<'a>> {
        let Value::Reference(id) = reference else { return None };
        let (kind, mut arguments) = *self.entities.get(id)?;
        self.budget.set(self.budget.get()?.checked_sub(arguments.len()));
        Some(Entity { id: *id, kind, arguments: value(&mut arguments, 0)? })
    }

    /// Whether lookups have begun to fail for want of budget, so that what was read is incomplete.
    pub fn is_spent(&self) -> bool {
        self.budget.get().is_none()
    }

    /// The entities that a list refers to.
    pub fn each(&self, list: &Value) -> impl Iterator<Item = Entity<'a>> {
        list.items().iter().filter_map(|reference| self.get(reference))
    }

    pub fn all(&self, kind: &str) -> impl Iterator<Item = Entity<'a>> {
        let ids = self.entities.iter().filter(move |(_, (own, _))| own.eq_ignore_ascii_case(kind));
        ids.filter_map(|(id, _)| self.get(&Value::Reference(*id)))
    }
}

impl Entity<'_> {
    pub fn is(&self, kind: &str) -> bool {
        self.kind.eq_ignore_ascii_case(kind)
    }

    pub fn at(&self, index: usize) -> &Value {
        self.arguments.items().get(index).unwrap_or(&Value::Absent)
    }
}

impl Value {
    pub fn items(&self) -> &[Value] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// `None` if it is blank.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text.trim()).filter(|text| !text.is_empty()) } else { None }
    }
}

/// What lies between the semicolons that are outside strings and comments.
fn statements(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = skip_blanks(text);
        let mut end = 0;
        loop {
            end += text[end..].find([';', '\'', '/'])?;
            end += match &text.as_bytes()[end..] {
                [b';', ..] => break,
                [b'\'', ..] => text[end + 1..].find('\'')? + 2,
                [b'/', b'*', ..] => text[end + 2..].find("*/")? + 4,
                _ => 1,
            };
        }
        let statement = &text[..end];
        text = &text[end + 1..];
        Some(statement)
    })
}

fn skip_blanks(mut text: &str) -> &str {
    while let Some((_, rest)) = text.trim_start().strip_prefix("/*").and_then(|rest| rest.split_once("*/")) {
        text = rest;
    }
    text.trim_start()
}

/// Takes one value off the front of `text`.
fn value(text: &mut &str, depth: usize) -> Option<Value> {
    *text = skip_blanks(text);
    if let Some(rest) = text.strip_prefix('(').filter(|_| depth < DEEPEST) {
        *text = rest;
        let mut items = Vec::new();
        loop {
            *text = skip_blanks(text);
            if let Some(rest) = text.strip_prefix(')') {
                *text = rest;
                return Some(Value::List(items));
            }
            *text = text.strip_prefix(',').unwrap_or(text);
            items.push(value(text, depth + 1)?);
        }
    }
    if text.starts_with('\'') {
        let mut pieces = Vec::new();
        while let Some(rest) = text.strip_prefix('\'') {
            let (piece, after) = rest.split_once('\'')?;
            pieces.push(piece);
            *text = after;
        }
        return Some(Value::Text(unescape(&pieces.join("'"))));
    }
    let (word, rest) = text.split_at(text.find([',', '(', ')']).filter(|end| *end > 0)?);
    *text = rest;
    if rest.starts_with('(') {
        // A typed value, such as IFCLENGTHMEASURE(0.3048).
        return match value(text, depth)? {
            Value::List(mut items) if items.len() == 1 => items.pop(),
            other => Some(other),
        };
    }
    let word = word.trim();
    Some(match (word.strip_prefix('#'), word.strip_prefix('.')) {
        (Some(id), _) => Value::Reference(id.parse().ok()?),
        (_, Some(name)) => Value::Text(name.trim_end_matches('.').to_uppercase()),
        _ => word.parse().ok().filter(|number: &f64| number.is_finite()).map_or(Value::Absent, Value::Number),
    })
}

/// Decodes `\X2\00E9\X0\`, `\X\E9`, `\S\i` and `\\`.
fn unescape(mut escaped: &str) -> String {
    let hex = |digits: &[u8]| u16::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok();
    let mut text = String::new();
    while let Some((plain, rest)) = escaped.split_once('\\') {
        text.push_str(plain);
        escaped = if let Some(rest) = rest.strip_prefix("X2\\") {
            let (digits, rest) = rest.split_once("\\X0\\").unwrap_or((rest, ""));
            text.extend(char::decode_utf16(digits.as_bytes().chunks(4).filter_map(hex)).flatten());
            rest
        } else if let Some((digits, rest)) =
            rest.strip_prefix("X\\").and_then(|rest| rest.split_at_checked(2))
        {
            text.extend(hex(digits.as_bytes()).and_then(|code| char::from_u32(code.into())));
            rest
        } else if let Some((letter, rest)) =
            rest.strip_prefix("S\\").and_then(|rest| rest.split_at_checked(1))
        {
            text.extend(letter.bytes().map(|byte| char::from(byte | 0x80)));
            rest
        } else {
            text.push('\\');
            rest.strip_prefix('\\').unwrap_or(rest)
        };
    }
    text + escaped
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn strings_comments_and_typed_values_are_read() {
        let text = r"ISO-10303-21; /* it's; */ #7= IfcSpace('Caf\X2\00E9\X0\ d''\X\E9t\S\i;', (#1, -2.E-1), IFCREAL(3.), .T., $);END-ISO-10303-21;";
        let model = Model::parse(text).unwrap();
        let space = model.all("IFCSPACE").next().unwrap();
        assert_eq!(space.at(0).text(), Some("Café d'été;"));
        assert_eq!(space.at(1).items(), [Value::Reference(1), Value::Number(-0.2)]);
        assert_eq!(
            (space.at(2).number(), space.at(3).text(), space.at(4)),
            (Some(3.0), Some("T"), &Value::Absent)
        );
    }

    proptest! {
        #[test]
        fn no_arguments_make_it_panic_or_hang(arguments in r"[()',;#/*\\X2S0é. A1$]{0,60}") {
            let text = format!("ISO-10303-21;END-ISO-10303-21;#1=A({arguments});");
            prop_assert!(Model::parse(&text).unwrap().all("A").count() <= 1);
        }
    }
}
