//! Holding a harvest at a chosen page.

use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::repository::page;
use super::{Repository, Site, notices, wait_until};

/// Holds a repository's answer to one request for a page, until opened or dropped.
pub struct Gate {
    reached: Arc<AtomicBool>,
    open: Arc<AtomicBool>,
}

impl Gate {
    pub fn at(repository: &Repository, offset: usize) -> Self {
        let gate = Self {
            reached: Arc::default(),
            open: Arc::default(),
        };
        let (reached, open) = (gate.reached.clone(), gate.open.clone());
        repository.meddle(move |request, reply| {
            if page(request) == Some(offset) && !reached.swap(true, Ordering::SeqCst) {
                wait_until(|| open.load(Ordering::SeqCst));
            }
            reply
        });
        gate
    }

    pub fn wait(&self) {
        wait_until(|| self.reached.load(Ordering::SeqCst));
    }
}

impl Drop for Gate {
    fn drop(&mut self) {
        self.open.store(true, Ordering::SeqCst);
    }
}

/// A harvest of five notices, held when it has stored two.
pub fn held_midway(site: &Site) -> (Child, Gate) {
    site.oai.serve(notices(5));
    let gate = Gate::at(&site.oai, 2);
    let child = site.spawn(&["--harvest", "pub"]);
    gate.wait();
    wait_until(|| site.count("1 = 1") == 2);
    (child, gate)
}
