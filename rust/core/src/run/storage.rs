//! A run to and from its [stored form](crate::stored).

use super::Run;
use crate::draw::Draw;
use crate::error::Error;
use crate::marker::Marker;
use crate::notes::Notes;
use crate::random::Random;
use crate::{coupling, stored};

impl Run {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut notes = Notes::default();
        self.random.store(&mut notes, "random");
        let store = |Marker { plate, size, bands }| stored::Marker { plate, size, bands };
        stored::Run {
            model: serde_json::to_string(self.chains.data().model())
                .expect("plain data can be written"),
            markers: self.chains.data().markers().iter().cloned().map(store).collect(),
            sweeps: self.sweeps,
            warmup: self.warmup,
            thin: self.thin,
            max_draws: self.max_draws,
            ladder: self.chains.store(),
            draws: self.draws.iter().map(store_draw).collect(),
            notes,
        }
        .to_bytes()
    }

    /// Reads what this or any earlier version stored.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let stored::Run { model, markers, sweeps, warmup, thin, max_draws, ladder, draws, notes } =
            stored::Run::from_bytes(bytes)?;
        let model = serde_json::from_str(&model).map_err(|cause| {
            Error(format!("the run was stored by a newer version of subid: {cause}"))
        })?;
        let restore = |stored::Marker { plate, size, bands }| Marker { plate, size, bands };
        let mut chains = coupling::ladder(model, markers.into_iter().map(restore).collect())?;
        chains.restore(ladder);
        let random = Random::restore(&notes, "random");
        let draws = draws.into_iter().map(restore_draw);
        Ok(Self { chains, random, sweeps, warmup, thin, max_draws, draws: draws.collect() })
    }
}

fn store_draw(Draw { parents, lengths, values, loci, ages }: &Draw) -> stored::Draw<'_> {
    stored::Draw {
        parents: parents.into(),
        lengths: lengths.into(),
        values: values.into(),
        loci: loci.into(),
        ages: ages.into(),
    }
}

fn restore_draw(stored::Draw { parents, lengths, values, loci, ages }: stored::Draw) -> Draw {
    Draw {
        parents: parents.into(),
        lengths: lengths.into(),
        values: values.into(),
        loci: loci.into(),
        ages: ages.into(),
    }
}
