//! The last states of warm-up, from which steps along a ridge take their directions.

use crate::notes::Notes;
use crate::random::Random;

const REMEMBERED: usize = 128;

/// Points with `N` coordinates.
#[derive(Clone, Default)]
pub struct Trail<const N: usize>(Vec<[f64; N]>);

impl<const N: usize> Trail<N> {
    pub fn remember(&mut self, point: [f64; N]) {
        if self.0.len() >= REMEMBERED {
            self.0.remove(0);
        }
        self.0.push(point);
    }

    /// The difference of two remembered points: symmetric, and mostly along the ridge.
    pub fn difference(&self, random: &mut Random) -> Option<[f64; N]> {
        let count = self.0.len();
        if count < 2 {
            return None;
        }
        let first = random.below(count);
        let second = (first + 1 + random.below(count - 1)) % count;
        Some(std::array::from_fn(|axis| self.0[first][axis] - self.0[second][axis]))
    }

    /// `axes` gives the number and the name of each coordinate.
    pub fn store(&self, notes: &mut Notes, axes: impl Iterator<Item = (usize, &'static str)>) {
        for (axis, name) in axes {
            let values: Vec<_> = self.0.iter().map(|point| point[axis]).collect();
            notes.put(&format!("points/{name}"), &values);
        }
    }

    pub fn restore(notes: &Notes, axes: impl Iterator<Item = (usize, &'static str)>) -> Self {
        let mut points = Vec::new();
        for (axis, name) in axes {
            let values: &[f64] = notes.get(&format!("points/{name}"));
            points.resize(points.len().max(values.len()), [0.0; N]);
            points.iter_mut().zip(values).for_each(|(point, &value)| point[axis] = value);
        }
        Self(points)
    }
}
