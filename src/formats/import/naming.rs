//! Valid, unique names from labels that need be neither.

use foldhash::HashMap;

use crate::model::{Name, is_control};

/// Leaves room for a number within the longest name.
const LONGEST_STEM: usize = 240;

/// `label` on one line, with single spaces, and short enough for a name.
pub fn tidy(label: &str) -> Name {
    let words = label.split(|c: char| c.is_whitespace() || is_control(c));
    let text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    text[..text.floor_char_boundary(LONGEST_STEM)].trim_end().into()
}

/// The names given out, each with the last number that was put after it.
#[derive(Default)]
pub struct Register(HashMap<Name, usize>);

impl Register {
    pub fn reserve(&mut self, name: &Name) {
        self.0.entry(name.clone()).or_insert(1);
    }

    /// `stem` if it is free, or else `stem_2`, `stem_3` and so on.
    pub fn claim(&mut self, stem: &str) -> Name {
        let stem = tidy(stem);
        let mut name = stem.clone();
        while self.0.contains_key(&name) {
            let number = self.0.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}").into();
        }
        self.reserve(&name);
        name
    }
}
