//! The order in which things happen: results of jobs as they come, and inputs strictly as they were
//! typed.

use crossterm::event::{Event, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::actions::dispatch;
use super::app::App;
use super::jobs::Hold;
use super::keys::input::{Hit, Input, Key, Pane};
use super::keys::keymap::Action;
use super::refresh::refresh;
use super::widgets::cursor::Motion;

const WHEEL_LINES: isize = 3;

/// Queues an event of the terminal. Only stopping a job and suspending jump the queue.
pub fn receive(app: &mut App, event: Event) {
    let input = match event {
        Event::Key(key) if key.kind != KeyEventKind::Release => Input::Key(key.into()),
        Event::Paste(text) => Input::Paste(text),
        Event::Mouse(mouse) => return app.waiting.extend(pointed(app, mouse)),
        _ => return,
    };
    let is_impatient =
        input == Input::Key(Key::ESCAPE) && app.jobs.holds_noticeably() && app.waiting.is_empty();
    let action = dispatch::action_of(app, &input);
    if app.jobs.hold() != Hold::Nothing && (is_impatient || action == Some(Action::Stop)) {
        // They were meant for what the job would have brought.
        app.waiting.clear();
        if let Some(report) = app.jobs.stop_foremost() {
            app.say(report);
        }
    } else if app.jobs.holds_noticeably()
        && matches!(action, Some(Action::Suspend | Action::Redraw))
    {
        dispatch::handle(app, &input);
    } else {
        app.waiting.push_back(input);
    }
}

fn pointed(app: &App, mouse: MouseEvent) -> Option<Input> {
    let position = Position::new(mouse.column, mouse.row);
    let hit = app.hits.iter().rev().find(|(area, _)| area.contains(position)).map(|(_, hit)| *hit);
    let pane = if let Some(Hit::Pane(pane) | Hit::Line(pane, _)) = hit { Some(pane) } else { None };
    match (mouse.kind, hit) {
        (MouseEventKind::ScrollDown, _) => Some(Input::Wheel(WHEEL_LINES, pane)),
        (MouseEventKind::ScrollUp, _) => Some(Input::Wheel(-WHEEL_LINES, pane)),
        (MouseEventKind::Down(MouseButton::Left), Some(Hit::Key(key))) => Some(Input::Key(key)),
        // What was clicked will have moved by the time that the job ends.
        _ if app.jobs.holds_noticeably() => None,
        (MouseEventKind::Down(MouseButton::Left), hit) => hit.map(Input::Click),
        _ => None,
    }
}

/// Does all that can be done without waiting.
pub fn advance(app: &mut App) {
    loop {
        refresh(app);
        if !app.requests.is_empty() {
            return;
        }
        if let Some(finish) = app.jobs.take_ended() {
            if let Err(cause) = finish(app) {
                app.jobs.note_failure();
                app.fail(format!("internal error: {cause}. The model is unchanged."));
            }
        } else if let Some(input) = next_input(app) {
            dispatch::handle(app, &input);
        } else {
            return;
        }
    }
}

fn next_input(app: &mut App) -> Option<Input> {
    let is_scrolling = |input| {
        matches!(
            dispatch::action_of(app, input),
            Some(Action::Move(Motion::Lines(_) | Motion::Pages(_)))
        )
    };
    let may_pass = match app.jobs.hold() {
        Hold::Nothing => true,
        Hold::AllButScrolling => {
            app.work.focus != Pane::Editor && is_scrolling(app.waiting.front()?)
        }
        Hold::Everything => false,
    };
    app.waiting.pop_front_if(|_| may_pass)
}
