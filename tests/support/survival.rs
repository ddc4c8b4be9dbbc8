//! A harvest that must store everything, however the repository misbehaves.

use super::{Reply, Site, notices};

const TITLE: &str = "L'été « à Noël\u{a0}»";

/// Five notices on three pages, all of which must be stored once `prepare` has done its worst.
#[track_caller]
pub fn survives(prepare: impl FnOnce(&Site)) -> Site {
    let site = Site::sqlite();
    site.set("http.retries=2");
    site.oai
        .serve(notices(5).into_iter().map(|notice| notice.title(TITLE)));
    prepare(&site);
    site.harvest().exits(0).says("5 collected: 5 created");
    assert_eq!(
        site.db.one("SELECT DISTINCT notice_titre FROM notice"),
        TITLE
    );
    site
}

#[track_caller]
pub fn survives_replies(change: impl Fn(Reply) -> Reply + Send + Sync + 'static) -> Site {
    survives(|site| {
        site.oai.meddle(move |request, reply| {
            if request.target.starts_with("/oai") {
                change(reply)
            } else {
                reply
            }
        })
    })
}
