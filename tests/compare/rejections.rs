//! The stored notices that a harvest would reject.

use super::{finds_nothing, found};
use crate::support::*;

/// The notice `a` becomes `new`: first in `notice_contenu` alone, then in the repository.
fn verdicts(site: &Site, others: &[Notice], new: Notice) -> [Vec<String>; 2] {
    let store = |notice: &Notice| {
        let xml = notice.xml.replace('\'', "''");
        site.db.execute(&format!(
            "UPDATE notice SET notice_contenu = '{xml}' WHERE notice_id_oai = 'oai:a'"
        ))
    };
    store(&new);
    let compared = site.run(&["compare", "--json"]).exits(1).json();
    site.oai.serve(others.iter().cloned().chain([new]));
    let harvested = site.run(&["harvest", "pub", "--dry-run", "--json"]).json();
    let is_rejected = |record: &&serde_json::Value| record["outcome"] == "rejected";
    let harvested = harvested["records"].as_array().unwrap().iter();
    let compared = compared["rejected"].as_array().unwrap().iter();
    let faults = |notice: &serde_json::Value| notice["diagnostics"].to_string();
    [
        compared.map(faults).collect(),
        harvested.filter(is_rejected).map(faults).collect(),
    ]
}
on_both!(it_rejects_what_a_harvest_rejects);

fn it_rejects_what_a_harvest_rejects(site: &Site) {
    let others = [notice("b").app(1), notice("m").mother("@a", "")];
    let all = || others.iter().cloned().chain([notice("a")]);
    site.serve_and_harvest(all().chain([notice("gone")]));
    site.serve_and_harvest(all());
    let a = || notice("a");
    for (new, code) in [
        (a().edit("PLATEFORME-ID=01", "PLATEFORME-ID=1"), "MM-26"),
        (a().edit("<lom:general>", "<lom:general><lom:x/>"), "MM-21"),
        (a().url("HTTPS://Manuels.example:443/b"), "MM-25"),
        (a().url_of("gone"), "MM-25"),
        (a().identifier_of("z"), "MM-71"),
        (a().identifier_of("b"), "MM-70"),
        (a().app(1), "déjà présent"),
        (a().rtc("@b"), "MM-56"),
        (a().url_of("B"), ""),
        (a().app(2), ""),
    ] {
        let [compared, harvested] = verdicts(site, &others, new);
        assert_eq!(compared, harvested);
        assert_eq!(compared.len(), usize::from(!code.is_empty()), "{code}");
        compared.concat().has(code);
    }
}

#[test]
fn two_stored_notices_with_one_url_both_stay() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.db.execute(
        "UPDATE notice SET notice_contenu = REPLACE(notice_contenu, '>https://manuels.example/b<', '>https://manuels.example/a<')",
    );
    assert_eq!(found(&site, 1), ["b MM-25", "notice.notice_url_acces b"]);
    site.db
        .execute("UPDATE notice SET notice_url_acces = 'https://manuels.example/a'");
    finds_nothing(&site);
}
