use encoding_rs::UTF_8;
use itertools::Itertools;
use proptest::prelude::*;

use super::*;
use crate::testing::{seeded, survives_mutants};

fn records(page: &[u8]) -> (Vec<Record>, Result<Envelope, Fault>) {
    let mut records = Vec::new();
    let envelope = read(
        Window::over(page),
        UTF_8,
        "ListRecords",
        &mut |record, _| {
            records.push(record);
            true
        },
    );
    (records, envelope)
}

fn page(prefix: &str, contents: &[String], token: &str) -> String {
    let p = prefix;
    let record = |(number, content)| {
        format!(
            "<{p}record>\n<{p}header><{p}identifier>id{number}</{p}identifier></{p}header><{p}metadata>{content}</{p}metadata></{p}record>"
        )
    };
    let records = contents
        .iter()
        .enumerate()
        .map(record)
        .join("<!-- <record> -->\n");
    let token = quick_xml::escape::escape(token);
    format!(
        "<{p}OAI-PMH><{p}ListRecords>{records}<{p}resumptionToken>{token}</{p}resumptionToken></{p}ListRecords></{p}OAI-PMH>"
    )
}

/// Well-formed documents made of what could mislead a scanner.
fn sound() -> impl Strategy<Value = String> {
    let pieces = [
        "é",
        "<b x='>'/>",
        "<record><leader/></record>",
        "<metadata>x</metadata>",
        "<identifier>other</identifier>",
        "<![CDATA[</record><record><header>]]>",
        "<!-- </metadata></record> -->",
        "<?pi </record> ?>",
        "&lt;/record>",
    ];
    prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..6)
        .prop_map(|pieces| format!("<a>{}</a>", pieces.concat()))
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn sound_records_and_tokens_come_back_as_they_were(
        prefix in prop::sample::select(&["", "oai:"]),
        contents in prop::collection::vec(sound(), 0..5),
        token in "[a-z+&%/ =é<]{0,12}",
    ) {
        let (records, envelope) = records(page(prefix, &contents, &token).as_bytes());
        prop_assert_eq!(envelope.unwrap().token, Some(token).filter(|token| !token.trim().is_empty()));
        let expected = contents.into_iter().enumerate().map(|(number, text)| Record { sets: Vec::new(),
            identifier: Some(format!("id{number}")),
            datestamp: None,
            content: Content::Xml { text, repaired: false },
        });
        prop_assert_eq!(records, expected.collect_vec());
    }

    #[test]
    fn a_damaged_record_costs_its_neighbours_nothing(
        damage in "(<|>|&|<b|</c>|<!\\[CDATA\\[|<!--|<\\?|<record>|'|\"|\u{1}| |x){1,6}",
        place in 0..3usize,
    ) {
        let mut contents = vec!["<a><?p?><![CDATA[x]]></a>".to_owned(); 3];
        contents[place] = format!("<a>{damage}</a>");
        let (records, envelope) = records(page("", &contents, "next").as_bytes());
        prop_assert_eq!(envelope.unwrap().token.unwrap(), "next");
        prop_assert_eq!(records.iter().filter_map(|record| record.identifier.as_deref()).collect_vec(), ["id0", "id1", "id2"]);
        for (record, text) in records.into_iter().zip(contents).filter(|(_, text)| text.contains("<?p?>")) {
            prop_assert_eq!(record.content, Content::Xml { text, repaired: false });
        }
    }

    #[test]
    fn a_page_cut_anywhere_is_never_taken_for_whole(contents in prop::collection::vec(sound(), 1..4), cut in any::<prop::sample::Index>()) {
        let page = page("", &contents, "");
        prop_assert!(records(&page.as_bytes()[..cut.index(page.len())]).1.is_err());
    }

    #[test]
    fn overwritten_bytes_cause_no_panic_and_no_invented_record(
        contents in prop::collection::vec(sound(), 1..4),
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(b"<>/'\"!-]\0\xE9 ".to_vec())), 1..8),
    ) {
        let mut page = page("", &contents, "t").into_bytes();
        let starts = memchr::memmem::find_iter(&page, b"<record").count();
        for (at, byte) in changes {
            let at = at.index(page.len());
            page[at] = byte;
        }
        prop_assert!(records(&page).0.iter().filter(|record| record.identifier.is_some()).count() <= starts + contents.len());
    }
}

#[test]
fn records_are_whole_across_the_windows_edges() {
    let contents = vec![format!("<a>{}</a>", "é".repeat(700_001)); 9];
    let (records, envelope) = records(page("", &contents, "").as_bytes());
    assert_eq!(envelope.unwrap().records, 9);
    assert!(records.into_iter().all(|record| record.content
        == Content::Xml {
            text: contents[0].clone(),
            repaired: false
        }));
}

#[test]
fn mutants_of_a_page_are_survived() {
    let contents = [
        "<a xmlns='urn:a'>é<![CDATA[<b>]]></a>".into(),
        "<x:a b=\"&lt;\"/>".into(),
    ];
    let whole = "<?xml version=\"1.0\"?><OAI-PMH xmlns:x=\"urn:x\"><responseDate>2025-03-10T12:00:00Z</responseDate><ListRecords>\
        <record><header status=\"deleted\"><identifier>a</identifier><datestamp>2025-03-01</datestamp><setSpec>s</setSpec></header></record>\
        <resumptionToken completeListSize=\"3\">t</resumptionToken></ListRecords></OAI-PMH>";
    let samples = [
        &page("", &contents, "a&b"),
        &page("oai:", &contents, ""),
        whole,
        &whole.replace("ListRecords", "GetRecord"),
        "<OAI-PMH><Identify><deletedRecord>no</deletedRecord></Identify></OAI-PMH>",
        "<OAI-PMH><error code=\"badArgument\">Non &amp; non</error></OAI-PMH>",
    ];
    survives_mutants(&samples, |bytes| {
        for verb in ["ListRecords", "GetRecord", "Identify"] {
            let _ = read(Window::over(bytes), UTF_8, verb, &mut |_, _| true);
        }
    });
}
