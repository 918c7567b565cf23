//! Between a recipe, which names objects, and a model's settings, which number them.

use crate::error::Result;
use crate::project::{ObjectSettings, Objects};
use crate::recipe::ObjectRules;
use crate::warning::{Warning, WarningKind};
use std::collections::BTreeSet;

/// Changes the settings of the objects that the rules name. Returns a warning for each name that the model lacks.
pub fn apply_object_rules(
    rules: &ObjectRules,
    objects: &Objects,
    settings: &mut ObjectSettings,
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    let mut find = |names: &[String]| {
        let mut found = BTreeSet::new();
        for name in names {
            match objects.find(name) {
                Ok(named) => found.extend(named),
                Err(error) if rules.required.contains(name) => return Err(error),
                Err(error) => warnings.push(Warning::new(WarningKind::IgnoredSetting, error.to_string())),
            }
        }
        Ok(found)
    };
    for (name, &weight) in &rules.weights {
        settings.change(find(std::slice::from_ref(name))?, |own| own.weight = weight as f32);
    }
    settings.change(find(&rules.keep_whole)?, |own| own.is_kept_whole = true);
    settings.change(find(&rules.removable)?, |own| own.is_removable = true);
    if !rules.isolate.is_empty() {
        settings.isolate(objects, &find(&rules.isolate)?);
    }
    settings.change(find(&rules.hide)?, |own| own.is_hidden = true);
    Ok(warnings)
}

/// The rules that give these settings.
pub fn object_rules(objects: &Objects, settings: &ObjectSettings) -> ObjectRules {
    let mut rules = ObjectRules::default();
    for (index, object) in objects.list.iter().enumerate() {
        let setting = settings.get(index);
        if setting.weight != 1.0 {
            // By way of its digits, so that 0.3 is not written as 0.30000001192092896.
            rules
                .weights
                .insert(object.name.clone(), setting.weight.to_string().parse().unwrap_or(setting.weight.into()));
        }
        rules.keep_whole.extend(setting.is_kept_whole.then(|| object.name.clone()));
        rules.removable.extend(setting.is_removable.then(|| object.name.clone()));
        rules.hide.extend(setting.is_hidden.then(|| object.name.clone()));
    }
    rules
}
