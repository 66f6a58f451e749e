//! Lists of numbers by name: parameters, random streams, and whatever the moves have learnt.
//!
//! A reader keeps its default where a note is absent or has another length, and passes over notes
//! that it does not know. So a new move or parameter needs no new version of the format. A note
//! whose meaning changes takes a new name.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct Notes(BTreeMap<String, Numbers>);

#[derive(Serialize, Deserialize)]
pub enum Numbers {
    Doubles(Vec<f64>),
    Singles(Vec<f32>),
    Words(Vec<u64>),
}

pub trait Number: Copy {
    fn wrap(values: &[Self]) -> Numbers;

    fn unwrap(numbers: &Numbers) -> &[Self];
}

macro_rules! number {
    ($($type:ty => $variant:ident),+) => {$(
        impl Number for $type {
            fn wrap(values: &[Self]) -> Numbers {
                Numbers::$variant(values.to_vec())
            }

            fn unwrap(numbers: &Numbers) -> &[Self] {
                if let Numbers::$variant(values) = numbers { values } else { &[] }
            }
        }
    )+};
}

number!(f64 => Doubles, f32 => Singles, u64 => Words);

impl Notes {
    pub fn put<T: Number>(&mut self, name: &str, values: &[T]) {
        self.0.insert(name.to_owned(), T::wrap(values));
    }

    /// Empty if there is no such note.
    pub fn get<T: Number>(&self, name: &str) -> &[T] {
        self.0.get(name).map_or(&[], T::unwrap)
    }

    /// Overwrites `values` if there is a note of as many.
    pub fn fill<T: Number>(&self, name: &str, values: &mut [T]) {
        let found = self.get(name);
        if found.len() == values.len() {
            values.copy_from_slice(found);
        }
    }

    pub fn fill_one<T: Number>(&self, name: &str, value: &mut T) {
        self.fill(name, std::slice::from_mut(value));
    }
}
