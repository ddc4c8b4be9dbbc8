//! The name given in EHLO.

use itertools::Itertools;

use crate::support::*;

/// The names that a harvest and `test` give.
fn greetings(site: &Site) -> Vec<String> {
    let given = |arguments: &[&str]| {
        site.run(arguments).exits(0);
        let commands = std::mem::take(&mut site.smtp.state().commands);
        let names = commands
            .iter()
            .filter_map(|line| line.strip_prefix("EHLO "));
        names.map(|name| name.trim().to_owned()).next().unwrap()
    };
    let names = [given(&["harvest", "pub"]), given(&["test"])];
    names.into_iter().dedup().collect()
}

#[test]
fn the_greeting_is_a_qualified_name_or_an_address() {
    let site = Site::sqlite();
    let own = greetings(&site).into_iter().exactly_one().unwrap();
    assert!(
        own == "[127.0.0.1]" || (own.contains('.') && !own.contains('[')),
        "{own}"
    );
    for (setting, sent) in [
        ("gar.example.org.", "gar.example.org"),
        ("moisson", "moisson"),
        ("académie.example", "xn--acadmie-eya.example"),
        ("192.0.2.1", "[192.0.2.1]"),
        ("[192.0.2.1]", "[192.0.2.1]"),
        ("2001:db8::1", "[IPv6:2001:db8::1]"),
        ("[IPv6:2001:db8::1]", "[IPv6:2001:db8::1]"),
    ] {
        site.set(&format!("mail.helo={setting}"));
        assert_eq!(greetings(&site), [sent]);
    }
}

#[test]
fn a_greeting_that_cannot_be_sent_is_refused() {
    let site = Site::sqlite();
    let long = "a".repeat(64);
    for setting in [
        "a b",
        r"a\r\nRSET",
        "a..b",
        "-a.example",
        "[gar]",
        "a@b.example",
        "1.2.3",
        &long,
    ] {
        site.set(&format!("mail.helo={setting}"));
        site.harvest().complains("MM-02").complains("mail.helo");
    }
    assert!(site.smtp.state().commands.is_empty());
}
