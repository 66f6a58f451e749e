//! The details of an event that its effect on the length leaves open (Table 2).

use super::process::{FragmentProcess, Jump};
use super::{Event, EventType};
use crate::random::Random;

impl FragmentProcess<'_> {
    /// The events of a branch at whose top the intermediate region has `length` bases.
    pub fn place(
        &self,
        random: &mut Random,
        left: usize,
        mut length: i32,
        jumps: &[Jump],
    ) -> Vec<Event> {
        let place = |&(time, change): &Jump| {
            let Some(change) = change else { return self.killing(random, time, left, length) };
            // Either way, there is one position for each link of the shorter fragment.
            let position = (left + random.below(length.min(length + change) as usize + 1)) as i64;
            let kind = if change > 0 { EventType::Insertion } else { EventType::Deletion };
            length += change;
            Event { time, kind, position, length: change.abs().into() }
        };
        jumps.iter().map(place).collect()
    }

    fn killing(&self, random: &mut Random, time: f64, left: usize, inner: i32) -> Event {
        let rates = self.killings(inner);
        let bases = self.ends.bases;
        let ratio = 1.0 - self.rates.r;
        let kind = EventType::KILLINGS[random.pick(rates.into_iter(), rates.iter().sum())];
        let geometric = |random: &mut Random| 1 + random.successes(ratio).min(1 << 60) as i64;
        let left = left as i64;
        let inner = i64::from(inner);
        let size = geometric(random);
        let (position, length) = match kind {
            EventType::InsertionInEnd => {
                let link = 1 + random.below(bases - 2) as i64;
                (if link < left { link } else { link + inner + 1 }, size)
            }
            EventType::DeletionInEnd => {
                let link = random.below(bases) as i64;
                (if link < left { link } else { link + inner }, size)
            }
            EventType::DeletionFromAhead => {
                let gap = geometric(random);
                (-gap, gap + size)
            }
            _ => {
                // A geometric number taken modulo n is the same geometric cut off at n.
                let gap = 1 + (geometric(random) - 1) % inner;
                (left + inner - gap, gap + size)
            }
        };
        Event { time, kind, position, length }
    }
}
