//! A harvest that cannot be complete: it must fail, say why, mark nothing and lose no ground.

use super::{Has, Reply, Site, notice, notices};

/// Fails a full harvest from which a notice has vanished, then an incremental one, then catches up.
#[track_caller]
pub fn fails(code: &str, cause: &str, spoil: impl Fn(&Site)) {
    let site = Site::sqlite();
    site.incremental();
    site.serve_and_harvest([notice("old")]);
    site.oai.state().now = "2025-04-01T00:00:00Z";
    site.oai.serve(
        notices(5)
            .into_iter()
            .map(|notice| notice.dated("2025-03-15")),
    );
    for arguments in [&["--harvest", "pub", "--full"][..], &["--harvest", "pub"]] {
        spoil(&site);
        site.run(arguments)
            .exits(1)
            .complains(code)
            .complains(cause);
        let report = site.smtp.report();
        assert_eq!(report.subject, "GAR : rapport de moisson (erreur(s))");
        report.text.has(code).has(cause).has("Elle n'a pas abouti");
        assert_eq!(
            (site.count("notice_supprime = 1"), &*site.lock()),
            (0, "FREE")
        );
    }
    site.oai.behave();
    site.set("oai.pages.max=");
    site.oai.take_starts();
    site.harvest().exits(0);
    assert_eq!(
        (site.oai.take_starts(), site.count("notice_supprime = 0")),
        (vec!["2025-03-09".into()], 6)
    );
}

#[track_caller]
pub fn fails_on_page(offset: usize, code: &str, cause: &str, spoil: fn(Reply) -> Reply) {
    fails(code, cause, |site| {
        site.oai.spoil(offset, usize::MAX, spoil)
    });
}
