//! Pictures are asked for while the list is still being read, and cost the list nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use crate::support::http::{Manner, Request};
use crate::support::repository::is_picture;
use crate::support::*;

fn is_later_page(request: &Request) -> bool {
    request.argument("resumptionToken").is_some()
}

/// A site whose last harvest has shown that its host bears pictures.
fn paged(page_size: usize) -> Site {
    let site = Site::sqlite();
    show_tolerance(&site);
    site.oai.state().page_size = page_size;
    site
}

/// It leaves no notice behind.
fn show_tolerance(site: &Site) {
    site.serve_and_harvest([notice("first")]);
    let hosts = site
        .db
        .one("SELECT tolerant_hosts FROM garharvest_repository");
    site.run(&["reset", "pub"]).exits(0);
    site.db.execute(&format!(
        "INSERT INTO garharvest_repository (repository_id, tolerant_hosts) VALUES (1, '{hosts}')"
    ));
    site.oai.server.take_requests();
}

/// The second page waits until `count` pictures have been asked for. `answer` makes each reply.
fn hold_the_list(
    site: &Site,
    count: usize,
    answer: impl Fn(&Request, Reply) -> Reply + Send + Sync + 'static,
) {
    let pictures = AtomicUsize::new(0);
    site.oai.meddle(move |request, reply| {
        if is_picture(request) {
            pictures.fetch_add(1, SeqCst);
        } else if is_later_page(request) {
            wait_until(|| pictures.load(SeqCst) >= count);
        }
        answer(request, reply)
    });
}

fn pictures_asked(site: &Site) -> usize {
    let requests = site.oai.server.take_requests();
    requests.iter().filter(|it| is_picture(it)).count()
}

on_both!(the_first_page_has_its_pictures_before_the_second_comes);

fn the_first_page_has_its_pictures_before_the_second_comes(site: &Site) {
    show_tolerance(site);
    site.oai.state().page_size = 10;
    for counts in ["25 downloaded, 0 unchanged", "0 downloaded, 25 unchanged"] {
        hold_the_list(site, 10, |_, reply| reply);
        site.serve_and_harvest(notices(25)).says(counts);
        let requests = site.oai.server.requests();
        let last_page = requests.iter().rposition(is_later_page).unwrap();
        assert!(requests[..last_page].iter().any(is_picture));
        assert_eq!(pictures_asked(site), 25);
    }
}

/// Whether any picture of the repository's host is asked for before the list ends. The list waits
/// for one that is on another host, and is listed after them.
fn overlaps(site: &Site, status: Option<u16>) -> bool {
    let elsewhere = Arc::new(Repository::start());
    site.set("http.allow.private=true");
    let marker = notice("marker").thumbnail(&elsewhere.server.url("/img/marker.png"));
    site.oai.state().page_size = 4;
    let (own, refusals) = (Arc::new(AtomicUsize::new(0)), AtomicUsize::new(0));
    let (early, seen) = (Arc::new(AtomicBool::new(false)), own.clone());
    let found = early.clone();
    site.oai.meddle(move |request, reply| {
        if is_later_page(request) {
            wait_until(|| !elsewhere.server.requests().is_empty());
            std::thread::sleep(std::time::Duration::from_millis(200));
            found.store(seen.load(SeqCst) > 0, SeqCst);
        } else if is_picture(request) {
            own.fetch_add(1, SeqCst);
            return status
                .filter(|_| refusals.fetch_add(1, SeqCst) == 0)
                .map_or(reply, Reply::empty);
        }
        reply
    });
    site.serve_and_harvest(notices(3).into_iter().chain([marker, notice("last")]));
    early.load(SeqCst)
}

#[test]
fn the_lists_own_host_gives_pictures_early_only_after_a_harvest_that_it_bore() {
    let site = &Site::sqlite();
    assert!(!overlaps(site, None));
    assert!(overlaps(site, Some(404)));
    for status in [403, 429, 503] {
        assert!(overlaps(site, Some(status)));
        assert!(!overlaps(site, None), "{status}");
    }
    site.oai.spoil(0, 1, |_| Reply::empty(500));
    site.harvest().exits(1);
    assert!(!overlaps(site, None));
}

#[test]
fn pictures_that_hang_hold_no_page_up() {
    let site = paged(20);
    let has_ended = Arc::new(AtomicBool::new(false));
    let (open, most) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
    let seen = most.clone();
    hold_the_list(&site, 7, move |request, reply| {
        if is_picture(request) {
            let now = open.fetch_add(1, SeqCst) + 1;
            if !has_ended.load(SeqCst) {
                seen.fetch_max(now, SeqCst);
            }
            wait_until(|| has_ended.load(SeqCst));
        } else if reply.text().contains("oai:n59<") {
            has_ended.store(true, SeqCst);
        }
        reply
    });
    let catalogue = (0..60).map(|number| notice(&format!("n{number:02}")));
    site.serve_and_harvest(catalogue).says("60 downloaded");
    assert_eq!(most.load(SeqCst), 7);
}

#[test]
fn pictures_that_fail_or_ask_for_a_day_end_no_list() {
    for refusal in [
        Reply::empty(503).header("Retry-After", "86400"),
        Reply::empty(404).header("Retry-After", "86400"),
        Reply::empty(0).manner(Manner::Reset),
    ] {
        let site = paged(40);
        hold_the_list(&site, 1, move |request, reply| {
            if is_picture(request) {
                refusal.clone()
            } else {
                reply
            }
        });
        site.serve_and_harvest(notices(120))
            .says("120 created")
            .says("120 failed");
        assert!(pictures_asked(&site) < 70);
    }
}

#[test]
fn a_list_that_ends_in_a_403_leaves_no_picture_and_no_draft() {
    let site = paged(5);
    hold_the_list(&site, 5, |request, reply| {
        if is_later_page(request) {
            Reply::empty(403)
        } else {
            reply
        }
    });
    site.oai.serve(notices(10));
    site.harvest().exits(1);
    assert_eq!(pictures_asked(&site), 5);
    assert_eq!(site.files("img"), [""; 0]);
}

#[test]
fn a_later_listing_of_a_record_decides_its_picture() {
    let site = paged(2);
    hold_the_list(&site, 2, |request, reply| match &*request.target {
        "/img/absent.png" => Reply::empty(404),
        _ => reply,
    });
    let absent = site.oai.server.url("/img/absent.png");
    site.serve_and_harvest([
        notice("a").thumbnail(&absent),
        notice("b"),
        notice("a").dated("2025-03-09"),
        notice("b").deleted().dated("2025-03-09"),
    ])
    .says("1 downloaded, 0 unchanged, 0 failed");
    assert_eq!(site.files("img"), ["pub/original/2.png"]);
}
