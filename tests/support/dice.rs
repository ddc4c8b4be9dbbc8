//! The only source of chance in a story, or in another seeded test.

use itertools::Itertools;

pub struct Dice(blake3::OutputReader);

impl Dice {
    /// Each step has its own dice, so that what one step draws does not shift the next.
    pub fn new(seed: u64, step: u64) -> Self {
        let key = [seed.to_le_bytes(), step.to_le_bytes()].concat();
        Self(blake3::Hasher::new().update(&key).finalize_xof())
    }

    pub fn below(&mut self, bound: usize) -> usize {
        let mut bytes = [0; 4];
        self.0.fill(&mut bytes);
        u32::from_le_bytes(bytes) as usize % bound
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let mut items = items.into_iter().collect_vec();
        (!items.is_empty()).then(|| items.swap_remove(self.below(items.len())))
    }

    pub fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }
}
