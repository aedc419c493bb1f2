//! The keys, as data. Dispatch, the hint line and the help page all read these tables.

use crate::model::Intent;
use crate::ops::open::Template;
use crate::wireframe::View;

use super::input::Key;
use crate::tui::widgets::cursor::Motion;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Move(Motion),
    /// Forward if positive, as in the others that count.
    CyclePanes(isize),
    CycleEditors(isize),
    /// Among completions, or the names on a page.
    CycleChoices(isize),
    Accept,
    Escape,
    Unfold,
    Fold,
    Back,
    Forward,
    Search,
    SearchAgain(isize),
    Filter,
    GoTo,
    NextUnfinished,
    CommandLine,
    Help,
    Undo,
    Redo,
    Save,
    OpenFile,
    NewModel,
    NewFrom(Template),
    FetchSchema,
    Quit,
    Stop,
    Suspend,
    Redraw,
    Zoom,
    Copy,
    Findings,
    Explain,
    Fix,
    Constituents,
    Users,
    Outline,
    Overview,
    Properties,
    Pmi,
    Table,
    Palette,
    Rename,
    Colour,
    Remove,
    Duplicate,
    Extract,
    MoveColumn(isize),
    Sort,
    AddColumn,
    HideColumn,
    Pick,
    PickAll,
    OpenEditor,
    WriteCsv,
    Changes,
    Wireframe,
    Header,
    Describe,
    AllTypes,
    Create,
    CreateComplex,
    ViewOnly,
    Mark,
    Note(Intent),
    Execute,
    ClearNotes,
    Act(Intent),
    ReplicateDeep,
    Revert,
    Pin,
    EditText,
    EditOutside,
    DropParameter,
    InsertParameter,
    TypeValue,
    CreateAndLink,
    AddElement,
    UseMarked,
    Unset,
    MoveElement(isize),
    KeepDraft,
    Turn(i8, i8),
    Pan(i8, i8),
    Magnify(i8),
    StandardView(View),
    WholeProduct,
}

/// Where a set of keys applies. Several are active at once, and the first that has a key decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    Always,
    Moving,
    Everywhere,
    Types,
    Instances,
    Instance,
    /// What acts on a whole element or part.
    Thing,
    Table,
    Properties,
    Editor,
    Viewer,
    Value,
    Reference,
    Link,
    Inverse,
    Aggregate,
    Element,
    /// A record with too many or too few parameters.
    Miscounted,
    FindingsPane,
    Panel,
    Picture,
    Start,
    Page,
    Description,
    Picker,
    Prompt,
    ValueField,
    TextArea,
}

/// The name of a key, and a word or two on what it does.
pub type Hint = (String, String);

pub struct Binding {
    /// Separated by spaces; the hint shows the first.
    pub keys: &'static str,
    pub action: Action,
    pub help: &'static str,
    /// With its rank: where the hint line is short, the lowest are shown.
    pub hint: Option<(u8, &'static str)>,
}

const fn bind(keys: &'static str, action: Action, help: &'static str) -> Binding {
    Binding { keys, action, help, hint: None }
}

impl Binding {
    const fn hint(self, rank: u8, label: &'static str) -> Self {
        Self { hint: Some((rank, label)), ..self }
    }

    pub fn first_key(&self) -> &'static str {
        self.keys.split(' ').next().unwrap_or_default()
    }
}

pub struct Section {
    pub context: Context,
    pub title: &'static str,
    pub bindings: &'static [Binding],
}

pub fn bindings(contexts: &[Context]) -> impl Iterator<Item = &'static Binding> {
    let sections = contexts
        .iter()
        .flat_map(|context| KEYMAP.iter().filter(move |section| section.context == *context));
    sections.flat_map(|section| section.bindings)
}

pub fn action_for(contexts: &[Context], key: Key) -> Option<Action> {
    let has_key =
        |binding: &&Binding| binding.keys.split(' ').any(|name| Key::named(name) == Some(key));
    bindings(contexts).find(has_key).map(|binding| binding.action)
}

/// The key and the label of an action that works everywhere.
pub fn hint_of(action: Action) -> Option<(&'static str, &'static str)> {
    let binding = bindings(&[Context::Everywhere]).find(|binding| binding.action == action)?;
    Some((binding.first_key(), binding.hint?.1))
}

use Action::*;

