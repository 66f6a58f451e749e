//! Runs through the public interface: repeatability, storage, size, coupling and allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use subid_core::{Clock, Draw, Marker, Model, Options, Run};

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn markers(table: &[(usize, u32, &str)]) -> Vec<Marker> {
    let cells =
        |bands: &str| bands.chars().map(|cell| cell.to_digit(2).map(|band| band == 1)).collect();
    table.iter().map(|&(plate, size, bands)| Marker { plate, size, bands: cells(bands) }).collect()
}

fn two_plates() -> Vec<Marker> {
    markers(&[
        (0, 61, "111111"),
        (0, 66, "1111?0"),
        (0, 70, "001100"),
        (0, 71, "000011"),
        (1, 55, "?01111"),
        (1, 56, "?10000"),
        (1, 90, "?10100"),
    ])
}

fn coalescent() -> Model {
    Model::coalescent(vec![0, 0, 1, 2, 3, 3])
}

fn start(seed: u64, index: u32, chains: usize, max_draws: usize) -> Run {
    start_with(Model::default(), seed, index, chains, max_draws)
}

fn start_with(model: Model, seed: u64, index: u32, chains: usize, max_draws: usize) -> Run {
    let mut options = Options::new(seed, index);
    options.chains = chains;
    options.max_draws = max_draws;
    Run::new(model, two_plates(), options).unwrap()
}

#[test]
fn draws_depend_on_the_seed_and_not_on_threads_or_storage() {
    let dated = |mut model: Model, clock| {
        model.clock = clock;
        model
    };
    let clocks =
        [dated(Model::default(), Clock::Relaxed), dated(Model::two_state(), Clock::Strict)];
    for model in [Model::default(), Model::two_state(), coalescent()].into_iter().chain(clocks) {
        let start = |seed, index| start_with(model.clone(), seed, index, 2, 64);
        let mut whole = start(7, 0);
        whole.advance(600, 1, None);
        let mut pieces = start(7, 0);
        for (until, threads) in [(10, 2), (30, 1), (31, 3), (170, 2), (400, 1), (433, 4), (600, 2)]
        {
            pieces.advance(until, threads, None);
            pieces = Run::from_bytes(&pieces.to_bytes()).unwrap();
        }
        assert_eq!(whole.to_bytes(), pieces.to_bytes());
        for (seed, index) in [(8, 0), (7, 1)] {
            let mut other = start(seed, index);
            other.advance(600, 1, None);
            assert_ne!(other.draws()[0], whole.draws()[0]);
        }
    }
}

/// A table whose patterns fill several shards.
fn wide_table() -> Vec<Marker> {
    let marker = |index: u32| {
        let word = (index + 1).wrapping_mul(2_654_435_761) >> 8 | 1;
        let bands = (0..16).map(|taxon| Some(word >> taxon & 1 == 1)).collect();
        Marker { plate: index as usize / 100, size: 60 + index % 100, bands }
    };
    (0..1200).map(marker).collect()
}

#[test]
fn threads_and_halts_change_nothing_on_a_wide_table() {
    for (model, sweeps) in [(Model::default(), 32), (Model::two_state(), 8)] {
        let start = || Run::new(model.clone(), wide_table(), Options::new(1, 0)).unwrap();
        let mut whole = start();
        let mut halted = start();
        whole.advance(sweeps, 1, None);
        // Each halt comes later than the last, so they fall in every part of a sweep.
        for micros in std::iter::successors(Some(50.0), |micros| Some(1.2 * micros)) {
            let halt = AtomicBool::new(false);
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    halted.advance_unless(&halt, sweeps.min(halted.sweeps() + 1), 2, None)
                });
                std::thread::sleep(Duration::from_secs_f64(micros * 1e-6));
                halt.store(true, Ordering::Relaxed);
            });
            halted.advance(sweeps - 2, 2, None);
            if halted.sweeps() == sweeps {
                break;
            }
        }
        assert_eq!(whole.to_bytes(), halted.to_bytes());
    }
}

#[test]
fn thinning_bounds_the_draws_and_keeps_their_steps_constant() {
    let mut all = start(1, 0, 1, 1000);
    let mut thinned = start(1, 0, 1, 30);
    all.advance(all.warmup() + 100, 1, None);
    thinned.advance(all.sweeps(), 1, None);
    assert_eq!(thinned.thin(), 4);
    let every_fourth: Vec<Draw> = all.draws().iter().skip(3).step_by(4).cloned().collect();
    assert_eq!(thinned.draws(), every_fourth);
}

#[test]
fn damaged_and_newer_bytes_are_refused() {
    let bytes = start(1, 0, 1, 10).to_bytes();
    let refusal = |bytes: &[u8]| Run::from_bytes(bytes).err().unwrap().to_string();
    for (at, cause) in [(0, "not a stored run"), (9, "newer version"), (100, "damaged")] {
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        assert!(refusal(&changed).contains(cause));
    }
    assert!(refusal(&bytes[..bytes.len() - 1]).contains("damaged"));
}

#[test]
fn unusable_tables_are_refused() {
    for (table, cause) in [
        (&[][..], "no markers"),
        (&[(0, 60, "10")], "three taxa"),
        (&[(0, 39, "101")], "offset"),
        (&[(0, 61, "101"), (0, 60, "101")], "ascend"),
        (&[(0, 60, "101"), (0, 61, "1011")], "differ"),
        (&[(0, 60, "00?")], "no band"),
    ] {
        let error = Run::new(Model::default(), markers(table), Options::new(1, 0)).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn heated_chains_leave_the_cold_chain_alone() {
    let sisters = |chains: usize| {
        let mut run = start(3, 0, chains, 10_000);
        run.advance(run.warmup() + 5000, 1, None);
        assert!(chains == 1 || run.heats()[1] > 0.3);
        let together = run.draws().iter().filter(|draw| draw.parents[4] == draw.parents[5]);
        together.count() as f64 / 5000.0
    };
    let single = sisters(1);
    let coupled = sisters(3);
    assert!((single - coupled).abs() < 0.035, "{single} {coupled}");
}

#[test]
fn sweeps_allocate_only_while_their_buffers_grow() {
    for model in [Model::default(), Model::two_state(), coalescent()] {
        let mut run = start_with(model, 1, 0, 1, 10);
        run.advance(run.warmup() - 75, 1, None);
        let before = ALLOCATIONS.get();
        run.advance(run.warmup() - 5, 1, None);
        // Each of these sweeps makes some hundreds of moves.
        assert!(ALLOCATIONS.get() - before < 70, "{}", ALLOCATIONS.get() - before);
    }
}
