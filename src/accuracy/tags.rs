//! What is known of a call apart from positions and times.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::sync::Arc;

use crate::formats::text::fold;

/// A way to group calls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Morphology,
    Region,
    Building,
    TestPoint,
    Device,
    Path,
    /// The true floor's label.
    Floor,
}

const DIMENSIONS: usize = Dimension::Floor as usize + 1;

/// A name, in four bytes. Labels sort in the order in which they were first read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(NonZeroU32);

/// The text of every label. Spellings that differ only in letter case share the first one's label,
/// and so do morphologies that differ in spaces or punctuation.
#[derive(Debug, Default)]
pub struct Names {
    texts: Vec<Arc<str>>,
    by_spelling: [HashMap<Arc<str>, Label>; DIMENSIONS],
}

impl Names {
    pub fn label(&mut self, dimension: Dimension, text: &str) -> Label {
        let known = &mut self.by_spelling[dimension as usize];
        if let Some(label) = known.get(text) {
            return *label;
        }
        let plain = if dimension == Dimension::Morphology { fold(text) } else { text.to_lowercase() };
        let text: Arc<str> = text.into();
        let label = *known.entry(plain.into()).or_insert_with(|| {
            self.texts.push(Arc::clone(&text));
            Label(NonZeroU32::MIN.saturating_add(self.texts.len() as u32 - 1))
        });
        known.insert(text, label);
        label
    }

    pub fn text(&self, label: Label) -> &str {
        &self.texts[label.0.get() as usize - 1]
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tags {
    pub labels: [Option<Label>; DIMENSIONS],
    pub floor_int: Option<i16>,
    /// How many floors the building has.
    pub building_floors: Option<i16>,
    pub weight: Option<f32>,
    /// The horizontal error in metres that a model predicts here.
    pub predicted: Option<f32>,
}

impl Tags {
    pub fn get(&self, dimension: Dimension) -> Option<Label> {
        self.labels[dimension as usize]
    }

    pub fn set(&mut self, dimension: Dimension, label: Label) {
        self.labels[dimension as usize] = Some(label);
    }

    /// These, with their gaps filled from another log's.
    pub fn or(self, other: &Self) -> Self {
        Self {
            labels: std::array::from_fn(|index| self.labels[index].or(other.labels[index])),
            floor_int: self.floor_int.or(other.floor_int),
            building_floors: self.building_floors.or(other.building_floors),
            weight: self.weight.or(other.weight),
            predicted: self.predicted.or(other.predicted),
        }
    }
}
