//! A response body, received whole before it is read: in memory when small, else in a temporary
//! file. A slow database then never leaves the repository's connection hanging.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, Write};

use encoding_rs::{Encoding, UTF_8};
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use tempfile::SpooledTempFile;

use super::Fault;
use crate::support::limits::{MIB, PAGE_BYTES};
use crate::support::text::encoding;

pub struct Spool {
    file: SpooledTempFile,
    length: u64,
}

impl Spool {
    pub fn new() -> Self {
        Self {
            file: SpooledTempFile::new(8 * MIB),
            length: 0,
        }
    }

    pub fn too_large() -> Fault {
        Fault::Invalid(format!(
            "la page dépasse la limite de {} Mio",
            PAGE_BYTES / MIB as u64
        ))
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.length += bytes.len() as u64;
        if self.length > PAGE_BYTES {
            return Err(Self::too_large());
        }
        self.file.write_all(bytes).map_err(Fault::Spool)
    }

    /// The body uncompressed and in an ASCII-compatible encoding. Its first bytes tell how it is
    /// compressed, since `Content-Encoding` is often untrue.
    pub fn open(
        mut self,
        charset: Option<&str>,
    ) -> Result<(impl Read + use<>, &'static Encoding), Fault> {
        // Twice, for the application that compresses behind a web server that does too.
        for _ in 0..2 {
            self = match self.head()?[..] {
                [0x1f, 0x8b, ..] => Self::inflate(MultiGzDecoder::new(self.file))?,
                [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => {
                    Self::inflate(ZlibDecoder::new(self.file))?
                }
                _ => break,
            };
        }
        let mut encoding = encoding::detect(&self.head()?, charset);
        if encoding != UTF_8 && !encoding.is_single_byte() {
            self = self.transcode(encoding)?;
            encoding = UTF_8;
        }
        self.file.rewind().map_err(Fault::Spool)?;
        Ok((self.file, encoding))
    }

    fn head(&mut self) -> Result<Vec<u8>, Fault> {
        let mut head = Vec::new();
        let mut read = || {
            self.file.rewind()?;
            (&mut self.file).take(1024).read_to_end(&mut head)?;
            self.file.rewind()
        };
        read().map_err(Fault::Spool)?;
        Ok(head)
    }

    fn inflate(decoder: impl Read) -> Result<Self, Fault> {
        let mut plain = Self::new();
        let mut reader = BufReader::with_capacity(256 * 1024, decoder);
        loop {
            match reader.fill_buf() {
                Ok([]) => return Ok(plain),
                Ok(bytes) => plain.push(bytes)?,
                Err(error) if is_damage(&error) => return Err(Fault::Cut),
                Err(error) => return Err(Fault::Spool(error)),
            }
            reader.consume(reader.buffer().len());
        }
    }

    fn transcode(self, encoding: &'static Encoding) -> Result<Self, Fault> {
        let mut plain = Self::new();
        let mut decoder = encoding.new_decoder();
        let mut reader = BufReader::new(self.file);
        let mut text = String::with_capacity(8 * reader.capacity());
        loop {
            let bytes = reader.fill_buf().map_err(Fault::Spool)?;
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

fn is_damage(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::UnexpectedEof | ErrorKind::InvalidInput | ErrorKind::InvalidData
    )
}
