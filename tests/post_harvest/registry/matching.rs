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

/// A target as its notice writes it, other spellings of it, and other URLs.
#[rustfmt::skip]
const SPELLINGS: [(&str, &[&str], &[&str]); 12] = [
    ("/a?id=ark:/9/a,b", &["/a?id=ark%3A%2F9%2Fa%2Cb", "/a?id=ark%3a%2F9/a,b&grain=1"], &["/a?id=ark%253A/9/a,b", "/a?id%3Dark:/9/a,b"]),
    ("/b/cycle%204/", &["/b/cycle 4/"], &["/b/cycle+4/", "/b%2Fcycle%204/"]),
    ("/c+d%2fe", &["/c%2Bd%2Fe"], &["/c d%2fe", "/c%20d%2fe", "/c+d/e"]),
    ("/d?q=a+b%2B", &["/d?q=a%20b%2b"], &["/d?q=a%2Bb%2B", "/d?q=a+b+"]),
    ("/e?q=a%26b&r=x=", &["/e?q=a%26b&r=x%3D"], &["/e?q=a&b&r=x=", "/e?q=a%26b%26r=x=", "/e?q=a%26b&r=x"]),
    ("/f?sso&x=", &["/f?sso=&x", "/f?sso=&x=&grain=1"], &["/f?sso=1&x=", "/f?sso"]),
    ("/g/%c3%a9%41~😀%E9", &["/g/éA%7E%F0%9F%98%80%e9"], &["/g/ÉA~😀%E9", "/g/éa~😀%E9", "/g/éA~😀é"]),
    ("/h%2541%3F?p=5%", &["/h%2541%3f?p=5%25"], &["/h%41%3F?p=5%", "/h%2541??p=5%"]),
    ("/i;jsessionid=1?a=1", &["/i?a=1", "/i?a=1&grain=2"], &["/i"]),
    ("/j/x/../k?a=1&", &["/j/k?a=1"], &["/j/x/k?a=1"]),
    ("/l?", &["/l", "/l?grain=1"], &["/l/"]),
    ("/?m", &["?m=", ":443/?m"], &["//?m"]),
];

#[test]
fn every_spelling_of_a_url_is_matched_and_no_other_url() {
    let url = |target: &str| format!("https://m.example{target}");
    let urls = SPELLINGS.map(|(written, ..)| url(written));
    let site = serving(urls.iter().map(String::as_str));
    for (id, (written, same, others)) in (1..).zip(SPELLINGS) {
        for target in same.iter().chain([&written]) {
            assert_eq!(cas_finds(&site, &url(target)), file(id), "{target}");
        }
        for target in others {
            assert_eq!(cas_finds(&site, &url(target)), None, "{target}");
        }
    }
    site.log("post-moissonnage").lacks("même URL");
}

#[test]
fn the_oldest_of_two_spellings_takes_the_others_and_the_operator_is_told() {
    let site = serving([
        "https://m.example/é?a=b:c,d",
        "https://m.example/é?a=b%3Ac,d",
    ]);
    for (target, id) in [
        ("%C3%A9?a=b:c,d", 1),
        ("é?a=b%3ac,d", 1),
        ("%C3%A9?a=b%3Ac%2Cd&grain=1", 2),
    ] {
        let found = cas_finds(&site, &format!("https://m.example/{target}"));
        assert_eq!(found, file(id), "{target}");
    }
    let pair = "ressourceCAS-1.json = ressourceCAS-2.json";
    site.log("post-moissonnage").has(pair);
    site.run(&["test"]).says(pair);
}

#[test]
fn what_cas_will_not_match_as_written_is_a_warning() {
    let site = Site::sqlite();
    let url = |end: &str| notice("a").url(&format!("https://m.example/{end}"));
    let app = |id: &str, uri: &str| notice("a").native(id, uri, "Appli");
    let id = "7c9e66a9-74d5-40de-944b-e07fc1f90ae7";
    for (notice, expected) in [
        (url("#/page"), "MM-103"),
        (url("a;jsessionid=1"), "MM-103"),
        (url("a?ticket=1"), "MM-103"),
        (url("a;v=1?code=1&amp;tickets=%23"), ""),
        (app(id, "app://in#x"), "MM-104"),
        (app(id, "https://m.example/in?state"), "MM-104"),
        (app(id, "app://in?code=1"), "MM-104"),
        (app(id, "app://in/code?zipcode=state"), ""),
        (app(&id.to_uppercase(), "app://in"), "MM-105"),
    ] {
        site.write("n.xml", notice.xml);
        let result = site.run(&["check", "--json", "n.xml"]).exits(0).json();
        let found = result["notices"][0]["diagnostics"].as_array().unwrap();
        let mut codes = found.iter().filter_map(|it| it["code"].as_str());
        assert_eq!(codes.join(" "), expected);
    }
    for (end, warns) in [("#x", true), ("?state=1", true), ("?etat=1", false)] {
        site.write(
            "p.csv",
            format!("{DTR};01;OIDC;;;Client;s3cret;https://rp.example/{end}"),
        );
        let run = site.run(&["import", "plateforme", "p.csv"]).exits(0);
        assert_eq!(run.stderr.contains("redirect_uri has"), warns, "{end}");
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
        "https://m.example/%c3%a9",
        "https://m.example/c?s",
        "https://m.example/c?s=",
        "https://m.example/c?s&",
        "https://m.example/d?q=a+b:",
        "https://m.example/d?q=a%20b:",
        "https://m.example/d?q=a+b%3A",
        "https://m.example/a;jsessionid=1",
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
