//! Telling a script where the window's controls are, by the labels that a screen reader gets. The window tests use it.

use eframe::egui::{self, accesskit};
use serde_json::{Value, json};
use std::path::PathBuf;

/// Names the file that the list is kept in.
const VARIABLE: &str = "LODSMITH_CONTROLS";

struct ControlList {
    path: PathBuf,
    written: String,
}

pub fn list_if_asked(context: &egui::Context) {
    if let Some(path) = std::env::var_os(VARIABLE) {
        context.enable_accesskit();
        context.add_plugin(ControlList { path: path.into(), written: String::new() });
    }
}

impl egui::Plugin for ControlList {
    fn debug_name(&self) -> &'static str {
        VARIABLE
    }

    fn output_hook(&mut self, _: &egui::Context, output: &mut egui::FullOutput) {
        let Some(accesskit::TreeUpdate { nodes, .. }) = &output.platform_output.accesskit_update else { return };
        let describe = |(_, node): &(accesskit::NodeId, accesskit::Node)| {
            let beside = || nodes.iter().find(|(id, _)| node.labelled_by().contains(id))?.1.value();
            let label = node.label().filter(|own| !own.is_empty()).or_else(beside).or(node.value())?;
            let area = node.bounds().map(|own| [own.x0, own.y0, own.x1, own.y1].map(|side| side.round() as i64))?;
            let is_on = node.toggled() == Some(accesskit::Toggled::True) || node.is_selected() == Some(true);
            let role = format!("{:?}", node.role());
            Some(
                json!({ "label": label, "role": role, "value": node.value(), "area": area, "on": is_on, "enabled": !node.is_disabled() }),
            )
        };
        let text = Value::from_iter(nodes.iter().filter_map(describe)).to_string();
        let draft = self.path.with_extension("draft");
        if text != self.written
            && std::fs::write(&draft, &text).and_then(|()| std::fs::rename(&draft, &self.path)).is_ok()
        {
            self.written = text;
        }
    }
}
