//! Repositories and picture hosts as they are found in the field.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use image::ImageFormat::Png;
use itertools::Itertools;

use crate::support::http::{Manner, Request, Server, gzip};
use crate::support::repository::page;
use crate::support::survival::{survives, survives_replies};
use crate::support::*;

fn is_picture(request: &Request) -> bool {
    request.target.starts_with("/img")
}

fn oai_error(code: &str, message: &str) -> Reply {
    Reply::ok(format!(
        "<OAI-PMH><error code='{code}'>{message}</error></OAI-PMH>"
    ))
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
fn a_code_may_hold_dots_after_its_first_character() {
    let site = Site::sqlite();
    site.oai.serve([notice("a")]);
    let add = |code| {
        site.run(&[
            "repository",
            "add",
            code,
            &site.oai.url(),
            "--email",
            "a@b.example",
        ])
    };
    add("editeur.example").exits(0);
    for arguments in [
        &["--harvest", "editeur.example"],
        &["standardise", "--all"],
        &["report", "editeur.example"],
    ] {
        site.run(arguments).exits(0).says("editeur.example");
    }
    assert_eq!(
        site.files("img"),
        [
            "editeur.example/gar/1.png",
            "editeur.example/original/1.png"
        ]
    );
    site.log("moisson-editeur.example-")
        .has("[editeur.example]");
    for code in [".", "..", ".a", "a/../b"] {
        add(code).exits(2);
    }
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
        .night([notice("a"), notice("b").thumbnail(&elsewhere)])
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
fn a_token_goes_alone_until_the_server_wants_the_prefix_with_it() {
    let site = Site::sqlite();
    let origin = site.oai.server.url("");
    let front = Server::start(move |request| {
        match (
            request.argument("resumptionToken"),
            request.argument("metadataPrefix"),
        ) {
            (Some(_), None) => oai_error("badArgument", "metadataPrefix"),
            (Some(_), Some(_)) => Reply::redirect(&format!(
                "{origin}{}",
                request.target.replace("&metadataPrefix=lom", "")
            )),
            _ => Reply::redirect(&format!("{origin}{}", request.target)),
        }
    });
    site.configure(&format!("entrepot_url = '{}'", front.url("/oai")));
    site.oai.state().page_size = 1;
    site.night(notices(4)).says("4 created");
    let tokens = front
        .requests()
        .into_iter()
        .filter(|request| request.argument("resumptionToken").is_some());
    assert_eq!(
        tokens
            .map(|request| request.argument("metadataPrefix").is_some())
            .collect_vec(),
        [false, true, true, true]
    );
}

#[test]
fn text_before_the_document_is_passed_over_and_logged() {
    const WARNING: &str = "<br />\n<b>Deprecated</b>: a < b in <b>oai.php</b> <!-- <br />\n";
    survives_replies(|reply| Reply::ok(format!("{WARNING}{}", reply.text())));
    survives_replies(|reply| {
        Reply::ok(format!(
            "{}\u{feff}{}",
            "Notice: undefined index\n".repeat(500),
            reply.text()
        ))
    });
    survives_replies(|reply| reply.replace("<OAI-PMH", &format!("{WARNING}<OAI-PMH")));
    let site = Site::sqlite();
    site.oai.meddle(|request, reply| match is_picture(request) {
        true => reply,
        false => {
            let document = &reply.text()[reply.text().find("<OAI-PMH").unwrap()..];
            Reply::ok(windows_1252(&format!(
                "{WARNING}<?xml version='1.0' encoding='ISO-8859-1'?>{document}"
            )))
        }
    });
    site.night([notice("a").title("Été")]);
    assert_eq!(site.notices("notice_titre"), ["a|Été"]);
    site.log("moisson-pub")
        .has("Texte ignoré avant la réponse à ListRecords : Deprecated")
        .lacks("MM-86");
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
fn repository_add_warns_of_a_set_that_is_not_listed() {
    let site = Site::sqlite();
    site.oai.meddle(|request, reply| {
        let sets = |inside| Reply::ok(format!("<OAI-PMH><ListSets>{inside}</ListSets></OAI-PMH>"));
        match (
            request.argument("verb").as_deref(),
            request.argument("resumptionToken"),
        ) {
            (Some("ListSets"), None) => {
                sets("<set><setSpec>garage</setSpec></set><resumptionToken>2</resumptionToken>")
            }
            (Some("ListSets"), Some(_)) => {
                sets("<set><setSpec>manuels:college</setSpec></set><resumptionToken/>")
            }
            _ => reply,
        }
    });
    let add = |set: &str| {
        site.run(&[
            "repository",
            "add",
            set,
            &format!("{}?set={set}", site.oai.url()),
            "--email",
            "a@b.example",
        ])
        .exits(0)
    };
    add("gar").complains("does not list the set gar");
    assert_eq!(add("manuels").stderr, "");
}

#[test]
fn the_usual_prefixes_are_tried_when_a_repository_cannot_list_its_formats() {
    let site = Site::sqlite();
    site.oai.serve(notices(1));
    site.oai.meddle(|request, reply| {
        match (
            request.argument("verb").as_deref(),
            request.argument("metadataPrefix").as_deref(),
        ) {
            (Some("Identify"), _) | (_, Some("lom")) => reply,
            _ => oai_error("badVerb", ""),
        }
    });
    site.run(&[
        "repository",
        "add",
        "new",
        &site.oai.url(),
        "--email",
        "a@b.example",
    ])
    .exits(0)
    .says("prefix lom");
    site.run(&["check", &site.oai.url()]).exits(0);
}

#[test]
fn every_request_says_whom_it_is_from() {
    let site = Site::sqlite();
    site.set("mail.default.from=Le GAR <moisson@gar.example>");
    site.night(notices(1));
    assert!(
        site.oai
            .server
            .requests()
            .iter()
            .all(|request| request.header("from") == Some("moisson@gar.example"))
    );
}

#[test]
fn retry_after_holds_for_the_next_verb_and_for_pictures() {
    let site = Site::sqlite();
    let times = Arc::new(Mutex::new(Vec::new()));
    let seen = times.clone();
    site.oai.meddle(move |request, reply| {
        seen.lock().unwrap().push(Instant::now());
        let is_refused =
            request.argument("verb").as_deref() == Some("Identify") || page(request) == Some(1);
        if is_refused {
            Reply::empty(503).header("Retry-After", "1")
        } else {
            reply
        }
    });
    site.oai.state().page_size = 1;
    site.oai.serve(notices(2));
    site.harvest().exits(1).says("1 downloaded");
    let times = times.lock().unwrap();
    assert_eq!(times.len(), 4);
    assert!(
        [times[1] - times[0], times[3] - times[2]]
            .iter()
            .all(|gap| *gap >= Duration::from_secs(1))
    );
}

#[test]
fn a_403_is_the_last_request_of_a_harvest() {
    for refused in 0..3 {
        let site = Site::sqlite();
        site.set("http.retries=3");
        let count = AtomicUsize::new(0);
        site.oai.meddle(move |_, reply| {
            if count.fetch_add(1, SeqCst) < refused {
                reply
            } else {
                oai_error("badResumptionToken", "").status(403)
            }
        });
        site.oai.state().page_size = 1;
        site.oai.serve(notices(3));
        site.harvest().exits(1).complains("MM-10").complains("403");
        assert_eq!(site.oai.server.requests().len(), refused + 1);
    }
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
        site.night(notices(14)).says("14 downloaded");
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
        site.night(notices(100)).says("100 failed");
        assert!(site.oai.server.requests().len() < 80);
    }
}

#[test]
fn pictures_get_retries_and_content_encodings_under_their_own_limit() {
    let site = Site::sqlite();
    site.set("http.retries=2");
    let (png, failures) = (picture(Png, 4, 4, [1; 3]), AtomicUsize::new(0));
    let mut bare = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    bare.write_all(&png).unwrap();
    let (bare, bomb) = (
        bare.finish().unwrap(),
        gzip(&[&png[..], &vec![0; 21 << 20]].concat()),
    );
    let expected = png.clone();
    site.oai
        .meddle(move |request, reply| match &*request.target {
            "/img/gzip.png" => Reply::ok(gzip(&png)).header("Content-Encoding", "gzip"),
            "/img/deflate.png" => Reply::ok(&*bare).header("Content-Encoding", "deflate"),
            "/img/bomb.png" => Reply::ok(&*bomb).header("Content-Encoding", "gzip"),
            "/img/flaky.png" => match failures.fetch_add(1, SeqCst) {
                0 => Reply::empty(502),
                1 => reply.manner(Manner::Cut),
                _ => reply,
            },
            _ => reply,
        });
    site.night(["gzip", "deflate", "bomb", "flaky"].map(notice))
        .says("3 downloaded, 0 unchanged, 1 failed");
    site.log("moisson-pub").has("limite de 20 Mio");
    assert_eq!(
        std::fs::read(site.path("img/pub/original/2.png")).unwrap(),
        expected
    );
}

#[test]
fn an_answer_that_is_not_oai_is_described() {
    let html = |body: &str| {
        Reply::ok(format!(
            "<html><style>p {{}}</style><title>{body}</title></html>"
        ))
        .header("Content-Type", "text/html")
    };
    for (reply, words) in [
        (
            Reply::empty(202).header("x-amzn-waf-action", "challenge"),
            &["202", "réponse vide", "pare-feu"][..],
        ),
        (
            html("Just a moment...").status(503),
            &["503", "text/html", "« Just a moment... »", "pare-feu"],
        ),
        (
            html("Site en travaux"),
            &[
                "MM-11",
                "statut HTTP 200",
                "page HTML",
                "« Site en travaux »",
            ],
        ),
        (
            Reply::ok("{\"erreur\": 1}").header("Content-Type", "application/json"),
            &["application/json", "erreur"],
        ),
    ] {
        let site = Site::sqlite();
        site.oai.meddle(move |_, _| reply.clone());
        site.harvest().exits(1);
        let text = site.smtp.report().text;
        words.iter().for_each(|word| _ = text.has(word));
        assert_eq!(text.contains("pare-feu"), words.contains(&"pare-feu"));
    }
    survives(|site| site.oai.spoil(2, 1, |_| Reply::ok("")));
}

#[test]
fn network_faults_are_told_in_french_with_what_to_do() {
    let site = Site::sqlite();
    site.set("http.timeout=1");
    let authority = |name: &str| {
        let mut params = rcgen::CertificateParams::new([]).unwrap();
        params.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        params
            .distinguished_name
            .push(rcgen::DnType::CommonName, name);
        params
    };
    let key = || rcgen::KeyPair::generate().unwrap();
    let root = rcgen::CertifiedIssuer::self_signed(authority("Root"), key()).unwrap();
    let middle = rcgen::CertifiedIssuer::signed_by(authority("Middle"), key(), &root).unwrap();
    site.write("root.pem", root.pem());
    let secure = |name: &str, until: i32, issuer: Option<&rcgen::Issuer<rcgen::KeyPair>>| {
        let (mut params, key) = (
            rcgen::CertificateParams::new([name.to_owned()]).unwrap(),
            key(),
        );
        params.not_after = rcgen::date_time_ymd(until, 1, 1);
        let own = issuer
            .map_or_else(
                || params.self_signed(&key),
                |issuer| params.signed_by(&key, issuer),
            )
            .unwrap();
        #[allow(deprecated, reason = "ring is the only provider that the build has")]
        let config = rustls::ServerConfig::builder()
            .with_no_client_auth()
            .with_single_cert(
                vec![own.der().clone()],
                key.serialize_der().try_into().unwrap(),
            );
        (
            "https",
            Server::with_tls(Some(Arc::new(config.unwrap())), |_| Reply::empty(500)),
        )
    };
    let plain = |manner| {
        (
            "http",
            Server::start(move |_| Reply::ok("abcd").manner(manner)),
        )
    };
    let servers = [
        ("a expiré", secure("localhost", 2020, Some(&root))),
        ("auto-signé", secure("localhost", 3000, None)),
        ("un autre nom", secure("other.example", 3000, Some(&root))),
        (
            "certificats intermédiaires",
            secure("localhost", 3000, Some(&middle)),
        ),
        ("délai dépassé", plain(Manner::Stall)),
        ("a coupé la connexion", plain(Manner::Reset)),
    ];
    let closed = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let urls = servers.iter().map(|(words, (scheme, server))| {
        (*words, format!("{scheme}://localhost:{}/oai", server.port))
    });
    // No resolver takes a label this long, so the name goes nowhere.
    let nameless = format!("http://{}.invalid/oai", "a".repeat(64));
    for (words, url) in urls.chain([
        ("connexion refusée", format!("http://{closed}/oai")),
        ("introuvable", nameless),
    ]) {
        site.configure(&format!("entrepot_url = '{url}'"));
        Run::of(
            site.command(&["--harvest", "pub"])
                .env("SSL_CERT_FILE", "root.pem"),
        )
        .exits(1);
        site.smtp
            .report()
            .text
            .has("MM-10")
            .has(words)
            .lacks("error");
        site.smtp.take();
        if words == "connexion refusée" {
            site.log("moisson-pub").has("client error (Connect)");
        }
    }
}
