//! `dataprobe schema show`

use anyhow::{Result, bail};
use crossterm::style::Stylize;

use crate::authoring::{Diagram, Line, Role};
use crate::cli::context::{Context, Exit};
use crate::cli::output::{is_coloured, print};
use crate::ops::schema::{Subject, description, load, subject_named};
use crate::registry::{EntityId, Item, Registry};
use crate::text::speaks_unicode;

const AFTER_HELP: &str = "\
Examples:
  dataprobe schema show ap214 circle                 attributes in Part 21 order, rules, EXPRESS text
  dataprobe schema show ap214 conic --inheritance
  dataprobe schema show ap214 product --dependences
  dataprobe schema show resources/ --imports --dot | dot -Tsvg > imports.svg";

/// Describe a schema, an entity or a type, or draw how they relate
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A name from `schema list`, a file or a folder; leave it out if --schema gives it
    #[arg(value_name = "SCHEMA", required_unless_present = "schema")]
    source: Option<String>,
    /// An entity, type, function, rule or constant, or one schema of several; also SCHEMA.NAME
    #[arg(value_name = "NAME")]
    name: Option<String>,
    /// Draw supertypes and subtypes
    #[arg(long, group = "drawing")]
    inheritance: bool,
    /// Draw what entities cannot exist without
    #[arg(long, group = "drawing", alias = "dependencies")]
    dependences: bool,
    /// Draw which schemas import from which
    #[arg(long, group = "drawing")]
    imports: bool,
    /// Draw in Graphviz form, not as a text tree
    #[arg(long, requires = "drawing")]
    dot: bool,
}

pub fn run(arguments: Arguments, context: &Context) -> Result<Exit> {
    let words: Vec<&String> =
        [&context.schema, &arguments.source, &arguments.name].into_iter().flatten().collect();
    let (source, name) = match words[..] {
        [source] => (source, None),
        [source, name] => (source, Some(name)),
        _ => bail!("give the schema once, as SCHEMA or with --schema"),
    };
    let registry = &*context.perform("reading", |task| load(source, task))?;
    let subject = subject_named(registry, name.map_or("", String::as_str))?;
    let text = match diagram(registry, subject, &arguments)? {
        Some(diagram) if arguments.dot => diagram.graphviz(),
        Some(diagram) => diagram
            .tree(!speaks_unicode(|name| std::env::var(name).ok().filter(|set| !set.is_empty()))),
        None => rendered(&description(registry, subject), is_coloured()),
    };
    print(|out| Ok(out.write_all(text.as_bytes())?))?;
    Ok(Exit::Done)
}

fn diagram(
    registry: &Registry,
    subject: Subject,
    arguments: &Arguments,
) -> Result<Option<Diagram>> {
    Ok(Some(match subject {
        _ if !(arguments.inheritance || arguments.dependences || arguments.imports) => {
            return Ok(None);
        }
        Subject::Schema(schema) if arguments.imports => Diagram::imports(registry, schema),
        Subject::Schema(schema) if arguments.inheritance => {
            Diagram::inheritance_in(registry, schema)
        }
        Subject::Schema(schema) => {
            let is_wanted =
                |&id: &EntityId| schema.is_none_or(|schema| registry.entity(id).schema == schema);
            Diagram::existence(registry, &registry.entities().filter(is_wanted).collect::<Vec<_>>())
        }
        Subject::Item(item) if arguments.imports => {
            Diagram::imports(registry, Some(registry.item_schema(item)))
        }
        Subject::Item(Item::Entity(entity)) if arguments.inheritance => {
            Diagram::inheritance_of(registry, entity)
        }
        Subject::Item(Item::Entity(entity)) => Diagram::existence(registry, &[entity]),
        Subject::Item(item) => {
            bail!("{} is not an entity, so there is nothing to draw", registry.item_name(item))
        }
    }))
}

fn rendered(lines: &[Line], is_coloured: bool) -> String {
    let mut page = String::new();
    for line in lines {
        page.extend(line.pieces.iter().map(|(role, text)| match role {
            Role::Heading if is_coloured => text.as_str().bold().to_string(),
            Role::Aside if is_coloured => text.as_str().dim().to_string(),
            _ => text.clone(),
        }));
        page.push('\n');
    }
    page
}
