//! The log file of a run: one dated line per event, tagged with the repository or job.
//!
//! An event goes to the log of the span that it is in, which is how the harvests of a night keep
//! their lines apart. Any other event, from whatever thread, goes to the log of the process.

use std::fmt::{Debug, Write as _};
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};

use chrono::{Local, SecondsFormat};
use regex::Regex;
use tracing::field::Field;
use tracing::span::EnteredSpan;
use tracing::{Event, Level, Metadata, Span, Subscriber};
use tracing_appender::non_blocking::{NonBlocking, NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::{LookupSpan, Registry};

use crate::settings::Settings;
use crate::support::RepositoryCode;
use crate::support::files;
use crate::support::text::one_line;

struct Sink {
    writer: NonBlocking,
    tag: String,
    level: Level,
}

static PROCESS_SINK: Mutex<Option<Arc<Sink>>> = Mutex::new(None);

fn process_sink() -> MutexGuard<'static, Option<Arc<Sink>>> {
    PROCESS_SINK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An open log. Events go to its file until it is dropped, and then where they went before.
pub struct Log {
    pub path: Option<PathBuf>,
    route: Route,
    _flush: WorkerGuard,
}

enum Route {
    Process { previous: Option<Arc<Sink>> },
    Span { _entered: EnteredSpan },
}

impl Route {
    fn process(sink: Arc<Sink>) -> Self {
        let previous = process_sink().replace(sink);
        Self::Process { previous }
    }

    fn span(sink: Arc<Sink>) -> Self {
        let span = tracing::info_span!("log");
        span.with_subscriber(|(id, dispatch)| {
            if let Some(span) = dispatch
                .downcast_ref::<Registry>()
                .and_then(|spans| spans.span(id))
            {
                span.extensions_mut().insert(sink);
            }
        });
        Self::Span {
            _entered: span.entered(),
        }
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        if let Route::Process { previous } = &mut self.route {
            *process_sink() = previous.take();
        }
    }
}

/// Wraps `work` so that another thread runs it in this thread's span, and so with the same log.
pub fn in_current_span<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let span = Span::current();
    move || span.in_scope(work)
}

/// How a job's file is named, and its lines tagged.
pub struct LogName {
    stem: String,
    tag: String,
}

impl LogName {
    pub fn harvest(code: &str) -> Self {
        Self::of("moisson", code)
    }

    pub fn standardise(code: &str) -> Self {
        Self::of("normalisation", code)
    }

    pub fn transfer(code: &str) -> Self {
        Self::of("transfert", code)
    }

    pub fn post_harvest() -> Self {
        Self::job("post-moissonnage")
    }

    pub fn night() -> Self {
        Self::job("nuit")
    }

    pub fn notify() -> Self {
        Self::job("notification")
    }

    /// Whether some job names its logs as `file` is named.
    pub fn is_of_a_job(file: &str) -> bool {
        static NAME: LazyLock<Regex> = LazyLock::new(|| {
            let jobs = "(moisson|normalisation|transfert)-.+|post-moissonnage|nuit|notification";
            Regex::new(&format!(r"^({jobs})-[0-9][-0-9_:.T ]*\.log$")).expect("valid regex")
        });
        NAME.is_match(file)
    }

    /// The job's last log in `dir`.
    pub fn newest(&self, dir: &Path) -> Option<PathBuf> {
        let prefix = format!("{}-", self.stem);
        let entries = dir.read_dir().ok()?.flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        let own = names.filter(|name| name.starts_with(&prefix) && name.ends_with(".log"));
        own.max().map(|name| dir.join(name))
    }

    fn job(name: &str) -> Self {
        Self {
            stem: name.into(),
            tag: name.into(),
        }
    }

    /// An invalid repository code is replaced, so that it never goes into a path.
    fn of(job: &str, code: &str) -> Self {
        let code = if code.parse::<RepositoryCode>().is_ok() {
            code
        } else {
            "inconnu"
        };
        Self {
            stem: format!("{job}-{code}"),
            tag: code.into(),
        }
    }
}

static INSTALL: Once = Once::new();

/// Whether this process has opened a log yet.
pub fn has_begun() -> bool {
    INSTALL.is_completed()
}

/// Opens `STEM-DATE.log` in `log.dir` as the log of the process. If the file cannot be created,
/// the job still runs and logs to standard error.
pub fn open(settings: &Settings, name: &LogName) -> Log {
    open_with_warnings(Route::process, settings, name)
}

