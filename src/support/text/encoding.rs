//! Bytes to text, for files and OAI-PMH responses whose declared encoding may be absent or untrue.

use std::borrow::Cow;
use std::sync::LazyLock;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use regex::bytes::Regex;

/// The encoding of a document that begins with `head`: by its byte-order mark, by the zero bytes
/// of UTF-16, by its XML declaration, by `fallback` (an HTTP charset), else UTF-8.
pub fn detect(head: &[u8], fallback: Option<&str>) -> &'static Encoding {
    static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?-u)^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)"#).expect("valid regex")
    });
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return encoding;
    }
    match head {
        [0, 1..=255, ..] => return UTF_16BE,
        [1..=255, 0, ..] => return UTF_16LE,
        _ => {}
    }
    DECLARATION
        .captures(head)
        .and_then(|found| Encoding::for_label_no_replacement(&found[1]))
        .or_else(|| Encoding::for_label_no_replacement(fallback?.as_bytes()))
        // A label that could be read as ASCII is not in UTF-16, whatever it says.
        .map_or(UTF_8, Encoding::output_encoding)
}

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// Bytes that were not UTF-8, though said to be, were read as Windows-1252.
    pub repaired: bool,
}

pub fn decode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Decoded<'a> {
    // French in a single-byte encoding is never valid UTF-8 throughout, so UTF-8 under another
    // label is recognised safely.
    if (encoding == UTF_8 || encoding.is_single_byte())
        && let Some(text) = UTF_8.decode_without_bom_handling_and_without_replacement(bytes)
    {
        return Decoded {
            text,
            repaired: false,
        };
    }
    let repaired = encoding == UTF_8;
    let text = if repaired {
        repair(bytes).into()
    } else {
        encoding.decode_without_bom_handling(bytes).0
    };
    Decoded { text, repaired }
}

/// Whether the bytes hold a Latin letter or punctuation mark in UTF-8. If not, any valid UTF-8
/// sequence in them is taken to be a coincidence.
fn holds_utf8(bytes: &[u8]) -> bool {
    let is_western = |c| matches!(c, '\u{a0}'..='\u{17f}' | '\u{2000}'..='\u{20af}' | '\u{feff}');
    bytes
        .utf8_chunks()
        .any(|chunk| chunk.valid().contains(is_western))
}

/// Whether a file that names no encoding has accents, and none of them in Unicode.
pub fn is_single_byte(bytes: &[u8]) -> bool {
    detect(bytes, None) == UTF_8 && str::from_utf8(bytes).is_err() && !holds_utf8(bytes)
}

fn repair(bytes: &[u8]) -> String {
    let windows = |bytes: &[u8], text: &mut String| {
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0);
    };
    let mut text = String::with_capacity(bytes.len());
    if !holds_utf8(bytes) {
        windows(bytes, &mut text);
        return text;
    }
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c.encode_utf8(&mut [0; 4]).as_bytes() {
                // `é`, a no-break space and `»` happen to spell a Chinese character in UTF-8.
                french @ [0xE0 | 0xE9, 0xA0, 0xBB] => windows(french, &mut text),
                _ => text.push(c),
            }
        }
        windows(chunk.invalid(), &mut text);
    }
    text
}

/// Turns every kind of line end into `\n`. The bytes are ASCII-compatible.
pub fn with_line_feeds(bytes: &[u8]) -> Cow<'_, [u8]> {
    static LINE_END: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\r\r\n|\r\n?").expect("valid regex"));
    if memchr::memchr(b'\r', bytes).is_some() {
        LINE_END.replace_all(bytes, &b"\n"[..])
    } else {
        bytes.into()
    }
}

/// A whole file, without its byte-order mark and with `\n` line ends.
pub fn decode_file(bytes: &[u8]) -> Decoded<'static> {
    let Decoded { text, repaired } = decode(bytes, detect(bytes, None));
    let text = with_line_feeds(text.trim_start_matches('\u{feff}').as_bytes());
    Decoded {
        text: UTF_8
            .decode_without_bom_handling(&text)
            .0
            .into_owned()
            .into(),
        repaired,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stray_bytes_are_read_as_windows_1252_and_the_rest_is_kept() {
        let decoded = decode(b"\xC3\xA9t\xE9 \x92 \xAB\xA0\xE9t\xE9\xA0\xBB", UTF_8);
        assert_eq!(decoded.text, "été ’ «\u{a0}été\u{a0}»");
        assert!(decoded.repaired);
    }

    #[test]
    fn untrue_labels_do_no_harm() {
        for label in ["UTF-16", "ISO-8859-1", "no-such"] {
            let file = format!("<?xml version='1.0' encoding='{label}'?><a>é</a>");
            assert_eq!(decode_file(file.as_bytes()).text, file);
        }
    }
}
