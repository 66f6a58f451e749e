//! Independent pieces of work, on the run's pool of threads if it has one, and the signal to give
//! them up.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use crate::simd::FlushSubnormals;

#[derive(Clone, Copy)]
pub struct Threads<'a> {
    pub pooled: bool,
    pub halt: Option<&'a AtomicBool>,
}

impl<'a> Threads<'a> {
    pub const ONE: Self = Self { pooled: false, halt: None };

    /// Long loops end early when this is true. What they leave behind is thrown away.
    #[inline]
    pub fn halted(self) -> bool {
        self.halt.is_some_and(|halt| halt.load(Ordering::Relaxed))
    }

    /// Counts up to `count`, or until halted.
    pub fn times(self, count: usize) -> impl Iterator<Item = usize> + use<'a> {
        (0..count).take_while(move |_| !self.halted())
    }

    pub fn for_each<T: Send>(self, items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
        let work = |(index, item)| {
            let _flush = FlushSubnormals::new();
            work(index, item);
        };
        if self.pooled {
            items.par_iter_mut().enumerate().for_each(work)
        } else {
            items.iter_mut().enumerate().for_each(work)
        }
    }
}
