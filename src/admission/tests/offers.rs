use itertools::Itertools;

use super::identifier;
use crate::admission::offers::{LeftOut, Offers, identifiers};
use crate::rules::Judgement;
use crate::support::NoticeId;

#[test]
fn a_record_offers_its_own_notice_and_its_namesakes_or_any_if_it_is_new_and_unread() {
    let mut offers = Offers::default();
    for (oai_id, is_unread, own, namesakes) in [
        ("both", false, Some(1), vec![2]),
        ("namesake", false, None, vec![2]),
        ("stranger", false, None, vec![]),
        ("stored and unread", true, Some(3), vec![]),
        ("new and unread", true, None, vec![]),
    ] {
        offers.note(LeftOut {
            oai_id,
            is_unread,
            own: own.map(NoticeId),
            namesakes: namesakes.into_iter().map(NoticeId).collect(),
        });
    }
    assert_eq!(
        [1, 2, 3, 4].map(|id| offers.of(NoticeId(id)).join(", ")),
        ["both", "both, namesake", "stored and unread", ""]
    );
    assert_eq!(offers.unread().collect_vec(), ["new and unread"]);
}

#[test]
fn a_damaged_record_offers_each_identifier_that_can_be_seen_in_it() {
    for (xml, expected) in [
        ("<entry>ark:/1/a&amp;b</entr>", true),
        ("<entry>\n  ark:/1/a&b\n<title>", true),
        ("<entry><![CDATA[ark:/1/a&b]]></entry>", true),
        ("<entry ark:/1/a&#38;b</entry>", true),
        ("<dc id='ark:/1/a&amp;b'/>", true),
        ("<entry>ark:/1/a&amp;bc</entry>", false),
    ] {
        let found = identifiers(&Judgement::default(), xml);
        assert_eq!(found.contains(&"ark:/1/a&b".into()), expected, "{xml}");
    }
    let read = Judgement {
        identifier: Some(identifier("own")),
        ..Judgement::default()
    };
    assert_eq!(identifiers(&read, "<entry>member</entry>"), ["own"]);
}
