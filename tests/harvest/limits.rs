//! Input past the stated limits, refused by a process that may not take more than 512 MiB.

use itertools::Itertools;

use crate::support::http::{Manner, Server, gzip};
use crate::support::notice::location;
use crate::support::*;

#[test]
fn an_oversized_record_is_rejected_and_its_neighbours_are_kept() {
    let site = Site::sqlite();
    site.oai.state().page_size = 10;
    site.serve_and_harvest(["large", "deep"].map(notice));
    let stuffed = |name: &str, stuffing: String| {
        notice(name).edit("<lom:keyword>", &(stuffing + "<lom:keyword>"))
    };
    site.oai.serve([
        notice("a"),
        notice("large").edit("imaginaire", &"x".repeat(30 << 20)),
        stuffed("deep", "<a>".repeat(100_000) + &"</a>".repeat(100_000)),
        stuffed("wide", "<a/>".repeat(500_000)),
        stuffed(
            "attributes",
            format!(
                "<a {}/>",
                (0..200_000).map(|n| format!("a{n}=''")).join(" ")
            ),
        ),
        notice("faults").attributes(&(0..50_000).join(" ")),
        Notice {
            name: "x".repeat(100_000),
            ..notice("long")
        },
        stuffed(
            "errors",
            format!(
                "<lom:keyword {}/>",
                (0..90).map(|n| format!("a{n}=''")).join(" ")
            )
            .repeat(5000),
        ),
        notice("links").family(&format!(
            "GAR:IdRessourcesAppelees = {}",
            (0..500_000).join(";")
        )),
        notice("copies").native("", "", &"x".repeat(1 << 20)).edit(
            "</lom:technical>",
            &(location("", &[]).repeat(1000) + "</lom:technical>"),
        ),
        Notice {
            name: "<![CDATA[-->".repeat(100_000) + "]]>" + &"<![CDATA[-->".repeat(9) + "]]>",
            ..notice("id")
        },
        notice("b"),
    ]);
    capped(&site, &["--harvest", "pub"])
        .exits(0)
        .says("2 created")
        .says("10 rejected; 0 missing");
    let log = site.log("moisson-pub");
    assert_eq!(
        ["MM-87", "MM-76", "MM-73"].map(|code| log.matches(code).count()),
        [6, 100, 3]
    );
}

#[test]
fn an_oversized_page_fails_the_harvest() {
    let site = Site::sqlite();
    let bomb = gzip(&vec![b' '; 16 << 20]).repeat(70);
    for reply in [
        Reply::ok(bomb),
        Reply::ok(vec![b' '; 1 << 20]).manner(Manner::Flood),
    ] {
        site.oai.spoil(0, 1, move |_| reply.clone());
        capped(&site, &["--harvest", "pub"])
            .exits(1)
            .complains("MM-11")
            .complains("dépasse la limite de 1024 Mio");
    }
}

#[test]
fn an_oversized_picture_is_not_kept() {
    let site = Site::sqlite();
    let png = [
        picture(image::ImageFormat::Png, 1, 1, [0; 3]),
        vec![0; 21 << 20],
    ]
    .concat();
    site.oai
        .meddle(move |request, reply| match &*request.target {
            "/img/a.png" => Reply::ok(png.clone()),
            "/img/b.png" => Reply::ok(png.clone()).manner(Manner::Flood),
            _ => reply,
        });
    site.oai.serve(["a", "b", "c"].map(notice));
    capped(&site, &["--harvest", "pub"])
        .exits(0)
        .says("1 downloaded, 0 unchanged, 2 failed");
    assert_eq!(site.files("img"), ["pub/original/3.png"]);
}

#[test]
fn no_dtd_entity_or_schema_location_is_ever_resolved() {
    let site = Site::sqlite();
    let outside = Server::start(|_| Reply::ok("leak"));
    site.write("private.txt", "leak");
    let laughs = (1..12)
        .map(|n| format!("<!ENTITY l{n} '{}'>", format!("&l{};", n - 1).repeat(10)))
        .join("");
    let doctype = format!(
        "<!DOCTYPE OAI-PMH SYSTEM '{0}' [<!ENTITY l0 'leak'>{laughs}<!ENTITY web SYSTEM '{0}'><!ENTITY file SYSTEM 'private.txt'>]><OAI-PMH",
        outside.url("/x")
    );
    site.oai
        .spoil(0, 1, move |reply| reply.replace("<OAI-PMH", &doctype));
    let hint = format!(
        "<lom:lom xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='http://ltsc.ieee.org/xsd/LOM {}' ",
        outside.url("/x")
    );
    site.oai.state().page_size = 10;
    site.oai.serve([
        notice("a").title("&l11;"),
        notice("b").title("&web;"),
        notice("c").title("&file;"),
        notice("d").edit("<lom:lom ", &hint),
    ]);
    capped(&site, &["--harvest", "pub"])
        .exits(0)
        .says("1 created")
        .says("3 rejected");
    site.log("moisson-pub").lacks("leak");
    assert!(outside.requests().is_empty());
}
