//! Turns SIGTERM and Ctrl-C into a request to stop, so that a job frees its lock and reports.

use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::diagnostics::{Code, Fatal};
use crate::support::interrupt;

/// From now on a signal asks the job to stop, and a second one ends the process.
pub fn catch_signals() -> std::io::Result<()> {
    static CAUGHT: AtomicBool = AtomicBool::new(false);
    if CAUGHT.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, interrupt::flag())?;
        signal_hook::flag::register(signal, interrupt::flag())?;
    }
    Ok(())
}

pub fn stop_if_asked() -> Result<(), Fatal> {
    if interrupt::requested() {
        Err(Fatal::new(Code::Interrupted, "arrêt demandé par un signal"))
    } else {
        Ok(())
    }
}
