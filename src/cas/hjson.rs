//! Reads Hjson, as CAS does: JSON with comments, optional commas and optional quotes.
//!
//! `deser-hjson` is not used because it has no bound on depth and cuts strings inside a character.

use anyhow::{Result, anyhow};
use serde_json::Value;

use crate::registry::Object;
use crate::support::text::encoding::decode_file;

const DEPTH: usize = 64;

/// The error gives a line and never quotes it, since a file may hold a secret.
pub fn object(bytes: &[u8]) -> Result<Object> {
    let text = decode_file(bytes).text;
    let mut reader = Reader {
        text: &text,
        rest: &text,
    };
    reader.root().ok_or_else(|| {
        let line = reader.behind().matches('\n').count() + 1;
        anyhow!("ce n'est pas un objet JSON ou Hjson (ligne {line})")
    })
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn root(&mut self) -> Option<Object> {
        self.skip()?;
        let braced = self.eat("{");
        let object = self.members(0)?;
        let closed = self.eat("}");
        self.skip()?;
        (braced == closed && self.rest.is_empty()).then_some(object)
    }

    fn behind(&self) -> &'a str {
        &self.text[..self.text.len() - self.rest.len()]
    }

    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.strip_prefix(token);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, is_end: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(is_end).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(end);
        taken
    }

    /// Passes over white space and comments.
    fn skip(&mut self) -> Option<()> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            if self.eat("#") || self.eat("//") {
                self.until(|c| c == '\n');
            } else if self.eat("/*") {
                self.rest = self.rest.split_once("*/")?.1;
            } else {
                return Some(());
            }
        }
    }

    fn separator(&mut self) -> Option<()> {
        self.skip()?;
        self.eat(",");
        self.skip()
    }

    /// Up to a closing brace or the end.
    fn members(&mut self, depth: usize) -> Option<Object> {
        let mut object = Object::default();
        self.skip()?;
        while !self.rest.is_empty() && !self.rest.starts_with('}') {
            let key = if self.rest.starts_with(['"', '\'']) {
                self.quoted()?
            } else {
                let bare = self.until(|c| c.is_ascii_whitespace() || ",:[]{}".contains(c));
                (!bare.is_empty()).then(|| bare.to_owned())?
            };
            self.skip()?;
            self.eat(":").then_some(())?;
            object.insert(key, self.value(depth + 1)?);
            self.separator()?;
        }
        Some(object)
    }

    fn value(&mut self, depth: usize) -> Option<Value> {
        self.skip().filter(|()| depth <= DEPTH)?;
        if self.eat("{") {
            let object = self.members(depth)?;
            self.eat("}").then_some(Value::Object(object))
        } else if self.eat("[") {
            let mut items = Vec::new();
            self.skip()?;
            while !self.eat("]") {
                items.push(self.value(depth + 1)?);
                self.separator()?;
            }
            Some(Value::Array(items))
        } else if self.rest.starts_with("'''") {
            self.multiline().map(Value::from)
        } else if self.rest.starts_with(['"', '\'']) {
            self.quoted().map(Value::from)
        } else if self.rest.is_empty() || self.rest.starts_with([',', ':', ']', '}']) {
            None
        } else {
            Some(self.bare())
        }
    }

    /// A number, a boolean or null if nothing else follows it; otherwise the rest of the line.
    fn bare(&mut self) -> Value {
        let start = self.rest;
        let word = self.until(|c| "\n,]}#/".contains(c));
        let ends = !self.rest.starts_with('/')
            || ["//", "/*"].iter().any(|mark| self.rest.starts_with(mark));
        match serde_json::from_str(word) {
            Ok(scalar) if ends => scalar,
            _ => {
                self.rest = start;
                self.until(|c| c == '\n').trim_ascii_end().into()
            }
        }
    }

    /// Respelt as a JSON string, whose escapes `serde_json` knows.
    fn quoted(&mut self) -> Option<String> {
        // Nearly every string is one already.
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter();
        if let Some(Ok(string)) = strings.next() {
            self.rest = &self.rest[strings.byte_offset()..];
            return Some(string);
        }
        let mut chars = self.rest.chars();
        let quote = chars.next()?;
        let mut json = String::from('"');
        loop {
            match chars.next()? {
                c if c == quote => break,
                '\\' => match chars.next()? {
                    '\'' => json.push('\''),
                    c => json.extend(['\\', c]),
                },
                '"' => json.push_str("\\\""),
                '\t' => json.push_str("\\t"),
                c => json.push(c),
            }
        }
        json.push('"');
        let string = serde_json::from_str(&json).ok()?;
        self.rest = chars.as_str();
        Some(string)
    }

    /// Each line loses the indentation of the opening quotes.
    fn multiline(&mut self) -> Option<String> {
        let indent = self.behind().rsplit('\n').next()?.chars().count();
        self.eat("'''");
        let (body, rest) = self.rest.split_once("'''")?;
        self.rest = rest;
        let mut lines = body.trim_start_matches([' ', '\t']).split('\n');
        let first = lines.next().filter(|line| !line.is_empty());
        let later =
            lines.map(|line| &line[(line.len() - line.trim_ascii_start().len()).min(indent)..]);
        let text = first
            .into_iter()
            .chain(later)
            .collect::<Vec<_>>()
            .join("\n");
        Some(text.strip_suffix('\n').unwrap_or(&text).to_owned())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    fn read(text: &str) -> Option<String> {
        let object = super::object(text.as_bytes()).ok()?;
        Some(serde_json::to_string(&object).unwrap())
    }

    #[test]
    fn hjson_is_read_in_its_order() {
        for (hjson, json) in [
            (
                r#"{"z":[1,-2.5,null],"a":"\ud83d\ude00"}"#,
                r#"{"z":[1,-2.5,null],"a":"😀"}"#,
            ),
            (
                "# c\nz: 1 // c\na: true, /* c */ b: [1\n2,],",
                r#"{"z":1,"a":true,"b":[1,2]}"#,
            ),
            (
                "{\na: 3 ans, # x\nb: https://x/\nc: 1/2\n}",
                r#"{"a":"3 ans, # x","b":"https://x/","c":"1/2"}"#,
            ),
            (
                r#"{'a': 'l\'é "x"', a2: 'aé'}"#,
                r#"{"a":"l'é \"x\"","a2":"aé"}"#,
            ),
            ("a:\n  '''\n  un\n   deux\n  '''", r#"{"a":"un\n deux"}"#),
            ("{a: 1, b: 2, a: 3}", r#"{"a":3,"b":2}"#),
        ] {
            assert_eq!(read(hjson).as_deref(), Some(json));
        }
        let deep = format!("a: {}", "[".repeat(100_000));
        for wrong in [
            "[]", "{", "{a: 1", "a: 1}", "{a: }", "{} x", "{\"a", "/*", "mot", &deep,
        ] {
            assert_eq!(read(wrong), None, "{wrong:.20}");
        }
    }

    proptest! {
        #[test]
        fn any_text_is_read_or_refused(text in r#"(a:|'''|[\[\]{}:,'"\\/*#\n é1u]){0,30}"#) {
            if let Some(json) = read(&text) {
                prop_assert_eq!(read(&json), Some(json));
            }
        }
    }
}
