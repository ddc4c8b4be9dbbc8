//! Progress bars on standard error. indicatif draws nothing when that is not a terminal.

use std::sync::LazyLock;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

/// Bars that are shown at the same time each get a line.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub fn bar(what: impl Into<String>, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} {elapsed}")
        .expect("valid template");
    let bar = BARS.add(
        ProgressBar::new(length)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear),
    );
    bar.set_message(what.into());
    bar
}
