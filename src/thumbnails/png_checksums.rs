//! Some tools write a PNG's checksums wrongly. GraphicsMagick passes over them, and the `png` crate,
//! as `image` sets it up, does not.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::Crc;
use flate2::read::ZlibDecoder;

use crate::support::limits::PICTURE_PIXELS;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// The file with the right CRC after each chunk. Any other file than a PNG comes back as it is.
/// Returns `None` if the pixels fail their own checksum too, which means that they are damaged.
pub fn mended(bytes: &[u8]) -> Option<Cow<'_, [u8]>> {
    let mut mended = Cow::from(bytes);
    if !bytes.starts_with(SIGNATURE) {
        return Some(mended);
    }
    let (mut at, mut pixels, mut are_in_doubt) = (SIGNATURE.len(), Vec::new(), false);
    // A chunk is its data's length, its name, its data, and the CRC of the name and the data.
    while let Some(length) = bytes[at..].first_chunk().copied().map(u32::from_be_bytes)
        && let Some(chunk) = bytes[at + 4..].get(..length as usize + 8)
    {
        let (content, written) = chunk.split_at(chunk.len() - 4);
        let mut crc = Crc::new();
        crc.update(content);
        let right = crc.sum().to_be_bytes();
        at += 4 + chunk.len();
        if written != right {
            mended.to_mut()[at - 4..at].copy_from_slice(&right);
        }
        if let Some(data) = content.strip_prefix(b"IDAT") {
            pixels.push(data);
            are_in_doubt |= written != right;
        }
    }
    (!are_in_doubt || are_sound(&pixels.concat())).then_some(mended)
}

/// A zlib stream ends with a checksum of its own. One of zeros was never computed.
fn are_sound(stream: &[u8]) -> bool {
    const BYTES_PER_PIXEL: u64 = 8;
    let mut inflated = ZlibDecoder::new(stream).take(BYTES_PER_PIXEL * PICTURE_PIXELS);
    stream.ends_with(&[0; 4]) || io::copy(&mut inflated, &mut io::sink()).is_ok()
}
