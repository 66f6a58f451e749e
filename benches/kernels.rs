//! Times the sampler's kernels on the bundled simulated example, on the processor's best vector
//! instructions beside the baseline ones: `cargo bench --features kernels`.

use std::time::{Duration, Instant};

use subid_core::{Marker, kernels};

const TABLE: &str = include_str!("../examples/simulated.csv");

fn marker(line: &str) -> Marker {
    let numbers: Vec<u32> = line.split(',').map(|cell| cell.parse().expect("a number")).collect();
    let bands = numbers[2..].iter().map(|&cell| Some(cell == 1)).collect();
    Marker { plate: numbers[0] as usize - 1, size: numbers[1], bands }
}

/// Microseconds a call: the median of nine batches.
fn time(kernel: &mut dyn FnMut()) -> f64 {
    let mut batches = [(); 9].map(|()| {
        let (start, mut calls) = (Instant::now(), 0.0);
        while start.elapsed() < Duration::from_millis(30) {
            (0..16).for_each(|_| kernel());
            calls += 16.0;
        }
        1e6 * start.elapsed().as_secs_f64() / calls
    });
    batches.sort_by(f64::total_cmp);
    batches[4]
}

fn main() {
    println!("| Kernel | Best (µs) | Baseline (µs) | Ratio |\n|---|---|---|---|");
    let mut best_times = std::collections::VecDeque::new();
    kernels::each(TABLE.lines().skip(1).map(marker).collect(), |name, best, kernel| {
        let micros = time(kernel);
        if best {
            best_times.push_back(micros);
        } else if let Some(best) = best_times.pop_front() {
            println!("| {name} | {best:.2} | {micros:.2} | {:.2} |", best / micros);
        }
    });
}
