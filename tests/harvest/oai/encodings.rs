//! The character encodings and the compression in which repositories answer.

use itertools::Itertools;

use crate::support::http::gzip;
use crate::support::survival::survives_replies;
use crate::support::*;

#[test]
fn every_usual_encoding_is_read() {
    let declared = |reply: Reply, label: &str| reply.replace("UTF-8", label).text();
    let big_endian = |text: String| text.encode_utf16().flat_map(u16::to_be_bytes).collect_vec();
    for site in [
        survives_replies(move |reply| Reply::ok(windows_1252(&declared(reply, "ISO-8859-1")))),
        survives_replies(move |reply| Reply::ok(utf16(&declared(reply, "UTF-16")))),
        survives_replies(move |reply| Reply::ok(big_endian(declared(reply, "UTF-16BE")))),
        survives_replies(|reply| Reply::ok(format!("\u{feff}\n{}", reply.text()))),
        survives_replies(|reply| {
            Reply::ok(reply.body).header("Content-Type", "text/xml;charset=ISO-8859-1")
        }),
        survives_replies(|reply| {
            Reply::ok(windows_1252(
                &reply.replace(" encoding=\"UTF-8\"", "").text(),
            ))
            .header("Content-Type", "text/xml; charset=\"latin1\"")
        }),
    ] {
        site.log("moisson-pub").lacks("MM-");
    }
}

#[test]
fn stray_windows_bytes_in_utf_8_are_read_with_a_warning() {
    let site = survives_replies(|reply| {
        Reply::ok(
            reply
                .text()
                .split("Noël")
                .map(str::as_bytes)
                .collect_vec()
                .join(&b"No\xEBl"[..]),
        )
    });
    site.smtp.take_for("dtr@example.org").text.has("MM-86");
}

#[test]
fn compression_is_told_by_the_bytes() {
    survives_replies(|reply| Reply::ok(gzip(&reply.body)).header("Content-Encoding", "gzip"));
    survives_replies(|reply| Reply::ok(gzip(&gzip(&reply.body))));
    survives_replies(|reply| reply.header("Content-Encoding", "gzip"));
    survives_replies(|reply| reply.header("Content-Encoding", "UTF-8"));
}
