use crate::admission::details::Detail;
use crate::admission::events::EventKind;

#[test]
fn the_text_of_an_earlier_version_gives_its_decision() {
    for (text, has_author, expected) in [
        ("+NOM +PRE -DIV", true, "NOM,PRE| / DIV|"),
        ("+UAI (automatically)", false, "UAI| / | automatic"),
        ("+NOM (automatically)", true, "NOM| / |"),
        ("+NOM (vu (enfin) -PRE)", true, "NOM| / |"),
        (
            "for its family: +IDC +ark:/1/a b - c -LRA",
            true,
            "IDC|ark:/1/a b - c / LRA| family",
        ),
        (
            "for its family: +IDC +978 2 01 (automatically)",
            false,
            "IDC|978 2 01 / | family automatic masks",
        ),
    ] {
        let read = Detail::from_text(EventKind::Approved, "", text, has_author);
        let Some(Detail::Decision(decision)) = read else {
            panic!("{text} is no decision");
        };
        let [added, removed] = [&decision.added, &decision.removed]
            .map(|grant| format!("{}|{}", grant.attributes.join(","), grant.members.join(",")));
        let flags = [
            (decision.family, " family"),
            (decision.automatic, " automatic"),
            (decision.masks, " masks"),
        ];
        let flags: String = flags
            .iter()
            .filter(|(is, _)| *is)
            .map(|(_, word)| *word)
            .collect();
        assert_eq!(format!("{added} / {removed}{flags}"), expected);
    }
}
