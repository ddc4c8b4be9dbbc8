//! A configured set that has vanished, or that the repository ignores.

use crate::support::repository::{envelope, error};
use crate::support::*;

fn site() -> Site {
    let site = Site::sqlite();
    site.incremental();
    site.configure("entrepot_set_oai = 'gar'");
    site
}

fn sets(spec: &str, token: &str) -> Reply {
    let body = format!(
        "<ListSets><set><setSpec>{spec}</setSpec></set><resumptionToken>{token}</resumptionToken></ListSets>"
    );
    envelope("2025-03-10T12:00:00Z", &body)
}

fn reports(site: &Site, code: &str) -> bool {
    let found = site.smtp.report().text.contains(code);
    site.smtp.take();
    found
}

#[test]
fn an_empty_list_is_checked_against_every_page_of_list_sets() {
    let site = site();
    site.serve_and_harvest([notice("a")]);
    site.smtp.take();
    for (last_page, is_gone) in [
        (sets("gar2027", ""), true),
        (error("noSetHierarchy"), true),
        (sets("gar", ""), false),
        (sets("gar:college", ""), false),
        (error("badResumptionToken"), false),
        (Reply::empty(500), false),
        (Reply::empty(403), false),
    ] {
        site.oai.meddle(move |request, reply| {
            if request.argument("verb").as_deref() != Some("ListSets") {
                reply
            } else if request.argument("resumptionToken").is_none() {
                sets("other", "2")
            } else {
                last_page.clone()
            }
        });
        site.harvest().exits(0).says("0 collected").says("0 failed");
        assert_eq!(reports(&site, "MM-106"), is_gone);
        assert_eq!(site.count("notice_supprime = 0"), 1);
    }
}

#[test]
fn a_refused_set_is_named_beside_the_error() {
    let site = site();
    site.oai
        .meddle(|request, reply| match request.argument("verb").as_deref() {
            Some("ListSets") => sets("other", ""),
            Some("ListRecords") => error("badArgument"),
            _ => reply,
        });
    site.harvest().exits(1);
    site.smtp.report().text.has("badArgument").has("MM-106");
}

#[test]
fn records_of_other_sets_are_harvested_with_a_warning() {
    for (record, specs, is_ignored) in [
        (notice("a"), &["garage", "other:gar"][..], true),
        (notice("a"), &["other", "gar"], false),
        (notice("a"), &["gar:college"], false),
        (notice("a"), &[""], false),
        (notice("a"), &[], false),
        (notice("a").deleted(), &["other"], false),
    ] {
        let site = site();
        let live = usize::from(!record.xml.is_empty());
        let specs = specs
            .iter()
            .map(|spec| format!("<setSpec>{spec}</setSpec>"));
        let header_end = itertools::join(specs, "") + "</header>";
        site.oai
            .spoil(0, 1, move |reply| reply.replace("</header>", &header_end));
        site.serve_and_harvest([record]);
        assert_eq!(reports(&site, "MM-107"), is_ignored);
        assert_eq!(site.count("notice_supprime = 0"), live);
        let requests = site.oai.server.requests();
        assert!(
            !requests
                .iter()
                .any(|request| request.target.contains("ListSets"))
        );
    }
}
