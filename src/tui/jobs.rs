//! Work done off the event thread. Each kind of job keeps only its newest request.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use super::stamp::Stamp;
use crate::progress::Progress;

/// All that the event loop waits for, on its one channel.
#[derive(Debug)]
pub enum Message {
    Terminal(crossterm::event::Event),
    JobEnded(u64),
    /// The process was stopped and has been continued.
    Resumed,
    /// A signal, or the loss of the terminal, ends the editor.
    Terminate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JobKind {
    Load,
    Prepare,
    /// Runs commands on a snapshot, which then takes the model's place.
    Change,
    Save,
    Schema,
    List,
    Search,
    Choices,
    AttributeRows,
    ComputedRows,
    Check,
    Panel,
    Properties,
    Overview,
    TableRows,
    TableCells,
    Picture,
}

/// Which keys wait for a job, because they would mean something else before its end than after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hold {
    Nothing,
    AllButScrolling,
    Everything,
}

pub struct Job {
    kind: JobKind,
    /// What the title bar says meanwhile.
    label: String,
    hold: Hold,
    /// How long drawing may wait for the end, so that a quick job shows no state in between.
    patience: Duration,
    /// It may be past stopping when it is asked to, so its result is always wanted.
    is_unstoppable: bool,
    /// Of the cached value that it makes.
    stamp: Option<Stamp>,
}

impl Job {
    pub fn new(kind: JobKind, label: impl Into<String>, hold: Hold) -> Self {
        let milliseconds = match kind {
            JobKind::Prepare | JobKind::Check => 0,
            // A frame without the list would have the list and the editor sent twice.
            JobKind::List => 9,
            _ => 4,
        };
        Self {
            kind,
            label: label.into(),
            hold,
            patience: Duration::from_millis(milliseconds),
            is_unstoppable: kind == JobKind::Save,
            stamp: None,
        }
    }

    pub fn making(self, stamp: Stamp) -> Self {
        Self { stamp: Some(stamp), ..self }
    }

    pub fn unstoppable(self) -> Self {
        Self { is_unstoppable: true, ..self }
    }

    pub fn with_patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }
}

/// Hands a job's result to the owner. The error says why there is none.
type Finish<Owner> = Box<dyn FnOnce(&mut Owner) -> Result<(), String>>;

/// What a job's work gives, whatever its type.
type Product = Box<dyn Any + Send>;
type Consumer<Owner> = dyn FnOnce(&mut Owner, Product);

struct Running<Owner> {
    number: u64,
    job: Job,
    progress: Progress,
    started: Instant,
    has_ended: bool,
    finish: Finish<Owner>,
}

pub struct Jobs<Owner> {
    sender: Sender<Message>,
    running: Vec<Running<Owner>>,
    /// Values whose jobs were stopped or have failed, and would only do so again.
    given_up: Vec<(JobKind, Stamp)>,
    last_ended: Option<(JobKind, Stamp)>,
    started: u64,
}

/// A job that ends sooner is not worth a word.
const NOTICEABLE: Duration = Duration::from_millis(200);
const STACK_BYTES: usize = 8 << 20;

