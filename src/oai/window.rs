//! A sliding view of a response, wide enough to hold the largest record.

use std::borrow::Cow;
use std::io::{self, Read};

use crate::support::limits::RECORD_BYTES;

pub struct Window<'a> {
    /// `None` once the buffer holds the response's end.
    source: Option<&'a mut dyn Read>,
    buffer: Cow<'a, [u8]>,
    at: usize,
    /// How far the view is from the response's start.
    pub offset: usize,
}

impl<'a> Window<'a> {
    pub fn over(bytes: &'a [u8]) -> Self {
        Self {
            source: None,
            buffer: bytes.into(),
            at: 0,
            offset: 0,
        }
    }

    pub fn through(source: &'a mut dyn Read) -> Self {
        Self {
            source: Some(source),
            ..Self::over(&[])
        }
    }

    /// The next [`RECORD_BYTES`] bytes, and whether the response ends within them.
    pub fn view(&mut self) -> io::Result<(&[u8], bool)> {
        if let Some(source) = self
            .source
            .as_mut()
            .filter(|_| self.buffer.len() - self.at <= RECORD_BYTES)
        {
            let buffer = self.buffer.to_mut();
            buffer.drain(..std::mem::take(&mut self.at));
            // The buffer is twice as wide as the view, so that each byte is moved once at most.
            let wanted = 2 * RECORD_BYTES - buffer.len();
            if source.take(wanted as u64).read_to_end(buffer)? < wanted {
                self.source = None;
            }
        }
        let rest = &self.buffer[self.at..];
        Ok((
            &rest[..rest.len().min(RECORD_BYTES)],
            rest.len() <= RECORD_BYTES,
        ))
    }

    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
        self.offset += bytes;
    }
}
