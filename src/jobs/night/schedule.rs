//! Chooses which harvest starts next.

use std::collections::{HashMap, HashSet};

pub struct Task<T> {
    /// Scheme, host and port.
    pub server: String,
    /// How long the harvest took last time.
    pub seconds: f64,
    pub item: T,
}

pub struct Schedule<T> {
    waiting: Vec<Task<T>>,
    busy: HashSet<String>,
}

impl<T> Schedule<T> {
    pub fn new(waiting: Vec<Task<T>>) -> Self {
        Self {
            waiting,
            busy: HashSet::new(),
        }
    }

    /// Takes the longest task of the idle server that has the most work left. That server comes
    /// first because its harvests cannot overlap.
    pub fn start(&mut self) -> Option<Task<T>> {
        let mut left = HashMap::<&str, f64>::new();
        for task in &self.waiting {
            *left.entry(&task.server).or_default() += task.seconds;
        }
        let free = self
            .waiting
            .iter()
            .enumerate()
            .filter(|(_, task)| !self.busy.contains(&task.server));
        let weight = |task: &Task<T>| {
            (
                (left[&*task.server] * 1000.0) as u64,
                (task.seconds * 1000.0) as u64,
            )
        };
        let (at, _) = free.min_by_key(|(_, task)| std::cmp::Reverse(weight(task)))?;
        let task = self.waiting.remove(at);
        self.busy.insert(task.server.clone());
        Some(task)
    }

    pub fn finish(&mut self, server: &str) {
        self.busy.remove(server);
    }
}