impl<Owner: 'static> Jobs<Owner> {
    pub fn new(sender: Sender<Message>) -> Self {
        Self { sender, running: Vec::new(), given_up: Vec::new(), last_ended: None, started: 0 }
    }

    /// Runs `work` on a thread, then `finish` on the event thread unless the job was cancelled.
    pub fn start<T: Send + 'static>(
        &mut self,
        job: Job,
        work: impl FnOnce(&Progress) -> T + Send + 'static,
        finish: impl FnOnce(&mut Owner, T) + 'static,
    ) {
        let finish = |owner: &mut Owner, product: Product| {
            if let Ok(result) = product.downcast::<T>() {
                finish(owner, *result);
            }
        };
        self.start_boxed(job, Box::new(|progress| Box::new(work(progress))), Box::new(finish));
    }

    /// Apart from `start`, so that the thread and the channel are compiled once, not for each job.
    fn start_boxed(
        &mut self,
        job: Job,
        work: Box<dyn FnOnce(&Progress) -> Product + Send>,
        finish: Box<Consumer<Owner>>,
    ) {
        self.cancel(job.kind);
        self.given_up.retain(|(kind, _)| *kind != job.kind);
        self.started += 1;
        let number = self.started;
        let progress = Progress::default();
        let sender = self.sender.clone();
        let (give, take) = mpsc::channel();
        let watched = progress.clone();
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            // Nobody listens to a cancelled job.
            if give.send(catch_unwind(AssertUnwindSafe(|| work(&watched)))).is_ok() {
                sender.send(Message::JobEnded(number)).ok();
            }
        });
        if thread.is_err() {
            self.sender.send(Message::JobEnded(number)).ok();
        }
        let finish = Box::new(move |owner: &mut Owner| {
            let result =
                take.try_recv().map_err(|_| "no thread could be started")?.map_err(|panic| {
                    let text = panic.downcast_ref::<String>().map(String::as_str);
                    text.or(panic.downcast_ref::<&str>().copied())
                        .unwrap_or("a job failed")
                        .to_owned()
                })?;
            finish(owner, result);
            Ok(())
        });
        self.running.push(Running {
            number,
            job,
            progress,
            started: Instant::now(),
            has_ended: false,
            finish,
        });
    }

    pub fn note_end(&mut self, number: u64) {
        if let Some(running) = self.running.iter_mut().find(|running| running.number == number) {
            running.has_ended = true;
        }
    }

    /// While a change is under way nothing else may finish: the change's snapshot would overwrite
    /// what it did.
    pub fn take_ended(&mut self) -> Option<Finish<Owner>> {
        let is_changing = self.is_running(JobKind::Change);
        let may_finish = |running: &Running<Owner>| {
            running.has_ended && (!is_changing || running.job.kind == JobKind::Change)
        };
        let ended = self.running.remove(self.running.iter().position(may_finish)?);
        self.last_ended = ended.job.stamp.map(|stamp| (ended.job.kind, stamp));
        Some(ended.finish)
    }

    /// The job that `take_ended` gave has no result.
    pub fn note_failure(&mut self) {
        self.given_up.extend(self.last_ended.take());
    }

    /// Whether a job must be started for a value whose stamp is `held` and should be `wanted`.
    pub fn is_due(&mut self, kind: JobKind, held: Option<Stamp>, wanted: Stamp) -> bool {
        if held == Some(wanted) {
            self.cancel(kind);
            return false;
        }
        let is_under_way = self
            .running
            .iter()
            .any(|running| running.job.kind == kind && running.job.stamp == Some(wanted));
        !is_under_way && !self.given_up.contains(&(kind, wanted))
    }

    pub fn cancel(&mut self, kind: JobKind) {
        for running in self.running.extract_if(.., |running| running.job.kind == kind) {
            running.progress.cancel();
        }
    }

    pub fn cancel_all(&mut self) {
        self.given_up.clear();
        for running in self.running.drain(..) {
            running.progress.cancel();
        }
    }

    /// Stops the job that the user is waiting for, and says what became of it.
    pub fn stop_foremost(&mut self) -> Option<String> {
        let running = self.foremost(|running| {
            running.job.hold != Hold::Nothing
                || running.job.kind != JobKind::Prepare && running.started.elapsed() > NOTICEABLE
        })?;
        let kind = running.job.kind;
        let label = running.job.label.clone();
        let stamp = running.job.stamp;
        running.progress.cancel();
        if running.job.is_unstoppable {
            return Some(format!("waiting for the end of {label}"));
        }
        self.cancel(kind);
        self.given_up.extend(stamp.map(|stamp| (kind, stamp)));
        Some(format!("stopped {label}"))
    }

    fn foremost(&self, is_wanted: impl Fn(&Running<Owner>) -> bool) -> Option<&Running<Owner>> {
        let wanted = self.running.iter().filter(|running| is_wanted(running));
        wanted.max_by_key(|running| {
            (running.job.hold, running.job.kind != JobKind::Check, running.number)
        })
    }

    pub fn is_running(&self, kind: JobKind) -> bool {
        self.running.iter().any(|running| running.job.kind == kind)
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    /// Makes every key wait for the job of this kind. Returns whether there is one.
    pub fn hold_for(&mut self, kind: JobKind) -> bool {
        let running = self.running.iter_mut().find(|running| running.job.kind == kind);
        let Some(running) = running else { return false };
        running.job.hold = Hold::Everything;
        true
    }

    pub fn hold(&self) -> Hold {
        self.running.iter().map(|running| running.job.hold).max().unwrap_or(Hold::Nothing)
    }

    /// Whether keys are waiting for a job that the user has been told about.
    pub fn holds_noticeably(&self) -> bool {
        self.running.iter().any(|running| {
            running.job.hold != Hold::Nothing && running.started.elapsed() > NOTICEABLE
        })
    }

    /// Until when drawing should wait.
    pub fn awaited_until(&self) -> Option<Instant> {
        self.running.iter().map(|running| running.started + running.job.patience).max()
    }

    /// Such as `checking 40%`.
    pub fn status(&self) -> Option<String> {
        let running = self.foremost(|running| {
            running.job.kind == JobKind::Load || running.started.elapsed() > NOTICEABLE
        })?;
        Some(match running.progress.percent() {
            0 => format!("{}…", running.job.label),
            percent => format!("{} {percent}%", running.job.label),
        })
    }
}
