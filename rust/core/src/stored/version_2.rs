//! The reader of version 2, which differs only in its draws: their ages followed their loci, in the
//! same bytes.

use serde::Deserialize;

use super::Run;
use crate::draw::PackedLocus;

#[derive(Deserialize)]
pub struct Draw {
    parents: Vec<u32>,
    lengths: Vec<f32>,
    values: Vec<f64>,
    /// A `Vec<PackedLocus>` in postcard's format, and under a clock a `Vec<f32>` of ages.
    packed: Vec<u8>,
}

pub fn migrate(old: Run<Draw>) -> postcard::Result<Run<super::Draw<'static>>> {
    let Run { model, markers, sweeps, warmup, thin, max_draws, ladder, draws, notes } = old;
    let draws = draws.into_iter().map(migrate_draw).collect::<Result<_, _>>()?;
    Ok(Run { model, markers, sweeps, warmup, thin, max_draws, ladder, draws, notes })
}

fn migrate_draw(mut old: Draw) -> postcard::Result<super::Draw<'static>> {
    let (_, rest) = postcard::take_from_bytes::<Vec<PackedLocus>>(&old.packed)?;
    let ages: Vec<f32> = if rest.is_empty() { Vec::new() } else { postcard::from_bytes(rest)? };
    old.packed.truncate(old.packed.len() - rest.len());
    Ok(super::Draw {
        parents: old.parents.into(),
        lengths: old.lengths.into(),
        values: old.values.into(),
        loci: old.packed.into(),
        ages: ages.into(),
    })
}
