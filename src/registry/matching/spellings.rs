//! The ways to write one path and query. CAS decodes nothing, and its clients respell the URL.

use std::fmt::Write;

/// What a character of a URL stands for, however it is written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// It gives the URL its structure, and would not if it were encoded.
    Delimiter(char),
    /// A delimiter that changes nothing: the `/` of an empty path, the `=` of an empty value.
    Optional(char),
    /// It is the same plain or encoded.
    Text(char),
    /// A space in a query, which `+` stands for too.
    Space,
    /// It must stay encoded, because it is not printable or would otherwise be a delimiter.
    Byte(u8),
}

pub struct Character<'a> {
    pub written: &'a str,
    pub meaning: Meaning,
}

/// The characters that mean something else once encoded, in each part of a URL.
const IN_PATH: &str = "/?#\\";
const IN_NAME: &str = "&#+=";
const IN_VALUE: &str = "&#+";

fn encoded_byte(text: &str) -> Option<u8> {
    let digits = text.strip_prefix('%')?.get(..2)?;
    let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u8::from_str_radix(digits, 16).ok().filter(|_| is_hex)
}

/// The character whose percent-encoded UTF-8 begins `text`.
fn encoded_char(text: &str) -> Option<char> {
    let bytes = (0..4).map_while(|at| encoded_byte(text.get(3 * at..)?));
    let bytes: Vec<u8> = bytes.collect();
    bytes.utf8_chunks().next()?.valid().chars().next()
}

fn read<'a>(mut text: &'a str, reserved: &str, characters: &mut Vec<Character<'a>>) {
    while let Some(first) = text.chars().next() {
        let (length, meaning) = match encoded_byte(text) {
            Some(byte) => match encoded_char(text) {
                Some(c) if c != '%' && !c.is_control() && !reserved.contains(c) => {
                    (3 * c.len_utf8(), Meaning::Text(c))
                }
                _ => (3, Meaning::Byte(byte)),
            },
            None if first == '%' => (1, Meaning::Byte(b'%')),
            None if reserved.contains(first) => (1, Meaning::Delimiter(first)),
            None => (first.len_utf8(), Meaning::Text(first)),
        };
        let meaning = match meaning {
            Meaning::Text(' ') | Meaning::Delimiter('+') if reserved != IN_PATH => Meaning::Space,
            other => other,
        };
        let (written, rest) = text.split_at(length);
        characters.push(Character { written, meaning });
        text = rest;
    }
}

/// The characters of a path and its query. On the web, an empty path is `/`.
pub fn characters(target: &str, is_web: bool) -> Vec<Character<'_>> {
    let mut all = Vec::with_capacity(target.len() + 1);
    let mark = |written, meaning| Character { written, meaning };
    let (path, query) = target.split_at(target.find('?').unwrap_or(target.len()));
    if is_web && matches!(path, "" | "/") {
        all.push(mark(path, Meaning::Optional('/')));
    } else {
        read(path, IN_PATH, &mut all);
    }
    let parameters = query.get(1..).into_iter().flat_map(|it| it.split('&'));
    for (at, parameter) in parameters.enumerate() {
        all.push(match at {
            0 => mark("?", Meaning::Delimiter('?')),
            _ => mark("&", Meaning::Delimiter('&')),
        });
        let (name, rest) = parameter.split_at(parameter.find('=').unwrap_or(parameter.len()));
        read(name, IN_NAME, &mut all);
        if rest.len() <= 1 {
            all.push(mark(rest, Meaning::Optional('=')));
        } else {
            all.push(mark("=", Meaning::Delimiter('=')));
            read(&rest[1..], IN_VALUE, &mut all);
        }
    }
    all
}

/// The one text that all the spellings of these characters have in common.
pub fn common(characters: &[Character]) -> String {
    let mut text = String::with_capacity(characters.len());
    for character in characters {
        match character.meaning {
            Meaning::Delimiter(c) | Meaning::Optional(c) | Meaning::Text(c) => text.push(c),
            Meaning::Space => text.push(' '),
            Meaning::Byte(byte) => drop(write!(text, "%{byte:02X}")),
        }
    }
    text
}

fn push_escaped(pattern: &mut String, c: char) {
    if r"\.^$|?*+()[]{}".contains(c) {
        pattern.push('\\');
    }
    pattern.push(c);
}

/// A pattern for this text alone.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len() + 8);
    text.chars().for_each(|c| push_escaped(&mut escaped, c));
    escaped
}

/// Percent-encoded, with hexadecimal digits in either case.
fn push_encoded(pattern: &mut String, bytes: &[u8]) {
    for byte in bytes {
        pattern.push('%');
        for digit in format!("{byte:02X}").chars() {
            if digit.is_ascii_digit() {
                pattern.push(digit);
            } else {
                pattern.extend(['[', digit, digit.to_ascii_lowercase(), ']']);
            }
        }
    }
}

impl Character<'_> {
    /// Adds a pattern for all its spellings, in the syntax that Java, Rust and Python share.
    pub fn push_spellings(&self, pattern: &mut String) {
        // No client encodes these, so a pattern stays readable.
        let stays_plain = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        match self.meaning {
            Meaning::Delimiter(c) => push_escaped(pattern, c),
            Meaning::Text(c) if stays_plain(c) && self.written.len() == 1 => {
                push_escaped(pattern, c);
            }
            Meaning::Text(c) => {
                pattern.push('(');
                push_escaped(pattern, c);
                pattern.push('|');
                push_encoded(pattern, c.encode_utf8(&mut [0; 4]).as_bytes());
                pattern.push(')');
            }
            Meaning::Optional(c) => pattern.extend([c, '?']),
            Meaning::Space => pattern.push_str(r"(\+|%20| )"),
            Meaning::Byte(_) if self.written == "%" => pattern.push_str("(%25|%)"),
            Meaning::Byte(byte) => push_encoded(pattern, &[byte]),
        }
    }
}
