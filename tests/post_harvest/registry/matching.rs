//! Which service CAS picks for a URL.

use super::*;

/// A site whose notices have these URLs, and so the ids 1, 2…
fn serving<'a>(urls: impl IntoIterator<Item = &'a str>) -> Site {
    let site = Site::sqlite();
    site.add_platform();
    let at = |(number, url): (usize, &str)| {
        notice(&format!("n{number}")).url(&url.replace('&', "&amp;"))
    };
    site.harvest_and_post_harvest(urls.into_iter().enumerate().map(at));
    site
}

fn file(id: usize) -> Option<String> {
    Some(format!("ressourceCAS-{id}.json"))
}

#[test]
fn a_url_is_matched_as_a_server_sees_it() {
    let site = serving([
        "HTTPS://Manuels.example:443/été?q='1'#/page",
        "http://école.example?a=1",
        "https://manuels.example:8443/(?-i)",
    ]);
    for (url, found) in [
        ("https://manuels.example/%C3%A9t%C3%A9?q=%271%27", file(1)),
        (
            "https://MANUELS.example:443/%c3%a9té?q='1'&grain=2#/page",
            file(1),
        ),
        ("https://manuels.example/éTé?q='1'", None),
        ("https://manuels.example:80/été?q='1'", None),
        ("http://xn--cole-9oa.example/?a=1", file(2)),
        ("http://école.example:80?a=1", file(2)),
        ("https://manuels.example:8443/(?-i)", file(3)),
        ("https://manuels.example/(?-i)", None),
    ] {
        assert_eq!(cas_finds(&site, url), found, "{url}");
    }
}

#[test]
fn urls_that_are_nearly_the_same_each_have_their_service_in_any_order() {
    let mut urls = [
        "https://m.example/a",
        "https://m.example/A",
        "https://m.example/a#1",
        "https://m.example/a#2",
        "https://m.example/a?grain=1",
        "https://m.example/a?grain=1#1",
        "https://m.example/a?grain=1&grain=2",
        "https://m.example/b?x=1",
        "https://m.example/b?x=1&grain=1",
        "https://m.example/é",
        "https://m.example/%C3%A9",
        "https://m.example",
        "https://m.example/",
    ];
    for _ in 0..2 {
        let site = serving(urls);
        for (id, url) in (1..).zip(urls) {
            assert_eq!(cas_finds(&site, url), file(id), "{url}");
        }
        is_settled(&site);
        urls.reverse();
    }
}

#[test]
fn an_access_url_comes_before_a_redirect_uri_or_an_entity_id() {
    let site = Site::sqlite();
    let url = |name: &str| format!("https://manuels.example/{name}");
    site.add_platform();
    declare(
        &site,
        "02",
        &format!("{OIDC}, id = -1").replace("https://rp.example/retour?a=1", &url("c")),
    );
    declare(
        &site,
        "03",
        &format!("protocole = 'SAML', sp_global = '{}', id = -2", url("d")),
    );
    site.harvest_and_post_harvest([
        notice("a")
            .native(&uuid(1), &url("a"), "Une")
            .native(&uuid(2), &url("b"), "Autre"),
        notice("b"),
        notice("c"),
        notice("d"),
        on("02", notice("e")),
        on("03", notice("f")),
    ])
    .says("8 written");
    for (id, name) in (1..).zip(["a", "b", "c", "d"]) {
        assert_eq!(cas_finds(&site, &url(name)), file(id));
    }
    is_settled(&site);
}
