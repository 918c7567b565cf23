//! Carrying a project's work over to a newer source: objects' settings by name, and paint by closest point.

mod matching;
mod paint;

use super::open::Opened;
use crate::error::Result;
use crate::progress::Progress;
use crate::project::{ModelKind, ObjectSetting, ObjectSettings, OtherMesh, PaneContent, PaneSetup, Project};
use crate::warning::{Warning, WarningKind};
use crate::words;
use matching::Version;
use std::sync::Arc;

impl Opened {
    /// This model, with the work that was done on another. Its warnings gain what found no match.
    pub fn with_work_of(self, old: Project, progress: &Progress) -> Result<Self> {
        let Self { project: new, mut warnings, quality, .. } = self;
        let old_mesh = old.model.into_mesh();
        let new_mesh = new.model.clone().into_mesh();
        let origin = old_mesh.asset.origin;
        let scale = f64::from(old_mesh.bounds().unit_scale());
        let [before, after] = [&old_mesh, &new_mesh].map(|mesh| Version::new(mesh, origin, scale));
        let matches = matching::match_objects(&before, &after);
        let mut notes = unmatched_objects(&before, &after, &matches, &old.object_settings);

        let mut object_settings = ObjectSettings::default();
        for (object, earlier) in matches.iter().enumerate().filter_map(|(object, earlier)| Some((object, (*earlier)?)))
        {
            let setting = old.object_settings.get(earlier);
            if setting != ObjectSetting::default() {
                object_settings.change([object], |own| *own = setting);
            }
        }
        let paint = match old.paint.is_empty() {
            true => new.paint,
            false => paint::carry(&before, &old.paint, &after, &matches, &mut notes, progress)?,
        };

        // A pane keeps what it had, unless that belonged to the old file or does not suit the new one.
        let mut setup = old.setup;
        let usual = PaneSetup::usual(ModelKind::of(&new_mesh.asset));
        for (content, usual) in setup.contents.iter_mut().zip(usual.contents) {
            match content {
                PaneContent::Simplifier(options) if !options.method().suits(&new_mesh) => *content = usual,
                PaneContent::Stored if !matches!(new.model, crate::io::Model::Progressive(_)) => *content = usual,
                PaneContent::Other(other) if origin != new_mesh.asset.origin => {
                    *other = Arc::new(OtherMesh::about(other.name.clone(), other.mesh.clone(), new_mesh.asset.origin));
                }
                _ => {}
            }
        }

        warnings.extend(Warning::all_of(WarningKind::NoMatch, notes));
        let Project { shown, export, editor, .. } = old;
        let project = Project {
            name: new.name,
            source: new.source,
            model: new.model,
            paint,
            object_settings,
            setup,
            shown,
            export,
            editor,
        };
        Ok(Self { project, was_saved: true, warnings, quality })
    }
}

fn unmatched_objects(
    before: &Version,
    after: &Version,
    matches: &[Option<usize>],
    settings: &ObjectSettings,
) -> Vec<String> {
    let mut is_matched = vec![false; before.objects.list.len()];
    matches.iter().flatten().for_each(|&earlier| is_matched[earlier] = true);
    let gone = (0..is_matched.len()).filter(|&object| !is_matched[object]);
    let (bare, with_settings): (Vec<_>, Vec<_>) =
        gone.partition(|&object| settings.get(object) == ObjectSetting::default());
    let added: Vec<_> = (0..matches.len()).filter(|&object| matches[object].is_none()).collect();
    let renamed = matches.iter().enumerate().filter_map(|(object, earlier)| {
        let [old, new] = [&before.objects.list[(*earlier)?].name, &after.objects.list[object].name];
        (old != new).then(|| format!("{old} as {new}"))
    });
    let renamed: Vec<_> = renamed.collect();
    let lists = [
        (
            "these objects found no match in the new source, so their settings were dropped",
            before.objects.names(with_settings.iter().copied()),
            with_settings.len(),
        ),
        ("these objects found no match in the new source", before.objects.names(bare.iter().copied()), bare.len()),
        ("these objects are new, and have no settings yet", after.objects.names(added.iter().copied()), added.len()),
        (
            "these objects were known again by their place",
            words::listed(renamed.iter().map(String::as_str)),
            renamed.len(),
        ),
    ];
    lists.into_iter().filter(|list| list.2 > 0).map(|(what, names, _)| format!("{what}: {names}")).collect()
}
