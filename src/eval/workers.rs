//! Sharing evaluation among threads. An evaluator is costly to warm up, so each thread keeps one
//! for all its tasks.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::order::Reorder;

/// The results of the tasks `0..count`, in order. `new_worker` is called once on each thread that
/// takes part.
pub fn share_out<Worker, T: Send, E: Send>(
    count: usize,
    new_worker: impl Fn() -> Result<Worker, E> + Sync,
    work: impl Fn(&mut Worker, usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let take_part = |_| {
        let mut results = Vec::new();
        let mut task = next.fetch_add(1, Relaxed);
        if task >= count {
            return results;
        }
        let mut worker = match new_worker() {
            Ok(worker) => worker,
            Err(error) => return vec![(task, Err(error))],
        };
        while task < count {
            let result = work(&mut worker, task);
            if result.is_err() {
                // No thread takes another task.
                next.store(count, Relaxed);
            }
            results.push((task, result));
            task = next.fetch_add(1, Relaxed);
        }
        results
    };
    let mut results: Vec<_> = match count {
        0 | 1 => take_part(0),
        _ => (0..rayon::current_num_threads().min(count))
            .into_par_iter()
            .flat_map_iter(take_part)
            .collect(),
    };
    results.order_by_key(|(task, _)| *task);
    results.into_iter().map(|(_, result)| result).collect()
}
