//! The request to stop. Code that waits or loops checks it regularly.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Returns the flag, for the signal handler to set.
pub fn flag() -> Arc<AtomicBool> {
    REQUESTED.clone()
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Runs `work` unless `stop` becomes true first.
pub async fn unless<T>(stop: impl Fn() -> bool, work: impl Future<Output = T>) -> Option<T> {
    let stopped = async {
        while !stop() {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::select! {
        biased;
        () = stopped => None,
        done = work => Some(done),
    }
}
