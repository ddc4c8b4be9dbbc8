//! The differences of many notices, counted by field, with a few examples.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::{Departure, Difference};

const EXAMPLES: usize = 5;

#[derive(Default)]
pub struct Tally(BTreeMap<String, FieldDifferences>);

#[derive(Default, Serialize)]
pub struct FieldDifferences {
    pub field: String,
    /// How many notices differ in it.
    pub count: usize,
    /// In how many of them `departures` explain all that differs there.
    pub explained: usize,
    pub departures: Vec<Departure>,
    /// The unexplained ones come first.
    pub examples: Vec<Example>,
}

#[derive(Serialize)]
pub struct Example {
    pub identifier: String,
    pub stored: Option<String>,
    pub expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub departure: Option<Departure>,
    /// An earlier example has the same values, or is of the same notice.
    #[serde(skip)]
    is_repeat: bool,
}

impl Tally {
    /// Takes all the differences of one notice.
    pub fn add(&mut self, identifier: &str, differences: Vec<Difference>) {
        let by_field = differences.into_iter();
        for (field, differences) in by_field.into_group_map_by(|it| it.field.clone()) {
            let entry = self.0.entry(field.clone()).or_default();
            entry.field = field;
            entry.count += 1;
            entry.explained += usize::from(differences.iter().all(|it| it.departure.is_some()));
            for difference in differences {
                entry.add_example(identifier, difference);
            }
        }
    }

    /// By name, those that are wholly explained last.
    pub fn into_fields(self) -> Vec<FieldDifferences> {
        let fields = self.0.into_values();
        fields
            .sorted_by_key(FieldDifferences::is_explained)
            .collect()
    }
}

impl FieldDifferences {
    pub fn is_explained(&self) -> bool {
        self.explained == self.count
    }

    /// A difference that thousands of notices share must not hide a rare one, so a repeat gives way.
    fn add_example(&mut self, identifier: &str, difference: Difference) {
        let Difference {
            stored,
            expected,
            departure,
            ..
        } = difference;
        let unknown = departure.clone().filter(|it| !self.departures.contains(it));
        self.departures.extend(unknown);
        let is_repeat = self.examples.iter().any(|earlier| {
            earlier.identifier == identifier
                || (&earlier.stored, &earlier.expected) == (&stored, &expected)
        });
        self.examples.push(Example {
            identifier: identifier.into(),
            stored,
            expected,
            departure,
            is_repeat,
        });
        self.examples
            .sort_by_key(|it| (it.departure.is_some(), it.is_repeat));
        self.examples.truncate(EXAMPLES);
    }
}
