//! A batch that the database refuses is halved until the item at fault is alone, so that the
//! others still go in.

use anyhow::Error;

use crate::store;

/// The parts of a batch that are yet to be written.
pub struct Halves<T>(Vec<Vec<T>>);

/// What came of a part that could not be written.
pub enum Part<T> {
    /// Its halves come next.
    Halved,
    /// The database will not take this item.
    Refused(T, Error),
}

impl<T> Halves<T> {
    pub fn of(batch: Vec<T>) -> Self {
        Self(vec![batch])
    }

    /// The parts come in the batch's order.
    pub fn next_part(&mut self) -> Option<Vec<T>> {
        self.0.pop().filter(|part| !part.is_empty())
    }

    /// Takes back a part that failed. An error that is no refusal of its data is passed on.
    pub fn failed(&mut self, mut part: Vec<T>, error: Error) -> Result<Part<T>, Error> {
        if !store::is_refusal(&error) {
            return Err(error);
        }
        if part.len() == 1 {
            return Ok(Part::Refused(part.remove(0), error));
        }
        let rest = part.split_off(part.len() / 2);
        self.0.extend([rest, part]);
        Ok(Part::Halved)
    }
}
