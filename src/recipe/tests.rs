use super::file::BuiltIn;
use super::*;
use crate::bake::BakedMaps;
use crate::simplify::Target;

fn error_of(sections: &str) -> String {
    format!(r#"{{ "version": 1, {sections} }}"#).parse::<Recipe>().unwrap_err().to_string()
}

#[test]
fn a_built_in_recipe_is_saved_as_its_own_file_has_it() {
    for BuiltIn { name, .. } in &BUILT_IN {
        let file = std::fs::read_to_string(format!("resources/recipes/{name}.json")).unwrap();
        assert!(Recipe::built_in(name).unwrap().to_string().lines().eq(file.lines()), "{name}");
    }
}

#[test]
fn an_unknown_key_or_a_wrong_value_is_named() {
    let cases = [
        (r#""level": []"#, "unknown field `level`"),
        (r#""levels": [{ "faces": 9 }, { "ration": 0.5 }]"#, "levels[1].ration: unknown field"),
        (r#""levels": [{ "ratio": "half" }]"#, "levels[0].ratio: invalid value: string \"half\""),
        (r#""levels": [{ "ratio": 25 }]"#, "levels[0]: ratio: a ratio must be above 0 and at most 1, not 25"),
        (r#""levels": [{ "faces": -1 }]"#, "levels[0].faces: invalid value"),
        (r#""levels": [{ "faces": 5, "ratio": 0.5 }]"#, "levels[0]: a level needs one of"),
        (r#""levels": [{ "faces": 5, "texture_size": 64 }]"#, "levels[0]: `texture_size` and"),
        (r#""levels": [{ "faces": 5, "faces": 6 }]"#, "duplicate field `faces`"),
        (r#""finishing": { "bake": "all", "texture_size": 5 }"#, "finishing: texture_size: the texture size"),
        (r#""simplifier": { "energy": "quadrics" }"#, "simplifier.energy: there is no energy \"quadrics\""),
        (r#""simplifier": { "parameters": { "speed": 2 } }"#, "simplifier.parameters: quadric has no parameter"),
        (r#""simplifier": { "energy": "auto", "parameters": { "hidden": 9 } }"#, "parameters: hidden must be"),
        (r#""simplifier": { "max_valence": 2 }"#, "simplifier.max_valence: the largest valence"),
        (r#""simplifier": { "topology": "loose" }"#, "simplifier.topology: unknown variant `loose`"),
        (r#""objects": { "weights": { "head": 0 } }"#, "objects.weights: an object's weight"),
        (r#""reading": { "spacing": 0 }"#, "reading.spacing: it must be above 0"),
        (r#""output": { "format": "max" }"#, "output.format: unknown variant `max`"),
        (r#""levels": [{ "faces": 5 }], "output": { "morph": true }"#, "output.morph: a morph needs two levels"),
    ];
    for (sections, wanted) in cases {
        assert!(error_of(sections).contains(wanted), "{}", error_of(sections));
    }
}

#[test]
fn a_newer_recipe_is_refused_for_its_version_and_not_for_its_keys() {
    let error = |text: &str| text.parse::<Recipe>().unwrap_err().to_string();
    assert!(error(r#"{ "sparkle": true, "version": 99 }"#).contains("99, which needs a newer Lodsmith"));
    assert!(error("{}").contains("needs a `version`") && error("[1]").contains("needs a `version`"));
    assert!(error("v 0 0 0").starts_with("it is not JSON"));
}

#[test]
fn every_ratio_and_every_typed_percentage_reads_back_exactly() {
    for step in 1..=1000 {
        let typed = Amount::parse(&format!("{}%", f64::from(step) / 10.0)).unwrap();
        let recipe = Recipe::new([typed.as_ratio(), typed.as_max_error(), Target::Ratio(1.0 / f64::from(step))]);
        assert_eq!(recipe.to_string().parse::<Recipe>().unwrap(), recipe);
    }
    assert_eq!(Amount::Share(0.07).to_string(), "7%");
}

#[test]
fn flags_on_top_replace_the_levels_and_keep_the_finishing() {
    let recipe = Recipe::built_in("scan").unwrap().overlaid(Recipe::new([Target::Faces(500)]));
    let [level] = recipe.finished_levels()[..] else { panic!() };
    assert!(level.target == Target::Faces(500) && level.polish && level.bake.unwrap().maps == BakedMaps::All);
}

#[test]
fn another_energy_on_top_drops_the_parameters_of_the_first() {
    let mut springs = Options::with_energy("springs").unwrap();
    springs.set("points", 3.0).unwrap();
    springs.lock_border = true;
    let top = SimplifierSettings { energy: Some("realtime".into()), ..Default::default() };
    let options = SimplifierSettings::of(&springs).overlaid(top).applied_to(Options::default(), "quadric").unwrap();
    assert_eq!(options.label(), "realtime (locked border)");
}

#[test]
fn a_drape_moves_with_its_recipe() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
    std::fs::create_dir(&old).unwrap();
    let mut recipe = Recipe::default();
    recipe.reading.drape = Some(old.join("map.png"));
    recipe.write(&old.join("recipe.json")).unwrap();
    std::fs::rename(&old, &new).unwrap();
    assert_eq!(Recipe::find(&new.join("recipe.json")).unwrap().reading.drape, Some(new.join("map.png")));
}
