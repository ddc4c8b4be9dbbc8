//! A sliding view of a response, wide enough to hold the largest record.

use std::io::{self, Read};

use crate::support::limits::RECORD_BYTES;

pub struct Window<R> {
    source: R,
    buffer: Vec<u8>,
    at: usize,
    exhausted: bool,
}

impl<R: Read> Window<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            at: 0,
            exhausted: false,
        }
    }

    /// The next [`RECORD_BYTES`] bytes, and whether the response ends within them.
    pub fn view(&mut self) -> io::Result<(&[u8], bool)> {
        if !self.exhausted && self.buffer.len() - self.at <= RECORD_BYTES {
            self.buffer.drain(..self.at);
            self.at = 0;
            // Twice the width, so that each byte is moved once at most.
            let wanted = 2 * RECORD_BYTES - self.buffer.len();
            let read = (&mut self.source)
                .take(wanted as u64)
                .read_to_end(&mut self.buffer)?;
            self.exhausted = read < wanted;
        }
        let rest = &self.buffer[self.at..];
        Ok((
            &rest[..rest.len().min(RECORD_BYTES)],
            rest.len() <= RECORD_BYTES,
        ))
    }

    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
    }
}
