//! Which of the one-byte encodings that Excel offers a file is in. None says so, and every byte
//! is valid in each, so the one that reads most like French is taken.

use anyhow::{Result, ensure};
use encoding_rs::{MACINTOSH, WINDOWS_1252};
use itertools::Itertools;

use crate::support::text::encoding::{decode_file, is_single_byte};

/// From 0x80 on. Code page 437 has its French letters in the same places.
const CP850: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
    └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}";

pub struct Text {
    pub text: String,
    /// The name of an encoding that is unusual enough to be told.
    pub guessed: Option<&'static str>,
}

pub fn decode(bytes: &[u8]) -> Result<Text> {
    let text = |bytes: &[u8], guessed| Text {
        text: decode_file(bytes).text.into_owned(),
        guessed,
    };
    if !is_single_byte(bytes) {
        return Ok(text(bytes, None));
    }
    let upper_half = CP850.chars().collect_vec();
    let in_dos = |&b: &u8| {
        b.checked_sub(0x80)
            .map_or(b.into(), |at| upper_half[usize::from(at)])
    };
    // DOS ends a file with Ctrl-Z.
    let bytes = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);
    let windows = WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let mac = MACINTOSH.decode_without_bom_handling(bytes).0;
    let dos: String = bytes.iter().map(in_dos).collect();
    let [as_windows, as_mac, as_dos] = [&*windows, &*mac, &*dos].map(likelihood);
    if as_windows >= as_mac.max(as_dos) {
        return Ok(text(windows.as_bytes(), None));
    }
    // Where the accents leave a doubt, the line ends settle it.
    let lean = match (mac.contains("\r\n"), mac.contains('\r')) {
        _ if (as_mac - as_dos).abs() > 1 => as_mac - as_dos,
        (true, _) => -1,
        (false, true) => 1,
        (false, false) => 0,
    };
    ensure!(
        lean != 0,
        "its accents may be Mac (MacRoman) or DOS (CP850, CP437); save it as CSV UTF-8"
    );
    Ok(if lean > 0 {
        text(mac.as_bytes(), Some("Mac (MacRoman)"))
    } else {
        text(dos.as_bytes(), Some("DOS (CP850, CP437)"))
    })
}

fn likelihood(text: &str) -> i64 {
    let padded = [' '].into_iter().chain(text.chars()).chain([' ']);
    let accents = padded.tuple_windows().filter(|(_, c, _)| !c.is_ascii());
    accents
        .map(|(before, c, after)| weight(before, c, after))
        .sum()
}

/// How usual `c` is between those two.
fn weight(before: char, c: char, after: char) -> i64 {
    let (follows, precedes) = (before.is_alphabetic(), after.is_alphabetic());
    let next = after.to_ascii_lowercase();
    if c.is_uppercase() && before.is_lowercase() {
        return -4;
    }
    if c.is_lowercase() && after.is_uppercase() {
        return 0;
    }
    match c.to_lowercase().next().unwrap_or(c) {
        'é' if follows || precedes => 6,
        'à' if !precedes => 5,
        'ç' if matches!(next, 'a' | 'o' | 'u') => 5,
        'œ' if matches!(next, 'u' | 'i') => 6,
        'è' if follows && precedes => 5,
        'ê' | 'ô' | 'â' | 'î' | 'û' if precedes => 4,
        'ë' | 'ï' | 'ù' if follows => 4,
        'è' | 'á' | 'í' | 'ó' | 'ú' | 'ñ' | 'ä' | 'ö' | 'ü' | 'ß' | 'ã' | 'õ' | 'å' | 'ø' | 'æ'
        | 'ì' | 'ò' | 'š' | 'ž'
            if follows || precedes =>
        {
            2
        }
        '’' if follows => 6,
        '–' | '—' | '•' if !follows && !precedes => 5,
        '«' | '“' | '‘' if !follows => 4,
        '»' | '”' | '°' | '€' | '®' | '™' | '©' | '²' if !precedes => 4,
        '…' if !precedes && before != ' ' => 5,
        '\u{a0}' | '·' | '–' | '£' | '§' => 3,
        _ if c.is_alphabetic() => 0,
        _ => -3,
    }
}