/// Opens a log that gets only the events of a new span, which this thread enters.
pub fn open_span(settings: &Settings, name: &LogName) -> Log {
    open_with_warnings(Route::span, settings, name)
}

/// Opens a log of errors only, for a job whose settings could not be read.
pub fn open_for_errors(dir: &Path, name: &LogName) -> Log {
    open_in(Route::process, dir, Level::ERROR, name)
}

fn open_with_warnings(route: fn(Arc<Sink>) -> Route, settings: &Settings, name: &LogName) -> Log {
    let log = open_in(route, &settings.log_dir, settings.log_level, name);
    for warning in &settings.warnings {
        tracing::warn!("{warning}");
    }
    log
}

fn open_in(route: fn(Arc<Sink>) -> Route, dir: &Path, level: Level, name: &LogName) -> Log {
    INSTALL.call_once(|| {
        // With this signal handled, a file-size limit gives a write error instead of killing the
        // process.
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Lines));
    });
    let builder = NonBlockingBuilder::default()
        .lossy(false)
        .buffered_lines_limit(4096);
    let (path, (writer, guard), level) = match create(dir, &name.stem) {
        Ok((path, file)) => (
            Some(path.clone()),
            builder.finish(LogFile {
                path,
                file: Some(file),
                pending: Vec::new(),
            }),
            level,
        ),
        Err(error) => {
            complain(
                "warning",
                format!("cannot write a log in {}: {error}", dir.display()),
            );
            (None, builder.finish(io::stderr()), Level::INFO)
        }
    };
    let route = route(Arc::new(Sink {
        writer,
        tag: one_line(&name.tag).into_owned(),
        level,
    }));
    Log {
        route,
        path,
        _flush: guard,
    }
}

/// Writes a line on standard error. There is nowhere to report that this failed.
pub fn complain(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(
        std::io::stderr(),
        "{kind}: {}",
        one_line(&message.to_string())
    );
}

fn create(dir: &Path, stem: &str) -> io::Result<(PathBuf, File)> {
    files::create_folder(dir)?;
    let stem = format!("{stem}-{}", Local::now().format("%Y%m%d-%H%M%S"));
    let mut path = dir.join(format!("{stem}.log"));
    let mut run = 1;
    loop {
        match files::create_new(&path, files::AS_UMASK_ALLOWS) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => run += 1,
            other => return Ok((path, other?)),
        }
        path = dir.join(format!("{stem}_{run:02}.log"));
    }
}

/// A buffered log file. If a write fails, as on a full disk, the buffered lines and all later ones
/// go to standard error.
struct LogFile {
    path: PathBuf,
    file: Option<File>,
    pending: Vec<u8>,
}

impl Write for LogFile {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(line);
        if self.pending.len() > 32 * 1024 {
            self.flush()?;
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let pending = std::mem::take(&mut self.pending);
        match self.file.as_mut().map(|file| file.write_all(&pending)) {
            Some(Ok(())) => return Ok(()),
            Some(Err(error)) => complain(
                "warning",
                format!(
                    "cannot write the log {}: {error}; it goes on here",
                    self.path.display()
                ),
            ),
            None => {}
        }
        self.file = None;
        let is_debug = |line: &[u8]| line.split(|b| *b == b' ').nth(1) == Some(b"DEBUG");
        let mut lines = pending
            .split_inclusive(|b| *b == b'\n')
            .filter(|line| !is_debug(line));
        lines.try_for_each(|line| io::stderr().write_all(line))
    }
}

struct Lines;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Lines {
    /// Only our own events are logged: those of libraries could hold SQL values or passwords.
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let level = *event.metadata().level();
        let mut spans = context.event_scope(event).into_iter().flatten();
        let sink = spans
            .find_map(|span| span.extensions().get::<Arc<Sink>>().cloned())
            .or_else(|| process_sink().clone());
        let Some(sink) = sink.filter(|sink| level <= sink.level) else {
            return;
        };
        let mut message = String::new();
        event.record(&mut |_: &Field, value: &dyn Debug| {
            let _ = write!(message, "{value:?}");
        });
        let now = Local::now().to_rfc3339_opts(SecondsFormat::Millis, false);
        let line = format!(
            "{now} {:5} [{}] {}\n",
            level.as_str(),
            sink.tag,
            one_line(&message)
        );
        let _ = sink.writer.clone().write_all(line.as_bytes());
    }
}
