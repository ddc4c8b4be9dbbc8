//! What a request tells of us: passwords, cookies, keys in a URL, and whom it is from.

use itertools::Itertools;

use crate::support::http::Server;
use crate::support::repository::oai_error;
use crate::support::*;

#[test]
fn credentials_go_to_the_repository_alone_and_are_never_shown() {
    let site = Site::sqlite();
    let origin = site.oai.server.url("");
    let front = Server::start(move |request| match request.target.strip_prefix("/old") {
        Some(rest) => Reply::redirect(&format!("/new{rest}")).status(301),
        None if request.header("authorization") != Some("Basic Z2FyOnMzY3JldEAv") => {
            Reply::empty(401)
        }
        None => Reply::redirect(&format!("{origin}/oai{}", &request.target[4..])).status(307),
    });
    site.set("http.allow.private=true");
    let mut shown = String::new();
    for (password, exit) in [("s3cret%40%2F", 0), ("s3cret", 1), ("s3cret/#", 1)] {
        site.configure(&format!(
            "entrepot_url = 'http://gar:{password}@127.0.0.1:{}/old'",
            front.port
        ));
        site.oai
            .serve([notice("a"), notice("b").url("x"), notice("c")]);
        let run = site.run(&["--harvest", "pub", "--json"]).exits(exit);
        shown.extend([run.stdout, run.stderr, site.log("moisson-pub")]);
    }
    shown.extend(site.smtp.take().into_iter().map(|mail| mail.text));
    shown.has("401").lacks("s3cret").lacks("Z2Fy");
    assert_eq!(site.count("1 = 1"), 2);
    for request in site.oai.server.requests() {
        assert_eq!(
            (
                request.header("authorization"),
                request.header("user-agent")
            ),
            (
                None,
                Some(concat!("garharvest/", env!("CARGO_PKG_VERSION")))
            )
        );
    }
}

/// All that the last harvest wrote for people to read.
fn told(site: &Site, run: Run) -> String {
    let mails = site.smtp.take().into_iter().map(|mail| mail.text);
    [run.stdout, run.stderr, site.log("moisson-pub")]
        .into_iter()
        .chain(mails)
        .join("\n")
}

#[test]
fn cookies_come_back_within_their_scope_and_are_never_shown() {
    let site = Site::sqlite();
    site.oai
        .meddle(|request, reply| match request.header("cookie") {
            Some(cookies) if cookies.contains("session=b1scuit") => reply,
            _ => [
                "session=b1scuit; Path=/",
                "oai=1; Path=/oai",
                "old=1; Max-Age=0",
                "foreign=1; Domain=example.org",
            ]
            .iter()
            .fold(Reply::redirect(&request.target), |reply, cookie| {
                reply.header("Set-Cookie", cookie)
            }),
        });
    let elsewhere = format!("http://localhost:{}/img/b.png", site.oai.server.port);
    site.set("http.allow.private=true");
    let run = site
        .serve_and_harvest([notice("a"), notice("b").thumbnail(&elsewhere)])
        .says("2 downloaded");
    told(&site, run).lacks("b1scuit");
    let sent = |path: &str| {
        let requests = site
            .oai
            .server
            .requests()
            .into_iter()
            .filter(|request| request.target.starts_with(path));
        requests
            .map(|request| request.header("cookie").unwrap_or("none").to_owned())
            .unique()
            .collect_vec()
    };
    assert_eq!(sent("/oai"), ["none", "oai=1; session=b1scuit"]);
    assert_eq!(sent("/img/a"), ["session=b1scuit"]);
    assert_eq!(sent("/img/b")[0], "none");
    site.run(&["check", &site.oai.url()]).exits(0);
}

#[test]
fn a_pasted_url_keeps_its_meaning_and_its_key_to_itself() {
    let site = Site::sqlite();
    let url = format!(
        "{}?verb=ListRecords&amp;metadataPrefix=lom&Set=a%3Ab&cle=s3cret%2Fkey",
        site.oai.url()
    );
    site.configure(&format!(
        "entrepot_url = '{url}', entrepot_metadataprefix_oai = ''"
    ));
    site.oai
        .meddle(|request, _| match request.argument("verb").as_deref() {
            Some("Identify") => {
                Reply::ok(format!("<html>No page at {}</html>", request.target)).status(404)
            }
            _ => oai_error("badArgument", "clé s3cret/key refusée"),
        });
    let mut shown = told(&site, site.harvest().exits(1));
    assert_eq!(
        site.oai.server.requests()[1].target,
        "/oai?cle=s3cret%2Fkey&verb=ListRecords&metadataPrefix=lom&set=a%3Ab"
    );
    for arguments in [
        &["status", "pub"][..],
        &["repository", "list"],
        &["repository", "list", "--json"],
        &["check", &url],
        &["report", "pub", "--output", "r.html"],
    ] {
        let run = site.run(arguments);
        shown.extend([run.stdout, run.stderr]);
    }
    (shown + &site.read("r.html"))
        .has("cle=***")
        .has("No page at")
        .lacks("s3cret");
}

#[test]
fn every_request_says_whom_it_is_from() {
    let site = Site::sqlite();
    site.set("mail.default.from=Le GAR <moisson@gar.example>");
    site.serve_and_harvest(notices(1));
    assert!(
        site.oai
            .server
            .requests()
            .iter()
            .all(|request| request.header("from") == Some("moisson@gar.example"))
    );
}
