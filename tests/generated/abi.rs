//! The record of the ABI: one line for each thing that a compiled program depends on.

use crate::toolchain::{Link, build, run, scratch};
use std::collections::BTreeSet;

struct Struct {
    name: String,
    /// Their declarations.
    fields: Vec<String>,
}

fn field_name(field: &str) -> &str {
    let declarator = field.split_once(')').map_or(field, |(pointer, _)| pointer);
    declarator.rsplit([' ', '*']).next().unwrap()
}

impl Struct {
    /// Only these may grow.
    fn is_options(&self) -> bool {
        self.fields[0] == "uint32_t size"
    }

    /// C that prints its lines of the record.
    fn probe(&self) -> String {
        let name = &self.name;
        let line = |text: &str, value: &str| {
            format!("printf(\"struct {name} {text}\\n\", (int){value});\n")
        };
        let fields = self.fields.iter().map(|field| {
            line(&format!("at %d: {field}"), &format!("offsetof({name}, {})", field_name(field)))
        });
        let size = format!("sizeof({name})");
        fields.collect::<String>()
            + &match self.is_options() {
                true => {
                    line("has had %d bytes", &size)
                        + &line("is aligned to %d", &format!("__alignof__({name})"))
                }
                false => line("has %d bytes", &size),
            }
    }

    /// Each field after the size, with its value in the initialiser.
    fn defaults<'a>(&'a self, header: &'a str) -> Vec<(&'a str, &'a str)> {
        let start = format!("#define {}_INIT {{sizeof({}),", self.name.to_uppercase(), self.name);
        let values = header.lines().find_map(|line| line.strip_prefix(&start)?.strip_suffix('}'));
        let values = values.unwrap_or_else(|| panic!("no line starts with {start}")).split(',');
        assert_eq!(values.clone().count() + 1, self.fields.len(), "{start} needs every field");
        self.fields[1..].iter().map(|field| field_name(field)).zip(values.map(str::trim)).collect()
    }

    /// What is wrong with the fields that options have gained since `recorded`.
    fn bad_growth(&self, header: &str, recorded: &str, current: &BTreeSet<String>) -> Vec<String> {
        let name = &self.name;
        let sizes = recorded.lines().filter_map(|line| {
            line.strip_prefix(&format!("struct {name} has had "))?.strip_suffix(" bytes")
        });
        let Some(size) = sizes.map(|size| size.parse::<usize>().unwrap()).max() else {
            return Vec::new();
        };
        let offset = |line: &str, field: &str| -> Option<usize> {
            let rest = line.strip_prefix(&format!("struct {name} at "))?;
            rest.strip_suffix(&format!(": {field}"))?.parse().ok()
        };
        let is_old = |field: &str| recorded.lines().any(|line| offset(line, field).is_some());
        // As on ARM, Windows and WebAssembly, where a double is aligned to 8 and so leaves padding.
        let narrow = |field: &str| match field.split(' ').next() {
            Some("double" | "uint64_t" | "int64_t") if !field.contains('*') => 8,
            _ => 4,
        };
        let (mut breaks, mut end, mut alignment) = (Vec::new(), 4usize, 4);
        for (pair, (short, value)) in self.fields.windows(2).zip(self.defaults(header)) {
            let (before, field) = (&pair[0], &pair[1]);
            let start = end.next_multiple_of(narrow(field));
            let mut refuse = |reason: &str| breaks.push(format!("{name}.{short} {reason}"));
            if !is_old(field) {
                if value != "NULL" && value.parse() != Ok(0.0) {
                    refuse("is not zero by default, as it will be for older programs");
                }
                if current.iter().any(|line| offset(line, field).is_some_and(|at| at < size)) {
                    refuse("is in the padding of an older 64-bit struct");
                }
                if is_old(before) && start < end.next_multiple_of(alignment) {
                    refuse("is in the padding of an older 32-bit struct: put a double first");
                }
            }
            (end, alignment) = (start + narrow(field), alignment.max(narrow(field)));
        }
        breaks
    }
}

/// The header's structs, and a line for each of its other parts.
fn parse(header: &str) -> (Vec<Struct>, BTreeSet<String>) {
    let code: String = header
        .split("/*")
        .map(|part| part.split_once("*/").map_or(part, |(_, code)| code))
        .collect();
    let (directives, declarations): (Vec<&str>, Vec<&str>) =
        code.lines().partition(|line| line.starts_with('#') || line.contains("extern \"C\""));
    // The version is meant to change, and an initialiser is recorded field by field.
    let is_constant = |line: &&str| {
        line.starts_with("#define BBS_") && !line.contains("BBS_VERSION") && !line.contains("_INIT")
    };
    let mut lines: BTreeSet<String> =
        directives.into_iter().filter(is_constant).map(str::to_owned).collect();
    let (mut structs, mut open) = (Vec::new(), None);
    for statement in declarations.join(" ").split(';') {
        let statement = statement.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some((opening, first)) = statement.split_once(" { ") {
            let name = opening.rsplit(' ').next().unwrap().into();
            open = Some(Struct { name, fields: vec![first.into()] });
            continue;
        }
        match &mut open {
            Some(_) if statement.starts_with('}') => structs.extend(open.take()),
            Some(layout) => layout.fields.push(statement),
            // A forward declaration promises nothing.
            None if statement.starts_with("struct ") && !statement.contains('(') => {}
            None => lines.extend((!statement.is_empty()).then_some(statement)),
        }
    }
    (structs, lines)
}

/// `recorded` with what the header adds to it, or else each way in which the header breaks it.
/// `program` names the scratch files.
pub fn updated(recorded: &str, header: &str, program: &str) -> Result<String, Vec<String>> {
    let (structs, mut current) = parse(header);
    let probes: String = structs.iter().map(Struct::probe).collect();
    let source = scratch(&format!("{program}.c"));
    let main = format!("#include <stdio.h>\nint main(void) {{\n{probes}return 0;\n}}\n");
    std::fs::write(&source, format!("{header}\n{main}")).unwrap();
    let printed =
        run(&mut std::process::Command::new(build(program, "c99", Link::Dynamic, &[source])));
    current.extend(printed.lines().map(str::to_owned));

    let mut breaks = Vec::new();
    for options in structs.iter().filter(|layout| layout.is_options()) {
        breaks.extend(options.bad_growth(header, recorded, &current));
        let name = &options.name;
        let defaults = options.defaults(header).into_iter();
        current
            .extend(defaults.map(|(field, value)| format!("struct {name} sets {field} = {value}")));
        let earlier_size = format!("struct {name} has had ");
        current.extend(
            recorded.lines().filter(|line| line.starts_with(&earlier_size)).map(str::to_owned),
        );
    }
    let lost = recorded.lines().filter(|line| !current.contains(*line));
    breaks.extend(lost.map(|line| format!("removed or changed: {line}")));
    match breaks.is_empty() {
        true => Ok(current.into_iter().map(|line| line + "\n").collect()),
        false => Err(breaks),
    }
}
