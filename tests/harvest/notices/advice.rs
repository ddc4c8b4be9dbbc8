//! Advice, which a harvest reports and never mails or logs.

use crate::support::*;

#[test]
fn advice_is_in_the_report_and_in_no_mail_or_log() {
    let site = Site::sqlite();
    let bare = |name| notice(name).without("classification", "educational_level");
    site.serve_and_harvest([bare("a"), bare("b").url("x")]);
    site.log("moisson-pub").has("MM-31").lacks("MM-113");
    for mail in site.smtp.take() {
        mail.text.lacks("MM-113");
    }
    site.run(&["report", "pub", "--output", "r.html"]).exits(0);
    site.read("r.html")
        .has("MM-113 · conseil")
        .has("2 notices")
        .has("<b>0</b> avec avertissement");
}
