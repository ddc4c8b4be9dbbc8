//! Which hosts are asked for thumbnails, and how often. The guard on addresses is tried only on
//! servers that these tests start.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use image::ImageFormat::Png;

use super::serve_picture;
use crate::support::http::{Manner, Server};
use crate::support::repository::is_picture;
use crate::support::*;

#[test]
fn non_public_addresses_are_refused_by_number_by_name_and_after_a_redirect() {
    let site = Site::sqlite();
    let inner = Server::start(|_| Reply::ok(picture(Png, 2, 2, [0; 3])));
    let (by_number, by_name) = (
        inner.url("/a.png"),
        format!("http://localhost:{}/b.png", inner.port),
    );
    let target = by_name.clone();
    site.oai
        .meddle(move |request, reply| match &*request.target {
            "/img/away.png" => Reply::redirect(&target),
            "/img/near.png" => Reply::redirect("other.png"),
            "/img/file.png" => Reply::redirect("file:///absent.png"),
            "/img/loop.png" => Reply::redirect("loop.png"),
            _ => reply,
        });
    let mapped = format!("http://[::ffff:127.0.0.1]:{}/c.png", inner.port);
    let direct = [
        notice("a").thumbnail(&by_number),
        notice("b").thumbnail(&by_name),
        notice("c").thumbnail(&mapped),
    ];
    site.serve_and_harvest(
        direct
            .into_iter()
            .chain(["away", "near", "file", "loop"].map(notice)),
    )
    .says("1 downloaded, 0 unchanged, 6 failed");
    assert_eq!(
        site.log("moisson-pub")
            .matches("adresse non publique")
            .count(),
        4
    );

    // Handed to a proxy, a name must be checked all the same.
    Run::of(
        site.command(&["--harvest", "pub"])
            .env("http_proxy", inner.url(""))
            .env("no_proxy", "127.0.0.1"),
    )
    .exits(0)
    .says("6 failed");
    assert!(inner.requests().is_empty());

    site.set("http.allow.private=true");
    site.serve_and_harvest([
        notice("a").thumbnail(&by_number),
        notice("b").thumbnail(&by_name),
        notice("away"),
    ])
    .says("3 downloaded");
}

#[test]
fn a_host_gets_at_most_eight_requests_at_once() {
    let site = Site::sqlite();
    let (open, most) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let seen = most.clone();
    site.oai.meddle(move |request, reply| {
        if is_picture(request) {
            seen.fetch_max(open.fetch_add(1, Ordering::SeqCst) + 1, Ordering::SeqCst);
            wait_until(|| seen.load(Ordering::SeqCst) >= 8);
            std::thread::sleep(std::time::Duration::from_millis(10));
            open.fetch_sub(1, Ordering::SeqCst);
        }
        reply
    });
    site.serve_and_harvest(notices(40)).says("40 downloaded");
    assert_eq!(most.load(Ordering::SeqCst), 8);
}

#[test]
fn a_dead_host_is_not_asked_for_every_picture() {
    let site = Site::sqlite();
    site.oai.state().page_size = 100;
    serve_picture(&site, Reply::empty(0).manner(Manner::Reset));
    site.serve_and_harvest(notices(100)).says("100 failed");
    assert!(site.oai.server.requests().len() < 60);
}

#[test]
fn a_picture_host_that_asks_for_time_gets_it() {
    for refusal in [
        Reply::empty(429).header("Retry-After", "1"),
        Reply::empty(503),
    ] {
        let site = Site::sqlite();
        let served = Mutex::new(Vec::<Instant>::new());
        site.oai.meddle(move |request, reply| {
            let mut served = served.lock().unwrap();
            served.retain(|time| time.elapsed() < Duration::from_secs(1));
            if is_picture(request) && served.len() >= 5 {
                return refusal.clone();
            }
            served.extend(is_picture(request).then(Instant::now));
            reply
        });
        site.serve_and_harvest(notices(14)).says("14 downloaded");
    }
}

#[test]
fn a_picture_host_that_never_relents_is_left_alone() {
    for wait in ["0", "3600"] {
        let site = Site::sqlite();
        site.oai.state().page_size = 100;
        site.oai.meddle(move |request, reply| {
            if is_picture(request) {
                Reply::empty(429).header("Retry-After", wait)
            } else {
                reply
            }
        });
        site.serve_and_harvest(notices(100)).says("100 failed");
        assert!(site.oai.server.requests().len() < 80);
    }
}
