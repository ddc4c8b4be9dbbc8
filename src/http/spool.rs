//! A response body, received whole before it is read: in memory when small, else in a temporary
//! file. A slow database then never leaves the repository's connection hanging.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use encoding_rs::Encoding;
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

use super::Failure;
use crate::support::limits::MIB;

pub struct Spool {
    /// This buffer is empty once the body has moved to a file.
    memory: Cursor<Vec<u8>>,
    file: Option<File>,
    length: u64,
    max_bytes: u64,
}

impl Spool {
    /// Makes a spool that holds at most `max_bytes`, before and after decompression.
    pub fn new(max_bytes: u64) -> Self {
        Self {
            memory: Cursor::default(),
            file: None,
            length: 0,
            max_bytes,
        }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    fn memory_bytes(&self) -> u64 {
        self.max_bytes / 256
    }

    /// Makes room for the length that was announced.
    pub(super) fn reserve(&mut self, length: u64) -> Result<(), Failure> {
        if length <= self.memory_bytes() {
            self.memory.get_mut().reserve(length as usize);
        }
        self.check_length(length)
    }

    /// Returns the whole body, unless it is in a file.
    pub fn in_memory(&self) -> Option<&[u8]> {
        self.file.is_none().then(|| &self.memory.get_ref()[..])
    }

    fn check_length(&self, length: u64) -> Result<(), Failure> {
        if length > self.max_bytes {
            Err(Failure::TooLarge(self.max_bytes / MIB as u64))
        } else {
            Ok(())
        }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.length += bytes.len() as u64;
        self.check_length(self.length)?;
        if self.file.is_none() && self.length > self.memory_bytes() {
            let held = std::mem::take(&mut self.memory).into_inner();
            self.file.insert(tempfile::tempfile()?).write_all(&held)?;
        }
        match &mut self.file {
            Some(file) => file.write_all(bytes)?,
            None => self.memory.get_mut().extend_from_slice(bytes),
        }
        Ok(())
    }

    /// Decompresses the body according to its first bytes, since `Content-Encoding` is often wrong.
    pub(super) fn decompress(mut self, content_encoding: &str) -> Result<Self, Failure> {
        // A body may be compressed twice: by the application, then by its web server.
        for round in 0..2 {
            let plain = Self::new(self.max_bytes);
            self = match self.head(2)?[..] {
                [0x1f, 0x8b] => plain.fill(MultiGzDecoder::new(self.read_from(0)?))?,
                [0x78, 0x01 | 0x5e | 0x9c | 0xda] => {
                    plain.fill(ZlibDecoder::new(self.read_from(0)?))?
                }
                // Some servers leave zlib's header out, so that only trying tells.
                [_, _] if round == 0 && content_encoding.eq_ignore_ascii_case("deflate") => {
                    match plain.fill(DeflateDecoder::new(self.read_from(0)?)) {
                        Err(Failure::Cut) => break,
                        inflated => inflated?,
                    }
                }
                _ => break,
            };
        }
        Ok(self)
    }

    pub fn head(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        self.read_from(0)?
            .take(length as u64)
            .read_to_end(&mut head)?;
        Ok(head)
    }

    pub fn read_from(&mut self, start: u64) -> io::Result<&mut dyn Read> {
        self.memory.set_position(start);
        match &mut self.file {
            Some(file) => file
                .seek(SeekFrom::Start(start))
                .map(|_| file as &mut dyn Read),
            None => Ok(&mut self.memory),
        }
    }

    fn fill(mut self, decoder: impl Read) -> Result<Self, Failure> {
        let mut reader = BufReader::with_capacity(256 * 1024, decoder);
        loop {
            match reader.fill_buf() {
                Ok([]) => return Ok(self),
                Ok(bytes) => self.push(bytes)?,
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::UnexpectedEof | ErrorKind::InvalidInput | ErrorKind::InvalidData
                    ) =>
                {
                    return Err(Failure::Cut);
                }
                Err(error) => return Err(error.into()),
            }
            reader.consume(reader.buffer().len());
        }
    }

    /// Converts the body to UTF-8.
    pub fn transcode(&mut self, encoding: &'static Encoding) -> Result<Self, Failure> {
        let mut plain = Self::new(self.max_bytes);
        let mut decoder = encoding.new_decoder();
        let mut reader = BufReader::new(self.read_from(0)?);
        let mut text = String::with_capacity(8 * reader.capacity());
        loop {
            let bytes = reader.fill_buf()?;
            let last = bytes.is_empty();
            text.clear();
            let (_, read, _) = decoder.decode_to_string(bytes, &mut text, last);
            plain.push(text.as_bytes())?;
            if last {
                return Ok(plain);
            }
            reader.consume(read);
        }
    }
}
