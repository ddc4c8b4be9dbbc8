//! `--harvest`. `oai` is the exchange with a repository, `notices` the judging of one notice, and
//! `examples` the specification's worked examples. The other files follow a notice into the
//! database, fetch its thumbnail, or disturb the harvest. Its mails are in `tests/mail/`.

mod claims;
mod concurrency;
mod crashes;
mod dry_run_and_json;
mod early_pictures;
mod examples;
mod identity;
mod limits;
mod notices;
mod oai;
mod picture_hosts;
mod storage;
mod thumbnails;

use crate::support::repository::is_picture;
use crate::support::*;

/// Every thumbnail gets this reply.
fn serve_picture(site: &Site, picture: Reply) {
    site.oai.meddle(move |request, reply| {
        if is_picture(request) {
            picture.clone()
        } else {
            reply
        }
    });
}

/// A datestamp after the one that notices have by default.
const LATER: &str = "2025-03-10";
