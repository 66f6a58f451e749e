//! What needs only the protocol and the rates: the density of a branch, and the indels' share.

use super::{Event, EventType, State};
use crate::error::{Error, require};
use crate::model::{Model, Protocol};
use crate::portable::{ln, ln_1p};
use crate::sub_id::process::mismatch::{self, MAX_STATES};
use crate::sub_id::process::{Cutters, Fragments, Rates, Switching};

/// `rates` are λ, μ and r throughout. Beside them may stand switching's, of hiding and returning.
pub struct Formulas(Fragments);

impl Formulas {
    pub fn new(protocol: Protocol) -> Result<Self, Error> {
        let sizes = protocol.size_range.ok_or_else(|| Error("the size range is missing".into()))?;
        Fragments::new(&Model { protocol, ..Model::default() }, sizes).map(Self)
    }

    /// Of the events on a branch: equation 8, or 9 if one kills. Given the state at the `foot`,
    /// of its M and Z too: equation 10.
    pub fn edge_log_density(
        &self,
        ([insertion, deletion, r], [hiding, returning]): ([f64; 3], [f64; 2]),
        end_bases: usize,
        time: f64,
        top: State,
        events: &[Event],
        foot: Option<State>,
    ) -> Result<f64, Error> {
        let most = top.mismatches.max(foot.map_or(0, |foot| foot.mismatches));
        require(most <= end_bases && end_bases < MAX_STATES, "there are too many mismatches")?;
        let rates = Rates { insertion, deletion, r };
        let waiting = |(length, span)| -rates.total(end_bases, length) * span;
        let happening = |event: &Event| {
            let inserts = matches!(event.kind, EventType::Insertion | EventType::InsertionInEnd);
            let longer = (event.length > 1).then(|| (event.length - 1) as f64 * ln_1p(-r));
            ln(r * if inserts { insertion } else { deletion }) + longer.unwrap_or(0.0)
        };
        let indels: f64 =
            pieces(time, top.length, events).map(waiting).chain(events.iter().map(happening)).sum();
        let substitutions = foot.map_or(1.0, |foot| {
            let cutters = |length| self.0.cutters(length).with(Switching { hiding, returning });
            let cutter = cutter_chance(cutters, time, top, events);
            mismatch::transitions::<MAX_STATES>(end_bases, time)[top.mismatches][foot.mismatches]
                * if foot.has_cutter { cutter } else { 1.0 - cutter }
        });
        Ok(indels + ln(substitutions))
    }

    /// The share of indels among the events that move or remove a band of this N (the paper's
    /// section 8), with the end regions at their prior mean.
    pub fn indel_share(&self, [insertion, deletion, r]: [f64; 3], hiding: f64, length: i32) -> f64 {
        let rates = Rates { insertion, deletion, r };
        let mut indels = 0.0;
        let mut substitutions = self.0.cutters(length).gain() + hiding;
        for ends in self.0.ends {
            indels += ends.probability * rates.total(ends.bases, length);
            substitutions += ends.probability * mismatch::rates(ends.bases, 0).0;
        }
        indels / (indels + substitutions)
    }
}

/// The chance of a cutter at the foot of a branch, with the length in force between its events.
pub(super) fn cutter_chance(
    cutters: impl Fn(i32) -> Cutters,
    time: f64,
    top: State,
    events: &[Event],
) -> f64 {
    let after = |chance, (length, span)| cutters(length).chance_after(chance, span);
    pieces(time, top.length, events).fold(u8::from(top.has_cutter).into(), after)
}

/// N and how long it lasts, up to a killing or the foot of the branch.
fn pieces(time: f64, length: i32, events: &[Event]) -> impl Iterator<Item = (i32, f64)> {
    let mut now = Some((length, 0.0));
    let mut events = events.iter();
    std::iter::from_fn(move || {
        let (length, since) = now?;
        let event = events.next();
        now = event.and_then(|event| match event.kind {
            EventType::Insertion => Some((length + event.length as i32, event.time)),
            EventType::Deletion => Some((length - event.length as i32, event.time)),
            _ => None,
        });
        Some((length, event.map_or(time, |event| event.time) - since))
    })
}
