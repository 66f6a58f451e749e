//! Independent pieces of work, on the run's pool of threads if it has one.

use rayon::prelude::*;

use crate::simd::FlushSubnormals;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Threads {
    One,
    Pool,
}

impl Threads {
    pub fn for_each<T: Send>(self, items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
        let work = |(index, item)| {
            let _flush = FlushSubnormals::new();
            work(index, item);
        };
        match self {
            Self::One => items.iter_mut().enumerate().for_each(work),
            Self::Pool => items.par_iter_mut().enumerate().for_each(work),
        }
    }
}
