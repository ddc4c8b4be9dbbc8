//! The built-in schema against the official one, which these tests read from `../shared`.

use std::collections::BTreeSet;
use std::ops::Range;

use quick_xml::events::Event;

use super::*;

fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/scolomfr")
        .join(path)
}

struct Span {
    /// The names from the root down, such as `lom/general/title`.
    path: String,
    name: String,
    whole: Range<usize>,
    inner: Range<usize>,
}

fn spans(xml: &str) -> Vec<Span> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let (mut open, mut spans) = (Vec::<(String, usize, usize)>::new(), Vec::new());
    loop {
        let at = reader.buffer_position() as usize;
        match reader.read_event().unwrap() {
            Event::Start(tag) => open.push((
                tag.name().0.to_owned(),
                at,
                reader.buffer_position() as usize,
            )),
            Event::End(_) => {
                let path = open
                    .iter()
                    .map(|(name, ..)| name.trim_start_matches("lom:"))
                    .join("/");
                let (name, start, inner) = open.pop().unwrap();
                spans.push(Span {
                    path,
                    name,
                    whole: start..reader.buffer_position() as usize,
                    inner: inner..at,
                });
            }
            Event::Eof => return spans,
            _ => {}
        }
    }
}

/// Each kind of element doubled, removed, misspelt, given a child, an attribute or a bad value,
/// and copied into a few others.
fn edits(xml: &str) -> Vec<(String, String)> {
    const VALUES: [&str; 14] = [
        "",
        "12",
        "-1",
        "0000",
        "0001-01",
        "2020-13",
        "31/12/2020",
        "2020-02-30T23",
        "2020-01-01T10:00:00Z",
        "2020-01-01T10:00:00.5+01:00",
        " 2020",
        "P",
        "PT1.5S",
        "P1H",
    ];
    let spans = spans(xml)
        .into_iter()
        .unique_by(|span| span.path.clone())
        .filter(|span| span.path.contains('/'))
        .collect_vec();
    let splice =
        |range: Range<usize>, text: &str| [&xml[..range.start], text, &xml[range.end..]].concat();
    let mut edits = Vec::new();
    for (
        number,
        Span {
            path,
            name,
            whole,
            inner,
        },
    ) in spans.iter().enumerate()
    {
        let (element, local) = (&xml[whole.clone()], name.rsplit(':').next().unwrap());
        let mut add = |what: &str, text: String| edits.push((format!("{path} {what}"), text));
        add("doubled", splice(whole.clone(), &element.repeat(2)));
        add("removed", splice(whole.clone(), ""));
        add(
            "misspelt",
            splice(
                whole.clone(),
                &format!("<{name}s>{}</{name}s>", &xml[inner.clone()]),
            ),
        );
        add(
            "with a stranger",
            splice(inner.end..inner.end, "<x xmlns='urn:x'/>"),
        );
        for attribute in [
            format!("uniqueElementName='{local}'"),
            "language='fr'".into(),
        ] {
            add(
                &attribute,
                splice(whole.start..inner.start, &format!("<{name} {attribute}>")),
            );
        }
        if !matches!(local, "value" | "source") {
            let values = if matches!(local, "dateTime" | "duration" | "size") {
                &VALUES[..]
            } else {
                &VALUES[..2]
            };
            values
                .iter()
                .for_each(|value| add(&format!("= {value:?}"), splice(inner.clone(), value)));
        }
        for host in spans.iter().cycle().skip(number).step_by(37).take(8) {
            if !matches!(local, "value" | "source" | "role") {
                add(
                    &format!("into {}", host.path),
                    splice(host.inner.end..host.inner.end, element),
                );
            }
        }
    }
    edits
}

#[test]
#[ignore = "needs ../shared"]
fn both_schemas_give_the_same_verdicts() {
    let comments = Regex::new("(?s)<!--.*?-->").unwrap();
    let mut cases = Vec::new();
    for path in files::find(&shared("notices"), &["xml"]).unwrap() {
        let text = std::fs::read_to_string(&path).unwrap();
        cases.extend(edits(&comments.replace_all(&text, "")));
        cases.push((path.display().to_string(), text));
    }
    let verdicts = |schema: Schema| {
        cases
            .iter()
            .map(|(_, xml)| schema.validate(xml).unwrap().is_empty())
            .collect_vec()
    };
    let ours = verdicts(Schema::load(None).unwrap());
    let official = verdicts(Schema::load(Some(&shared("xsd-3.1/scolomfr.xsd"))).unwrap());
    let differing: BTreeSet<_> = itertools::izip!(&cases, &ours, &official)
        .filter(|(_, a, b)| a != b)
        .map(|((what, _), ours, _)| (what, ours))
        .collect();
    assert!(differing.is_empty(), "{differing:#?}");
    let valid = ours.iter().filter(|valid| **valid).count();
    println!("{} documents, {valid} valid", cases.len());
    assert!(
        valid > 1000 && cases.len() - valid > 1000,
        "{valid} of {}",
        cases.len()
    );
}