#[rustfmt::skip]
pub const KEYMAP: &[Section] = &[
    Section { context: Context::Types, title: "Types", bindings: &[
        bind("Enter Right l", Accept, "list its instances, subtypes included").hint(1, "list"),
        bind("a", Create, "create an instance").hint(2, "new"),
        bind("/", Search, "find a type by any of its letters").hint(3, "find"),
        bind("*", AllTypes, "switch between the types in use and all types").hint(6, "all/used"),
        bind("t", Describe, "describe the type").hint(6, "describe"),
    ] },
    Section { context: Context::Instances, title: "Instances", bindings: &[
        bind("Enter e Right l", Accept, "edit").hint(1, "edit"),
        bind("v", ViewOnly, "view only"),
        bind("Left h", Fold, "go to the types"),
        bind("a", Create, "create an instance").hint(2, "new"),
        bind("/", Search, "search the decoded text, by words or a regular expression").hint(4, "search"),
        bind("f", Filter, "filter: TYPE where CONDITION").hint(6, "filter"),
        bind("s", Note(Intent::SaveComplete), "note: mark complete (again: clear the note)"),
        bind("i", Note(Intent::SaveIncomplete), "note: mark incomplete"),
        bind("d", Note(Intent::Delete), "note: delete; on a deleted instance, restore it").hint(9, "delete"),
        bind("r", Note(Intent::Replicate), "note: replicate"),
        bind("x", Execute, "execute all notes as one undo step").hint(0, "execute"),
        bind("X", ClearNotes, "clear all notes").hint(3, "clear notes"),
    ] },
    Section { context: Context::Value, title: "Editor, on a value", bindings: &[
        bind("Enter", Accept, "edit the value, or open its picker").hint(1, "edit"),
        bind("=", TypeValue, "type it as Part 21 or as an EXPRESS expression"),
        bind("x Del", Unset, "unset it").hint(7, "unset"),
    ] },
    Section { context: Context::Reference, title: "Editor, on a reference", bindings: &[
        bind("Enter", Accept, "pick an instance of a fitting type").hint(1, "pick"),
        bind("a", CreateAndLink, "create an instance and link it here").hint(2, "new+link"),
        bind("m", UseMarked, "put the marked instance here").hint(2, "use marked"),
    ] },
    Section { context: Context::Link, title: "Editor, on a line that names an instance", bindings: &[
        bind("Right l", Unfold, "follow it").hint(1, "follow"),
    ] },
    Section { context: Context::Inverse, title: "Editor, on an inverse attribute", bindings: &[
        bind("Enter Right l", Unfold, "show its instances").hint(1, "expand"),
    ] },
    Section { context: Context::Aggregate, title: "Editor, on an aggregate", bindings: &[
        bind("a", AddElement, "add an element at the end").hint(2, "add"),
        bind("Right l", Unfold, "show the elements").hint(4, "elements"),
        bind("m", UseMarked, "add the marked instance").hint(3, "add marked"),
    ] },
    Section { context: Context::Element, title: "Editor, on an element", bindings: &[
        bind("a", AddElement, "add an element after it").hint(2, "add"),
        bind("x Del", Unset, "remove it").hint(3, "remove"),
        bind("J", MoveElement(1), "move it down").hint(6, "down"),
        bind("K", MoveElement(-1), "move it up").hint(6, "up"),
    ] },
    Section { context: Context::Miscounted, title: "Editor, in a record with too many or too few parameters", bindings: &[
        bind("x Del", DropParameter, "drop this parameter; the later ones move up").hint(0, "drop"),
        bind("a", InsertParameter, "insert an unset parameter here; the later ones move down").hint(0, "insert"),
    ] },
    Section { context: Context::Editor, title: "Editor", bindings: &[
        bind("s", Act(Intent::SaveComplete), "mark the instance complete, and return; the file is not saved").hint(3, "complete"),
        bind("i", Act(Intent::SaveIncomplete), "leave the instance incomplete, and return").hint(5, "incomplete"),
        bind("c", Revert, "cancel the changes made since it was opened").hint(7, "cancel"),
        bind("d", Act(Intent::Delete), "delete, or restore").hint(8, "delete"),
        bind("r", Act(Intent::Replicate), "replicate"),
        bind("a", AddElement, "without a schema, add a parameter").hint(2, "add parameter"),
    ] },
    Section { context: Context::Viewer, title: "Editor, also when view only", bindings: &[
        bind("Esc", Escape, "return to the parent or the list").hint(4, "back"),
        bind("Backspace", Back, "back along the references that were followed").hint(4, "previous"),
        bind("Enter Right l", Unfold, "follow, or read a finding in full"),
        bind("Left h", Fold, "hide the elements, or go back"),
        bind("v e", ViewOnly, "switch between editing and viewing").hint(2, "edit"),
        bind("p", Pin, "pin it: a pinned editor stays open").hint(9, "pin"),
    ] },
    Section { context: Context::Instance, title: "The selected instance", bindings: &[
        bind("Space", Mark, "mark it, for m in an editor"),
        bind("t", Describe, "describe its type").hint(10, "type"),
        bind(">", Constituents, "tree of its constituents").hint(10, "uses"),
        bind("<", Users, "tree of its users").hint(10, "users"),
        bind("R", ReplicateDeep, "replicate it with all that it refers to"),
        bind("T", EditText, "edit the record as text").hint(0, "repair as text"),
        bind("E", EditOutside, "edit the record in $EDITOR"),
    ] },
    Section { context: Context::Thing, title: "The selected element or part, as a whole", bindings: &[
        bind("c F2", Rename, "rename: change the name that viewers show").hint(2, "rename"),
        bind("C", Colour, "change its colour").hint(7, "colour"),
        bind("- Del", Remove, "remove it with all that is only its own, after a preview").hint(4, "remove"),
        bind("+", Duplicate, "duplicate it as an independent twin, after a preview").hint(4, "duplicate"),
        bind("W", Extract, "extract it to a file of its own").hint(5, "extract"),
    ] },
    Section { context: Context::Table, title: "Table", bindings: &[
        bind("Right l", MoveColumn(1), "next column").hint(1, "column"),
        bind("Left h", MoveColumn(-1), "previous column"),
        bind("$", MoveColumn(isize::MAX), "last column"),
        bind("0 ^", MoveColumn(isize::MIN), "first column"),
        bind("s", Sort, "sort by this column; again: descending, then as in the file").hint(1, "sort"),
        bind("a", AddColumn, "add a column: a property, an attribute or an expression").hint(1, "add column"),
        bind("x", HideColumn, "hide this column").hint(5, "hide"),
        bind("Enter", Accept, "edit the cell, or this column of all selected rows").hint(1, "edit"),
        bind("=", TypeValue, "set it by an expression"),
        bind("Space", Pick, "select the row, or let it go").hint(2, "select"),
        bind("*", PickAll, "select all rows, or none").hint(5, "all"),
        bind("e", OpenEditor, "open the instance in the editor"),
        bind("S", WriteCsv, "write the table, or the selected rows, as CSV").hint(4, "CSV"),
        bind("Esc V", Escape, "let the selected rows go; then close the table").hint(3, "close"),
    ] },
    Section { context: Context::Properties, title: "Properties", bindings: &[
        bind("Enter", Accept, "edit the value").hint(1, "edit"),
        bind("a", Create, "add a property").hint(1, "add property"),
        bind("x Del", Unset, "remove the property").hint(3, "unset"),
        bind("/", Search, "search the properties").hint(2, "search"),
        bind("Right l", Unfold, "go to the instance that holds the value").hint(6, "go to"),
        bind("Left h", Fold, "collapse the set"),
        bind("Esc", Escape, "return to the list; the pane follows the selection").hint(2, "list"),
        bind("P", Properties, "close the pane").hint(2, "close"),
    ] },
    Section { context: Context::FindingsPane, title: "Findings", bindings: &[
        bind("x", Fix, "repair the finding, or on a heading its whole group, after a preview").hint(1, "fix"),
        bind("i", Explain, "explain it: its impact, the rule's EXPRESS text and the values that broke it").hint(1, "explain"),
    ] },
    Section { context: Context::Panel, title: "Findings, trees, outline, PMI and changes", bindings: &[
        bind("Enter e", Accept, "go to the instance").hint(1, "go to"),
        bind("Right l", Unfold, "expand").hint(3, "expand"),
        bind("Left h", Fold, "collapse").hint(7, "collapse"),
        bind("Esc", Escape, "close the panel").hint(3, "close"),
    ] },
    Section { context: Context::Picture, title: "Wireframe", bindings: &[
        bind("Left h", Turn(-1, 0), "turn left").hint(1, "turn"),
        bind("Right l", Turn(1, 0), "turn right"),
        bind("Up k", Turn(0, -1), "tilt up").hint(1, "tilt"),
        bind("Down j", Turn(0, 1), "tilt down"),
        bind("H Shift-Left", Pan(-1, 0), "pan left").hint(5, "pan"),
        bind("L Shift-Right", Pan(1, 0), "pan right"),
        bind("K Shift-Up", Pan(0, -1), "pan up"),
        bind("J Shift-Down", Pan(0, 1), "pan down"),
        bind("+ =", Magnify(1), "zoom in").hint(2, "in"),
        bind("-", Magnify(-1), "zoom out").hint(2, "out"),
        bind("0", StandardView(View::Iso), "the first view, fitted to the pane").hint(4, "reset"),
        bind("1", StandardView(View::Front), "from the front").hint(4, "front"),
        bind("2", StandardView(View::Top), "from the top").hint(5, "top"),
        bind("3", StandardView(View::Right), "from the right").hint(7, "right"),
        bind("4", StandardView(View::Back), "from the back"),
        bind("5", StandardView(View::Bottom), "from the bottom"),
        bind("6", StandardView(View::Left), "from the left"),
        bind("Enter", Accept, "what could not be drawn, and why").hint(8, "not drawn"),
        bind("a", WholeProduct, "switch between the selection and the whole product").hint(3, "all"),
        bind("w", Wireframe, "close the pane").hint(3, "close"),
    ] },
    Section { context: Context::Moving, title: "Moving", bindings: &[
        bind("Down j Ctrl-N", Move(Motion::Lines(1)), "down"),
        bind("Up k Ctrl-P", Move(Motion::Lines(-1)), "up"),
        bind("PgDn Ctrl-D Ctrl-V", Move(Motion::Pages(1)), "a page down"),
        bind("PgUp Ctrl-U", Move(Motion::Pages(-1)), "a page up"),
        bind("g Home", Move(Motion::First), "first line"),
        bind("G End", Move(Motion::Last), "last line"),
    ] },
    Section { context: Context::Everywhere, title: "Everywhere", bindings: &[
        bind("Tab", CyclePanes(1), "next pane").hint(4, "pane"),
        bind("Shift-Tab", CyclePanes(-1), "previous pane"),
        bind("]", CycleEditors(1), "next pinned editor").hint(6, "pinned"),
        bind("[", CycleEditors(-1), "previous pinned editor"),
        bind("z", Zoom, "zoom the pane"),
        bind("Esc", Escape, "step back: end a search, a filter or a zoom"),
        bind("Backspace Ctrl-O", Back, "back to where you were").hint(7, "previous"),
        bind("Ctrl-F", Forward, "forward again"),
        bind("/", Search, "search the pane"),
        bind("n", SearchAgain(1), "next match").hint(2, "next"),
        bind("N", SearchAgain(-1), "previous match"),
        bind("f", Filter, "filter the instances"),
        bind("#", GoTo, "go to an id or a GlobalId").hint(8, "id"),
        bind(".", NextUnfinished, "go to the next unfinished instance").hint(5, "unfinished"),
        bind("!", Findings, "findings: what is wrong with the file").hint(201, "findings"),
        bind("o", Outline, "outline of the assembly or building").hint(200, "outline"),
        bind("P", Properties, "properties, material, type, storey and colour").hint(2, "properties"),
        bind("V", Table, "table of the listed instances, or of the selected one's type").hint(3, "table"),
        bind("M", Pmi, "PMI: dimensions, tolerances and datums").hint(3, "PMI"),
        bind("I", Overview, "overview: what the file is"),
        bind("w", Wireframe, "wireframe: a picture of the selection").hint(5, "wireframe"),
        bind("D", Changes, "unsaved changes"),
        bind("H", Header, "edit the header").hint(20, "header"),
        bind("A", CreateComplex, "create a complex instance"),
        bind("u", Undo, "undo").hint(4, "undo"),
        bind("U Ctrl-R", Redo, "redo"),
        bind("y", Copy, "copy the line to the clipboard"),
        bind(":", CommandLine, "command line").hint(5, "command"),
        bind("Ctrl-K ;", Palette, "palette: find any key or command by what it does").hint(202, "palette"),
        bind("Ctrl-S", Save, "save the file").hint(3, "save file"),
        bind("O", OpenFile, "open another file"),
        bind("F", FetchSchema, "download the schema that the file needs").hint(0, "fetch schema"),
        bind("q", Quit, "quit, asking if there is unsaved work").hint(6, "quit"),
        bind("? F1", Help, "this help").hint(u8::MAX, "help"),
    ] },
    Section { context: Context::Always, title: "At any time", bindings: &[
        bind("Ctrl-C Ctrl-G", Stop, "stop the job that is running, or close a dialog").hint(0, "stop"),
        bind("Ctrl-Z", Suspend, "suspend"),
        bind("Ctrl-L", Redraw, "draw the screen again"),
    ] },
    Section { context: Context::Start, title: "Start screen", bindings: &[
        bind("Enter", Accept, "choose").hint(1, "choose"),
        bind("o O", OpenFile, "open a file").hint(2, "open a file"),
        bind("p", NewFrom(Template::StepPart), "start an empty STEP part").hint(3, "STEP part"),
        bind("b", NewFrom(Template::IfcProject), "start an empty IFC project").hint(3, "IFC project"),
        bind("n", NewModel, "start a new model from any schema").hint(3, "new model"),
        bind(":", CommandLine, "command line"),
        bind("Ctrl-K ;", Palette, "palette: find any key or command by what it does").hint(202, "palette"),
        bind("q", Quit, "quit").hint(4, "quit"),
        bind("? F1", Help, "this help").hint(u8::MAX, "help"),
    ] },
    Section { context: Context::Description, title: "Descriptions", bindings: &[
        bind("Enter", Accept, "describe the selected name").hint(1, "follow"),
        bind("Tab Right l", CycleChoices(1), "next name").hint(2, "next name"),
        bind("Shift-Tab Left h", CycleChoices(-1), "previous name"),
        bind("Backspace Ctrl-O", Back, "the page before").hint(3, "previous"),
    ] },
    Section { context: Context::Page, title: "Descriptions and help", bindings: &[
        bind("Space", Move(Motion::Pages(1)), "a page down").hint(4, "more"),
        bind("/", Search, "search").hint(5, "search"),
        bind("n", SearchAgain(1), "next match"),
        bind("N", SearchAgain(-1), "previous match"),
        bind("Esc q ?", Escape, "close").hint(2, "close"),
    ] },
    Section { context: Context::Picker, title: "Pickers: typing narrows the choice", bindings: &[
        bind("Enter", Accept, "choose").hint(1, "choose"),
        bind("Down Ctrl-N Tab", Move(Motion::Lines(1)), "down").hint(2, "next"),
        bind("Up Ctrl-P Shift-Tab", Move(Motion::Lines(-1)), "up").hint(2, "previous"),
        bind("PgDn", Move(Motion::Pages(1)), "a page down"),
        bind("PgUp", Move(Motion::Pages(-1)), "a page up"),
        bind("Esc", Escape, "cancel").hint(3, "cancel"),
    ] },
    Section { context: Context::Prompt, title: "The command line and other prompts, with Emacs keys", bindings: &[
        bind("Enter", Accept, "accept").hint(1, "accept"),
        bind("Tab", CycleChoices(1), "complete").hint(2, "complete"),
        bind("Shift-Tab", CycleChoices(-1), "the completion before"),
        bind("Up Ctrl-P", Move(Motion::Lines(-1)), "earlier in the history").hint(3, "history"),
        bind("Down Ctrl-N", Move(Motion::Lines(1)), "later in the history"),
        bind("Esc", Escape, "cancel").hint(4, "cancel"),
    ] },
    Section { context: Context::ValueField, title: "Typing a value, with Emacs keys", bindings: &[
        bind("Enter", Accept, "accept").hint(1, "accept"),
        bind("Esc", Escape, "cancel").hint(2, "cancel"),
        bind("Ctrl-S", KeepDraft, "accept, or else keep the text as a draft, which a working session saves").hint(3, "accept or keep as draft"),
    ] },
    Section { context: Context::TextArea, title: "Editing a record or a long text, with Emacs keys", bindings: &[
        bind("Ctrl-S", Accept, "accept").hint(1, "accept"),
        bind("Esc", Escape, "cancel").hint(2, "cancel"),
    ] },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_has_a_name_and_one_meaning_in_its_section() {
        for section in KEYMAP {
            let mut seen = Vec::new();
            for name in section.bindings.iter().flat_map(|binding| binding.keys.split(' ')) {
                let key = Key::named(name).unwrap_or_else(|| panic!("{name}"));
                assert!(!seen.contains(&key), "{name} in {}", section.title);
                seen.push(key);
            }
        }
    }
}
